"""The first runs, one by one: enough of each to say what it adds to any measure.

A run's *profile* is its order statistics at geometrically spaced ranks. Estimates never rest on the profiles, only
their variances and correlations do, so the first runs can speak for all.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..aliases import Floats, Ints

KEPT_RUNS = 1024
KNOTS = 32
UNNUMBERED = -1
_PIECE = 2**16

# The columns of a table of profiles. The knots follow, from the largest loss down to the least.
NUMBER, LENGTH, MEAN, FIRST_KNOT = range(4)


@lru_cache(maxsize=4096)
def _ranks(length: int) -> Ints:
    """Every rank at the top, and then geometric steps to ``length``, which is repeated in a short run."""
    geometric = np.rint(np.geomspace(1, length, KNOTS)).astype(np.int64)
    return np.minimum(np.maximum(geometric, np.arange(1, KNOTS + 1)), length)


@dataclass(frozen=True, eq=False)
class Profiles:
    """An immutable table with a row for each run that has a loss."""

    table: Floats

    def plus(self, run: Floats, number: int | None) -> "Profiles":
        """With one more run, given in ascending order, unless the table is full."""
        if len(self.table) >= KEPT_RUNS or not len(run):
            return self
        row = np.empty(FIRST_KNOT + KNOTS)
        # Dividing first keeps the sum finite, and doing so in pieces spares a copy of a long run.
        mean = sum((run[start : start + _PIECE] / len(run)).sum() for start in range(0, len(run), _PIECE))
        row[:FIRST_KNOT] = UNNUMBERED if number is None else number, len(run), mean
        row[FIRST_KNOT:] = run[-_ranks(len(run))]
        return Profiles(np.concatenate([self.table, row[None]]))

    @property
    def knots(self) -> Floats:
        return self.table[:, FIRST_KNOT:]

    @cached_property
    def _knot_ranks(self) -> Ints:
        lengths = self.table[:, LENGTH]
        if (lengths == lengths[0]).all():
            return np.broadcast_to(_ranks(int(lengths[0])), self.knots.shape)
        return np.array([_ranks(length) for length in lengths.astype(np.int64).tolist()])

    def row(self, index: int) -> "Profiles":
        """One run alone."""
        return Profiles(self.table[index : index + 1])

    def at_share(self, share: float) -> Floats:
        """Each run's own percentile, to the nearest knot: the loss with about ``share`` of the run above it."""
        passed = (self._knot_ranks <= share * self.table[:, LENGTH, None]).sum(axis=1)
        values: Floats = self.knots[np.arange(len(passed)), np.maximum(passed - 1, 0)]
        return values

    def counts_above(self, losses: Floats) -> Floats:
        """How many losses of each run lie above each of ``losses``: (run, loss)."""
        knots, ranks, rows = self.knots, self._knot_ranks, np.arange(len(self.table))[:, None]
        passed = (knots[:, None] > losses[:, None]).sum(axis=2)
        above, below = np.maximum(passed - 1, 0), np.minimum(passed, KNOTS - 1)
        high, low, rank = knots[rows, above], knots[rows, below], ranks[rows, above]
        part = np.divide(high - losses, high - low, out=np.zeros(high.shape), where=high > low)
        counts: Floats = (passed > 0) * (rank + part * np.maximum(ranks[rows, below] - rank - 1, 0))
        return counts

    def totals(self, values: Floats) -> Floats:
        """Each run's sum of a continuous function of the loss, given its values at the knots."""
        steps = self._knot_ranks[:, 1:] - self._knot_ranks[:, :-1]
        totals: Floats = (np.vecdot(steps, values[:, 1:] + values[:, :-1]) + values[:, 0] + values[:, -1]) / 2
        return totals


NO_PROFILES = Profiles(np.empty((0, FIRST_KNOT + KNOTS)))
