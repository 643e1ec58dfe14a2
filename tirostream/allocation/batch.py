"""The whole-number batch that brings the counts closest to their target shares."""

import numpy as np

from ..aliases import Floats, Ints


def track(shares: Floats, counts: Floats, size: int) -> Ints:
    """Split ``size`` samples as in equation (15), and round by largest remainders.

    The split is the Euclidean projection of the shortfall ``(t + size)·shares - counts`` on the simplex
    of that size.
    """
    shortfall = (counts.sum() + size) * shares - counts
    shortfall -= shortfall.max()  # changes no projection, and keeps precision when the counts are huge
    ordered = np.sort(shortfall)[::-1]
    cut = ((ordered.cumsum() - size) / np.arange(1, len(shares) + 1)).max()
    exact = np.maximum(shortfall - cut, 0)
    batch: Ints = exact.astype(np.int64)
    missing = size - int(batch.sum())
    batch[(batch - exact).argsort(kind="stable")[: max(missing, 0)]] += 1
    batch[batch.argmax()] += size - int(batch.sum())  # nonzero only through rounding in a vast batch
    return batch
