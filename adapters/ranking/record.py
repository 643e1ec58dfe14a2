"""The losses of a file, summarised as they are read."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from tirostream.state.settings import Settings
from tirostream.summary.tail import NO_LOSSES, TailSummary

from ..tables import Piece

CHUNK_BYTES = 2**18


class Record(NamedTuple):
    """The first half of ``Selector.tell``: a selector needs its labels first, and a file shows them last."""

    tails: dict[str, TailSummary]
    runs: dict[str, int] | None = None  # how many each label has, if the losses come in runs
    shared: int | None = None  # how many replications several labels have, if the losses are numbered
    repeats: Mapping[str, tuple[int, bool]] = {}  # how many runs are copies, and whether all are alike


def record_of(pieces: Iterable[Piece], settings: Settings) -> Record:
    """Losses are taken in chunks of one size.

    So the result depends on each label's losses and their order alone, and not on how a file interleaves them.
    """
    tails: defaultdict[str, TailSummary] = defaultdict(lambda: NO_LOSSES)
    waiting: defaultdict[str, bytearray] = defaultdict(bytearray)

    def take(label: str, chunk: bytearray) -> None:
        tails[label] = settings.series[0].extended(tails[label], np.frombuffer(chunk))

    for label, losses, *_ in pieces:
        waiting[label] += np.ascontiguousarray(losses).data
        while len(waiting[label]) >= CHUNK_BYTES:
            take(label, waiting[label][:CHUNK_BYTES])
            del waiting[label][:CHUNK_BYTES]
    while waiting:
        take(*waiting.popitem())
    return Record(dict(tails))
