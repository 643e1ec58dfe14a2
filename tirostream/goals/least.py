"""The least risk, among the alternatives that meet any targets."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from .. import validation
from ..aliases import Floats
from ..errors import InvalidValueError
from ..messages import Message, setting
from ..risk import Mean
from . import feasibility, target
from .claims import Answer, Beliefs, at_most
from .single import SingleChoice
from .target import Quantity, Target

PLAINLY_MEETS = 0.002  # a chance to miss that is small beside any usual error


@dataclass(frozen=True)
class Least(SingleChoice):
    """The least risk among the alternatives that meet every target.

    Args:
        max_mean: A target on the mean of the output that ``risk`` is about.
        mean_tolerance: That target's tolerance. Without some, a mean that lies on the bound can never be settled.
        targets: Limits on any outputs and measures.
    """

    max_mean: float | None = None
    _: KW_ONLY
    mean_tolerance: float = 0.0
    targets: Sequence[Target] = ()

    name = "least"

    def __post_init__(self) -> None:
        vars(self).update(
            max_mean=target.limit_of("max_mean", self.max_mean),
            mean_tolerance=validation.not_negative(setting("mean_tolerance"), self.mean_tolerance),
            targets=target.checked(self.targets),
        )
        if self.mean_tolerance and self.max_mean is None:
            raise InvalidValueError(
                Message(setting("mean_tolerance"), " loosens a bound, so it needs ", setting("max_mean"), ".")
            )

    def implied_targets(self, risk: Quantity, tolerance: float) -> tuple[Target, ...]:
        if self.max_mean is None:
            return ()
        return (Target.on(replace(risk, measure=Mean()), self.max_mean, self.mean_tolerance),)

    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        if not beliefs.limits:
            return beliefs.violation(at_most(answer.selected, answer.rest))
        fails = feasibility.chance_to_miss(beliefs, answer.order)
        chances = feasibility.chance_to_meet(beliefs, answer.rest)
        # One that meets the targets rules out the riskier. Try the pick, and the best that plainly meets them.
        for place in {0, int((fails < PLAINLY_MEETS).argmax())}:
            beaten = beliefs.violation(at_most(answer.order[place], answer.rest)) + fails[place]
            chances = np.where(answer.rest == answer.order[place], chances, np.minimum(chances, beaten))
        return chances
