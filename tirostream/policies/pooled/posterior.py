"""The hierarchical Gaussian model: observed log index = shared curve + own offset + known noise.

The alternatives' offsets are of one unknown *kind*, from nearly parallel to unrelated; but any one of them
may be *odd*, and then has the roughest kind. Within a kind everything is Gaussian and exact.
"""

from dataclasses import dataclass

import numpy as np

from ...aliases import Floats
from . import prior as P
from .prior import BANDS, Prior

_BLOCK = 256  # matrices inverted together; more would leave the processor's cache


@dataclass(frozen=True, eq=False)
class Posterior:
    """Leading axes are (kind, alternative). The last kind stands for an odd alternative."""

    mean: Floats  # (alternative, band)
    weights: Floats
    departures: Floats  # of each kind's mean from the overall one
    offsets: Floats
    precisions: Floats  # of the observations, given the shared curve
    shared_covariances: Floats
    design: Floats

    def variances(self, gradient: Floats, leader: int) -> tuple[Floats, Floats]:
        """The variance of ``gradient · log index`` for each alternative: alone, and beside the leader.

        The second leaves out the errors that are common to an alternative and the leader.
        """
        linked = gradient @ self.offsets
        explained = (self.precisions @ linked[..., :BANDS, None])[..., 0]
        exposure = np.repeat(gradient[None], len(linked), axis=0)  # to an error in the shared curve
        exposure[..., :BANDS] -= explained
        own = np.maximum(np.vecdot(linked, exposure), 0)
        exposure = (exposure.transpose(1, 0, 2) @ self.design).transpose(1, 0, 2)
        shift = np.vecdot(self.departures, gradient)
        alone = own + shift**2 + np.vecdot(exposure @ self.shared_covariances, exposure)
        lead = self.weights[-1, leader]
        common = (1 - lead) * shift[:, leader] + lead * shift[-1, leader]
        exposure -= exposure[:, leader, None].copy()
        beside = own + (shift - common[:, None]) ** 2 + np.vecdot(exposure @ self.shared_covariances, exposure)
        return np.vecdot(self.weights, alone, axis=0), np.vecdot(self.weights, beside, axis=0)


def infer(observed: Floats, noise: Floats, bodies: Floats, prior: Prior) -> Posterior:
    """The posterior of every band's log index, from (alternative, band) observations and their variances."""
    level = float((observed / noise).sum() / (1 / noise).sum())
    observed = observed - level
    precisions, log_dets = _invert(prior.offsets[:, :BANDS, :BANDS], noise)

    bands = len(prior.shapes)
    design = np.empty((len(bodies), bands, prior.shared_precision.shape[-1]))
    design[..., :bands], design[..., bands:] = np.eye(bands), bodies[:, None, None] * prior.shapes
    seen = design[:, :BANDS]
    weighted = precisions @ seen
    informations = seen.mT @ weighted
    information = prior.shared_precision + informations.sum(axis=1)
    covariances = np.linalg.inv(information)
    pulls = (observed[:, None] @ weighted)[:, :, 0]
    pull = pulls.sum(axis=1)
    shared = (covariances @ pull[..., None])[..., 0]
    residuals = (precisions @ observed[..., None])[..., 0]
    misfits = np.vecdot(residuals, observed) + log_dets
    evidence = prior.log_weights - 0.5 * (misfits.sum(axis=1) - np.vecdot(pull, shared) + np.linalg.slogdet(information)[1])

    # Each alternative's expected log likelihood about each kind's shared curve: as that kind, and as odd.
    moments = (covariances + shared[:, :, None] * shared[:, None]).reshape(len(shared), -1)
    flat = informations.reshape(*misfits.shape, -1)
    usual = misfits - 2 * (pulls @ shared[..., None])[..., 0] + (flat @ moments[..., None])[..., 0]
    as_odd = misfits[-1] - 2 * shared @ pulls[-1].T + moments @ flat[-1].T
    surprise = np.logaddexp(0, 0.5 * (usual - as_odd) + np.log(P.ODD))
    evidence += surprise.sum(axis=1)
    belief = np.exp(evidence - evidence.max())
    belief /= belief.sum()
    weights = belief[:, None] * np.exp(-surprise)
    weights[-1] += np.maximum(1 - weights.sum(axis=0), 0)

    # An odd alternative still departs from the curve that the others share.
    shared[-1] = belief @ shared
    covariances[-1] = (belief @ covariances.reshape(len(belief), -1)).reshape(covariances.shape[1:])
    residuals -= (weighted @ shared[:, None, :, None])[..., 0]
    means = (design @ shared.T).transpose(2, 0, 1) + residuals @ prior.offsets[:, :BANDS]
    mean = (weights[..., None] * means).sum(axis=0)
    return Posterior(mean + level, weights, means - mean, prior.offsets, precisions, covariances, design)


def _invert(covariances: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The inverse and log determinant of ``covariances[kind] + diag(noise[alternative])``, for all pairs.

    This is the sweep operator with the batch as the fast axis. On matrices this small it beats calling
    LAPACK for each several times over, and it needs no pivoting, since they are positive definite.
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
