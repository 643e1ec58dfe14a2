"""What a goal must say: the answer, and the comparisons that could overturn it.

The allocation, the confidence, the stop and the certificate all follow from those, so a goal has no statistics of its
own. Its methods are the library's, and no part of the public interface.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np

from ..aliases import Floats, Ints, Label
from ..errors import InvalidValueError
from ..messages import Message, setting
from ..risk import RiskMeasure

BOUND = -1  # in place of a position: the fixed number that the other side is compared with


class Comparisons(NamedTuple):
    """The claims that ``low[j]`` is at most ``slack`` above ``high[j]``, in risk or in mean."""

    low: Ints
    high: Ints
    slack: float = 0.0
    bound: float = 0.0
    of_means: bool = False


def at_most(low: Ints | int, high: Ints | int, slack: float = 0.0) -> Comparisons:
    """Claims between alternatives. A single position stands against each on the other side."""
    lows, highs = np.broadcast_arrays(np.atleast_1d(low), high)
    return Comparisons(lows, highs, slack)


def within(positions: Ints, bound: float, slack: float = 0.0, *, of_means: bool = False) -> Comparisons:
    return at_most(positions, BOUND, slack)._replace(bound=bound, of_means=of_means)


def beyond(positions: Ints, bound: float, slack: float = 0.0, *, of_means: bool = False) -> Comparisons:
    return at_most(BOUND, positions, slack)._replace(bound=bound, of_means=of_means)


class Beliefs(Protocol):
    """What is known of the alternatives, from a model, from intervals or from a proof."""

    @property
    def labels(self) -> Sequence[Label]: ...

    @property
    def order(self) -> Ints:
        """The positions, by ascending risk."""

    @property
    def risks(self) -> Floats: ...

    @property
    def means(self) -> Floats: ...

    def violation(self, comparisons: Comparisons) -> Floats:
        """The probability that each claim is false."""


class Answer(NamedTuple):
    order: Ints  # every position: the selected first, and then the nearest miss
    size: int  # how many are selected

    @property
    def selected(self) -> Ints:
        return self.order[: self.size]

    @property
    def rest(self) -> Ints:
        return self.order[self.size :]


class Goal(ABC):
    """The type of ``Least``, ``Top`` and ``Cheapest``."""

    name: ClassVar[str]  # in files

    @abstractmethod
    def answer(self, beliefs: Beliefs) -> Answer:
        """The answer, if the estimates were the truth."""

    @abstractmethod
    def comparisons(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        """Claims that together make the answer right."""

    def tie_breaks(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        """Claims that would choose among answers that are all right."""
        return []

    @abstractmethod
    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        """For each of ``answer.rest``, the probability that it belongs to the true answer, erring high."""

    @abstractmethod
    def check(self, labels: Sequence[Label], risk: RiskMeasure | None, measure_name: str) -> None:
        """Raise ``InvalidValueError`` if the goal makes no sense for these alternatives and this measure.

        ``measure_name`` is the measure in the user's sign.
        """

    @property
    def needs_means(self) -> bool:
        """Whether it compares means, which no distribution-free bound can prove."""
        return False

    def adding(self, label: Label, cost: float | None) -> Self:
        """The goal with one more alternative."""
        if cost is not None:
            raise InvalidValueError(Message(setting("cost"), " is only for the goal Cheapest; nothing was added."))
        return self

    def mirrored(self, *, risks: bool) -> Self:
        """The same goal for losses of the opposite sign. ``risks`` says whether the measure changes sign too."""
        return self
