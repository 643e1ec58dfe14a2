"""Order statistics of a stream in bounded memory.

The largest ``EXACT`` losses are kept as they are. Lower ones fall into buckets whose edges were order
statistics, at geometrically spaced ranks, when the bucket was made. A bucket knows its least and greatest
loss, their number and their sum, so every order statistic has certain bounds as well as an estimate.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..aliases import Floats, Ints

EXACT = 8192
GROWTH = math.log(1.0075)  # a new bucket holds at most 0.75% as many losses as lie above it
ATOM = 8  # a value repeated this often gets a bucket to itself

# The rows of a bucket table. Its columns ascend; bucket j takes the losses in (edge[j-1], edge[j]].
EDGE, LOW, HIGH, COUNT, SUM = range(5)


def _fill(edges: Floats, losses: Floats) -> Floats:
    """The bucket table of ascending ``losses``, none of which is above the last edge."""
    ends = losses.searchsorted(edges, "right")
    counts = np.diff(ends, prepend=0)
    used = counts.nonzero()[0]
    starts = ends[used] - counts[used]
    table = np.zeros((5, len(edges)))
    table[EDGE], table[LOW], table[HIGH], table[COUNT] = edges, np.inf, -np.inf, counts
    table[LOW, used] = losses[starts]
    table[HIGH, used] = losses[ends[used] - 1]
    table[SUM, used] = np.add.reduceat(losses, starts)
    return table


def _new_buckets(losses: Floats, above: int) -> Floats:
    """Buckets for ascending ``losses`` that have ``above`` larger ones."""
    first = max(above, EXACT)
    steps = np.arange(math.log(1 + len(losses) / first) / GROWTH)
    depths = (first * np.expm1(GROWTH * steps)).astype(np.int64)
    edges = losses[::-1][depths[depths < len(losses)]]
    atoms = np.unique(losses[ATOM - 1 :][losses[ATOM - 1 :] == losses[: 1 - ATOM]])
    return _fill(np.unique(np.concatenate([edges, atoms, np.nextafter(atoms, -np.inf)])), losses)


def _topped_up(table: Floats, losses: Floats) -> Floats:
    merged = _fill(table[EDGE], losses)
    np.minimum(merged[LOW], table[LOW], out=merged[LOW])
    np.maximum(merged[HIGH], table[HIGH], out=merged[HIGH])
    merged[COUNT:] += table[COUNT:]
    return merged


def _compacted(table: Floats, above: int) -> Floats:
    """Merge neighbours that lie within one step of the rank grid. A bucket across a step stays whole."""
    before = above + table[COUNT, ::-1].cumsum()[::-1] - table[COUNT]
    opens = np.log(np.maximum(before, 1)) // GROWTH
    closes = np.log(np.maximum(before + table[COUNT], 1)) // GROWTH
    starts = np.flatnonzero(np.concatenate([[True], closes[:-1] != opens[1:]]))
    reducers = (np.maximum, np.minimum, np.maximum, np.add, np.add)
    return np.array([reducer.reduceat(row, starts) for reducer, row in zip(reducers, table, strict=True)])


@dataclass(frozen=True, eq=False)
class Sketch:
    """An immutable summary of ``count`` losses. Rank 1 is the largest."""

    top: Floats  # ascending, and above every bucket
    table: Floats
    count: int

    def merged(self, losses: Floats) -> "Sketch":
        """The sketch with ascending ``losses`` added."""
        top, table, count = self.top, self.table, self.count + len(losses)
        if count <= EXACT:
            return Sketch(_merge(top, losses), table, count)
        parts = []
        with np.errstate(over="ignore", invalid="ignore"):  # sums only refine; see _means
            if table.size:
                below = losses.searchsorted(table[LOW, :2].min(), "left")
                within = losses.searchsorted(table[EDGE, -1], "right")
                if below:
                    parts.append(_new_buckets(losses[:below], count - int(below)))
                    table = table[:, table[EDGE] > losses[below - 1]]
                parts.append(_topped_up(table, losses[below:within]) if within > below else table)
                losses = losses[within:]
            top = _merge(top, losses)
            if len(top) > EXACT:
                cut = top.searchsorted(top[-EXACT - 1], "right")
                fresh = _new_buckets(top[:cut], len(top) - int(cut))
                parts.append(fresh[:, fresh[EDGE] > table[EDGE, -1]] if table.size else fresh)
                top = top[cut:].copy()
            table = np.concatenate(parts, axis=1)
            if table.shape[1] > 2 * math.log(count / EXACT) / GROWTH + 512:
                table = _compacted(table, len(top))
        return Sketch(top, table, count)

    @cached_property
    def _buckets(self) -> Floats:
        """The buckets that hold something, highest first."""
        counts = self.table[COUNT]
        return (self.table if counts.all() else self.table[:, counts > 0])[:, ::-1]

    @cached_property
    def _last_ranks(self) -> Floats:
        ranks: Floats = len(self.top) + self._buckets[COUNT].cumsum()
        return ranks

    @cached_property
    def _means(self) -> Floats:
        buckets = self._buckets  # fmin and fmax also repair a sum that overflowed
        means: Floats = np.fmax(np.fmin(buckets[SUM] / buckets[COUNT], buckets[HIGH]), buckets[LOW])
        return means

    def _locate(self, rank: int) -> tuple[int, float, float, float, float]:
        """The bucket of a rank: its index, the losses above it, its size, least and greatest."""
        index = int(self._last_ranks.searchsorted(rank))
        _, low, high, size, _ = self._buckets[:, index].tolist()
        return index, self._last_ranks.item(index) - size, size, low, high

    def largest(self, rank: int) -> float:
        """The loss of a rank in 1..count, interpolated within a bucket."""
        if rank <= len(self.top):
            return float(self.top.item(-rank))
        _, above, size, low, high = self._locate(rank)
        part = (rank - above - 1) / max(size - 1, 1)
        return min(max(high * (1 - part) + low * part, low), high)

    def at(self, ranks: Ints) -> Floats:
        """``largest`` for several ranks."""
        if not self.table.size or ranks.max() <= len(self.top):
            return self.top[-ranks]
        index = self._last_ranks.searchsorted(ranks)
        _, low, high, size, _ = self._buckets[:, index]
        part = np.maximum(ranks - (self._last_ranks[index] - size) - 1, 0) / np.maximum(size - 1, 1)
        values: Floats = np.minimum(np.maximum(high * (1 - part) + low * part, low), high)
        exact = ranks <= len(self.top)
        values[exact] = self.top[-ranks[exact]]
        return values

    def bracket(self, rank: int) -> tuple[float, float]:
        """Certain bounds on the loss of a rank; infinite outside 1..count."""
        if not 1 <= rank <= self.count:
            return (math.inf, math.inf) if rank < 1 else (-math.inf, -math.inf)
        if rank <= len(self.top):
            return self.top.item(-rank), self.top.item(-rank)
        return self._locate(rank)[3:]

    def is_coarse(self, rank: int) -> bool:
        """Whether uneven input has swollen this rank's bucket, so that it may be off by over 0.2%."""
        if rank <= len(self.top):
            return False
        _, _, size, low, high = self._locate(rank)
        return size > 4 * GROWTH * rank and high - low > 0.002 * min(abs(low), abs(high))

    def count_above(self, value: float) -> int:
        """How many losses are strictly above ``value``."""
        count = len(self.top) - int(self.top.searchsorted(value, "right"))
        if count < len(self.top) or not self.table.size:
            return count
        lows = self._buckets[LOW, ::-1]
        index = len(lows) - int(lows.searchsorted(value, "right"))
        if index == len(lows):
            return self.count
        _, low, high, size, _ = self._buckets[:, index].tolist()
        inside = math.ceil((high / 2 - value / 2) / (high / 2 - low / 2) * (size - 1) - 1e-6) if value < high else 0
        return int(self._last_ranks.item(index) - size) + inside

    def points(self, rank: int) -> tuple[Floats, Floats]:
        """The ``rank`` largest losses as descending values with weights."""
        if rank <= len(self.top):
            return self.top[::-1][:rank], np.ones(rank)
        index, above, size, _, high = self._locate(rank)
        values = np.concatenate([self.top[::-1], self._means[: index + 1]])
        weights = np.concatenate([np.ones(len(self.top)), self._buckets[COUNT, : index + 1]])
        if rank - above < size:
            values[-1], weights[-1] = high / 2 + self.largest(rank) / 2, rank - above
        return values, weights

    @cached_property
    def _log_sums(self) -> Floats:
        """Running sums of log(loss / maximum) over the positive losses: exact ones, then buckets."""
        logs = np.log(self.top[self.top.searchsorted(0.0, "right") :])[::-1] - self._log_maximum
        if self.table.size:
            means = self._means[self._means > 0]
            weights = self._buckets[COUNT, : len(means)]
            logs = np.concatenate([logs, weights * (np.log(means) - self._log_maximum)])
        sums: Floats = logs.cumsum()
        return sums

    @cached_property
    def _log_maximum(self) -> float:
        return math.log(self.largest(1))

    def mean_log_ratio(self, rank: int, threshold: float) -> float:
        """The mean of log(loss / threshold) over the ``rank`` largest losses, all above ``threshold`` > 0."""
        if rank <= len(self.top):
            total = self._log_sums.item(rank - 1)
        else:
            index, above, _, _, high = self._locate(rank)
            entries = len(self.top) + index
            middle = max(high / 2 + self.largest(rank) / 2, threshold)
            total = self._log_sums.item(entries - 1) if entries else 0.0
            total += (rank - above) * (math.log(middle) - self._log_maximum)
        return max(float(total) / rank + self._log_maximum - math.log(threshold), 0.0)


def _merge(top: Floats, losses: Floats) -> Floats:
    if not len(top) and len(losses) > EXACT:  # most are about to go into buckets, so spare a copy
        return losses
    merged = np.concatenate([top, losses])
    if len(top):
        merged.sort(kind="stable")  # timsort: linear on two sorted runs
    return merged


EMPTY = Sketch(np.empty(0), np.empty((5, 0)), 0)
