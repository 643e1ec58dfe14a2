"""The simulated designs that differ by one step: in one knob, and in those that must move with it to keep the rules."""

from typing import NamedTuple

import numpy as np

from ...aliases import Ints
from . import constants
from .problem import Problem


class Pair(NamedTuple):
    """Two rows."""

    step: int
    hub: int  # the design from which the step was taken
    knobs: Ints  # in which they differ


def most_moved(problem: Problem) -> int:
    """How many knobs one step may move."""
    return 1 + min(len(problem.geometry.constraints), constants.MOST_PARTNERS)


def recent_pairs(problem: Problem) -> list[Pair]:
    """Each of the latest designs with the nearest that has more runs, if that is a step away. The latest come last."""
    rows = np.flatnonzero(problem.is_read)[-constants.RECENT * max(problem.knobs, constants.FEWEST_KNOBS) :]
    counts, points, pairs = problem.counts.max(axis=0), problem.points, []
    hubs = np.flatnonzero(problem.is_read & (counts >= problem.centre_runs(0)))
    hubs = hubs[np.argsort(-counts[hubs], kind="stable")]
    at_hubs = points[hubs]
    for row in rows.tolist():
        differ = (
            at_hubs[: np.count_nonzero((counts[hubs] > counts[row]) | ((counts[hubs] == counts[row]) & (hubs < row)))]
            != points[row]
        )
        if len(differ) and (apart := differ.sum(axis=1)).min() <= most_moved(problem):
            pairs.append(Pair(row, int(hubs[apart.argmin()]), np.flatnonzero(differ[apart.argmin()])))
    return pairs


def pairs_with(problem: Problem, centre: int) -> list[Pair]:
    """Every design that is a step from the centre, however old."""
    differ = problem.points != problem.points[centre]
    apart = differ.sum(axis=1)
    rows = np.flatnonzero(problem.is_read & (apart > 0) & (apart <= most_moved(problem)))
    return [Pair(row, centre, np.flatnonzero(differ[row])) for row in rows.tolist()]
