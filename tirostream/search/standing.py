"""What is concluded of every design."""

from typing import NamedTuple

import numpy as np

from ..aliases import Bools, Ints
from . import constants
from .threats import Threats

BASES = ("open", "runs", "order", "prediction")
OPEN, RUNS, ORDER, PREDICTION = range(len(BASES))


class Standing(NamedTuple):
    """Each array has an entry for every design."""

    verdict: Ints  # on the targets: 1 if it meets them, -1 if it misses one, and 0 if that is open
    basis: Ints  # of the verdict, as an index into ``BASES``
    simulated: Bools
    by_cost: Bools  # it may not be chosen, or a design that is shown to meet the targets is as cheap, within the gap
    ruled_out: Ints  # why else it cannot be the answer, as an index into ``BASES``
    excluded: Bools  # these are neither ruled out nor contenders

    @property
    def contends(self) -> Bools:
        contends: Bools = (self.ruled_out == OPEN) & ~self.by_cost & ~self.excluded
        return contends

    def with_contenders(self, contends: Bools) -> "Standing":
        """Where every design was judged by its own runs, and these are left."""
        by_cost = self.by_cost & ~contends
        return self._replace(by_cost=by_cost, ruled_out=np.where(contends | by_cost | self.excluded, OPEN, RUNS))


def standing(threats: Threats, *, is_settled: bool) -> Standing:
    problem, survey = threats.problem, threats.survey
    shown = np.zeros(problem.grid.size, dtype=bool)
    shown[survey.simulated] = survey.misses <= problem.error / 2
    first_shown = np.where(shown, problem.precedence, np.inf)
    rivals = problem.rivals_of(int(first_shown.argmin()) if np.isfinite(first_shown.min()) else None)
    by_cost = problem.usable & ~rivals.overturning & (first_shown.min() <= problem.precedence)
    by_cost &= problem.costs.any() & ~(shown & problem.goal.compares_risks & np.isfinite(problem.precedence))

    left = problem.usable & ~by_cost & ~threats.dominated
    by_prediction = _unlikely(threats, left, is_settled=is_settled) & problem.predict
    # A design that the order rules out stays open while the prediction is against that.
    by_order = threats.dominated & ((threats.predicted < 0.5) | ~threats.rivals)
    ruled_out = np.select(
        [by_cost | ~problem.usable, threats.refuted, by_order, by_prediction], [OPEN, RUNS, ORDER, PREDICTION]
    )
    if threats.pick is not None:
        by_cost[threats.pick], ruled_out[threats.pick] = False, OPEN
    return Standing(*_verdicts(threats, shown, ruled_out), survey.is_tried, by_cost, ruled_out, ~problem.usable)


def _unlikely(threats: Threats, designs: Bools, *, is_settled: bool) -> Bools:
    """The least likely, for as long as their chances together stay within half of the error allowed."""
    half = threats.problem.error / 2
    chances = np.maximum(threats.predicted, threats.chances) * designs
    unlikely = threats.rivals & (is_settled or threats.unexplored <= half)
    order = chances.argsort(kind="stable")
    unlikely[order] |= chances[order].cumsum() <= half
    return unlikely


def _verdicts(threats: Threats, shown: Bools, ruled_out: Ints) -> tuple[Ints, Ints]:
    """Own runs outrank the order, and that outranks a prediction."""
    problem, survey = threats.problem, threats.survey
    grid, targets = problem.grid, survey.targets
    shape = (len(targets), grid.size)
    missed = (survey.by_runs < 1).any(axis=0)
    witnesses, everyone = np.flatnonzero(shown)[: constants.MOST_SHOWN], np.arange(grid.size)
    above_shown = [grid.is_below(everyone, witnesses, -each).any(axis=1) for each in survey.order.directions]
    may_be_chosen = np.reshape([each.chance_below(each.allowed) for each in targets], shape).prod(axis=0)
    is_safe = np.reshape([each.chance_safe for each in targets], shape).min(axis=0, initial=1)
    # Among designs that failed, one is dismissed as likely to fail, and not to miss.
    is_too_cheap = (ruled_out == PREDICTION) & threats.kinds.outright & (survey.runnable > 0.5)
    cases = {
        (1, RUNS): shown & ~(missed & (ruled_out == RUNS)),
        (-1, RUNS): missed,
        (-1, ORDER): (survey.by_order < 1).any(axis=0),
        (1, ORDER): np.reshape(above_shown, shape).all(axis=0),
        (-1, PREDICTION): problem.predict & ((is_safe <= problem.level) | is_too_cheap),
        (1, PREDICTION): problem.predict & (may_be_chosen >= 1 - problem.level),
    }
    verdict, basis = (np.select(list(cases.values()), each) for each in zip(*cases, strict=True))
    return verdict, basis
