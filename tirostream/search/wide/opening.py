"""The first designs: today's, and a line from the leanest to the most generous. The limits lie somewhere on it."""

import numpy as np

from ...aliases import Floats, Label
from . import constants
from .problem import Problem


def opening(problem: Problem) -> list[Label]:
    """Those that are not known to fail. While none of them has worked, it scatters ever more."""
    geometry, directions = problem.geometry, generous_sides(problem)
    points = (geometry.at_shares(0.5 + directions * (share - 0.5)) for share in constants.LINE)
    labels = [*problem.start, *(geometry.label_at(point) for point in points if point is not None)]
    if not directions.all():
        labels += problem.designs.scattered(0, constants.SCATTERED)
    if all(map(problem.is_lost, labels)):
        lost = len(problem.barred) + len(problem.evidence.labels)
        labels = problem.designs.scattered(lost * (not problem.is_read.any()), constants.SCATTERED)
    return [label for label in dict.fromkeys(labels) if not problem.is_lost(label)]


def generous_sides(problem: Problem) -> Floats:
    """For each knob, 1 if more is likely to help, -1 if fewer is, and else 0. What costs more is likely to help."""
    geometry, price = problem.geometry, problem.designs.price
    sides = problem.helps.astype(np.float64)
    middle = geometry.at_shares(np.full(problem.knobs, 0.5))
    if price is None or middle is None:
        return sides
    design, label = geometry.design_at(middle), geometry.label_at(middle)
    for knob, axis in enumerate(geometry.axes):
        if axis.is_ordered and not sides[knob]:
            low, high = (price(label, design | {axis.name: axis.level(end)}) for end in (axis.low, axis.high))
            sides[knob] = np.sign(high - low)
    return sides
