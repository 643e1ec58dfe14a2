"""What is concluded of every design."""

from typing import NamedTuple

import numpy as np

from ..aliases import Bools, Ints
from .survey import Survey

BASES = ("open", "runs", "order", "prediction")
OPEN, RUNS, ORDER, PREDICTION = range(len(BASES))
MOST_SHOWN = 64  # designs whose meeting the targets is passed on by the order


class Standing(NamedTuple):
    """Each array has an entry for every design."""

    verdict: Ints  # on the targets: 1 if it meets them, -1 if it misses one, and 0 if that is open
    basis: Ints  # of the verdict, as an index into ``BASES``
    simulated: Bools
    by_cost: Bools  # a design that is shown to meet the targets is as cheap, within the gap
    ruled_out: Ints  # why else it cannot be the answer, as an index into ``BASES``
    excluded: Bools  # these are neither ruled out nor contenders

    @property
    def contends(self) -> Bools:
        contends: Bools = (self.ruled_out == OPEN) & ~self.by_cost & ~self.excluded
        return contends


def standing(survey: Survey) -> Standing:
    problem = survey.problem
    simulated, shown, by_cost = np.zeros((3, problem.grid.size), dtype=bool)
    simulated[survey.simulated] = True
    shown[survey.simulated] = survey.misses <= problem.error / 2
    if problem.costs is not None and shown.any():
        by_cost = problem.usable & ~problem.rivals_of(int(np.where(shown, problem.costs, np.inf).argmin()))
    by_prediction = _unlikely(survey, problem.usable & ~by_cost & ~survey.dominated) & problem.predict
    # A design that the order rules out stays open while the prediction is against that.
    by_order = survey.dominated & ((survey.predicted < 0.5) | ~survey.rivals)
    ruled_out = np.select(
        [by_cost | ~problem.usable, survey.refuted, by_order, by_prediction], [OPEN, RUNS, ORDER, PREDICTION]
    )
    if survey.pick is not None:
        by_cost[survey.pick], ruled_out[survey.pick] = False, OPEN
    return Standing(*_verdicts(survey, shown, ruled_out), simulated, by_cost, ruled_out, ~problem.usable)


def _unlikely(survey: Survey, designs: Bools) -> Bools:
    """The least likely, for as long as their chances together stay within half of the error allowed."""
    half = survey.problem.error / 2
    chances = survey.predicted * designs
    unlikely = survey.rivals & (survey.is_settled or survey.overlooked <= half)
    order = chances.argsort(kind="stable")
    unlikely[order] |= chances[order].cumsum() <= half
    return unlikely


def _verdicts(survey: Survey, shown: Bools, ruled_out: Ints) -> tuple[Ints, Ints]:
    """Own runs outrank the order, and that outranks a prediction."""
    problem, targets = survey.problem, survey.targets
    grid, shape = problem.grid, (len(targets), problem.grid.size)
    missed = (survey.by_runs[: len(targets)] < 1).any(axis=0)
    witnesses, everyone = np.flatnonzero(shown)[:MOST_SHOWN], np.arange(grid.size)
    above_shown = [grid.is_below(everyone, witnesses, -each).any(axis=1) for each in survey.order.directions]
    may_be_chosen = np.reshape([each.chance_below(each.allowed) for each in targets], shape).prod(axis=0)
    is_safe = np.reshape([each.chance_safe for each in targets], shape).min(axis=0, initial=1)
    is_too_cheap = (ruled_out == PREDICTION) & survey.rivals & (problem.costs is not None)
    is_too_cheap &= survey.runnable > 0.5  # else it is dismissed as likely to fail, and not to miss
    cases = {
        (1, RUNS): shown & ~(missed & (ruled_out == RUNS)),
        (-1, RUNS): missed,
        (-1, ORDER): (survey.by_order[: len(targets)] < 1).any(axis=0),
        (1, ORDER): np.reshape(above_shown, shape).all(axis=0),
        (-1, PREDICTION): problem.predict & ((is_safe <= problem.level) | is_too_cheap),
        (1, PREDICTION): problem.predict & (may_be_chosen >= 1 - problem.level),
    }
    verdict, basis = (np.select(list(cases.values()), each) for each in zip(*cases, strict=True))
    return verdict, basis
