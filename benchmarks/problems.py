"""Selection problems on the mechanisms, and one selection on such a problem through the public interface."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tirostream import CVaR, ExpectedExcess, Result, RiskMeasure, Selector, TailProbability, VaR
from tirostream.aliases import Floats

from .held_out import HELD_OUT
from .laws import Record
from .mechanisms import MECHANISMS

BUDGETS = {"losses": 10_000, "runs": 240}  # for the probability of false selection
FITTING_SEEDS = 1_000  # those below are for benchmarks.fit
CAPS = {"losses": 300_000, "runs": 2_000}  # for a selection that may stop early


class Problem(NamedTuple):
    """Trials draw replications from the pool with replacement, so the truth is exactly that of the pool."""

    pool: Floats  # (design, replication, loss)
    risk: RiskMeasure
    truths: Floats
    tolerance: float

    @property
    def unit(self) -> str:
        return "losses" if self.pool.shape[2] == 1 else "runs"

    def is_wrong(self, result: Result) -> bool:
        return bool(self.truths[int(result.ranking[0])] > self.truths.min() + self.tolerance)

    def covered(self, result: Result) -> Floats:
        """Whether each interval holds the truth. A quantile's bounds are losses, so allow for their rounding."""
        lower, upper = np.array([(each.lower, each.upper) for each in result.estimates.values()], dtype=float).T
        slack = 1e-9 * np.abs(self.truths)
        return np.where((lower - slack <= self.truths) & (self.truths <= upper + slack), 1.0, 0.0)


def problem_of(pool: Floats, risk: RiskMeasure, tolerance: float) -> Problem:
    return Problem(pool, risk, np.array([Record(each.ravel()).truth(risk) for each in pool]), tolerance)


def drawn(rng: np.random.Generator, mechanism: str) -> Problem:
    """A problem that no constant was fitted on."""
    return pose(mechanism, int(rng.integers(FITTING_SEEDS, 2**31)))


@lru_cache(maxsize=1)
def pose(mechanism: str, seed: int) -> Problem:
    """Seeds take five objectives in turn. The tolerance is 2% of the least VaR or CVaR, and otherwise 10%."""
    rng = np.random.default_rng([seed, *mechanism.encode()])
    pool = rng.permutation((MECHANISMS | HELD_OUT)[mechanism](rng))
    records, single = [Record(each.ravel()) for each in pool], pool.shape[2] == 1
    threshold = min(record.quantile(0.99) for record in records) * (1 - 1e-9)
    levels = (0.99, 0.997) if single else (0.95, 0.99)
    risks = (TailProbability(threshold), VaR(levels[0]), VaR(levels[1]), CVaR(0.99), ExpectedExcess(threshold))
    risk = risks[seed % len(risks)]
    truths = np.array([record.truth(risk) for record in records])
    return Problem(pool, risk, truths, abs(truths.min()) * (0.02 if isinstance(risk, VaR | CVaR) else 0.1))


class Simulation:
    """A selector and its simulator. On common streams, it tells the replications' numbers."""

    def __init__(self, rng: np.random.Generator, problem: Problem, common: bool, **settings: Any) -> None:
        self.rng, self.problem, self.common = rng, problem, common
        self.selector = Selector(len(problem.pool), problem.risk, unit=problem.unit, solver="kkt", **settings)
        self._rows = np.empty(0, dtype=np.int64)  # of the pool, by replication number

    def rounds(self) -> Iterator[Selector]:
        """The selector after each batch, until it is done."""
        while batch := self.selector.ask():
            firsts = self.selector.replications
            for alt, count in batch.items():
                self._tell(int(alt), firsts[alt], count)
            yield self.selector

    def even_rounds(self) -> Iterator[Selector]:
        """The same with equal shares: batches of the size that is asked for, under the same stopping rule."""
        while batch := self.selector.ask():
            firsts = self.selector.replications
            for alt, first in firsts.items():
                self._tell(int(alt), first, -(-sum(batch.values()) // len(firsts)))
            yield self.selector

    def finish(self, *, evenly: bool = False) -> Result:
        for _ in self.even_rounds() if evenly else self.rounds():
            pass
        return self.selector.result()

    def spent(self, result: Result) -> int:
        return result.samples // int(self.problem.pool.shape[2])

    def _tell(self, alt: int, first: int, count: int) -> None:
        size = self.problem.pool.shape[1]
        if self.common and first + count > len(self._rows):
            self._rows = np.append(self._rows, self.rng.integers(size, size=first + count))
        rows = self._rows[first : first + count] if self.common else self.rng.integers(size, size=count)
        losses = self.problem.pool[alt, rows]
        for number, piece in enumerate(losses if self.problem.unit == "runs" else losses.T, first):
            self.selector.tell(alt, piece, replication=number if self.common else None)
