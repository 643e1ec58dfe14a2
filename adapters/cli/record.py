"""The losses of a file, summarised as they are read."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from tirostream import RiskMeasure, Selector
from tirostream.aliases import Floats
from tirostream.tail import NO_LOSSES, Tail

CHUNK_BYTES = 2**18


class Record:
    """``Selector.tell`` in two halves, because a selector needs its labels first and a file shows them last.

    Losses are taken in chunks of one size. So the result depends on each label's losses and their order alone, and
    not on how a file interleaves them.
    """

    def __init__(self, risk: RiskMeasure, groups: Iterable[tuple[str, Floats]]) -> None:
        self._risk = risk
        self._tails: defaultdict[str, Tail] = defaultdict(lambda: NO_LOSSES)
        waiting: defaultdict[str, bytearray] = defaultdict(bytearray)
        for label, losses in groups:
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
        self._tails[label] = self._tails[label]._plus(losses, self._risk._count(losses), correlated=False)

    def tell(self, selector: Selector) -> None:
        """Give a new selector for the same measure the losses of its alternatives."""
        for position, label in enumerate(selector.alternatives):
            tail = self._tails[str(label)]
            selector._commit(position, tail, tail.count, None)
