"""From fitted curves to each alternative's risk, checked against the losses as observed."""

import math
from typing import NamedTuple

import numpy as np

from ...aliases import Floats
from ...risk import RiskMeasure, empirical
from ...risk.fitted import attainable, read_off, score_scale
from ...risk.intervals import Z95
from ...risk.measures import needs_mean
from ...risk.scales import LossScale, Scale
from ...summary.tail import TailSummary
from .fit import Fit, fit_curves

HANDOVER = 1000  # with this many losses beyond the target, the model and the standard estimator weigh the same
GUARD = 3.5  # the model may be this many standard errors from the standard estimator
# How far a tail may leave its fitted course unnoticed, in depth for each unit of depth: anywhere, and
# upward on top of that past the last few losses.
DRIFT, BLIND_DRIFT = 0.05, 0.3
CLUSTER_DEPTH = 3.0  # how much deeper than the target a mean over correlated losses may be decided
_VAST = 1e100  # scores stay below this, so that their squares are finite


class Estimates(NamedTuple):
    """Arrays are over the alternatives."""

    fit: Fit
    scale: Scale
    scores: Floats
    variances: Floats
    contrasts: Floats  # the variances that matter in a comparison with the leader
    modelled: Floats  # the scores by the model alone
    model_weight: Floats  # the weight left to the model
    depths: Floats  # where the measure's part of the tail starts
    sensitivity: Floats  # the change in the score if the curve were one unit of depth deeper
    effective_size: Floats  # the effective number of losses
    observed: Floats  # how many of those lie beyond the target


def estimate(tails: tuple[TailSummary, ...], risk: RiskMeasure) -> Estimates:
    effective_size = np.array([max(tail.effective_count, min(tail.count, 20)) for tail in tails], dtype=np.float64)
    shares = np.array([empirical.observed_share(risk, tail) for tail in tails])
    plain = np.array([(empirical.standard(risk, tail), *empirical.bounds(risk, tail, GUARD)) for tail in tails]).T
    fit = fit_curves(tails, effective_size, -math.log(max(shares.min(), 1e-300)))
    curves, front = fit.curves, plain[0].argmin()
    losses = LossScale(curves.origin.item(front), math.exp(curves.anchor_height.item(front)) / 2)
    scale = score_scale(risk, losses)

    modelled, depths, slopes = read_off(risk, curves, losses, {row: tails[row] for row in fit.knots.discrete})
    gradient = (slopes[:, None] @ curves.rises(depths))[:, 0]
    lift, start = slopes.sum(axis=1), depths[:, 0]
    variances = fit.posterior.variances(gradient, int(modelled.argmin()))
    variances += (lift * curves.index_at(curves.anchor_depth[:, 0])) ** 2 * fit.knots.variances[:, 0]

    # The model is sharper while the target is poorly observed, but only the standard estimator is right in
    # the limit for every distribution. So it bounds the model, and takes over as the data reach the target.
    standard, least, most = np.minimum(np.maximum(scale.score(plain), -_VAST), _VAST)
    sides = np.array([standard - least, most - standard])
    known = sides < 1e5
    standard_variance = ((sides * known).sum(axis=0) / np.maximum(known.sum(axis=0), 1) / GUARD) ** 2
    observed = effective_size * np.minimum(shares, 1 - shares)
    unfitted = (start < curves.anchor_depth[:, 0]) | fit.knots.constant | ~(np.abs(modelled) + variances[0] < _VAST)
    used = ~unfitted & (least < most)
    model_weight = used / (1 + (observed / HANDOVER) ** 2)
    bounded = np.minimum(np.maximum(modelled, least), most)
    scores = np.where(used, standard + model_weight * (bounded - standard), standard)
    # An efficient estimator is uncorrelated with its distance from another one.
    variances = np.where(used, variances + (1 - model_weight) ** 2 * (standard_variance - variances), standard_variance)
    variances = np.where(bounded == modelled, variances, np.maximum(variances, standard_variance))
    # Observed losses far worse than the model can explain by chance leave the question open, either way.
    sensitivity = lift * curves.index_at(start)
    surplus = np.maximum(standard - scores, 0) ** 2 - (6 + 6 * needs_mean(risk)) * sensitivity**2 / observed
    variances += np.where(used & (surplus > 0), np.minimum(surplus, 1e4), 0)
    return Estimates(
        fit,
        scale,
        scores,
        variances[0],
        variances[1],
        modelled,
        model_weight,
        start,
        sensitivity,
        effective_size,
        observed,
    )


def risks_with_intervals(estimates: Estimates, tails: tuple[TailSummary, ...], risk: RiskMeasure) -> Floats:
    """Three rows, in the user's units: the risks, and their lower and upper 95% bounds.

    An interval is wider than the posterior's. A tail can leave its fitted course where only the losses
    beyond the target would show it; and where those losses disagree with the model, it covers them too.
    """
    # The top of a cluster looks bounded, so a mean over correlated losses hangs on runs rarer than those seen.
    clustered = needs_mean(risk) & (estimates.effective_size < np.array([tail.count for tail in tails]))
    further = np.array([[0], [1]]) * np.where(clustered, CLUSTER_DEPTH, 0)
    blind = np.maximum(estimates.depths + needs_mean(risk) + further - np.log(estimates.effective_size / 5), 0)
    drift = DRIFT * estimates.depths + np.array([[0], [BLIND_DRIFT]]) * blind
    unnoticed = (estimates.model_weight * estimates.sensitivity) ** 2 / (
        drift**-2.0 + estimates.observed * np.exp(-further)
    )
    down, up = Z95 * np.sqrt(estimates.variances + unnoticed)
    rows = estimates.scale.risk(estimates.scores + np.array([np.zeros(len(tails)), -down, up])).T.tolist()
    for position, tail in enumerate(tails):
        (value, lower, upper), standard = rows[position], empirical.standard(risk, tail)
        if not estimates.model_weight[position] or math.isnan(value + up[position]):
            value, (lower, upper) = standard, empirical.bounds(risk, tail, Z95)
        else:
            (low, high), (least, most) = empirical.bounds(risk, tail, 1.0), empirical.bounds(risk, tail, GUARD)
            most = math.inf if clustered[position] else most
            if estimates.observed[position]:
                highs = (high, empirical.bounds(risk, tail, 0.5)[1])
                upper = max(upper, standard, *(each for each in highs if each < math.inf))
            if standard < value and estimates.observed[position] >= 2:
                lower = min(lower, low)
            value, lower, upper = (min(max(each, least), most) for each in (value, lower, upper))
            if position in estimates.fit.knots.discrete:
                value, lower, upper = (attainable(risk, tail, each) for each in (value, lower, upper))
        rows[position] = value, min(lower, value), max(upper, value)
    return np.array(rows).T
