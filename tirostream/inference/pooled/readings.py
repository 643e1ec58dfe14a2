"""Two readings of each design's risk: the empirical one, and that of the fitted curve.

Arrays are over the designs. A *score* is a risk on a scale where its error is about normal, such as its logarithm.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...aliases import Floats
from ...risk import RiskMeasure
from ...risk.fitted import read_off, score_scale
from ...risk.scales import LossScale, Scale
from ...summary.tail import TailSummary
from .. import empirical
from ..influence import influence, precision
from ..observed import observe
from ..pairing import Pairs
from . import roughness
from .constants import Prior
from .fit import Fit, fit_curves
from .likelihood import MIDDLE, plausible

VAST = 1e100  # scores stay below this, so that their squares are finite


class Empirical(NamedTuple):
    risks: Floats  # as observed
    shares: Floats  # of the losses that lie beyond the target
    counts: Floats
    sizes: Floats  # the effective sample size, which is below the count where losses depend on each other
    freedom: Floats  # the degrees of freedom of the variance
    exceedances: Floats  # the losses beyond the target, or those short of it if they are fewer
    effective_exceedances: Floats


class Modelled(NamedTuple):
    usable: NDArray[np.bool_]  # whether the curve says anything; if not, its variances and its sensitivity are 0
    scores: Floats
    variances: Floats  # two rows: see ``Posterior.variances``
    depths: Floats  # of the target
    sensitivity: Floats  # the change in the score, if the curve were one unit of depth deeper
    roughness: Floats  # the log likelihood of each of ``roughness.LEVELS``


class Readings(NamedTuple):
    risk: RiskMeasure
    tails: tuple[TailSummary, ...]
    scale: Scale
    fit: Fit
    modelled: Modelled
    empirical: Empirical
    smoothed: Floats  # the empirical score, smoothed with a kernel about the target
    bounds: Floats  # (design, node): that score and its confidence bounds at ``likelihood.NODES``
    independent_bounds: Floats  # the same for independent losses. Estimates use these, so that order cannot move them
    skewed_upper: Floats  # where a rare kind of replication was seen, the 97.5% bound that allows for it; else NaN
    pairs: Pairs | None


def read(tails: tuple[TailSummary, ...], risk: RiskMeasure, prior: Prior) -> Readings:
    rows = [(empirical.standard(risk, tail), risk.share(tail), tail.count, *precision(risk, tail)) for tail in tails]
    risks, shares, counts, sizes, freedom = np.array(rows).T
    seen = Empirical(risks, shares, counts, sizes, freedom, *np.minimum(shares, 1 - shares) * [counts, sizes])
    fit = fit_curves(tails, -math.log(max(shares.min(), 1e-300)), prior)
    least = risks.argmin()
    losses = LossScale(fit.curves.origin.item(least), math.exp(fit.curves.anchor_height.item(least)) / 2)
    scale = score_scale(risk, losses)

    def scored(risks: Floats) -> Floats:
        return np.clip(scale.score(risks), -VAST, VAST)

    independent, smoothed = map(scored, plausible(risk, tails, counts))
    bounds = scored(plausible(risk, tails, sizes)[0]) if (sizes < counts).any() else independent
    # Where the target lies deep within an atom, the losses leave nothing for a curve to add.
    exact = (independent[:, 0] == independent[:, -1]) & (independent[:, MIDDLE] < VAST)
    modelled = _read_curves(tails, risk, fit, losses, ~exact)
    skewed = np.full(len(tails), np.nan)
    if risk.is_average or any(tail.runs.count for tail in tails):  # else a rare loss counts no more than any other
        skewed = scale.score(np.array([each.skewed_upper for each in observe(risk, tails)]))
    influences = [influence(risk, tail) for tail in tails]
    pairs = Pairs(influences) if len(tails) - influences.count(None) > 1 else None
    return Readings(risk, tails, scale, fit, modelled, seen, smoothed, bounds, independent, skewed, pairs)


def _read_curves(
    tails: tuple[TailSummary, ...], risk: RiskMeasure, fit: Fit, losses: LossScale, wanted: NDArray[np.bool_]
) -> Modelled:
    """The variances are by the delta method, from the errors of the bands' indices and of the first knot."""
    curves, anchors = fit.curves, fit.curves.anchor_depth[:, 0]
    scores, nodes, slopes = read_off(risk, curves, losses, {row: tails[row] for row in fit.knots.discrete})
    lift, depths = slopes.sum(axis=1), nodes[:, 0]
    variances = fit.posterior.variances((slopes[:, None] @ curves.rises(nodes))[:, 0], int(scores.argmin()))
    variances += (lift * curves.index_at(anchors)) ** 2 * fit.knots.variances[:, 0]
    variances[1] = np.where(np.isfinite(variances[1]), variances[1], variances[0])  # the leader's fit may overflow
    usable = wanted & (depths >= anchors) & ~fit.knots.constant & (np.abs(scores) + variances[0] < VAST)
    variances, sensitivity = np.where(usable, variances, 0), np.where(usable, lift * curves.index_at(depths), 0)
    levels = roughness.log_likelihoods(tails, curves, np.fmin(depths, fit.knots.depths[:, -1]))
    return Modelled(usable, scores, variances, depths, sensitivity, levels)
