"""Systems with many knobs, whose truth is a formula. Each target is a mean of one convex term for each of its knobs."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.stats import poisson

from tirostream import Between, Cheapest, Mean, Prices, Search, Selector, Space, Target
from tirostream.aliases import Floats

COST_GAP, TOLERANCE = 0.02, 0.08  # the latter as a share of a limit


class System(NamedTuple):
    levels: Floats  # that every knob has. For a continuous one, those at which the truth is tabled
    is_continuous: bool
    prices: Floats
    groups: Floats  # (target, knob): the weight of each knob's term
    terms: Floats  # (knob, level): their true means
    draw: Callable[[Floats, np.random.Generator], Floats]  # one run's terms, given the levels
    limits: Floats

    @property
    def axes(self) -> list[str]:
        return [f"x{knob}" for knob in range(len(self.prices))]

    def run(self, design: Mapping[str, Any], rng: np.random.Generator) -> dict[str, float]:
        values = self.groups @ self.draw(np.array(list(design.values())), rng)
        return {f"y{at}": value for at, value in enumerate(values.tolist())}

    def cost(self, design: Mapping[str, Any]) -> float:
        return float(self.prices @ list(design.values()))

    def meets(self, design: Mapping[str, Any]) -> bool:
        terms = [np.interp(level, self.levels, own) for level, own in zip(design.values(), self.terms, strict=True)]
        return bool((self.groups @ terms <= self.limits * (1 + TOLERANCE)).all())

    def safe_cost(self) -> float:
        """The least cost within every limit by its tolerance, by an integer program over all levels."""
        one_each = LinearConstraint(np.kron(np.eye(len(self.prices)), np.ones(len(self.levels))), 1, 1)
        effects = (self.groups[:, :, None] * self.terms).reshape(len(self.groups), -1)
        safe = LinearConstraint(effects, ub=self.limits * (1 - TOLERANCE))
        costs = np.outer(self.prices, self.levels).ravel()
        whole = np.full(len(costs), int(not self.is_continuous))
        return float(milp(costs, constraints=[one_each, safe], integrality=whole, bounds=Bounds(0, 1)).fun or np.inf)

    def selector(self, **settings: Any) -> tuple[Space, Selector]:
        low, high = self.levels[[0, -1]]
        space = Space(
            dict.fromkeys(self.axes, Between(low, high) if self.is_continuous else range(int(low), int(high) + 1))
        )
        targets = [
            Target(f"y{at}", Mean(), at_most=each, tolerance=TOLERANCE * each) for at, each in enumerate(self.limits)
        ]
        goal = Cheapest(Prices(dict(zip(self.axes, self.prices, strict=True))), targets=targets, cost_gap=COST_GAP)
        return space, Selector(space, goal=goal, search=Search(True), unit="runs", confidence=0.95, **settings)


def _shortfalls(rng: np.random.Generator, rates: Floats, prices: Floats, groups: Floats, periods: int) -> System:
    """Each knob is a capacity for Poisson demand, and its term the demand that goes unmet."""
    levels, demand = np.arange(41.0), np.arange(200)
    terms = poisson.pmf(demand, rates[:, None]) @ np.maximum(demand[:, None] - levels, 0)

    def draw(capacities: Floats, own: np.random.Generator) -> Floats:
        return np.asarray(np.maximum(own.poisson(rates, (periods, len(rates))) - capacities, 0).mean(axis=0))

    return System(
        levels, False, prices, groups / (groups @ rates)[:, None], terms, draw, rng.uniform(0.02, 0.05, len(groups))
    )


def hours(rng: np.random.Generator) -> System:
    """Staff in each of 24 hours, with a limit on the unmet calls of each of four shifts. A run is a month."""
    rates = 3 + rng.uniform(8, 16) * np.sin(np.arange(24) / 24 * np.pi) ** 2
    return _shortfalls(rng, rates, rng.uniform(20, 30, 24), np.eye(4).repeat(6, axis=1), 30)


def stock(rng: np.random.Generator, parts: int = 30) -> System:
    """Parts whose prices differ thirtyfold, with a limit for all and one for the first third."""
    groups = np.array([np.ones(parts), np.arange(parts) < parts // 3])
    return _shortfalls(rng, np.exp(rng.uniform(0, 2.7, parts)), np.exp(rng.uniform(2, 5.4, parts)), groups, 20)


def speeds(rng: np.random.Generator) -> System:
    """The continuous speeds of twelve stages, which three routes share."""
    levels, work = np.geomspace(0.2, 50, 400), rng.uniform(1, 10, 12)
    groups = ((np.arange(12) % 3 == np.arange(3)[:, None]) | (np.arange(12) < 3)).astype(float)

    def draw(rates: Floats, own: np.random.Generator) -> Floats:
        return np.asarray(own.gamma(4, work / 4) / rates)

    return System(levels, True, rng.uniform(1, 5, 12), groups, work[:, None] / levels, draw, rng.uniform(5, 9, 3))


SYSTEMS: dict[str, Callable[[np.random.Generator], System]] = {each.__name__: each for each in (hours, stock, speeds)}
