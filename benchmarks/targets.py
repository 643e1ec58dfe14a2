"""Goals with several targets: wrong stops, intervals, and the cost against equal shares under the same rule."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tirostream import Cheapest, Least, Meets, Result, Target
from tirostream.aliases import Floats
from tirostream.goals import Quantity

from .cells import Cell, collect, parser, print_table
from .outputs import DESIGNS, SYSTEMS, Simulation, System, system_of

TOLERANCE = 0.04  # of the range of a measure over the designs


def tolerance_of(system: System, quantity: Quantity) -> float:
    return TOLERANCE * float(np.ptp(system.truths(quantity)))


def targets_at(system: System, design: int, margins: Sequence[float] | Floats) -> list[Target]:
    """Limits that a design meets by so many tolerances."""
    targets = []
    for quantity, margin in zip(system.limited, margins, strict=True):
        tolerance = tolerance_of(system, quantity)
        bound = system.truths(quantity)[design] + margin * tolerance
        targets.append(Target.on(quantity, quantity.sign * max(bound, quantity.measure.span[0]), tolerance))
    return targets


def met_by_some(rng: np.random.Generator, system: System) -> list[Target]:
    return targets_at(system, int(rng.integers(2, DESIGNS)), rng.uniform(0, 4, len(system.limited)))


def one_on_a_limit(rng: np.random.Generator, system: System) -> list[Target]:
    """Just past the end of the tolerance, on either side, where one wrong verdict makes a wrong answer."""
    margins = rng.uniform(2, 4, len(system.limited))
    margins[rng.integers(len(margins))] = rng.choice([-1.01, 1.01])
    return targets_at(system, int(rng.integers(2, DESIGNS)), margins)


def met_by_none(rng: np.random.Generator, system: System) -> list[Target]:
    while True:
        targets = targets_at(system, int(rng.integers(DESIGNS)), rng.uniform(-3, 2, len(system.limited)))
        if system.margins(targets).max(axis=0).min() > 1:
            return targets


class Question(NamedTuple):
    settings: dict[str, Any]
    targets: Sequence[Target]
    is_better: Callable[[list[int]], Any]  # for each design: would it make this answer wrong, if it were safe?

    def is_wrong(self, system: System, result: Result) -> bool:
        chosen, worst = [int(each) for each in result.selected], system.margins(self.targets).max(axis=0)
        return bool((worst[chosen] > 1).any() or (self.is_better(chosen) & (worst < -1)).any())


def cheapest(system: System, targets: Sequence[Target]) -> Question:
    costs = system.costs
    goal = Cheapest(dict(enumerate(costs.tolist())), targets=targets)
    return Question({"goal": goal}, targets, lambda chosen: costs < costs[chosen].min(initial=np.inf))


def least(system: System, targets: Sequence[Target]) -> Question:
    ranked, tolerance = system.ranked, tolerance_of(system, system.ranked)
    risks, goal = system.truths(ranked), Least(targets=targets)
    settings: dict[str, Any] = {
        "risk": ranked.measure,
        "output": ranked.output,
        "larger_is_better": ranked.larger_is_better,
    }
    settings |= {"goal": goal, "tolerance": tolerance}
    return Question(settings, targets, lambda chosen: risks + tolerance < risks[chosen].min(initial=np.inf))


def meets(system: System, targets: Sequence[Target]) -> Question:
    return Question({"goal": Meets(targets)}, targets, lambda chosen: ~np.isin(np.arange(DESIGNS), chosen))


GOALS = {"`Cheapest`": cheapest, "`Least`": least, "`Meets`": meets}
LIMITS = {"met by some": met_by_some, "one design on a limit": one_on_a_limit, "met by none": met_by_none}


def coverage(system: System, targets: Sequence[Target], result: Result) -> float:
    """The share of the targets' intervals that hold the truth. A bound may be the truth itself, rounded."""
    truths = np.array([each.quantity.sign * system.truths(each.quantity) for each in targets]).T
    bounds = np.array([[(each.lower, each.upper) for each in result.targets[at]] for at in range(DESIGNS)], dtype=float)
    slack = 1e-9 * np.abs(truths)
    return float(((bounds[..., 0] - slack <= truths) & (truths <= bounds[..., 1] + slack)).mean())


def stop(rng: np.random.Generator, goal: str, limits: str) -> list[float]:
    """On any of the systems, and on common streams half of the time."""
    system, common = system_of(str(rng.choice(list(SYSTEMS)))), bool(rng.integers(2))
    question = GOALS[goal](system, LIMITS[limits](rng, system))
    result = Simulation(rng, system, common, **question.settings).finish()
    rivals = len(result.contenders) - len(result.selected)
    covered = coverage(system, question.targets, result)
    return [result.details["settled"], question.is_wrong(system, result), covered, rivals]


def cost(rng: np.random.Generator, goal: str) -> list[float]:
    """What a stop takes: as asked, with equal shares, and with one more target that all meet with ease."""
    system, seed = system_of(str(rng.choice(list(SYSTEMS)))), rng.integers(2**32)
    targets, last = met_by_some(rng, system), system.limited[-1]
    easy = Target.on(last, last.sign * (system.truths(last).max() + np.ptp(system.truths(last))), 0)
    spent = []
    for each, evenly in ((targets, False), (targets, True), ([*targets, easy], False)):
        simulation = Simulation(np.random.default_rng(seed), system, True, **GOALS[goal](system, each).settings)
        simulation.finish(evenly=evenly)
        spent.append(float(simulation.spent))
    return spent


def main() -> None:
    given = parser(__doc__, trials=50).parse_args()
    rows = []
    cells = {(goal, limits): Cell(stop, (goal, limits), given.trials) for goal in GOALS for limits in LIMITS}
    for key, found in collect(cells, given).items():
        stopped, wrong, covered, rivals = found.T
        alone = (rivals[stopped > 0] == 0).mean()
        rows.append([*key, f"{stopped @ wrong:.0f} of {stopped.sum():.0f}", f"{covered.mean():.3f}", f"{alone:.2f}"])
    headings = ["goal", "limits", "wrong stops", "coverage", "stops with no other contender"]
    print_table(f"{given.trials} trials each.", headings, rows)
    rows = []
    for goal, found in collect({goal: Cell(cost, (goal,), given.trials // 2) for goal in GOALS}, given).items():
        ours, even, with_easy = np.exp(np.log(found).mean(axis=0))
        rows.append([goal, f"{ours / even:.2f}", f"{with_easy / ours:.2f}"])
    headings = ["goal", "cost / equal shares'", "with an easy target / without"]
    print_table(f"Geometric means of {given.trials // 2} trials each.", headings, rows)


if __name__ == "__main__":
    main()
