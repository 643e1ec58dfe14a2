"""The paper's *standard* estimators (section 3), which assume nothing and see only as far as the data reach."""

import math
from functools import singledispatch

from ..risk.measures import RiskMeasure, TailProbability, VaR
from ..summary.tail import TailSummary
from ..summary.view import Tail
from .observed import TAIL_OF_INTERVAL, observe


def standard(risk: RiskMeasure, tail: TailSummary) -> float:
    """The measure of the losses as they were observed."""
    return risk.standard(Tail(tail))


def bounds(risk: RiskMeasure, tail: TailSummary, error: float = TAIL_OF_INTERVAL) -> tuple[float, float]:
    """The model-free interval of one alternative alone, which misses with this chance on either side."""
    return observe(risk, [tail])[0].bounds(error)


@singledispatch
def overturning(risk: RiskMeasure, rival: float, share: float) -> tuple[float, float]:
    """A loss, and a share of losses above it that would be enough to make the risk worse than ``rival``.

    ``share`` is the part of the tail that the measure is about. For a mean over the tail, any share
    would do if the losses were large enough; we ask about a quarter of that part.
    """
    return math.inf, share / 4


@overturning.register(TailProbability)
def _overturning_probability(risk: TailProbability, rival: float, share: float) -> tuple[float, float]:
    return risk.threshold, min(rival, 1.0)


@overturning.register(VaR)
def _overturning_var(risk: VaR, rival: float, share: float) -> tuple[float, float]:
    return rival, share
