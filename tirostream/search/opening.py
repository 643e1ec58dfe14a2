"""The first designs of a search, before there is a surface to go by."""

import math

import numpy as np

from ..aliases import Bools, Floats, Ints
from .problem import Problem


def has_opened(problem: Problem, counts: Floats, working: Bools, back: int) -> bool:
    """Whether the first designs are asked for, and enough of them are ``back`` to fit a surface to.

    ``counts`` are told or pending, and ``working`` are the designs that have values of all that is judged.
    """
    is_started = all(counts[at] >= problem.first_look for at in problem.start if problem.usable[at])
    is_asked_for = int(np.count_nonzero(counts)) >= problem.first_designs
    return is_started and is_asked_for and 2 * back >= problem.first_designs and bool(working.any())


def opening(problem: Problem, counts: Floats, working: Bools, size: int) -> dict[int, int]:
    """The user's choices, and designs all over the grid; or, once many have failed, those likeliest to run."""
    look, free = problem.first_look, problem.usable & (counts == 0)
    batch = {at: look - int(counts[at]) for at in problem.start if problem.usable[at] and counts[at] < look}
    free[list(batch)] = False
    barren = problem.empty | ~problem.usable
    if barren.sum() < problem.first_designs:
        to_fill = math.ceil((size - sum(batch.values())) / look)
        wanted = max(problem.first_designs - int(np.count_nonzero(counts)), to_fill)
        may_be_chosen = free & np.isfinite(problem.precedence)
        among = may_be_chosen if may_be_chosen.sum() >= wanted else free
        leaning = np.sign(problem.directions.sum(axis=0))
        return batch | dict.fromkeys(problem.grid.spread(wanted, leaning, among) if wanted > 0 else (), look)
    if problem.empty.any() and not working.any():
        # The output may be rare, and the first replications are the same for all. So one design goes on.
        size = math.ceil(size / 2)
        batch[int(np.where(problem.empty, counts, -1).argmax())] = size
    points = (problem.grid.places + 0.5) / problem.grid.sizes
    return batch | dict.fromkeys(likeliest_to_run(points, working, barren, free, math.ceil(size / look)), look)


def of_new_cases(problem: Problem, counts: Floats, cases: Ints) -> dict[tuple[int, int], int]:
    """For scenarios that came later: a first look at the best known designs. ``counts`` is (case, design)."""
    known = np.argsort(-counts.sum(axis=0) * problem.usable, kind="stable")[: problem.first_designs]
    wanted = ((design, case) for case in cases.tolist() for design in known.tolist())
    return {(design, case): problem.first_look for design, case in wanted if not counts[case, design]}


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
