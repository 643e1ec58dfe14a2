"""``revise`` against a fresh start, the intervals of ``compare``, and those from one long run in batches."""

import math

import numpy as np

from tirostream import CVaR, Mean, Meets, Selector, Target, VaR

from .cells import Cell, collect, parser, print_table
from .mechanisms import delays
from .outputs import DESIGNS, SYSTEMS, Simulation, System, system_of
from .targets import cheapest, met_by_some, tolerance_of

COMPARED = {"losses": (500, 5_000), "runs": (10, 60)}  # replications of each design


def _past_one_design(rng: np.random.Generator, system: System, targets: list[Target]) -> tuple[Target, Target]:
    """The first target with its limit on either side of one design's value, in either order."""
    quantity = targets[0].quantity
    values = np.unique(system.truths(quantity))
    middles = (np.append(2 * values[0] - values[1], values) + np.append(values, 2 * values[-1] - values[-2])) / 2
    at, tolerance = rng.integers(1, len(values)), tolerance_of(system, quantity)
    before, after = (Target.on(quantity, quantity.sign * each, tolerance) for each in rng.permutation(middles[at:][:2]))
    return before, after


def moved_limit(rng: np.random.Generator, name: str) -> list[float]:
    """Only moves that change the true answer count."""
    system, common = system_of(name), bool(rng.integers(2))
    while True:
        targets = met_by_some(rng, system)
        lists = [[each, *targets[1:]] for each in _past_one_design(rng, system, targets)]
        if len({system.costs[system.margins(each).max(axis=0) <= 0].min(initial=np.inf) for each in lists}) == 2:
            break
    first, second = (cheapest(system, each) for each in lists)
    revised, fresh = (Simulation(rng, system, common, **each.settings) for each in (first, second))
    revised.finish(), fresh.finish()
    before = revised.spent
    revised.selector.revise(**second.settings)
    result = revised.finish()
    return [result.details["settled"], second.is_wrong(system, result), revised.spent - before, fresh.spent]


def compared(rng: np.random.Generator, name: str, count: int, common: bool) -> list[float]:
    """Two neighbours, by each target: the share covered, and the width over that which their own intervals imply."""
    system, first = system_of(name), int(rng.integers(DESIGNS - 1))
    targets = met_by_some(rng, system)
    simulation = Simulation(rng, system, common, **cheapest(system, targets).settings)
    for design in range(DESIGNS):
        simulation.tell(design, count if design - first in (0, 1) else COMPARED[system.unit][0])
    result, rows = simulation.selector.result(), []
    for at, target in enumerate(targets):
        found = simulation.selector.compare(first, first + 1, output=target.output, measure=target.measure)
        truth = -target.quantity.sign * np.diff(system.truths(target.quantity))[first]
        bounds = [(each.lower, each.upper) for each in (result.targets[first][at], result.targets[first + 1][at])]
        implied = math.hypot(*np.diff(np.array(bounds, dtype=float)).ravel())
        rows.append([found.lower - 1e-9 <= truth <= found.upper + 1e-9, (found.upper - found.lower) / implied])
    return [np.mean(rows, axis=0)[0], np.median(rows, axis=0)[1]]


def one_long_run(rng: np.random.Generator, load: float, length: int, batches: int = 30) -> list[float]:
    """Whether the intervals cover, for the time in an M/M/1 queue, which is exponential."""
    scale, count = load / (1 - load), (batches + 1) * length
    truths = {Mean(): scale, VaR(0.95): scale * math.log(20), CVaR(0.95): scale * (1 + math.log(20))}
    times = delays(rng.exponential(load, count), rng.standard_exponential(count))
    goal = Meets([Target(None, measure, at_most=truth) for measure, truth in truths.items()])
    selector = Selector(1, goal=goal, unit="runs", solver="kkt")
    for batch in times[length:].reshape(batches, length):
        selector.tell(0, batch)
    lower, upper = np.array([(each.lower, each.upper) for each in selector.result().targets[0]], dtype=float).T
    return [float(low <= truth <= high) for low, truth, high in zip(lower, truths.values(), upper, strict=True)]


def main() -> None:
    given = parser(__doc__, trials=50).parse_args()
    rows = []
    for name, found in collect({name: Cell(moved_limit, (name,), given.trials) for name in SYSTEMS}, given).items():
        stopped, wrong, more, fresh = found.T
        rows.append([name, f"{stopped @ wrong:.0f} of {stopped.sum():.0f}", f"{more.sum() / fresh.sum():.2f}"])
    print_table("A limit that is moved past one design.", ["system", "wrong stops", "cost / a fresh start's"], rows)

    cells = {
        (name, count, "common" if common else "independent"): Cell(compared, (name, count, common), given.trials)
        for name in SYSTEMS
        for count in COMPARED[system_of(name).unit]
        for common in (False, True)
    }
    table = [
        [*key, f"{found[:, 0].mean():.2f}", f"{np.median(found[:, 1]):.2f}"]
        for key, found in collect(cells, given).items()
    ]
    print_table("`compare`.", ["system", "replications", "streams", "coverage", "width / implied"], table)

    queues = {
        (load, n): Cell(one_long_run, (load, n), 2 * given.trials) for load in (0.7, 0.9) for n in (100, 1_000, 5_000)
    }
    table = [[*key, *found.mean(axis=0).round(2)] for key, found in collect(queues, given).items()]
    print_table("Coverage from 30 batches of one run.", ["load", "batch", "mean", "VaR 0.95", "CVaR 0.95"], table)


if __name__ == "__main__":
    main()
