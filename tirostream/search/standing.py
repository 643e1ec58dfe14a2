"""What is concluded of every design."""

from typing import NamedTuple

import numpy as np

from ..aliases import Bools, Ints
from .survey import Survey

BASES = ("open", "runs", "order", "prediction")
OPEN, RUNS, ORDER, PREDICTION = range(len(BASES))


class Standing(NamedTuple):
    """Each array has an entry for every design."""

    verdict: Ints  # on the targets: 1 if it meets them, -1 if it misses one, and 0 if that is open
    basis: Ints  # of the verdict, as an index into ``BASES``
    simulated: Bools
    by_cost: Bools  # a design that is shown to meet the targets is as cheap, within the gap
    ruled_out: Ints  # why else it cannot be the answer, as an index into ``BASES``


def standing(survey: Survey) -> Standing:
    problem, size = survey.problem, survey.problem.grid.size
    simulated, shown, own = (np.zeros(size, dtype=bool) for _ in range(3))
    simulated[survey.simulated] = True
    shown[survey.simulated] = survey.misses <= problem.error / 2
    own[survey.simulated] = survey.by_runs.min(axis=0, initial=1) <= survey.level

    by_cost = np.zeros(size, dtype=bool)
    if problem.costs is not None and shown.any():
        by_cost = problem.usable & ~survey.rivals_of(int(np.where(shown, problem.costs, np.inf).argmin()))
    reasons = [own | ~problem.usable, survey.refuted, _ruled_out_by_prediction(survey, problem.usable & ~by_cost)]
    ruled_out = np.select(reasons, [RUNS, ORDER, PREDICTION], OPEN)
    if survey.pick is not None:
        by_cost[survey.pick], ruled_out[survey.pick] = False, OPEN
    return Standing(*_verdicts(survey, shown, ruled_out), simulated, by_cost, np.where(by_cost, OPEN, ruled_out))


def _ruled_out_by_prediction(survey: Survey, rivals: Bools) -> Bools:
    """The least likely, for as long as their chances together stay within half of the error allowed."""
    if not survey.problem.predict:
        return np.zeros(len(rivals), dtype=bool)
    if survey.is_settled:
        return rivals
    out = np.zeros(len(rivals), dtype=bool)
    if survey.overlooked <= survey.problem.error / 2:  # only the pick's own proof is lacking
        out = survey.rivals.copy()
    chances = np.where(rivals & ~survey.refuted, survey.predicted, 0)
    order = chances.argsort(kind="stable")
    out[order] |= chances[order].cumsum() <= survey.problem.error / 2
    return out


def _verdicts(survey: Survey, shown: Bools, ruled_out: Ints) -> tuple[Ints, Ints]:
    """Own runs outrank the order, and that outranks a prediction."""
    problem, count = survey.problem, len(survey.targets)
    grid, everyone = problem.grid, np.arange(problem.grid.size)
    missed = ~problem.usable
    missed[survey.simulated[survey.by_runs[:count].min(axis=0, initial=1) <= survey.level]] = True
    above_shown = np.full(grid.size, count > 0)
    for directions in survey.order.directions:
        above_shown &= grid.is_below(everyone, np.flatnonzero(shown)[:64], -directions).any(axis=1)
    meets = np.prod([each.chance_below(each.allowed) for each in survey.targets] or [np.ones(grid.size)], axis=0)
    is_safe = np.min([each.chance_safe for each in survey.targets] or [np.ones(grid.size)], axis=0)
    is_out = (is_safe <= survey.level) | ((ruled_out == PREDICTION) & survey.rivals & (problem.costs is not None))
    cases = {
        (1, RUNS): shown & ~(missed & (ruled_out == RUNS)),
        (-1, RUNS): missed,
        (-1, ORDER): survey.refuted & (survey.by_order[:count].min(axis=0, initial=1) < 1),
        (1, ORDER): above_shown,
        (-1, PREDICTION): problem.predict & is_out,
        (1, PREDICTION): problem.predict & (meets >= 1 - survey.level),
    }
    verdict, basis = (np.select(list(cases.values()), each, 0) for each in zip(*cases, strict=True))
    return verdict, basis
