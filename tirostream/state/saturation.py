"""Telling a saturated alternative from a model that ignores its seed. In both, every run is the same.

An alternative is saturated if its outputs are stuck at a bound, such as a timeout, a fixed penalty or a fill rate of 1,
while the runs of another alternative vary. That is a true finding about it. A run of many different values that comes
again exactly is not, and neither is a model in which nothing ever varies.
"""

from collections.abc import Mapping

import numpy as np

from ..summary.tail import TailSummary
from .series import Record

STUCK_VALUES = 2  # that a saturated output takes, such as no wait for the first requests and the timeout for the rest
RANKS_READ = 64


def saturated(alike: set[int], records: Mapping[int, Record], asked: int) -> set[int]:
    """Those of the ``alike`` that are saturated. The question is about the first ``asked`` series."""

    def most_values(at: int) -> int:
        return max(map(_different_values, records.get(at, ())[:asked]), default=0)

    stuck = {at for at in alike if most_values(at) <= STUCK_VALUES}
    others = (at for at, record in records.items() if at not in alike and record[0].runs.told != 1)
    return stuck if stuck and any(most_values(at) > 1 for at in others) else set()


def _different_values(tail: TailSummary) -> int:
    """Among evenly spaced order statistics, from the largest to the least."""
    if not tail.count:
        return 0
    ranks = np.linspace(1, tail.count, RANKS_READ).round().astype(np.int64)
    return tail.once("different values", lambda: len(np.unique(tail.sketch.at(ranks))))
