"""The losses of a file, summarised as they are read."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from tirostream import RiskMeasure, Selector
from tirostream.risk.empirical import summarise
from tirostream.selector import engine_of
from tirostream.summary.tail import NO_LOSSES, TailSummary

from ..tables import Piece

CHUNK_BYTES = 2**18


class Record:
    """``Selector.tell`` in two halves, because a selector needs its labels first and a file shows them last.

    Losses are taken in chunks of one size. So the result depends on each label's losses and their order alone, and
    not on how a file interleaves them.
    """

    def __init__(self, risk: RiskMeasure, pieces: Iterable[Piece]) -> None:
        self._risk = risk
        self._tails: defaultdict[str, TailSummary] = defaultdict(lambda: NO_LOSSES)
        waiting: defaultdict[str, bytearray] = defaultdict(bytearray)
        for label, losses, _ in pieces:
            waiting[label] += np.ascontiguousarray(losses).data
            while len(waiting[label]) >= CHUNK_BYTES:
                self._take(label, waiting[label][:CHUNK_BYTES])
                del waiting[label][:CHUNK_BYTES]
        while waiting:
            self._take(*waiting.popitem())
        self.counts = {label: self._tails[label].count for label in sorted(self._tails)}
        """The number of losses of each label, in alphabetical order."""

    def _take(self, label: str, chunk: bytearray) -> None:
        losses = np.frombuffer(chunk)
        self._tails[label] = summarise(self._risk, self._tails[label], losses)

    def tell(self, selector: Selector, labels: list[str]) -> None:
        """Give a new selector for the same measure the losses of its alternatives, which have these labels here."""
        engine_of(selector).start_from([self._tails[label] for label in labels])
