"""The least risk, perhaps among those with a bounded mean."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Self

import numpy as np

from .. import validation
from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages import Message, setting
from ..risk import RiskMeasure
from .base import Answer, Beliefs, Comparisons, Goal, at_most, beyond, within


@dataclass(frozen=True)
class Least(Goal):
    """The least risk; with ``max_mean``, among the alternatives whose mean loss is at most that.

    A pick whose mean is up to ``mean_tolerance`` over the bound counts as right. Without some, a mean that lies on
    the bound can never be settled.
    """

    max_mean: float | None = None
    _: KW_ONLY
    mean_tolerance: float = 0.0

    name = "least"

    def __post_init__(self) -> None:
        if self.max_mean is not None:
            object.__setattr__(self, "max_mean", validation.real(setting("max_mean"), self.max_mean))
        object.__setattr__(self, "mean_tolerance", validation.real(setting("mean_tolerance"), self.mean_tolerance))
        if self.mean_tolerance < 0:
            raise InvalidValueError(
                Message(setting("mean_tolerance"), f" must not be negative, got {self.mean_tolerance:g}.")
            )
        if self.mean_tolerance and self.max_mean is None:
            raise InvalidValueError(
                Message(setting("mean_tolerance"), " loosens a bound, so it needs ", setting("max_mean"), ".")
            )

    @property
    def needs_means(self) -> bool:
        return self.max_mean is not None

    def check(self, labels: Sequence[Label], risk: RiskMeasure | None, measure_name: str) -> None:
        """Any alternatives and any measure will do."""

    def mirrored(self, *, risks: bool) -> Self:
        return self if self.max_mean is None else replace(self, max_mean=-self.max_mean)

    def answer(self, beliefs: Beliefs) -> Answer:
        order = beliefs.order
        if self.max_mean is None:
            return Answer(order, 1)
        # Either side of the middle of the tolerance, the claim that is needed has half of it to spare.
        meets = beliefs.means[order] <= self.max_mean + self.mean_tolerance / 2
        misses = order[~meets]
        return Answer(np.append(order[meets], misses[beliefs.means[misses].argsort(kind="stable")]), int(meets.any()))

    def comparisons(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        best, rest = answer.selected, answer.rest
        if self.max_mean is None:
            return [at_most(best, rest, tolerance)]
        too_high = beyond(rest, self.max_mean, of_means=True)
        if not answer.size:
            return [too_high]
        # A rival is out by its risk or by its mean. Whichever is plainer will do.
        by_risk = beliefs.violation(at_most(best, rest, tolerance)) <= beliefs.violation(too_high)
        return [
            within(best, self.max_mean, self.mean_tolerance, of_means=True),
            at_most(best, rest[by_risk], tolerance),
            beyond(rest[~by_risk], self.max_mean, of_means=True),
        ]

    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        if self.max_mean is None:
            return beliefs.violation(at_most(answer.selected, answer.rest))
        fails = beliefs.violation(within(answer.order, self.max_mean, of_means=True))
        chances = 1 - fails[answer.size :]
        # One that meets the bound rules out the riskier. Try the pick, and the best that plainly meets it.
        for place in {0, int((fails < 0.002).argmax())}:
            beaten = beliefs.violation(at_most(answer.order[place], answer.rest)) + fails[place]
            chances = np.where(answer.rest == answer.order[place], chances, np.minimum(chances, beaten))
        return chances
