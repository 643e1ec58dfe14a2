"""The paper's *standard* estimators (section 3), which assume nothing and see only as far as the data reach."""

import math
from functools import singledispatch

import numpy as np

from ..aliases import Floats
from ..errors import InvalidValueError
from ..summary.tail import TailSummary, Tally
from ..summary.view import Tail
from .intervals import count_bounds, proportion_bounds, sum_bounds
from .measures import CVaR, ExpectedExcess, LevelMeasure, RiskMeasure, TailProbability, ThresholdMeasure, VaR, excess_of


def standard(risk: RiskMeasure, tail: TailSummary) -> float:
    """The measure of the losses as they were observed."""
    return risk.standard(Tail(tail))


def summarise(
    risk: RiskMeasure | None,
    tail: TailSummary,
    losses: Floats,
    *,
    correlated: bool = False,
    replication: int | None = None,
) -> TailSummary:
    """The summary with more losses, and with the exact sums that the measure needs of them."""
    tally = None if risk is None else tally_of(risk, losses)
    return tail.plus(losses, tally, correlated=correlated, replication=replication)


def tallied_above(risk: RiskMeasure | None) -> float:
    """Losses up to here leave the tally alone."""
    return risk.threshold if isinstance(risk, ThresholdMeasure) else math.inf


@singledispatch
def tally_of(risk: RiskMeasure, losses: Floats) -> Tally | None:
    """The exact sums to keep about these losses."""
    return None


@tally_of.register(TailProbability)
def _tally_hits(risk: TailProbability, losses: Floats) -> Tally | None:
    return Tally(int(np.count_nonzero(losses > risk.threshold)))


@tally_of.register(ExpectedExcess)
def _tally_excess(risk: ExpectedExcess, losses: Floats) -> Tally | None:
    above = losses[losses > risk.threshold]
    if not len(above):
        return None
    excess = excess_of(risk, above)
    valid = np.isfinite(excess) & (excess >= 0)
    if not valid.all():
        bad = valid.argmin()
        raise InvalidValueError(
            f"h(loss) - h(threshold) is {excess[bad]:g} at the loss {above[bad]:g}; nothing was "
            "recorded. h must be finite and increasing above the threshold."
        )
    with np.errstate(over="ignore"):
        return Tally(len(above), float(excess.sum()), float((excess**2).sum()), float(excess.max()))


@singledispatch
def observed_share(risk: RiskMeasure, tail: TailSummary) -> float:
    """The share of the losses that the measure is about."""
    raise NotImplementedError(type(risk))


@observed_share.register(ThresholdMeasure)
def _share_above_threshold(risk: ThresholdMeasure, tail: TailSummary) -> float:
    return tail.tally.hits / tail.count


@observed_share.register(LevelMeasure)
def _share_above_level(risk: LevelMeasure, tail: TailSummary) -> float:
    return 1 - risk.level


@singledispatch
def bounds(risk: RiskMeasure, tail: TailSummary, z: float) -> tuple[float, float]:
    """A model-free interval, ``z`` standard errors either way."""
    raise NotImplementedError(type(risk))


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
