"""The few least risks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import validation
from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages import Message, Phrase
from .base import Goal
from .claims import Answer, Beliefs, Comparisons, at_most

NEAREST = 4  # each is compared with this many across the dividing line; a pair that is further apart adds little
_M = Phrase("m in Top(m)", "--top")


@dataclass(frozen=True)
class Top(Goal):
    """The ``m`` least risks. Their order among themselves is estimated, but is no part of the claim."""

    m: int

    name = "top"

    def __post_init__(self) -> None:
        object.__setattr__(self, "m", validation.whole(_M, self.m, 1))

    def is_open_among(self, count: int) -> bool:
        return count > self.m

    def for_alternatives(self, labels: Sequence[Label], design_of: Callable[[Label], Any]) -> Self:
        if self.m >= len(labels):
            raise InvalidValueError(
                Message(_M, f" must be from 1 to {len(labels) - 1:,}, one less than the alternatives; got {self.m:,}.")
            )
        return self

    def answer(self, beliefs: Beliefs) -> Answer:
        return Answer(beliefs.order, self.m)

    def comparisons(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        safest, riskiest = answer.selected[:-NEAREST], answer.selected[-NEAREST:]
        claims = [at_most(chosen, answer.rest, tolerance) for chosen in riskiest]
        return claims + [at_most(safest, rival, tolerance) for rival in answer.rest[:NEAREST] if len(safest)]

    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        # To belong, it must beat at least one of the chosen.
        each = [beliefs.violation(at_most(chosen, answer.rest)) for chosen in answer.selected[-NEAREST:]]
        chances: Floats = np.sum(each, axis=0)
        return chances
