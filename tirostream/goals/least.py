"""The least risk, among the alternatives that meet any targets."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from .. import validation
from ..aliases import Floats
from ..errors import InvalidValueError
from ..messages import Message, Phrase, setting
from ..risk import Mean
from . import feasibility, target
from .claims import Answer, Beliefs, at_most
from .costs import Costs, WithCosts, checked_costs
from .target import Quantity, Target

PLAINLY_MEETS = 0.002  # a chance to miss that is small beside any usual error


@dataclass(frozen=True)
class Least(WithCosts):
    """The least risk among the alternatives that meet every target.

    Args:
        max_mean: A target on the mean of the output that ``risk`` is about.
        mean_tolerance: That target's tolerance. Without some, a mean that lies on the bound can never be settled.
        targets: Limits on any outputs and measures.
        costs: A number for each label, or a function of the design, as for ``Cheapest``. The result shows them.
        max_cost: The most that the answer may cost.
    """

    max_mean: float | None = None
    _: KW_ONLY
    mean_tolerance: float = 0.0
    targets: Sequence[Target] = ()
    costs: Costs | None = None
    max_cost: float | None = None

    name = "least"

    def __post_init__(self) -> None:
        vars(self).update(
            max_mean=target.limit_of("max_mean", self.max_mean),
            mean_tolerance=validation.not_negative(setting("mean_tolerance"), self.mean_tolerance),
            targets=target.checked(self.targets),
            costs=None if self.costs is None else checked_costs(self.costs),
            max_cost=None if self.max_cost is None else validation.real(setting("max_cost"), self.max_cost),
        )
        if self.max_cost is not None and self.costs is None:
            raise InvalidValueError(Message(setting("max_cost"), " needs ", Phrase("costs", "--price or --costs"), "."))
        if self.max_cost is not None and (least := min(self.known_costs.values(), default=-np.inf)) > self.max_cost:
            raise InvalidValueError(
                Message(
                    "no design costs as little as ", setting("max_cost", self.max_cost), f". The cheapest is {least:g}."
                )
            )
        if self.mean_tolerance and self.max_mean is None:
            raise InvalidValueError(
                Message(setting("mean_tolerance"), " loosens a bound, so it needs ", setting("max_mean"), ".")
            )

    def __hash__(self) -> int:
        return hash((self.max_mean, self.mean_tolerance, self.targets, self.max_cost))

    def precedence(self, costs: Floats) -> Floats:
        return np.where(costs > self.most_cost, np.inf, 0.0)

    @property
    def most_cost(self) -> float:
        return np.inf if self.max_cost is None else self.max_cost

    def described(self) -> dict[str, Any]:
        described = {"name": self.name, "max_mean": self.max_mean, "mean_tolerance": self.mean_tolerance}
        return described if self.max_cost is None else described | {"max_cost": self.max_cost}

    def implied_targets(self, risk: Quantity, tolerance: float) -> tuple[Target, ...]:
        if self.max_mean is None:
            return ()
        return (Target.on(replace(risk, measure=Mean()), self.max_mean, self.mean_tolerance),)

    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        is_affordable = beliefs.costs[answer.rest] <= self.most_cost
        if not beliefs.limits:
            return beliefs.violation(at_most(answer.selected, answer.rest)) * is_affordable
        fails = feasibility.chance_to_miss(beliefs, answer.order)
        fails[beliefs.costs[answer.order] > self.most_cost] = 1
        chances = feasibility.chance_to_meet(beliefs, answer.rest) * is_affordable
        # One that meets the targets rules out the riskier. Try the pick, and the best that plainly meets them.
        for place in {0, int((fails < PLAINLY_MEETS).argmax())}:
            beaten = beliefs.violation(at_most(answer.order[place], answer.rest)) + fails[place]
            chances = np.where(answer.rest == answer.order[place], chances, np.minimum(chances, beaten))
        return chances
