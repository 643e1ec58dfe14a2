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
from .base import Goal
from .claims import Answer, Beliefs, Comparisons, at_most
from .target import Quantity, Target

PLAINLY_MEETS = 0.002  # a chance to miss that is small beside any usual error


@dataclass(frozen=True)
class Least(Goal):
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
    can_search = True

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

    def answer(self, beliefs: Beliefs) -> Answer:
        meets, misses = feasibility.split(beliefs)
        return Answer(np.append(meets, misses), min(len(meets), 1))

    def comparisons(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        best, rest = answer.selected, answer.rest
        if not beliefs.limits:
            return [at_most(best, rest, tolerance)]
        if not answer.size:
            return feasibility.missing(beliefs, rest)
        # A rival is out by its risk or by a target. Whichever is plainer will do.
        is_safe = feasibility.chance_to_meet(beliefs, rest, tolerant=True)
        by_risk = beliefs.violation(at_most(best, rest, tolerance)) <= is_safe
        return [
            *feasibility.meeting(beliefs, best),
            at_most(best, rest[by_risk], tolerance),
            *feasibility.missing(beliefs, rest[~by_risk]),
        ]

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
