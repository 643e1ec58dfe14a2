"""The least cost among the alternatives that meet the targets."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .. import validation
from ..aliases import Floats
from ..errors import InvalidValueError
from ..messages import Message, Phrase, setting
from . import feasibility, target
from .claims import Answer, Beliefs, at_most
from .costs import Costs, WithCosts, checked_costs
from .target import Quantity, Target


@dataclass(frozen=True)
class Cheapest(WithCosts):
    """The least cost among the alternatives that meet every target; of equal costs, the least risk.

    Args:
        costs: A number for each label, or a function that gives the cost of a design, such as ``Prices``.
        limit: A target on the selector's own ``risk``, with the selector's ``tolerance``.
        targets: Limits on any outputs and measures.
        cost_gap: A pick that costs up to this share more than the cheapest counts as right.
    """

    costs: Costs
    limit: float | None = None
    _: KW_ONLY
    targets: Sequence[Target] = ()
    cost_gap: float = 0.0

    name = "cheapest"
    compares_risks = False

    def __post_init__(self) -> None:
        vars(self).update(
            costs=checked_costs(self.costs),
            limit=target.limit_of("limit", self.limit),
            targets=target.checked(self.targets),
            cost_gap=validation.not_negative(setting("cost_gap"), self.cost_gap),
        )
        if self.limit is None and not self.targets:
            raise InvalidValueError(
                Message("the goal Cheapest needs ", setting("limit"), " or ", Phrase("targets", "--target"), ".")
            )

    def __hash__(self) -> int:
        return hash((frozenset(self.known_costs.items()), self.limit, self.targets, self.cost_gap))

    @property
    def needs_risk(self) -> bool:
        return self.limit is not None

    def implied_targets(self, risk: Quantity, tolerance: float) -> tuple[Target, ...]:
        return () if self.limit is None else (Target.on(risk, self.limit, tolerance),)

    def precedence(self, costs: Floats) -> Floats:
        return costs

    def undercut(self, cost: Floats) -> Floats:
        return cost + self.cost_gap * np.abs(cost)

    def described(self) -> dict[str, Any]:
        return {"name": self.name, "limit": self.limit} | ({"cost_gap": self.cost_gap} if self.cost_gap else {})

    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        costs, rest = beliefs.costs, answer.rest
        fails = feasibility.chance_to_miss(beliefs, np.arange(len(costs)))
        meets = feasibility.chance_to_meet(beliefs, rest)
        # It must meet the targets while every cheaper one misses. Their errors may move together, or be independent:
        # take whichever gives the greater chance.
        by_cost = costs.argsort()
        in_turn, cheaper = np.append(1.0, fails[by_cost]), costs[by_cost].searchsorted(costs[rest])
        together = np.minimum.accumulate(in_turn)[cheaper] - fails[rest]
        chances: Floats = np.minimum(np.maximum(together, in_turn.cumprod()[cheaper] * meets), meets)
        if self.limit is not None and answer.size and (tied := costs[rest] == costs[answer.selected]).any():
            beaten = beliefs.violation(at_most(answer.selected, rest[tied]))
            chances[tied] = np.minimum(chances[tied], beaten + fails[answer.selected])
        return chances
