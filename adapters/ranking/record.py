"""The losses of a file, summarised as they are read."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tirostream.aliases import Floats
from tirostream.state.series import Series
from tirostream.summary.tail import NO_LOSSES, TailSummary

from ..tables import Piece

CHUNK_BYTES = 2**18


class Summaries(dict[str, list[TailSummary]]):
    """Each label's, by series: the first half of ``Selector.tell``, which needs the labels that a file shows last."""

    def __init__(self, series: Sequence[Series]) -> None:
        self._series = series

    def __missing__(self, label: str) -> list[TailSummary]:
        return self.setdefault(label, [NO_LOSSES] * len(self._series))

    def extend(self, label: str, output: str | None, values: Floats, **told: Any) -> None:
        tails = self[label]
        for at, series in enumerate(self._series):
            if series.output == output:
                tails[at] = series.extended(tails[at], values, **told)


class Record(NamedTuple):
    """What the tables held."""

    tails: Summaries
    are_runs: bool = False
    shared: int | None = None  # how many replications several labels have, if the losses are numbered
    repeats: Mapping[str, tuple[int, bool]] = {}  # how many runs are copies, and whether all are alike


def record_of(pieces: Iterable[tuple[str | None, Piece]], series: Sequence[Series]) -> Record:
    """Losses are taken in chunks of one size.

    So the result depends on each label's losses and their order alone, and not on how a file interleaves them.
    """
    tails = Summaries(series)
    waiting: defaultdict[tuple[str, str | None], bytearray] = defaultdict(bytearray)
    for output, piece in pieces:
        chunk = waiting[piece.label, output]
        chunk += np.ascontiguousarray(piece.losses).data
        while len(chunk) >= CHUNK_BYTES:
            tails.extend(piece.label, output, np.frombuffer(chunk[:CHUNK_BYTES]))
            del chunk[:CHUNK_BYTES]
    while waiting:
        (label, output), chunk = waiting.popitem()
        tails.extend(label, output, np.frombuffer(chunk))
    return Record(tails)
