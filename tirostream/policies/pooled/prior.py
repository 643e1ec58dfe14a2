"""The bands, and the prior on the log tail index over them.

The constants were fitted together, by stochastic search on simulated selections; see docs/pooled.md.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...aliases import Floats

BANDS = 10  # with data
BEYOND = (2.0, 5.0)  # the widths of two more, past the largest loss
TOP = 0.75  # the share of the losses that the first band starts at
WARP = 1.25  # bands widen with depth, as the data thin out


class Kind(NamedTuple):
    """One way in which the alternatives may differ: standard deviations of the parts of an offset."""

    weight: float  # the prior odds of this kind
    level: float  # the same at all depths
    widening: float = 0.0  # how much that level grows with depth
    walk: float = 0.005  # a random walk whose steps shrink with depth
    trend: float = 0.0  # a smooth rise or fall of its own
    body: float = 0.0  # a difference that is gone by the top tenth
    noise: float = 0.0  # independent in each band, and growing with depth
    jump: float = 0.0  # a second mode of failure: a jump in any band of the tail, and a new course after it


KINDS = (
    Kind(3.2, level=0.3),
    Kind(1.3, level=0.15, walk=0.03),
    Kind(0.9, level=0.12, widening=1.5, walk=0.03),
    Kind(0.5, level=0.42, walk=0.07, trend=0.08, body=0.07),
    Kind(0.25, level=0.3, widening=0.9, walk=0.13, body=0.2),
    Kind(1.0, level=0.07, walk=0.26, trend=0.15, body=0.09, noise=0.09),
    Kind(3.5, level=0.3, walk=0.23, trend=0.9, body=0.14, noise=0.12),
    Kind(3.5, level=0.5, walk=0.85),
    Kind(0.25, level=0.4, walk=0.4, jump=1.1),  # the last is also the kind of an outlying alternative
)
OUTLIER_ODDS = 0.04  # the prior odds that one alternative is unlike the rest


class Prior(NamedTuple):
    edges: Floats  # the depths around the bands with data
    lower: Floats  # the range of depths of every band; the outer two are unbounded
    upper: Floats
    offsets: Floats  # (kind, band, band): the covariance of an alternative's offset from the shared curve
    log_weights: Floats
    shared_precision: Floats


def prior_for(deepest: float) -> Prior:
    """The prior for bands down to about ``deepest``, which is rounded so that priors can be reused."""
    return _prior(math.ceil(max(deepest, 2.0) * 4) / 4)


@lru_cache(maxsize=256)
def _prior(deepest: float) -> Prior:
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

    bend, body = 0.75 - np.exp(-depth / 2.7), along(np.exp(-1.5 * depth))
    jumps = np.diag(np.clip((depth - 1) / 2, 0, 1) * (np.arange(len(depth)) < BANDS))
    offsets = [
        kind.level**2 * along(1 + kind.widening * bend)
        + kind.walk**2 * walk(0.4)
        + kind.trend**2 * along(bend)
        + kind.body**2 * body
        + kind.noise**2 * np.diag(np.minimum(np.exp(0.7 * (depth - 3)), 8))
        + kind.jump**2 * (jumps + 0.02 * walk(0.01))
        for kind in KINDS
    ]
    shared = 3**2 + 0.2**2 * walk(0.2) + 0.26**2 * along(np.log1p(depth)) + body
    lower, upper = np.append(-np.inf, bounds[1:-1]), np.append(bounds[1:-1], np.inf)
    precision = np.linalg.inv(shared).astype(np.float64)
    return Prior(edges, lower, upper, np.array(offsets), np.log([kind.weight for kind in KINDS]), precision)
