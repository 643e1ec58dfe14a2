"""The bands, and the prior on the log tail index over them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...aliases import Floats
from .constants import Prior

BANDS = 10  # with data
BEYOND = (2.0, 5.0)  # the widths of two more, past the largest loss
TOP = 0.75  # the share of the losses that the first band starts at
WARP = 1.25  # bands widen with depth, as the data thin out
LEAST_WALK = 0.005  # keeps every kind's covariance of full rank


class BandPrior(NamedTuple):
    edges: Floats  # the depths around the bands with data
    lower: Floats  # the range of depths of every band; the outer two are unbounded
    upper: Floats
    offsets: Floats  # (kind, band, band): the covariance of an alternative's offset from the shared curve
    log_weights: Floats
    shared_precision: Floats
    constants: Prior


def prior_for(deepest: float, constants: Prior) -> BandPrior:
    """The prior for bands down to about ``deepest``, which is rounded so that priors can be reused."""
    return _prior(math.ceil(max(deepest, 2.0) * 4) / 4, constants)


@lru_cache(maxsize=256)
def _prior(deepest: float, constants: Prior) -> BandPrior:
    first = -math.log(TOP)
    edges = first + (deepest - first) * np.linspace(0, 1, BANDS + 1) ** WARP
    bounds = np.concatenate([edges, deepest + np.cumsum(BEYOND)])
    depth = (bounds[1:] + bounds[:-1]) / 2 - 0.5

    def walk(decay: float) -> Floats:
        elapsed = -np.expm1(-2 * decay * (depth - depth[0] + 0.05)) / (2 * decay)
        covariance: Floats = np.minimum.outer(elapsed, elapsed)
        return covariance

    def along(shape: Floats) -> Floats:
        return np.outer(shape, shape)

    bend, body = 0.75 - np.exp(-depth / constants.bend_depth), along(np.exp(-1.5 * depth))
    jumps = np.diag(np.clip((depth - 1) / 2, 0, 1) * (np.arange(len(depth)) < BANDS))
    offsets = [
        kind.level**2 * along(1 + kind.widening * bend)
        + (kind.walk**2 + LEAST_WALK**2) * walk(0.4)
        + kind.trend**2 * along(bend)
        + kind.body**2 * body
        + kind.noise**2 * np.diag(np.minimum(np.exp(0.7 * (depth - 3)), 8))
        + kind.jump**2 * (jumps + 0.02 * walk(0.01))
        for kind in constants.kinds
    ]
    shared = 3**2 + constants.shared_walk**2 * walk(0.2) + constants.shared_bend**2 * along(np.log1p(depth)) + body
    lower, upper = np.append(-np.inf, bounds[1:-1]), np.append(bounds[1:-1], np.inf)
    precision = np.linalg.inv(shared).astype(np.float64)
    log_weights = np.log([kind.weight for kind in constants.kinds])
    return BandPrior(edges, lower, upper, np.array(offsets), log_weights, precision, constants)
