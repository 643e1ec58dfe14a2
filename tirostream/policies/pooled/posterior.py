"""The hierarchical Gaussian model: observed log index = shared curve + own offset + known noise.

The alternatives' offsets are of one unknown *kind*, from nearly parallel to unrelated; but any one of them
may be an *outlier*, and then has the roughest kind. Given the kind, everything is Gaussian and solved exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...aliases import Floats
from .prior import BANDS, BandPrior

_BLOCK = 256  # matrices inverted together; more would leave the processor's cache


@dataclass(frozen=True, eq=False)
class Posterior:
    """Axes are in the order kind, alternative, band, band. The last kind also stands for being an outlier."""

    mean: Floats  # (alternative, band)
    weights: Floats  # (kind, alternative)
    departures: Floats  # of each kind's mean from the overall one
    offsets: Floats  # (kind, band, band), from the prior
    precisions: Floats  # of the observations, given the shared curve
    shared_covariances: Floats  # (kind, band, band)

    def variances(self, gradient: Floats, leader: int) -> Floats:
        """Two rows of variances of ``gradient · log index``: alone, and beside the leader.

        The second leaves out the errors that are common to an alternative and the leader.
        """
        linked = gradient @ self.offsets
        exposure = gradient[None].repeat(len(linked), axis=0)  # to an error in the shared curve
        exposure[..., :BANDS] -= (self.precisions @ linked[..., :BANDS, None])[..., 0]
        own = np.maximum(np.vecdot(linked, exposure), 0)
        shift = np.vecdot(self.departures, gradient)
        outlying = self.weights[-1, leader]
        common = (1 - outlying) * shift[:, leader, None] + outlying * shift[-1, leader]
        shifts, exposures = (
            np.array([shift, shift - common]),
            np.array([exposure, exposure - exposure[:, leader, None]]),
        )
        total = own + shifts**2 + np.vecdot(exposures @ self.shared_covariances, exposures)
        variances: Floats = (self.weights * total).sum(axis=1)
        return variances


def infer(observed: Floats, noise: Floats, prior: BandPrior) -> Posterior:
    """The posterior of every band's log index, from (alternative, band) observations and their variances."""
    level = float((observed / noise).sum() / (1 / noise).sum())
    observed = observed - level
    precisions, log_dets = _invert(prior.offsets[:, :BANDS, :BANDS], noise)

    information = prior.shared_precision[None].repeat(len(precisions), axis=0)
    information[:, :BANDS, :BANDS] += precisions.sum(axis=1)
    covariances = np.linalg.inv(information).astype(np.float64, copy=False)
    pulls = (precisions @ observed[..., None])[..., 0]
    pull = pulls.sum(axis=1)
    shared = (covariances[..., :BANDS] @ pull[..., None])[..., 0]
    misfits = np.vecdot(pulls, observed) + log_dets
    seen = shared[:, :BANDS]
    evidence = -0.5 * (misfits.sum(axis=1) - np.vecdot(pull, seen) + np.linalg.slogdet(information)[1])

    # Each alternative's expected misfit about each kind's shared curve: as that kind, and as an outlier.
    moments = (covariances[:, :BANDS, :BANDS] + seen[:, :, None] * seen[:, None]).reshape(len(seen), -1)
    flat = precisions.reshape(*misfits.shape, -1)
    usual = misfits - 2 * (pulls @ seen[..., None])[..., 0] + (flat @ moments[..., None])[..., 0]
    as_outlier = misfits[-1] - 2 * seen @ pulls[-1].T + moments @ flat[-1].T
    surprise = np.logaddexp(0, 0.5 * (usual - as_outlier) + math.log(prior.constants.outlier))
    evidence = prior.log_weights + prior.constants.tempering * (evidence + surprise.sum(axis=1))
    belief = np.exp(evidence - evidence.max())
    belief /= belief.sum()
    weights = belief[:, None] * np.exp(-surprise)
    weights[-1] += np.maximum(1 - weights.sum(axis=0), 0)

    # An outlying alternative still departs from the curve that the others share.
    shared[-1] = belief @ shared
    covariances[-1] = (belief @ covariances.reshape(len(belief), -1)).reshape(covariances.shape[1:])
    residuals = pulls - (precisions @ shared[:, None, :BANDS, None])[..., 0]
    means = shared[:, None] + residuals @ prior.offsets[:, :BANDS]
    mean = (weights[..., None] * means).sum(axis=0)
    return Posterior(mean + level, weights, means - mean, prior.offsets, precisions, covariances)


def _invert(covariances: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The inverse and log determinant of ``covariances[kind] + diag(noise[alternative])``, for all pairs.

    This is the sweep operator with the batch as the fast axis. On matrices this small it beats calling
    LAPACK for each of them, and it needs no pivoting, since they are positive definite.
    """
    kinds, size = covariances.shape[:2]
    inverses, log_dets = np.empty((kinds, len(noise), size, size)), np.empty((kinds, len(noise)))
    step = _BLOCK // kinds
    for start in range(0, len(noise), step):
        block = noise[start : start + step].T
        work = covariances.transpose(1, 2, 0).repeat(block.shape[1], axis=2)
        work.reshape(size * size, kinds, -1)[:: size + 1] += block[:, None]
        pivots, update = np.empty(work.shape[1:]), np.empty_like(work)
        for j in range(size):
            pivots[j] = work[j, j]
            work[j, j] = -1
            row = work[j] / pivots[j]
            work -= np.multiply(work[j, :, None], row, out=update)
            work[j] = work[:, j] = row
        np.negative(work.reshape(size, size, kinds, -1).transpose(2, 3, 0, 1), out=inverses[:, start : start + step])
        log_dets[:, start : start + step] = np.log(pivots).sum(axis=0).reshape(kinds, -1)
    return inverses, log_dets
