"""The designs to run before a stop, whatever the surfaces predict. Each tests something that the search assumes."""

import numpy as np

from ..aliases import Ints
from . import constants
from .condition import jointly
from .threats import Threats
from .valleys import Valleys


def checks(threats: Threats, valleys: Valleys) -> list[int]:
    wanted = [
        *suspected_reversals(threats),
        *threats.strangers,
        *levels_through_the_pick(threats),
        *rivals_beside_the_pick(threats),
        *better_ties(threats),
        *valleys.to_try,
    ]
    return list(dict.fromkeys(wanted))


def chance_all_pass(threats: Threats, valleys: Valleys) -> float:
    """That none of the checks which are still to be made overturns the pick. It is 1 at a stop."""
    grid, anchor = threats.problem.grid, threats.anchor
    unchecked = [*levels_through_the_pick(threats), *rivals_beside_the_pick(threats)]
    axes = (grid.places[unchecked] != grid.places[anchor]).any(axis=0).sum()
    return float((1 - constants.DOUBT) ** axes * (1 - valleys.chance_unmet))


def suspected_reversals(threats: Threats) -> list[int]:
    """Of two designs that seem to contradict the order, the one with fewer runs."""
    survey = threats.survey
    return [
        min(each.low, each.high, key=survey.counts[survey.targets[each.target].case].__getitem__)
        for each in survey.order.suspected
    ]


def levels_through_the_pick(threats: Threats) -> list[int]:
    """On each axis that has a stated order: the better end, and every level that the order alone would rule out.

    Zero often means "no limit", and one level may suit the hardware. A level that was tried from another of the best
    known designs will do.
    """
    survey, problem = threats.survey, threats.problem
    counts = survey.counts.max(axis=0)
    known = np.flatnonzero(counts >= problem.well_run)
    known = known[np.argsort(-counts[known], kind="stable")[: constants.BEST_KNOWN]]
    wanted: list[int] = []
    for axis, steps in enumerate(survey.order.directions.T):
        if not steps.any():
            continue
        lines = np.concatenate([problem.grid.line(each, axis) for each in (threats.anchor, *known)])
        tried = problem.grid.places[lines[survey.is_tried[lines]], axis]
        line: Ints = problem.grid.line(threats.anchor, axis)[:: int(steps[steps != 0][0])]  # from the worse end
        worse = line[: line.tolist().index(threats.anchor)]
        designs = np.append(_at_most(worse, constants.MOST_LEVELS), line[-1])
        wanted += designs[problem.usable[designs] & ~np.isin(problem.grid.places[designs, axis], tried)].tolist()
    return wanted


def _at_most(line: Ints, count: int) -> Ints:
    """An even spread along a long axis, with both of its ends."""
    return line if len(line) <= count else line[np.linspace(0, len(line) - 1, count).round().astype(np.int64)]


def rivals_beside_the_pick(threats: Threats) -> list[int]:
    """A surface rounds off a sharp edge, and can mistake the luck of the first replications for the effect of a knob.

    It is beside the pick that this would matter.
    """
    beside = threats.problem.grid.beside(threats.anchor)
    is_open = threats.rivals[beside] & ~threats.dominated[beside] & (threats.counts[beside] < threats.problem.well_run)
    found: list[int] = beside[is_open].tolist()
    return found


def better_ties(threats: Threats) -> list[int]:
    """Of the designs that tie with the pick, the likeliest to meet the targets with less risk, if that is likely."""
    designs = np.flatnonzero(threats.kinds.tied & ~threats.dominated & (threats.counts < threats.problem.well_run))
    if not (len(designs) and threats.less_risk):
        return []
    meets = [each.chance_below(0, designs) for each in threats.survey.targets]
    chances = jointly(meets + [each.chance_below(each.safe, designs) for each in threats.less_risk], len(designs))
    return [int(designs[chances.argmax()])] if chances.max() > constants.DOUBT else []
