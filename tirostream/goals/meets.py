"""Every alternative that meets the targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..aliases import Floats
from ..errors import InvalidValueError
from ..messages import Message, Phrase
from . import feasibility, target
from .base import Goal
from .claims import Answer, Beliefs, Comparisons
from .target import Target


@dataclass(frozen=True)
class Meets(Goal):
    """All the alternatives that meet every target. One alternative is enough."""

    targets: Sequence[Target]

    name = "meets"
    compares_risks = False
    fewest_alternatives = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "targets", target.checked(self.targets))
        if not self.targets:
            raise InvalidValueError(Message("the goal Meets needs at least one ", Phrase("Target", "--target"), "."))

    def answer(self, beliefs: Beliefs) -> Answer:
        meets, misses = feasibility.split(beliefs)
        return Answer(np.append(meets, misses), len(meets))

    def comparisons(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        return feasibility.meeting(beliefs, answer.selected) + feasibility.missing(beliefs, answer.rest)

    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        return feasibility.chance_to_meet(beliefs, answer.rest)
