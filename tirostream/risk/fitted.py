"""Reading each measure off fitted quantile curves, as a score whose estimation error is about normal."""

import math
from functools import singledispatch

import numpy as np

from ..aliases import Floats
from ..summary.atoms import out_of_gap, rounded, unrounded
from ..summary.tail import TailSummary
from .curves import NEVER, TAIL_NODES, TAIL_WEIGHTS, Curves, Reading
from .measures import CVaR, ExpectedExcess, LevelMeasure, RiskMeasure, TailProbability, VaR, extrapolated_excess
from .scales import ExcessScale, LossScale, ProbabilityScale, Scale


@singledispatch
def read_off(risk: RiskMeasure, curves: Curves, scale: LossScale, discrete: dict[int, TailSummary]) -> Reading:
    """The measure of fitted curves, as a score. ``discrete`` has the rows whose ties were smoothed."""
    raise NotImplementedError(type(risk))


@read_off.register(TailProbability)
def _read_probability(
    risk: TailProbability, curves: Curves, scale: LossScale, discrete: dict[int, TailSummary]
) -> Reading:
    thresholds = np.full_like(curves.origin, risk.threshold)
    for row, tail in discrete.items():
        thresholds[row] = unrounded(tail, risk.threshold)
    depths = np.maximum(curves.depth_of(thresholds), 1e-12)
    slopes = (depths < NEVER) / (depths * curves.index_at(depths[:, 0])[:, None])
    return Reading(-np.log(depths[:, 0]), depths, slopes)


@read_off.register(ExpectedExcess)
def _read_excess(risk: ExpectedExcess, curves: Curves, scale: LossScale, discrete: dict[int, TailSummary]) -> Reading:
    start = curves.depth_of(risk.threshold)
    depths = start + TAIL_NODES
    losses, growth = curves.losses(depths)
    losses = np.maximum(losses, risk.threshold)
    excess = extrapolated_excess(risk, losses)
    if risk.h is not None:
        growth = (extrapolated_excess(risk, losses + 1e-6 * growth) - excess) / 1e-6
    mean = excess @ TAIL_WEIGHTS
    slopes = growth * TAIL_WEIGHTS / np.maximum(mean, 1e-300)[:, None]
    return Reading(np.maximum(np.log(mean) - start[:, 0], -NEVER), depths, slopes)


@read_off.register(VaR)
def _read_var(risk: VaR, curves: Curves, scale: LossScale, discrete: dict[int, TailSummary]) -> Reading:
    return _read_mean(risk, curves, scale, np.zeros(1), np.ones(1))


@read_off.register(CVaR)
def _read_cvar(risk: CVaR, curves: Curves, scale: LossScale, discrete: dict[int, TailSummary]) -> Reading:
    return _read_mean(risk, curves, scale, TAIL_NODES, TAIL_WEIGHTS)


def _read_mean(risk: LevelMeasure, curves: Curves, scale: LossScale, nodes: Floats, weights: Floats) -> Reading:
    """A weighted mean of the losses at depths ``nodes`` past the level."""
    depths = np.zeros_like(curves.origin) - math.log1p(-risk.level) + nodes
    losses, growth = curves.losses(depths)
    risks = losses @ weights
    return Reading(scale.score(risks), depths, growth * weights * scale.slope(risks)[:, None])


@singledispatch
def score_scale(risk: RiskMeasure, losses: LossScale) -> Scale:
    """The scale of the score, given the one for losses."""
    return losses


@score_scale.register(TailProbability)
def _probability_scale(risk: TailProbability, losses: LossScale) -> Scale:
    return ProbabilityScale()


@score_scale.register(ExpectedExcess)
def _excess_scale(risk: ExpectedExcess, losses: LossScale) -> Scale:
    return ExcessScale()


@singledispatch
def attainable(risk: RiskMeasure, tail: TailSummary, value: float) -> float:
    """The nearest value that the measure could have, for one that was read off smoothed losses."""
    return value


@attainable.register(VaR)
def _attainable_var(risk: VaR, tail: TailSummary, value: float) -> float:
    return out_of_gap(tail, rounded(tail, value))
