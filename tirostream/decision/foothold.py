"""Where a search looks for its first designs, once most of those that it tried have failed or given no values."""

import numpy as np

from ..aliases import Bools, Floats


def likeliest_to_run(points: Floats, working: Bools, barren: Bools, free: Bools, count: int) -> list[int]:
    """Up to ``count`` ``free`` designs: the nearest to one that works or, with none, the farthest from all tried.

    ``points`` is (design, axis), each from 0 to 1. The other arrays have an entry for each design.
    """
    count = min(count, int(free.sum()))
    if working.any():
        distances = np.where(free, _distances(points, points[working]), np.inf)
        nearest: list[int] = np.argsort(distances, kind="stable")[:count].tolist()
        return nearest
    distances = np.where(free, _distances(points, points[barren]), -1)
    chosen: list[int] = []
    for _ in range(count):  # the greedy maximin design
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, _distances(points, points[chosen[-1:]]))
    return chosen


def _distances(points: Floats, others: Floats) -> Floats:
    """From each point to the nearest of the others."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(others).query(points)[0])
