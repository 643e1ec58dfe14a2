"""The paper's *standard* estimators (section 3), which assume nothing and see only as far as the data reach."""

import math
from functools import singledispatch

from ..risk.measures import CVaR, ExpectedExcess, LevelMeasure, RiskMeasure, TailProbability, VaR
from ..summary.tail import TailSummary
from ..summary.view import Tail
from .intervals import count_bounds, proportion_bounds, sum_bounds
from .observed import observe


def standard(risk: RiskMeasure, tail: TailSummary) -> float:
    """The measure of the losses as they were observed."""
    return risk.standard(Tail(tail))


@singledispatch
def bounds(risk: RiskMeasure, tail: TailSummary, z: float) -> tuple[float, float]:
    """A model-free interval, ``z`` standard errors either way. A measure without a case gets its 95% interval."""
    return observe(risk, [tail])[0].interval


@bounds.register(TailProbability)
def _probability_bounds(risk: TailProbability, tail: TailSummary, z: float) -> tuple[float, float]:
    return proportion_bounds(standard(risk, tail), tail.effective_count, z)


@bounds.register(ExpectedExcess)
def _excess_bounds(risk: ExpectedExcess, tail: TailSummary, z: float) -> tuple[float, float]:
    return sum_bounds(tail.tally, tail.count, tail.effective_count, z)


@bounds.register(VaR)
def _quantile_bounds(risk: LevelMeasure, tail: TailSummary, z: float) -> tuple[float, float]:
    effective_size = tail.effective_count
    fewest, most = count_bounds(1 - risk.level, effective_size, z)
    scale, sketch = tail.count / effective_size, tail.sketch
    low, high = math.ceil(most * scale) + 1, math.floor(fewest * scale)
    return (
        sketch.largest(low) if low <= tail.count else -math.inf,
        sketch.largest(high) if high >= 1 else math.inf,
    )


@bounds.register(CVaR)
def _cvar_bounds(risk: CVaR, tail: TailSummary, z: float) -> tuple[float, float]:
    var, tally = tail.excess_over_quantile(risk.level)
    least, most = _quantile_bounds(risk, tail, z)
    low, high = sum_bounds(tally, tail.count, tail.effective_count, z)
    if most == math.inf:  # too few losses beyond VaR for their sum to say anything
        return least, most
    if not tally.excess:
        return least, var
    return max(least, var + low / (1 - risk.level)), var + high / (1 - risk.level)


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
