"""The bands, and the prior on the log tail index over them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...aliases import Floats

BANDS = 10  # with data; two more reach beyond the largest loss
TOP = 0.6
BEYOND = (2.0, 5.0)

# spread, widening, early, roughness, trend, noise, link, prior weight
KINDS = [
    (0.04, 0, 0, 0.005, 0, 0, 0, 1),
    (0.12, 0, 0, 0.005, 0, 0, 0, 1),
    (0.35, 0, 0, 0.005, 0, 0, 0, 1),
    (0.08, 0, 0, 0.04, 0, 0, 0, 1),
    (0.3, 0, 0, 0.04, 0, 0, 0, 1),
    (0.08, 0, 0, 0.09, 0, 0, 0, 1),
    (0.3, 0, 0, 0.09, 0, 0, 0, 1),
    (0.2, 0, 0, 0.18, 0, 0, 0, 1.5),
    (0.3, 0, 0, 0.4, 0, 0, 0, 1.5),
    (0.7, 0, 0, 0.9, 0, 0, 0, 1.5),
]
DECAY = 0.15
SHARED = (0.24, 0.23, 0.1, 0)
BEND = 2.5
NOISE = 0.7
LINK = (1, 1, 0.5)
ODD = 0.03


class Prior(NamedTuple):
    edges: Floats  # the depths between the bands with data
    lower: Floats  # the range of depths of every band; the outer two are unbounded
    upper: Floats
    offsets: Floats  # (kind, band, band) covariance of an alternative's offset from the shared curve
    log_weights: Floats
    shared_precision: Floats
    shapes: Floats


def prior_for(deepest: float) -> Prior:
    """The prior for bands down to about ``deepest``, which is rounded so that priors can be reused."""
    return _prior(math.ceil(max(deepest, 2.0) * 4) / 4)


@lru_cache(maxsize=256)
def _prior(deepest: float) -> Prior:
    edges = np.linspace(-math.log(TOP), deepest, BANDS + 1)
    bounds = np.concatenate([edges, deepest + np.cumsum(BEYOND)])
    centres = (bounds[1:] + bounds[:-1]) / 2 - edges[0]

    def walk(decay: float) -> Floats:
        elapsed = -np.expm1(-2 * decay * centres) / (2 * decay)
        elapsed -= elapsed[0] * 0.9
        return np.minimum.outer(elapsed, elapsed)

    def along(shape: Floats) -> Floats:
        return np.outer(shape, shape)

    bend = -np.expm1(-centres / BEND) - 0.25
    offsets = np.array(
        [
            spread**2 * along(1 + widening * bend) + early**2 * along(np.exp(-1.5 * centres)) + rough**2 * walk(DECAY) + trend**2 * along(bend)
            + np.diag(noise**2 * np.minimum(np.exp(NOISE * (centres - 3)), 8))
            for spread, widening, early, rough, trend, noise, _, _ in KINDS
        ]
    )
    shared = 9 + SHARED[0] ** 2 * walk(SHARED[1]) + SHARED[2] ** 2 * along(np.log1p(centres)) + SHARED[3] ** 2 * along(np.exp(-1.5 * centres))
    shapes = np.array([np.ones(len(centres)), bend, np.exp(-1.5 * centres)]).T * LINK
    precision = np.zeros((len(KINDS), len(centres) + 3, len(centres) + 3))
    precision[:, :-3, :-3] = np.linalg.inv(shared)
    precision[:, -3:, -3:] = np.eye(3) / np.array([max(kind[-2], 1e-4) ** 2 for kind in KINDS])[:, None, None]
    lower, upper = np.append(-np.inf, bounds[1:-1]), np.append(bounds[1:-1], np.inf)
    return Prior(edges, lower, upper, offsets, np.log([kind[-1] for kind in KINDS]) + np.linalg.slogdet(precision)[1] / 2, precision, shapes)
