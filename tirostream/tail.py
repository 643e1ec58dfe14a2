"""All that is remembered about one alternative."""

import math
import struct
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .aliases import Floats
from .errors import InvalidValueError
from .runs import ENOUGH_RUNS, NO_RUNS, Runs
from .sketch import EMPTY, Sketch

T = TypeVar("T")

BUFFER_BYTES = 8 * 1024
WINDOW_BYTES = 8 * 1024
_pack = struct.Struct("d").pack


class Tally(NamedTuple):
    """Exact sums over the losses above the risk measure's own threshold."""

    hits: int = 0
    excess: float = 0.0
    excess_squared: float = 0.0
    largest_excess: float = 0.0

    def plus(self, other: "Tally") -> "Tally":
        return Tally(self[0] + other[0], self[1] + other[1], self[2] + other[2], max(self[3], other[3]))


class Settled(NamedTuple):
    """The part of a tail that a small tell leaves alone."""

    sketch: Sketch = EMPTY
    runs: Runs = NO_RUNS
    first: bytes = b""  # the earliest and latest losses in the order told, for the checks of independence
    last: bytes = b""


def rank_of_level(level: float, count: int) -> int:
    """The rank, from the top, of the least loss with at least ``level`` of the losses at or below it."""
    return min(count - math.ceil(level * count * (1 - 1e-15)) + 1, count)


class Tail:
    """A read-only summary of the losses of one alternative, as a policy sees it.

    Answers are exact among the largest 8,192 losses, and interpolated within narrow buckets below them.
    A ``Tail`` never changes: a tell makes a new one. Small tells wait in a buffer that reads merge into a
    copy, so what is stored depends on the tells alone and never on who looked.
    """

    __slots__ = ("_buffer", "_memo", "_settled", "_tally", "count")

    def __init__(self, settled: Settled, buffer: bytes, tally: Tally, count: int) -> None:
        self._settled = settled
        self._buffer = buffer
        self._tally = tally
        self._memo: dict[Hashable, Any] | None = None
        self.count = count
        """The number of losses."""

    def largest(self, rank: int) -> float:
        """The ``rank``-th largest loss; rank 1 is the maximum."""
        if not 1 <= rank <= self.count:
            raise InvalidValueError(f"rank must be in 1..{self.count}, got {rank}.")
        return self._sketch.largest(rank)

    def quantile(self, level: float) -> float:
        """The least loss with at least ``level`` of the losses at or below it."""
        return self.largest(rank_of_level(level, self.count))

    def count_above(self, value: float) -> int:
        """The number of losses strictly above ``value``."""
        return self._sketch.count_above(value)

    @property
    def effective_count(self) -> float:
        """How many independent losses these are worth: ``count``, unless some were told as correlated."""
        runs = self._settled.runs
        if not runs.count:
            return self.count
        return self.count - runs.losses + runs.losses / self._once("effect", runs.design_effect)

    @property
    def _lacks_runs(self) -> bool:
        return 0 < self._settled.runs.count < ENOUGH_RUNS

    @property
    def _sketch(self) -> Sketch:
        return self._once("sketch", self._merge_buffer)

    def _merge_buffer(self) -> Sketch:
        sketch = self._settled.sketch
        return sketch.merged(np.sort(np.frombuffer(self._buffer))) if self._buffer else sketch

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Remember something derived from these losses."""
        if self._memo is None:
            self._memo = {}
        if key not in self._memo:
            self._memo[key] = compute()
        value: T = self._memo[key]
        return value

    def _windows(self) -> tuple[Floats, Floats]:
        """The earliest and the latest losses, each in the order told."""
        first, last = _slide(self._settled, np.frombuffer(self._buffer))
        return np.frombuffer(first), np.frombuffer(last)

    def _plus_one(self, loss: float) -> "Tail":
        """The tail with one more loss that the tally does not count. This is the hot path of small tells."""
        buffer = self._buffer + _pack(loss)
        if len(buffer) < BUFFER_BYTES:
            return Tail(self._settled, buffer, self._tally, self.count + 1)
        return self._plus(np.array([loss]), None, correlated=False)

    def _plus(self, losses: Floats, tally: Tally | None, *, correlated: bool) -> "Tail":
        """The tail with more losses."""
        total = self._tally if tally is None else self._tally.plus(tally)
        count = self.count + len(losses)
        settled = self._settled
        if correlated:
            settled = settled._replace(runs=settled.runs.merged(np.sort(losses)))
        if len(self._buffer) + losses.nbytes < BUFFER_BYTES:
            return Tail(settled, self._buffer + losses.tobytes(), total, count)
        arrived = np.concatenate([np.frombuffer(self._buffer), losses])
        first, last = _slide(settled, arrived)
        arrived.sort()
        return Tail(Settled(settled.sketch.merged(arrived), settled.runs, first, last), b"", total, count)


def _slide(settled: Settled, arrived: Floats) -> tuple[bytes, bytes]:
    window = WINDOW_BYTES // 8
    first = settled.first + arrived[: window - len(settled.first) // 8].tobytes()
    return first, (settled.last + arrived[-window:].tobytes())[-WINDOW_BYTES:]


NO_LOSSES = Tail(Settled(), b"", Tally(), 0)
