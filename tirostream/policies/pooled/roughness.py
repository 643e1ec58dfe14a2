"""Whether the losses near the target bear the model out.

Under the fitted curve, the spacing between two order statistics is a Gamma variable with a known mean. A kink, a gap
or an atom spreads the spacings out further. That extra spread is the *roughness*, of which we weigh four levels.
"""

import numpy as np

from ...aliases import Floats
from ...risk.curves import Curves
from ...summary.tail import TailSummary
from .constants import Blend
from .knots import spread_over_cells

LEVELS = np.array([0.03, 0.2, 0.5, 1.2])  # coefficients of variation of a spacing's mean
EDGES = np.linspace(-2.4, 1.6, 11)  # of the cells, in depth from the target
LEAST_RATIO = 0.02  # for a tie, which no continuous law allows at all


def log_likelihoods(tails: tuple[TailSummary, ...], curves: Curves, depths: Floats, sizes: Floats) -> Floats:
    """Of each alternative's spacings about ``depths``, at each level: (level, alternative), with a greatest of 0."""
    from scipy.special import digamma, gammaln

    counts = np.array([[tail.count] for tail in tails])
    edges = np.maximum(np.fmin(depths, np.log(sizes) - 0.4)[:, None] + EDGES, 0.4)
    ranks = np.maximum(np.rint(counts * np.exp(-edges)), 1).astype(np.int64)
    seen = np.array([tail.sketch.at(row) for tail, row in zip(tails, ranks, strict=True)])
    for row in np.flatnonzero((seen[:, 1:] == seen[:, :-1]).sum(axis=1) > (ranks[:, 1:] == ranks[:, :-1]).sum(axis=1)):
        seen[row] = spread_over_cells(tails[row], ranks[row], {})  # rounding is no roughness
    fitted = curves.losses(digamma(counts + 1) - digamma(ranks))[0]
    ratios = (seen[:, 1:] - seen[:, :-1]) / (fitted[:, 1:] - fitted[:, :-1])
    usable = np.isfinite(ratios)
    # Within a cluster the spacings still vary, so correlated losses count for more here than they do in a mean.
    losses = np.maximum((ranks[:, :-1] - ranks[:, 1:]) * np.sqrt(sizes[:, None] / counts), 1e-3)
    shapes = 1 / (1 / losses + LEVELS[:, None, None] ** 2)
    scaled = shapes * np.where(usable, np.minimum(np.maximum(ratios, LEAST_RATIO), 1e6), 1)
    totals: Floats = ((shapes * np.log(scaled) - scaled - gammaln(shapes)) * usable).sum(axis=-1)
    totals -= totals.max(axis=0)
    return totals


def bends(curves: Curves, depths: Floats, sizes: Floats) -> Floats:
    """How far the log of the fitted index ranges about ``depths``. A fit can follow a kink, but cannot place it."""
    centres = np.fmin(depths, np.log(sizes))[:, None]
    near = (curves.upper > centres + EDGES[0]) & (curves.lower < centres + EDGES[-1])
    ranges: Floats = np.log(
        curves.index.max(axis=1, where=near, initial=0) / curves.index.min(axis=1, where=near, initial=np.inf)
    )
    return ranges


def posterior(log_likelihood: Floats, constants: Blend) -> Floats:
    """The probability of each level: (level, alternative).

    Roughness belongs to the simulator, so what one alternative shows warns of the others. Any one may be an exception.
    """
    prior = np.array([1, *constants.odds]) / (1 + sum(constants.odds))
    likelihood = np.exp(constants.tempering * log_likelihood)
    apart = constants.exception * prior[:, None] * likelihood
    either = likelihood + apart.sum(axis=0)
    evidence = np.log(either).sum(axis=1)
    shared = prior * np.exp(evidence - evidence.max())
    weights = (shared / shared.sum())[:, None] / either
    chances: Floats = weights * likelihood + weights.sum(axis=0) * apart
    return chances
