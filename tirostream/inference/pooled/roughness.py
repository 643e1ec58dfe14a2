"""A goodness-of-fit check of the curves near the target.

Under the fitted curve, the spacing between two order statistics is a Gamma variable with a known mean. A kink, a gap or
an atom makes the spacings vary more than that. This overdispersion is the *roughness*.
"""

import numpy as np

from ...aliases import Floats
from ...risk.curves import Curves
from ...summary.tail import TailSummary
from .knots import spread_over_cells

LEVELS = np.array([0.03, 0.25, 1])  # of roughness: the extra coefficient of variation of a spacing
EDGES = 0.4 * np.arange(-6, 5)  # of the ten spacings, in depth from the target
LEAST_RATIO = 0.02  # of a spacing to its mean, for a tie, which no continuous law allows at all


def log_likelihoods(tails: tuple[TailSummary, ...], curves: Curves, depths: Floats) -> Floats:
    """Of all designs' spacings about ``depths``, at each level: roughness belongs to the simulator that they share."""
    from scipy.special import digamma, gammaln

    counts = np.array([[tail.count] for tail in tails])
    ranks = np.clip(np.rint(counts * np.exp(-depths[:, None] - EDGES)), 1, np.ceil(2 * counts / 3)).astype(np.int64)
    seen = np.array([tail.sketch.at(row) for tail, row in zip(tails, ranks, strict=True)])
    for row in np.flatnonzero(((np.diff(seen) == 0) & (np.diff(ranks) != 0)).any(axis=1)):
        seen[row] = spread_over_cells(tails[row], ranks[row], {})  # rounding is no roughness
    ratios = np.diff(seen) / np.diff(curves.losses(digamma(counts + 1) - digamma(ranks))[0])
    usable = np.isfinite(ratios)
    shapes = 1 / (1 / -np.diff(ranks)[usable] + LEVELS[:, None] ** 2)
    scaled = shapes * np.clip(ratios[usable], LEAST_RATIO, 1e6)
    totals: Floats = (shapes * np.log(scaled) - scaled - gammaln(shapes)).sum(axis=1)
    return totals
