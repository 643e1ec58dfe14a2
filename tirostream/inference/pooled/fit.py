"""From the knots to fitted quantile curves."""

import math
from typing import NamedTuple

import numpy as np

from ...aliases import Floats
from ...risk.curves import Curves
from ...summary.tail import TailSummary
from .constants import Prior
from .hierarchy import BANDS, Posterior, infer, prior_for
from .knots import Knots, find_knots

NO_DATA = 1e4  # the noise variance of a band that has no losses
SCORING_STEPS = 2  # a third gains nothing
# How far below the first knot the origin may lie, in steps: the origin that all share, and any one design's.
SHARED_STEPS, OWN_STEPS = (2, 10), (0.25, 100)


class Fit(NamedTuple):
    knots: Knots
    curves: Curves
    posterior: Posterior


def fit_curves(tails: tuple[TailSummary, ...], target: float, constants: Prior) -> Fit:
    """Fit all designs together, with bands as deep as the data go, or well past the depth ``target``."""
    counts = np.array([tail.count for tail in tails], dtype=np.float64)
    deepest = max(min(math.log(counts.max()), target + 6), 2)
    prior = prior_for(math.ceil(4 * deepest) / 4, constants)  # rounded, so that priors are reused
    knots = find_knots(tails, prior.edges)
    origins = choose_origins(knots, counts, int(prior.edges[:-1].searchsorted(3)))[:, None]
    heights = np.log(knots.losses - origins)
    slopes, shapes = band_slopes(knots, heights)
    # Start from each band's own slope. One imagined loss at the mean slope keeps a band of ties off 0.
    index = (shapes * slopes + (np.vdot(shapes, slopes) + 1) / (shapes.sum() + 1)) / (shapes + 1)
    for _ in range(SCORING_STEPS):
        posterior = infer(*linearised(slopes, shapes, index[:, :BANDS]), prior, constants.tempering)
        index = np.exp(np.clip(posterior.mean, -30, 10))
    curves = Curves(origins, knots.depths[:, :1], heights[:, :1], index, knots.caps[:, None], prior.lower, prior.upper)
    return Fit(knots, curves, posterior)


def band_slopes(knots: Knots, heights: Floats) -> tuple[Floats, Floats]:
    """The paper's ratio estimator for each band alone, and the shape of its Gamma law: 0 for a band without losses."""
    widths = np.diff(knots.depths)
    seen = (widths > 0) & (heights[:, -1:] > heights[:, :1])
    shapes = np.where(seen, np.maximum(widths**2 / np.diff(knots.variances), 1), 0)
    return np.where(seen, np.diff(heights) / widths, 0), shapes


def linearised(slopes: Floats, shapes: Floats, index: Floats) -> tuple[Floats, Floats]:
    """Fisher scoring's working observations of the log index, about the guess ``index``; and their variances.

    The plain logarithm of a slope is biased low, the more so for a design with few losses, and is thrown by a tie.
    """
    return np.log(index) + (shapes > 0) * (slopes / index - 1), 1 / np.maximum(shapes, 1 / NO_DATA)


def choose_origins(knots: Knots, counts: Floats, upper_knot: int) -> Floats:
    """What to subtract from the losses before taking logs: 0, unless that is too near the losses or too far.

    Distance is counted in *steps*: the mean rise of the losses for a unit of depth, up to ``upper_knot``. Too near, and
    small differences in the body become huge in logs. Too far, and a Pareto tail is no longer a straight line.
    """

    def median(values: Floats) -> float:
        order = values.argsort()
        return values.item(order[counts[order].cumsum().searchsorted(counts.sum() / 2)])

    first = knots.losses[:, 0]
    steps = (knots.losses[:, upper_knot] - first) / np.maximum(knots.depths[:, upper_knot] - knots.depths[:, 0], 1)
    steps = np.where(steps > 0, steps, steps.max() or np.abs(first).max() or 1)
    steps = np.maximum(steps, 1e-14 * np.abs(first) + 1e-300)
    highest, lowest = (median(first - each * steps) for each in SHARED_STEPS)
    origins: Floats = np.clip(min(max(0, lowest), highest), first - OWN_STEPS[1] * steps, first - OWN_STEPS[0] * steps)
    return origins
