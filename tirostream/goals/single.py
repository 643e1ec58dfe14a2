"""Goals that choose one design among those that meet the targets. A search can serve any of them."""

from typing import NamedTuple

import numpy as np

from ..aliases import Bools, Floats
from . import feasibility
from .base import Goal
from .claims import Answer, Beliefs, Comparisons, at_most


class Rivals(NamedTuple):
    """The designs that bear on a pick. Each array has an entry for each design."""

    outright: Bools  # would overturn it by being safe: within every limit by more than its tolerance
    by_risk: Bools  # would overturn it by being safe, and having less risk by more than the tolerance
    tied: Bools  # would be chosen before it for less risk, though either is a right answer

    @property
    def overturning(self) -> Bools:
        return self.outright | self.by_risk


class SingleChoice(Goal):
    """The least ``precedence`` and, of equals, the least risk. The risk is part of the claim if ``compares_risks``.

    A subclass needs only ``precedence``. The answer, its claims and the search's rivals all follow from that.
    """

    def precedence(self, costs: Floats) -> Floats:
        """For designs of these costs, what is minimised before the risk. Infinite for one that may not be chosen."""
        return np.zeros(len(costs))

    @property
    def most_cost(self) -> float:
        """A design that costs more may not be chosen. A search of a space takes this as a rule of its own."""
        return np.inf

    def rivals(self, costs: Floats, pick_cost: float | None) -> Rivals:
        """Among designs of these costs, of which the pick may be one. With no pick, any safe design is a rival."""
        ranks = self.precedence(costs)
        own = np.inf if pick_cost is None else self.precedence(np.array([pick_cost])).item()
        is_level = (ranks == own) & np.isfinite(ranks)
        return Rivals(self.undercut(ranks) < own, is_level & self.compares_risks, is_level & (not self.compares_risks))

    def answer(self, beliefs: Beliefs) -> Answer:
        ranks = self.precedence(beliefs.costs)
        meets, misses = feasibility.split(beliefs)
        order = np.append(meets[ranks[meets].argsort(kind="stable")], misses)
        is_barred = np.isinf(ranks[order])
        return Answer(np.append(order[~is_barred], order[is_barred]), int(np.isfinite(ranks[meets]).any()))

    def comparisons(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        best, rest = answer.selected, answer.rest
        rivals = self._rivals_in(answer, beliefs)
        is_out_by_risk = rivals.by_risk.copy()
        if beliefs.limits and is_out_by_risk.any():  # one is out by its risk or by a target: whichever is plainer
            level = rest[rivals.by_risk]
            is_safe = feasibility.chance_to_meet(beliefs, level, tolerant=True)
            is_out_by_risk[rivals.by_risk] = beliefs.violation(at_most(best, level, tolerance)) <= is_safe
        of_risks = [at_most(best, rest[is_out_by_risk], tolerance)] if is_out_by_risk.any() else []
        if not beliefs.limits:
            return of_risks
        missing = feasibility.missing(beliefs, rest[rivals.overturning & ~is_out_by_risk])
        return [*feasibility.meeting(beliefs, best), *of_risks, *missing]

    def tie_breaks(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        tied = answer.rest[self._rivals_in(answer, beliefs).tied]
        return [at_most(best, tied, tolerance) for best in answer.selected]

    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        """One that comes before the pick need only meet the targets. Any other needs the pick to miss, or to lose."""
        rest, rivals = answer.rest, self._rivals_in(answer, beliefs)
        meets = feasibility.chance_to_meet(beliefs, rest) * np.isfinite(self.precedence(beliefs.costs[rest]))
        displaces = np.where(rivals.outright, 1.0, feasibility.chance_to_miss(beliefs, answer.selected).sum())
        if rivals.by_risk.any():
            displaces[rivals.by_risk] += beliefs.violation(at_most(answer.selected, rest[rivals.by_risk]))
        chances: Floats = np.minimum(meets, displaces)
        return chances

    def _rivals_in(self, answer: Answer, beliefs: Beliefs) -> Rivals:
        """With an entry for each of ``answer.rest``."""
        pick_cost = beliefs.costs[answer.selected].item() if answer.size else None
        return self.rivals(beliefs.costs[answer.rest], pick_cost)
