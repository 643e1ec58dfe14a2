"""Two readings of each alternative's risk, on one scale: the tail model's, and that of its losses alone."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...aliases import Floats
from ...risk import RiskMeasure, empirical
from ...risk.fitted import read_off, score_scale
from ...risk.influence import influence, precision
from ...risk.likelihood import MIDDLE, plausible, shocks
from ...risk.pairing import Pairs
from ...risk.scales import LossScale, Scale
from ...summary.tail import TailSummary
from . import roughness
from .constants import Prior
from .fit import Fit, fit_curves

VAST = 1e100  # scores stay below this, so that their squares are finite


class Readings(NamedTuple):
    """Arrays are over the alternatives. A *score* is a risk on ``scale``."""

    risk: RiskMeasure
    tails: tuple[TailSummary, ...]
    scale: Scale

    standard: Floats  # the standard estimator, as a risk
    plausible: Floats  # (alternative, node): scores at the nodes of ``likelihood``
    smoothed: Floats
    sizes: Floats  # the effective sample size at the target
    observed: Floats  # how many of those lie beyond it
    carriers: Floats  # the degrees of freedom of the variance
    pairs: Pairs | None
    shocks: Floats  # the rise in the score from one more loss, as far out as the alternatives' largest on average

    fit: Fit
    fitted: NDArray[np.bool_]  # whether the model says anything
    modelled: Floats
    variances: Floats  # two rows: of the modelled score alone, and beside the leader's
    depths: Floats  # where the measure's part of the tail starts
    sensitivity: Floats  # the change in the score if the curve were one unit of depth deeper
    roughness: Floats  # (level, alternative): log likelihoods
    bends: Floats  # see ``roughness.bends``


def read(tails: tuple[TailSummary, ...], risk: RiskMeasure, prior: Prior) -> Readings:
    standard, shares, thinned, sizes, carriers = np.array(
        [
            (
                empirical.standard(risk, tail),
                risk.share(tail),
                max(tail.effective_count, min(tail.count, 20)),
                *precision(risk, tail),
            )
            for tail in tails
        ]
    ).T
    fit = fit_curves(tails, thinned, -math.log(max(shares.min(), 1e-300)), prior)
    curves, front = fit.curves, standard.argmin()
    losses = LossScale(curves.origin.item(front), math.exp(curves.anchor_height.item(front)) / 2)
    scale = score_scale(risk, losses)

    modelled, depths, slopes = read_off(risk, curves, losses, {row: tails[row] for row in fit.knots.discrete})
    gradient = (slopes[:, None] @ curves.rises(depths))[:, 0]
    lift, start = slopes.sum(axis=1), depths[:, 0]
    variances = fit.posterior.variances(gradient, int(modelled.argmin()))
    variances += (lift * curves.index_at(curves.anchor_depth[:, 0])) ** 2 * fit.knots.variances[:, 0]
    variances[1] = np.where(np.isfinite(variances[1]), variances[1], variances[0])  # the leader's fit may overflow

    values, smoothed = plausible(risk, tails, sizes)
    scores = np.minimum(np.maximum(scale.score(np.column_stack([values, smoothed])), -VAST), VAST)
    # Where the target lies deep within an atom, the losses leave nothing for a model to add.
    exact = (scores[:, 0] == scores[:, -2]) & (scores[:, MIDDLE] < VAST)
    fitted = (start >= curves.anchor_depth[:, 0]) & ~fit.knots.constant & ~exact
    fitted &= np.abs(modelled) + variances[0] < VAST
    shocked = np.zeros(len(tails))
    if risk.is_average:
        shocked = scale.score(values[:, MIDDLE] + shocks(risk, tails).mean() / sizes) - scores[:, MIDDLE]
    influences = [influence(risk, tail) for tail in tails]
    return Readings(
        risk,
        tails,
        scale,
        standard,
        scores[:, :-1],
        scores[:, -1],
        sizes,
        sizes * np.minimum(shares, 1 - shares),
        carriers,
        Pairs(influences) if len(tails) - influences.count(None) > 1 else None,
        np.fmin(np.fmax(shocked, 0), 1),
        fit,
        fitted,
        modelled,
        np.where(fitted, variances, 0),
        start,
        np.where(fitted, lift * curves.index_at(start), 0),
        roughness.log_likelihoods(tails, curves, start, sizes),
        roughness.bends(curves, start, sizes),
    )
