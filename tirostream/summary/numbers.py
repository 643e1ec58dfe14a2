"""The replication numbers that one alternative has been told."""

import struct
from bisect import bisect_left, bisect_right

import numpy as np

from ..aliases import Bools, Ints
from ..errors import InvalidValueError

MAX_STRETCHES = 100_000
_pack = struct.Struct("qq").pack


class Numbers:
    """An immutable set of whole numbers, as ascending stretches ``[start, end)`` that do not touch.

    The last stretch is kept apart, so that numbers which come in order cost one small object and no copy.
    """

    __slots__ = ("_earlier", "_start", "end")

    def __init__(self, earlier: bytes = b"", start: int = 0, end: int = 0) -> None:
        self._earlier = earlier  # int64: start, end, start, end, ...
        self._start = start
        self.end = end
        """One past the highest number, or 0 if there is none."""

    @classmethod
    def from_bounds(cls, bounds: Ints) -> "Numbers":
        """The inverse of ``bounds``."""
        return cls(bounds[:-2].tobytes(), *bounds[-2:].tolist())

    def bounds(self) -> Ints:
        """The start and the end of each stretch in turn, strictly ascending."""
        return np.frombuffer(self._packed(), np.int64)

    def __len__(self) -> int:
        bounds = self.bounds()
        return int((bounds[1::2] - bounds[::2]).sum())

    def __bool__(self) -> bool:
        return self.end > 0

    def first_among(self, first: int, count: int) -> int | None:
        """The least of the ``count`` numbers from ``first`` on that is in the set, if any is."""
        if first >= self.end or not count:
            return None
        bounds = memoryview(self._earlier).cast("q")
        index = bisect_right(bounds, first)
        found = first if index % 2 else max(first, bounds[index] if index < len(bounds) else self._start)
        return found if found < first + count else None

    def as_array(self) -> Ints:
        """Each of them, ascending."""
        stretches = self.bounds().reshape(-1, 2).tolist()
        return np.concatenate([np.empty(0, np.int64), *(np.arange(start, end) for start, end in stretches)])

    def holds(self, numbers: Ints) -> Bools:
        return np.asarray(self.bounds().searchsorted(numbers, "right") % 2 == 1)

    def union(self, other: "Numbers") -> "Numbers":
        if not (self and other):
            return self or other
        bounds = np.union1d(self.bounds(), other.bounds())
        is_in = self.holds(bounds) | other.holds(bounds)  # from each bound to the next
        return Numbers.from_bounds(bounds[is_in != np.append(False, is_in[:-1])])

    def plus(self, first: int, count: int) -> "Numbers":
        """The set with the ``count`` > 0 numbers from ``first`` on, none of which it may have."""
        if first == self.end:
            return Numbers(self._earlier, self._start, first + count)
        if (told := self.first_among(first, count)) is not None:
            raise InvalidValueError(
                f"replication {told} was told before; nothing was recorded. The numbers from {self.end} on are "
                "free. To make a repeated tell harmless, give it a key."
            )
        packed = self._packed()
        bounds, start, end = memoryview(packed).cast("q"), first, first + count
        low, high = bisect_left(bounds, start), bisect_right(bounds, end)
        if low % 2:  # it continues the stretch before it
            low, start = low - 1, bounds[low - 1]
        if high % 2:
            high, end = high + 1, bounds[high]
        if low == high and len(bounds) >= 2 * MAX_STRETCHES:
            raise InvalidValueError(
                f"the replication numbers would form more than {MAX_STRETCHES:,} separate stretches; nothing was "
                "recorded. Number the replications 0, 1, 2, ..., and derive each seed from its number."
            )
        if high == len(bounds):
            return Numbers(packed[: 8 * low], start, end)
        view = memoryview(self._earlier)
        return Numbers(b"".join([view[: 8 * low], _pack(start, end), view[8 * high :]]), self._start, self.end)

    def _packed(self) -> bytes:
        return self._earlier + _pack(self._start, self.end) if self.end else b""


NO_NUMBERS = Numbers()
