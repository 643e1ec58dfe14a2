"""From the knots to fitted quantile curves."""

import math
from typing import NamedTuple

import numpy as np

from ...aliases import Floats
from ...curves import Curves
from ...scales import LossScale
from ...tail import Tail
from .knots import Knots, find_knots, trigamma
from .posterior import Posterior, infer
from .prior import prior_for

BODY = 4
UNSEEN = 1e4  # the noise variance of a band with no data
NEAR, FAR, OWN_NEAR, OWN_FAR = 1.4, 30, 0.5, 100


class Fit(NamedTuple):
    knots: Knots
    curves: Curves
    posterior: Posterior
    scale: LossScale


def fit_curves(tails: tuple[Tail, ...], worth: Floats, target: float) -> Fit:
    """Fit all alternatives together, with bands that reach as deep as the data or well past ``target``."""
    from scipy.special import digamma

    prior = prior_for(min(math.log(worth.max()), target + 6))
    knots = find_knots(tails, worth, prior.edges)
    origins, scale = _origins(knots, worth)
    heights = np.log(knots.losses - origins)
    widths = knots.depths[:, 1:] - knots.depths[:, :-1]
    seen = (widths > 0) & (heights[:, -1:] > heights[:, :1])
    widths = np.where(seen, widths, 1)
    # A band's slope is the paper's ratio estimator for that band alone: Gamma distributed, of this shape.
    shapes = np.maximum(widths**2 / np.where(seen, knots.variances[:, 1:] - knots.variances[:, :-1], 1), 1)
    slopes = np.where(seen, (heights[:, 1:] - heights[:, :-1]) / widths, 0.3)
    slopes = np.maximum(slopes, 0.03 * np.vecdot(slopes, shapes * seen)[:, None] / shapes.sum(axis=1, keepdims=True))
    observed = np.log(slopes * shapes) - digamma(shapes)
    typical = float(np.median(slopes[:, 0]))
    bodies = scale.score(knots.losses[:, 0]) / typical - knots.depths[:, 0]
    bodies -= bodies.mean()
    bodies = np.clip(bodies / math.sqrt((bodies**2 + BODY * knots.variances[:, 0]).mean()), -3, 3)
    posterior = infer(observed, np.where(seen, trigamma(shapes), UNSEEN), bodies, prior)
    curves = Curves(
        origins, knots.depths[:, :1], heights[:, :1], np.exp(posterior.mean), knots.caps[:, None], prior.lower, prior.upper
    )
    return Fit(knots, curves, posterior, scale)


def _origins(knots: Knots, worth: Floats) -> tuple[Floats, LossScale]:
    """What to subtract from the losses before taking logs.

    It is 0 where that leaves the first knots at a sensible distance, counted in the rise of the losses per
    unit of depth. All alternatives get the same origin unless it is far from sensible for one of them.
    """
    first = knots.losses[:, 0]
    rises, runs = knots.losses - first[:, None], knots.depths - knots.depths[:, :1]
    rows, column = np.arange(len(first)), ((runs < np.minimum(0.65, runs[:, -1:])) | (rises == 0))[:, :-1].sum(axis=1)
    steps = rises[rows, column] / np.maximum(runs[rows, column], 0.5)
    varied = steps > 0
    if varied.any():
        weights = worth * varied
        steps = np.where(varied, steps, _median(steps, weights))
    else:
        weights, steps = worth, np.full(len(first), np.abs(first).max() or 1.0)
    steps = np.maximum(steps, 1e-14 * np.abs(first))
    common = min(max(0.0, _median(first - FAR * steps, weights)), _median(first - NEAR * steps, weights))
    origins = np.minimum(np.maximum(common, first - OWN_FAR * steps), first - OWN_NEAR * steps)
    return origins[:, None], LossScale(common, _median(first - origins, weights) / 2)


def _median(values: Floats, weights: Floats) -> float:
    order = values.argsort()
    passed = weights[order].cumsum()
    return float(values[order[passed.searchsorted(passed[-1] / 2)]])
