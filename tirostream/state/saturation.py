"""Telling a saturated alternative from a model that ignores its seed. In both, every run is the same.

An alternative is saturated if its outputs are stuck at a bound, such as a timeout, a fixed penalty or a fill rate of 1,
while the runs of another alternative vary. That is a true finding about it. A run of many different values that comes
again exactly is not, and neither is a model in which nothing ever varies.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..summary.tail import TailSummary

if TYPE_CHECKING:
    from .contents import State

STUCK_VALUES = 2  # that a saturated output takes, such as no wait for the first requests and the timeout for the rest
RANKS_READ = 64


def saturated(state: "State") -> set[int]:
    """Those of the alternatives with identical runs that are saturated."""
    alike = {at for at, each in state.repeats.items() if each.all_alike}
    stuck = {at for at in alike if _most_values(state, at) <= STUCK_VALUES}
    others = (at for at, record in state.records.items() if at not in alike and record[0].runs.told != 1)
    return stuck if stuck and any(_most_values(state, at) > 1 for at in others) else set()


def _most_values(state: "State", position: int) -> int:
    """The most different values that one of the question's outputs has taken."""
    return max(map(_different_values, state.record(position)[: len(state.settings.series)]))


def _different_values(tail: TailSummary) -> int:
    """Among evenly spaced order statistics, from the largest to the least."""
    if not tail.count:
        return 0
    ranks = np.linspace(1, tail.count, RANKS_READ).round().astype(np.int64)
    return tail.once("different values", lambda: len(np.unique(tail.sketch.at(ranks))))
