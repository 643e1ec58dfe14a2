"""Losses that wait on disk until their table ends, since any later row may belong to any run."""

from collections import defaultdict
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tirostream.aliases import Floats, Ints
from tirostream.errors import StorageError

SEGMENT_ROWS = 2**14
GROUP_ROWS = 2**18  # sorted in memory at once
MAX_GROUPS = 64  # rows in no order are read again for each group, so a huge table takes larger ones

_ROW = np.dtype([("loss", "f8"), ("replication", "i4")])


class _Segment(NamedTuple):
    offset: int
    size: int


class Spool:
    """Each label's losses with their replications, in an empty temporary file. Add them all, then read."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._segments: defaultdict[str, list[_Segment]] = defaultdict(list)
        self._waiting: defaultdict[str, bytearray] = defaultdict(bytearray)

    @property
    def labels(self) -> list[str]:
        return list(self._waiting)

    def add(self, label: str, losses: Floats, replications: Ints) -> None:
        rows = np.empty(len(losses), _ROW)
        rows["loss"], rows["replication"] = losses, replications
        self._waiting[label] += rows.tobytes()
        if len(waiting := self._waiting[label]) >= SEGMENT_ROWS * _ROW.itemsize:
            self._segments[label].append(_Segment(self._file.tell(), len(waiting)))
            try:
                self._file.write(waiting)
                self._file.flush()
            except OSError as error:
                raise StorageError(
                    f"cannot sort the rows by replication in the temporary folder: {error.strerror}. It needs "
                    f"{_ROW.itemsize} bytes for each loss. Make room there, or name another folder in TMPDIR."
                ) from None
            waiting.clear()

    def sizes(self, label: str, replications: int) -> tuple[Ints, Ints]:
        """How many rows the label has of each replication, and how many of those are not NaN."""
        sizes, marks = np.zeros((2, replications), np.int64)
        for segment in self._all(label):
            rows = self._rows(label, segment)
            np.add.at(sizes, rows["replication"], 1)
            np.add.at(marks, rows["replication"][np.isnan(rows["loss"])], 1)
        return sizes, sizes - marks

    def sorted(self, label: str, places: Ints) -> Iterator[tuple[Floats, Ints]]:
        """The losses and the places of their replications, in order of place. No replication is divided."""
        sizes = np.zeros(len(places), np.int64)
        spans = []
        for segment in self._all(label):
            if len(found := places[self._rows(label, segment)["replication"]]):
                np.add.at(sizes, found, 1)
                spans.append((segment, found.min(), found.max()))
        ends = sizes.cumsum()
        groups = (ends - sizes) // max(GROUP_ROWS, sizes.sum() // MAX_GROUPS)  # of each place
        for group in np.unique(groups[sizes > 0]):
            losses, numbers = [], []
            for segment, least, most in spans:
                if groups[least] <= group <= groups[most]:
                    rows = self._rows(label, segment)
                    found = places[rows["replication"]]
                    wanted = groups[found] == group
                    losses.append(rows["loss"][wanted])
                    numbers.append(found[wanted])
            order = (found := np.concatenate(numbers)).argsort(kind="stable")
            yield np.concatenate(losses)[order], found[order]

    def _all(self, label: str) -> list[_Segment | None]:
        """``None`` is for the last rows, which are still in memory."""
        return [*self._segments[label], None]

    def _rows(self, label: str, segment: _Segment | None) -> NDArray[Any]:
        if segment is None:
            return np.frombuffer(self._waiting[label], _ROW)
        self._file.seek(segment.offset)
        return np.frombuffer(self._file.read(segment.size), _ROW)
