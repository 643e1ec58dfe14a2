"""All that is remembered about one alternative."""

import math
import struct
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..aliases import Floats
from ..errors import InvalidValueError
from .numbered import NumberedLosses, Stage
from .numbers import NO_NUMBERS, Numbers
from .profiles import NO_PROFILES, Profiles
from .runs import ENOUGH_RUNS, NO_RUNS, Runs
from .serial import NO_BLOCKS, Blocks
from .sketch import EMPTY, Sketch

T = TypeVar("T")

BUFFER_BYTES = 8 * 1024
WINDOW_BYTES = 8 * 1024
_pack, _pack_pair = struct.Struct("d").pack, struct.Struct("dd").pack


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
    blocks: Blocks = NO_BLOCKS
    numbered: NumberedLosses = NumberedLosses()
    profiles: Profiles = NO_PROFILES


def rank_of_level(level: float, count: int) -> int:
    """The rank, from the top, of the least loss with at least ``level`` of the losses at or below it."""
    return min(count - math.ceil(level * count * (1 - 1e-15)) + 1, count)


class TailSummary:
    """What is kept of the losses of one alternative. Users see it through a ``Tail``.

    It never changes: a tell makes a new one. Small tells wait in a buffer that reads merge into a copy, so what
    is stored depends on the tells alone and never on who looked.
    """

    __slots__ = ("_memo", "buffer", "count", "numbered", "numbers", "settled", "tally")

    def __init__(
        self, settled: Settled, buffer: bytes, tally: Tally, count: int, numbers: Numbers, numbered: bytes
    ) -> None:
        self.settled = settled
        self.buffer = buffer
        self.tally = tally
        self.count = count
        self.numbers = numbers
        self.numbered = numbered  # float64 (number, loss) for each loss in the buffer that is a numbered replication
        self._memo: dict[Hashable, Any] | None = None

    def largest(self, rank: int) -> float:
        if not 1 <= rank <= self.count:
            raise InvalidValueError(f"rank must be in 1..{self.count}, got {rank}.")
        return self.sketch.largest(rank)

    def quantile(self, level: float) -> float:
        return self.largest(rank_of_level(level, self.count))

    def count_above(self, value: float) -> int:
        return self.sketch.count_above(value)

    @property
    def effective_count(self) -> float:
        """How many independent losses these are worth, by the runs if any were declared, and else by the order told."""
        runs = self.settled.runs
        if runs.count:
            return self.count - runs.losses + runs.losses / self.once("effect", runs.design_effect)
        blocks = self.settled.blocks
        if not self.settled.sketch.count:
            blocks = self.once("blocks", lambda: blocks.plus(np.frombuffer(self.buffer)))
        return self.count if blocks.design_effect == 1 else max(self.count / blocks.design_effect, 2.0)

    @property
    def replications(self) -> float:
        """How many independent ones there have been: runs, and single losses."""
        runs = self.runs
        return runs.told + self.count - runs.losses if runs.told else self.effective_count

    @property
    def representative(self) -> float:
        """As many plain replications would be as likely to have shown a rare kind."""
        return self.replications

    @property
    def mean(self) -> float:
        def compute() -> float:
            values, weights = self.sketch.points(self.count)
            return min(max(float(values @ (weights / self.count)), self.largest(self.count)), self.largest(1))

        return self.once("mean", compute)

    @property
    def profiles(self) -> Profiles:
        return self.settled.profiles

    def numbered_stages(self) -> tuple[Stage, ...]:
        return self.settled.numbered.stages_with(np.frombuffer(self.numbered).reshape(-1, 2), self.numbers)

    @property
    def runs(self) -> Runs:
        return self.settled.runs

    @property
    def lacks_runs(self) -> bool:
        return 0 < self.settled.runs.count < ENOUGH_RUNS

    @property
    def sketch(self) -> Sketch:
        return self.once("sketch", self._merge_buffer)

    def _merge_buffer(self) -> Sketch:
        sketch = self.settled.sketch
        return sketch.merged(np.sort(np.frombuffer(self.buffer))) if self.buffer else sketch

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        return None, {name: getattr(self, name) for name in self.__slots__ if name != "_memo"}

    def __setstate__(self, pickled: tuple[None, dict[str, Any]]) -> None:
        for name, value in pickled[1].items():
            setattr(self, name, value)
        self._memo = None  # releases up to 1.2 pickled theirs, whose classes may since have changed

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Remember something derived from these losses."""
        if self._memo is None:
            self._memo = {}
        if key not in self._memo:
            self._memo[key] = compute()
        value: T = self._memo[key]
        return value

    def excess_over_quantile(self, level: float) -> tuple[float, Tally]:
        """The quantile, and the sums of the excesses over it."""

        def compute() -> tuple[float, Tally]:
            rank = rank_of_level(level, self.count)
            values, weights = self.sketch.points(rank)
            quantile = self.sketch.largest(rank)
            with np.errstate(over="ignore"):
                excess = np.maximum(values - quantile, 0)
                return quantile, Tally(rank - 1, float(weights @ excess), float(weights @ excess**2), excess.item(0))

        return self.once(("excess", level), compute)

    def windows(self) -> tuple[Floats, Floats]:
        """The earliest and the latest losses, each in the order told."""
        first, last = _slide(self.settled, np.frombuffer(self.buffer))
        return np.frombuffer(first), np.frombuffer(last)

    def with_tally(self, tally: Tally) -> "TailSummary":
        return TailSummary(self.settled, self.buffer, tally, self.count, self.numbers, self.numbered)

    def emptied(self) -> "TailSummary":
        """The summary of another output, which was absent from each of these runs."""
        if not self.runs.told:
            return NO_LOSSES
        return TailSummary(Settled(runs=replace(NO_RUNS, empty=self.runs.told)), b"", Tally(), 0, self.numbers, b"")

    def plus_one(self, loss: float) -> "TailSummary":
        """The tail with one more loss that the tally does not count. This is the hot path of small tells."""
        buffer = self.buffer + _pack(loss)
        if len(buffer) < BUFFER_BYTES:
            return TailSummary(self.settled, buffer, self.tally, self.count + 1, self.numbers, self.numbered)
        return self.plus(np.array([loss]))

    def plus_numbered(self, loss: float, replication: int) -> "TailSummary":
        """``plus_one`` for a loss with a replication number."""
        buffer = self.buffer + _pack(loss)
        if len(buffer) < BUFFER_BYTES:
            numbers, numbered = self.numbers.plus(replication, 1), self.numbered + _pack_pair(replication, loss)
            return TailSummary(self.settled, buffer, self.tally, self.count + 1, numbers, numbered)
        return self.plus(np.array([loss]), replication=replication)

    def plus(
        self, losses: Floats, tally: Tally | None = None, *, correlated: bool = False, replication: int | None = None
    ) -> "TailSummary":
        """The tail with more losses: run ``replication``, which may be empty, or that replication and the next."""
        total = self.tally if tally is None else self.tally.plus(tally)
        count = self.count + len(losses)
        settled, numbers, numbered = self.settled, self.numbers, self.numbered
        if replication is not None:
            numbers = numbers.plus(replication, 1 if correlated else len(losses))
        if correlated:
            run = np.sort(losses)
            settled = settled._replace(runs=settled.runs.merged(run), profiles=settled.profiles.plus(run, replication))
            del run  # a long one would add to the peak of the copy below
        if len(self.buffer) + losses.nbytes < BUFFER_BYTES:
            if replication is not None and not correlated:
                pairs = np.empty((len(losses), 2))
                pairs[:, 0], pairs[:, 1] = np.arange(replication, replication + len(losses)), losses
                numbered += pairs.tobytes()
            return TailSummary(settled, self.buffer + losses.tobytes(), total, count, numbers, numbered)
        arrived = np.concatenate([np.frombuffer(self.buffer), losses])
        first, last = _slide(settled, arrived)
        blocks = settled.blocks if settled.runs.count else settled.blocks.plus(arrived)
        kept = settled.numbered
        if numbered:
            kept = kept.plus_scattered(np.frombuffer(numbered).reshape(-1, 2), self.numbers)
        if replication is not None and not correlated:
            kept = kept.plus_consecutive(replication, losses, self.numbers)
        arrived.sort()
        settled = Settled(settled.sketch.merged(arrived), settled.runs, first, last, blocks, kept, settled.profiles)
        return TailSummary(settled, b"", total, count, numbers, b"")


def _slide(settled: Settled, arrived: Floats) -> tuple[bytes, bytes]:
    window = WINDOW_BYTES // 8
    first = settled.first + arrived[: window - len(settled.first) // 8].tobytes()
    return first, (settled.last + arrived[-window:].tobytes())[-WINDOW_BYTES:]


NO_LOSSES = TailSummary(Settled(), b"", Tally(), 0, NO_NUMBERS, b"")
