"""Systems with several outputs, each with 12 designs, and a selection on one through the public interface.

Trials draw replications from a pool with replacement, so the truth is exactly that of the pool.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from tirostream import CVaR, Mean, Result, RiskMeasure, Selector, TailProbability, Target, VaR
from tirostream.aliases import Floats
from tirostream.goals import Quantity

from .laws import Record, pareto_draws
from .mechanisms import delays

DESIGNS = 12
CAPS = {"losses": 400_000, "runs": 6_000}


@dataclass(frozen=True, eq=False)
class System:
    pool: Mapping[str, Floats]  # for each output: (design, replication, value), with NaN where a run has no value
    costs: Floats
    limited: Sequence[Quantity]  # what targets are set on
    ranked: Quantity  # what ``Least`` minimises
    _truths: dict[Quantity, Floats] = field(default_factory=dict)

    @property
    def unit(self) -> str:
        return "losses" if all(each.shape[2] == 1 for each in self.pool.values()) else "runs"

    def truths(self, quantity: Quantity) -> Floats:
        """By design, in the sign in which less is better."""
        if quantity not in self._truths:
            sign, measure = -1 if quantity.larger_is_better else 1, quantity.minimised
            values = (sign * each[~np.isnan(each)] for each in self.pool[str(quantity.output)])
            self._truths[quantity] = np.array([_truth(each, measure) for each in values])
        return self._truths[quantity]

    def margins(self, targets: Sequence[Target]) -> Floats:
        """How far each of (target, design) is over its limit, in tolerances."""
        return np.array([(self.truths(each.quantity) - each.minimised.bound) / each.tolerance for each in targets])


def _truth(values: Floats, measure: RiskMeasure) -> float:
    return Record(values).truth(measure) if measure.is_tail else float(values.mean())


def clinic(rng: np.random.Generator) -> System:
    """Days of 100 patients, who pass two stations in turn. One in eight is urgent. The outputs move together."""
    shape = (3_000, 100)
    gaps, first, second = rng.standard_exponential(shape), rng.lognormal(-0.3, 0.7, shape), rng.gamma(2, 0.5, shape)
    is_urgent, days, costs = rng.random(shape) < 1 / 8, [], []
    for speed in (1.3, 1.6, 2.0):
        waited = delays(first / speed, gaps)
        passed = waited + first / speed
        for other in (1.3, 1.55, 1.85, 2.2):
            stay = passed + delays(second / other, gaps + np.diff(passed, prepend=0)) + second / other
            days.append((np.where(is_urgent, waited, np.nan), stay, (stay < 4).sum(axis=1, keepdims=True)))
            costs.append(5 * speed + 4 * other)
    pool = dict(zip(("urgent", "stay", "prompt"), map(np.array, zip(*days, strict=True)), strict=True))
    limited = [
        Quantity("urgent", VaR(0.9), False),
        Quantity("stay", VaR(0.99), False),
        Quantity("prompt", Mean(), True),
    ]
    return System(pool, np.array(costs), limited, Quantity("stay", Mean(), False))


def depot(rng: np.random.Generator) -> System:
    """Weeks of demand for fresh stock. More stock means less shortage and more waste: the outputs are opposed."""
    demand, stocks = 100 * rng.lognormal(0, 0.35, (200_000, 1)), np.linspace(110, 220, DESIGNS)[:, None, None]
    short, waste = np.maximum(demand - stocks, 0), np.maximum(stocks - demand, 0)
    pool = {"short": short, "waste": waste, "profit": 3 * (demand - short) - stocks}
    limited = [Quantity("short", TailProbability(10), False), Quantity("waste", Mean(), False)]
    return System(pool, stocks.ravel(), limited, Quantity("profit", VaR(0.9), True))


def service(rng: np.random.Generator) -> System:
    """Requests to a cache before a store with a Pareto tail. The outputs are loosely related."""
    shape, requests, costs = (200_000, 1), [], []
    front, store, luck = rng.gamma(4, 1, shape), 10 * pareto_draws(rng, 0.3, shape[0])[:, None], rng.random(shape)
    for missed in (0.4, 0.25, 0.15):
        for speed in (1, 1.3, 1.7, 2.2):
            requests.append((front + (luck < missed) * store / speed, front * speed + 8 * (luck >= missed)))
            costs.append(1 / missed + 3 * speed)
    pool = dict(zip(("latency", "energy"), map(np.array, zip(*requests, strict=True)), strict=True))
    limited = [Quantity("latency", CVaR(0.98), False), Quantity("latency", Mean(), False)]
    return System(pool, np.array(costs), limited, Quantity("energy", Mean(), False))


SYSTEMS: dict[str, Callable[[np.random.Generator], System]] = {each.__name__: each for each in (clinic, depot, service)}


@cache
def system_of(name: str) -> System:
    return SYSTEMS[name](np.random.default_rng(0))


class Simulation:
    """A selector at 0.95, and its simulator. On common streams, it tells the replications' numbers."""

    def __init__(self, rng: np.random.Generator, system: System, common: bool, **settings: Any) -> None:
        self.rng, self.system, self.common, self.spent = rng, system, common, 0
        settings = {"unit": system.unit, "solver": "kkt", "confidence": 0.95, "budget": CAPS[system.unit], **settings}
        self.selector = Selector(len(system.costs), **settings)
        self._rows = np.empty(0, dtype=np.int64)  # of the pool, by replication number

    def finish(self, *, evenly: bool = False) -> Result:
        """With ``evenly``, each batch is shared equally, under the same stopping rule."""
        while batch := self.selector.ask():
            if evenly:
                batch = dict.fromkeys(self.selector.alternatives, -(-sum(batch.values()) // len(self.system.costs)))
            for design, count in batch.items():
                self.tell(design, count)
        return self.selector.result()

    def tell(self, design: int, count: int) -> None:
        size, first = next(iter(self.system.pool.values())).shape[1], self.selector.replications[design]
        if self.common and first + count > len(self._rows):
            self._rows = np.append(self._rows, self.rng.integers(size, size=first + count))
        rows = self._rows[first : first + count] if self.common else self.rng.integers(size, size=count)
        for number, piece in enumerate(rows if self.system.unit == "runs" else [rows], first):
            values = {name: each[design, piece].ravel() for name, each in self.system.pool.items()}
            outputs = {name: each[~np.isnan(each)] for name, each in values.items()}
            self.selector.tell(design, outputs, replication=number if self.common else None)
        self.spent += count
