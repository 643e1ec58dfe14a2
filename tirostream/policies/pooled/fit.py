"""From the knots to fitted quantile curves."""

import math
from typing import NamedTuple

import numpy as np

from ...aliases import Floats
from ...risk.curves import Curves
from ...summary.tail import TailSummary
from .constants import Prior
from .knots import Knots, find_knots
from .posterior import Posterior, infer
from .prior import BANDS, prior_for

UNSEEN = 1e4  # the noise variance of a band with no data
PILOT_WEIGHT = 4  # in losses


class Fit(NamedTuple):
    knots: Knots
    curves: Curves
    posterior: Posterior


def fit_curves(tails: tuple[TailSummary, ...], effective_size: Floats, target: float, constants: Prior) -> Fit:
    """Fit all alternatives together, with bands as deep as the data or well past the depth ``target``."""
    prior = prior_for(min(math.log(effective_size.max()), target + 6), constants)
    knots = find_knots(tails, effective_size, prior.edges)
    origins = _origins(knots, effective_size, prior.edges)[:, None]
    heights = np.log(knots.losses - origins)
    posterior = infer(*_observations(knots, heights), prior)
    index = np.exp(np.minimum(np.maximum(posterior.mean, -30), 10))
    curves = Curves(origins, knots.depths[:, :1], heights[:, :1], index, knots.caps[:, None], prior.lower, prior.upper)
    return Fit(knots, curves, posterior)


def _observations(knots: Knots, heights: Floats) -> tuple[Floats, Floats]:
    """Each band's log index as a Gaussian observation, and its variance.

    A band's slope is the paper's ratio estimator for that band alone, and is Gamma distributed. Its plain
    logarithm would play down one huge loss and be thrown by a tie. So we take one step of Fisher scoring
    from a pilot estimate, which leans on the other bands and alternatives where this one has few losses.
    """
    widths = knots.depths[:, 1:] - knots.depths[:, :-1]
    seen = (widths > 0) & (heights[:, -1:] > heights[:, :1])
    shapes = np.where(seen, np.maximum(widths**2 / (knots.variances[:, 1:] - knots.variances[:, :-1]), 1), 0)
    slopes = np.where(seen, (heights[:, 1:] - heights[:, :-1]) / widths, 0)
    sums = shapes * slopes
    common, pull, rise = [0.3], 0.01, math.inf
    for total, weight in zip(sums.sum(axis=0).tolist(), shapes.sum(axis=0).tolist(), strict=True):
        common.append(min((total + pull * common[-1]) / (weight + pull), rise * common[-1]))
        pull, rise = PILOT_WEIGHT + 1, 1.3  # a jump in one alternative must not lift the others' pilots
    shared = np.array(common[1:])
    own = (sums @ (1 / shared) + 1) / (shapes.sum(axis=1) + 1)
    pilot = (sums + PILOT_WEIGHT * own[:, None] * shared) / (shapes + PILOT_WEIGHT)
    return np.log(pilot) + seen * (slopes / pilot - 1), 1 / np.maximum(shapes, 1 / UNSEEN)


def _origins(knots: Knots, effective_size: Floats, edges: Floats) -> Floats:
    """What to subtract from the losses before taking logs.

    It is 0 where that leaves the first knots at a sensible distance, counted in *steps*: the rise of the
    losses for one unit of depth. Too near, and differences in the body that do not matter become huge in
    logs; too far, and a Pareto tail is no longer straight. All alternatives share the origin, unless it is
    far from sensible for one of them.
    """
    first, rows = knots.losses[:, 0], np.arange(len(effective_size))
    rises, runs = knots.losses - first[:, None], knots.depths - knots.depths[:, :1]
    column = ((runs < np.minimum(0.65, runs[:, -1:])) | (rises == 0))[:, :-1].sum(axis=1)
    steps = rises[rows, column] / np.maximum(runs[rows, column], 0.5)
    if (varied := steps > 0).all():
        weights = effective_size
    elif varied.any():
        weights = effective_size * varied
        steps = np.where(varied, steps, _median(steps, weights))
    else:
        weights, steps = effective_size, np.full(len(first), np.abs(first).max() or 1.0)
    steps = np.maximum(steps, 1e-14 * np.abs(first) + 1e-300)

    start = min(int(edges.searchsorted(1.5)), BANDS - 1)
    end = min(max(int(edges.searchsorted(3.0)), start + 1), BANDS)
    tail_steps = (rises[:, end] - rises[:, start]) / np.maximum(runs[:, end] - runs[:, start], 0.5)
    highest = _median(first - np.maximum(1.1 * tail_steps, 1.5 * steps), weights)
    common = min(max(0.0, _median(first - 30 * steps, weights)), highest)
    origins: Floats = np.minimum(np.maximum(common, first - 100 * steps), first - 0.5 * steps)
    return origins


def _median(values: Floats, weights: Floats) -> float:
    order = values.argsort()
    passed = weights[order].cumsum()
    return float(values[order[passed.searchsorted(passed[-1] / 2)]])
