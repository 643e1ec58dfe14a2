"""How much a search gives a design when it first tries it, unless the user sets a warm-up.

Most designs that it tries are far from a limit, so little will do. But all designs share their first replications, and
the few losses beyond a limit among those set both the level and the noise of every reading.
"""

import math

from ..risk import LevelMeasure, RiskMeasure, TailProbability

FEWEST_RUNS = 3  # the fewest replications whose spread has a spread of its own
FEWEST_BEYOND = 3  # losses that are expected beyond the limit: with fewer, one look in twenty has none
AMPLE_BEYOND = 20  # with so many, a share is known to about a fifth
USUAL_LOSSES = 100  # enough for a mean of a skewed law; and all that a far tail may take of a small budget
UNKNOWN_SHARE = 0.05  # taken for a tail whose share the question does not give
LOOKS_IN_BUDGET = 200  # a search tries about a hundred designs, and spends as much again on a few


def share_at(measure: RiskMeasure, limit: float | None = None) -> float:
    """The share of the losses that a measure is about, in a design that just keeps the limit."""
    if isinstance(measure, LevelMeasure):
        return 1 - measure.level
    if isinstance(measure, TailProbability) and limit:
        return limit
    return UNKNOWN_SHARE if measure.is_tail else 1.0


def first_look(share: float, budget: int | None) -> int:
    """In single losses.

    >>> first_look(1.0, 1_000), first_look(1.0, None), first_look(0.05, 400_000), first_look(0.05, 2_000)
    (5, 100, 400, 60)
    """
    fewest = min(FEWEST_BEYOND / share, USUAL_LOSSES)
    ample = max(AMPLE_BEYOND / share, USUAL_LOSSES)
    affordable = math.inf if budget is None else budget / LOOKS_IN_BUDGET
    return round(max(min(affordable, ample), fewest))
