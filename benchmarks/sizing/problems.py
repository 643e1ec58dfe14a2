"""A system with prices and limits of its own, and the judge of an answer."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from tirostream import CVaR, Mean, TailProbability, Target, VaR
from tirostream.adapters import grid
from tirostream.aliases import Floats

from .systems import SYSTEMS, Outputs

COST_GAP = 0.02
# The truth is taken from more days the nearer it is to a limit: these many, unless it misses by so many tolerances.
STAGES = ((16, 15.0), (128, 4.0), (512, 1.5), (3072, 0.0))


@cache
def designs_of(system: str) -> dict[str, dict[str, object]]:
    return grid(**SYSTEMS[system].axes)


def value_of(target: Target, values: Floats) -> float:
    """With NumPy alone, so that the judge shares nothing with the library."""
    match target.measure:
        case VaR(level):
            return float(np.quantile(values, level, method="inverted_cdf"))
        case CVaR(level):
            return float(np.sort(values)[-round((1 - level) * len(values)) :].mean())
        case TailProbability(threshold):
            return float((values > threshold).mean())
    assert isinstance(target.measure, Mean)
    return float(values.mean())


def measured(targets: Iterable[Target], days: list[Outputs]) -> Floats:
    return np.array([value_of(each, np.concatenate([day[str(each.output)] for day in days])) for each in targets])


@cache
def _truth(system: str, label: str, days: int) -> Floats:
    day, design = SYSTEMS[system].day, designs_of(system)[label]
    return measured(SYSTEMS[system].targets, [day(design, np.random.default_rng([0, at])) for at in range(days)])


class Problem:
    def __init__(self, system: str, rng: np.random.Generator) -> None:
        self.name, self.system, self.designs = system, SYSTEMS[system], designs_of(system)
        factors, self._seed = rng.uniform(0.85, 1.15, 5), int(rng.integers(1, 2**62))
        self.costs = {label: float(self.system.cost(design, factors)) for label, design in self.designs.items()}
        self.targets = list(self.system.targets)
        for target in range(len(self.targets)):
            self.move(target, rng.uniform(-2, 2))

    def move(self, index: int, tolerances: float) -> None:
        """Loosen a limit."""
        target = self.targets[index]
        limit = target.limit + target.quantity.sign * tolerances * target.tolerance
        self.targets[index] = Target.on(target.quantity, limit, target.tolerance)

    def day(self, label: str, number: int) -> Outputs:
        return self.system.day(self.designs[label], np.random.default_rng([self._seed, number]))

    def overshoots(self, values: Floats) -> Floats:
        """How far each target is missed, in tolerances."""
        rows = zip(self.targets, values, strict=True)
        return np.array([each.quantity.sign * (value - each.limit) / each.tolerance for each, value in rows])

    def meets(self, label: str, slack: Floats | float) -> bool:
        """Whether every target is met, with each limit loosened by ``slack`` tolerances."""
        return all((self.overshoots(_truth(self.name, label, days)) - slack).max() <= doubt for days, doubt in STAGES)

    def truth(self, label: str) -> Floats:
        return _truth(self.name, label, STAGES[-1][0])

    def best_of(self, labels: set[str]) -> list[str]:
        """Those that have no neighbour among them with more of what helps. The others can do no better."""
        levels = {tuple(self.designs[label].values()): label for label in labels}
        steps = [
            (at, list(each)) for at, (axis, each) in enumerate(self.system.axes.items()) if axis in self.system.helps
        ]

        def has_better(design: tuple[object, ...]) -> bool:
            ups = ((at, each[each.index(design[at]) + 1 :][:1]) for at, each in steps)
            return any(up and (*design[:at], *up, *design[at + 1 :]) in levels for at, up in ups)

        return sorted(label for design, label in levels.items() if not has_better(design))

    def is_cheapest(self, label: str | None) -> bool:
        """Whether this may be chosen, and passes over no safe design that is cheaper beyond the gap."""
        if label is not None and not self.meets(label, 1):
            return False
        ceiling = np.inf if label is None else self.costs[label] / (1 + COST_GAP)
        cheaper = {each for each, cost in self.costs.items() if cost < ceiling}
        return not any(self.meets(each, -1) for each in self.best_of(cheaper))

    def is_least(self, label: str | None, labels: set[str]) -> bool:
        """The same among ``labels``, for the least of the first target's measure under the others."""
        first = np.arange(len(self.targets)) == 0
        if label is not None and not self.meets(label, np.where(first, np.inf, 1)):
            return False
        to_beat = np.inf if label is None else self.overshoots(self.truth(label))[0] - 1
        return not any(self.meets(each, np.where(first, to_beat, -1)) for each in self.best_of(labels))
