"""Diminishing returns: within a valley, each further step along a knob buys no more than the one before.

A knob's steps are read apart, so noise often breaks that order, and the luckiest reading would pass for a bargain.
Each draw of the effects is therefore moved to the nearest that keeps it, by isotonic regression of the slopes.
"""

import numpy as np

from ...aliases import Floats


def convex(offsets: Floats, draws: Floats) -> Floats:
    """For one knob. ``draws`` is (step, draw): the harm that each step does, at these offsets from the centre."""
    from scipy.optimize import isotonic_regression

    order = np.append(offsets, 0).argsort()
    widths = np.diff(np.append(offsets, 0)[order])[:, None]
    slopes = np.diff(np.vstack([draws, np.zeros(draws.shape[1])])[order], axis=0) / widths
    variances = slopes.var(axis=1)
    weights = 1 / (variances + 1e-9 * variances.max() + 1e-300)
    for draw in np.flatnonzero((np.diff(slopes, axis=0) < 0).any(axis=0)):
        slopes[:, draw] = isotonic_regression(slopes[:, draw], weights=weights / weights.max()).x
    values = np.vstack([np.zeros(draws.shape[1]), np.cumsum(slopes * widths, axis=0)])[order.argsort()]
    return np.asarray(values[:-1] - values[-1])
