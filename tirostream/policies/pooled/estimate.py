"""From fitted curves to each alternative's risk, checked against the losses as observed."""

import math
from typing import NamedTuple

import numpy as np

from ...aliases import Floats
from ...risk import RiskMeasure
from ...scales import Scale
from ...tail import Tail
from .fit import Fit, fit_curves

HANDOVER = 500  # at this many losses beyond the target, the model and the standard estimator weigh the same
GUARD = 3.5  # the model may be this many standard errors from the standard estimator


class Estimates(NamedTuple):
    fit: Fit
    scale: Scale
    scores: Floats
    variances: Floats
    contrasts: Floats  # the variances that matter in a comparison with the leader
    depths: Floats  # where the measure's part of the tail starts
    worth: Floats


def estimate(tails: tuple[Tail, ...], risk: RiskMeasure) -> Estimates:
    worth = np.array([max(tail.effective_count, min(tail.count, 20)) for tail in tails], dtype=np.float64)
    shares = np.array([risk._observed_share(tail) for tail in tails])
    fit = fit_curves(tails, worth, -math.log(max(shares.min(), 1e-300)))
    curves, scale = fit.curves, risk._scale(fit.scale)

    model, depths, slopes = risk._read(curves, fit.scale, {row: tails[row] for row in fit.knots.lumpy})
    gradient = (slopes[:, None] @ curves.rises(depths))[:, 0]
    variances = np.array(fit.posterior.variances(gradient, int(model.argmin())))
    anchor_index = curves.index_at(curves.anchor_depth[:, 0])
    variances += (slopes.sum(axis=1) * anchor_index) ** 2 * fit.knots.variances[:, 0]

    # The model is sharper while the target is poorly observed, but only the standard estimator is right in
    # the limit for every distribution. So it bounds the model, and takes over as the data reach the target.
    standard, least, most = scale.score(np.array([(risk.standard(t), *risk._bounds(t, GUARD)) for t in tails]).T)
    above, below = most - standard, standard - least
    error = np.where(above < 100, np.where(below < 100, (above + below) / 2, above), np.where(below < 100, below, 10))
    standard_variance = (error / GUARD) ** 2
    observed = worth * np.minimum(shares, 1 - shares)
    handed = observed**2 / (observed**2 + HANDOVER**2)
    handed[(depths[:, 0] < curves.anchor_depth[:, 0]) | (least == most) | ~np.isfinite(model + variances[0])] = 1
    blended = np.where(handed < 1, model + handed * (standard - model), standard)
    variances = np.where(handed < 1, variances + handed**2 * (standard_variance - variances), standard_variance)
    scores = np.minimum(np.maximum(blended, least), most)
    variances = np.where(scores == blended, variances, np.maximum(variances, standard_variance))
    return Estimates(fit, scale, scores, variances[0], variances[1], depths[:, 0], worth)
