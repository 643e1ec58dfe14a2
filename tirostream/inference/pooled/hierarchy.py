"""The hierarchical Gaussian model: a band's observed log index = shared curve + the design's offset + known noise.

The offsets come from one unknown *component* of the prior, from nearly parallel to unrelated. Given the component, the
posterior is Gaussian and exact. Bayesian model averaging then weighs the components by their marginal likelihood.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...aliases import Floats
from .constants import Prior

BANDS = 10  # with data
BEYOND = (2, 5)  # the widths of two more bands, past the largest loss
FIRST_DEPTH = -math.log(0.75)  # the least quarter of the losses says nothing of the tail
SETTLING = 2  # the depth over which a tail's index settles
VAGUE = 9  # a prior variance of the log index that leaves it to the data


class BandPrior(NamedTuple):
    edges: Floats  # the depths around the bands with data
    lower: Floats  # the range of depths of every band; the outer two are unbounded
    upper: Floats
    offsets: Floats  # (component, band, band): the covariance of one design's offset from the shared curve
    shared: Floats  # (band, band): the covariance of the shared curve


@lru_cache(maxsize=256)
def prior_for(deepest: float, constants: Prior) -> BandPrior:
    """The prior for bands down to the depth ``deepest``. They widen with depth, as the losses thin out."""
    edges = FIRST_DEPTH + (deepest - FIRST_DEPTH) * np.linspace(0, 1, BANDS + 1) ** 1.25
    bounds = np.concatenate([edges, deepest + np.cumsum(BEYOND)])
    depth = (bounds[1:] + bounds[:-1]) / 2 - FIRST_DEPTH

    # Departures level off with depth, as a tail nears its limiting index. The walk is Brownian motion on that clock.
    clock = -np.expm1(-depth / SETTLING)
    walk, trend = np.minimum.outer(clock, clock), np.outer(clock - 1 / 4, clock - 1 / 4)
    offsets = [each.level**2 + each.trend**2 * trend + each.walk**2 * walk for each in constants.components]
    body = np.outer(np.exp(-depth), np.exp(-depth))  # the body may have any shape, whatever the tail does
    shared = VAGUE + constants.shared_walk**2 * SETTLING * walk + body
    lower, upper = np.append(-np.inf, bounds[1:-1]), np.append(bounds[1:-1], np.inf)
    return BandPrior(edges, lower, upper, np.array(offsets), shared)


class Posterior(NamedTuple):
    """Axes are in the order component, design, band, band."""

    weights: Floats  # (component,)
    means: Floats  # (component, design, band)
    offsets: Floats  # (component, band, band), from the prior
    precisions: Floats  # of the observations, given the shared curve
    shared: Floats  # (component, band, band): the posterior covariance of the shared curve

    @property
    def mean(self) -> Floats:
        return np.tensordot(self.weights, self.means, 1)

    def variances(self, gradient: Floats, leader: int) -> Floats:
        """Two rows of variances of ``gradient · log index``: in full, and less the errors shared with the leader."""
        linked = gradient @ self.offsets
        exposure = gradient[None].repeat(len(linked), axis=0)  # to an error in the shared curve
        exposure[..., :BANDS] -= (self.precisions @ linked[..., :BANDS, None])[..., 0]
        own = np.maximum(np.vecdot(linked, exposure), 0)
        shift = np.vecdot(self.means - self.mean, gradient)  # of each component's answer from their average
        shifts, exposures = (np.array([each, each - each[:, leader, None]]) for each in (shift, exposure))
        variances: Floats = self.weights @ (own + shifts**2 + np.vecdot(exposures @ self.shared, exposures))
        return variances


def infer(observed: Floats, noise: Floats, prior: BandPrior, tempering: float) -> Posterior:
    """The posterior of every band's log index, from (design, band) observations and their variances."""
    level = np.average(observed, weights=1 / noise)  # the prior's mean, so that the unit of the losses is immaterial
    covariances = prior.offsets[:, None, :BANDS, :BANDS] + noise[..., None] * np.eye(BANDS)
    precisions = np.linalg.inv(covariances).astype(np.float64, copy=False)
    weighted = (precisions @ (observed - level)[..., None])[..., 0]

    information = np.linalg.inv(prior.shared)[None].repeat(len(precisions), axis=0)
    information[:, :BANDS, :BANDS] += precisions.sum(axis=1)
    shared_covariances, total = np.linalg.inv(information).astype(np.float64, copy=False), weighted.sum(axis=1)
    shared = (shared_covariances[..., :BANDS] @ total[..., None])[..., 0]
    residuals = weighted - (precisions @ shared[:, None, :BANDS, None])[..., 0]
    means = level + shared[:, None] + residuals @ prior.offsets[:, :BANDS]

    deviance = (np.vecdot(residuals, observed - level) + np.linalg.slogdet(covariances)[1]).sum(axis=1)
    deviance += np.linalg.slogdet(information)[1]
    weights = np.exp(tempering * (deviance.min() - deviance) / 2)
    return Posterior(weights / weights.sum(), means, prior.offsets, precisions, shared_covariances)
