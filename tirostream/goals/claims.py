"""The language of goals: an answer, the claims that make it right, and what is believed of those."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..aliases import Floats, Ints, Label
from .target import Limit

BOUND = -1  # in place of a position: the target's limit


class Comparisons(NamedTuple):
    """The claims that ``low[j]`` is at most ``slack`` above ``high[j]``: in risk, or in a target's measure."""

    low: Ints
    high: Ints
    slack: float = 0.0
    target: int | None = None


def at_most(low: Ints | int, high: Ints | int, slack: float = 0.0) -> Comparisons:
    """Claims between the risks of alternatives. A single position stands against each on the other side."""
    lows, highs = np.broadcast_arrays(np.atleast_1d(low), high)
    return Comparisons(lows, highs, slack)


def within(positions: Ints, target: int, slack: float = 0.0) -> Comparisons:
    return at_most(positions, BOUND, slack)._replace(target=target)


def beyond(positions: Ints, target: int, slack: float = 0.0) -> Comparisons:
    return at_most(BOUND, positions, slack)._replace(target=target)


class Beliefs(Protocol):
    """What is known of the alternatives, from a model, from intervals or from a proof."""

    @property
    def labels(self) -> Sequence[Label]: ...

    @property
    def costs(self) -> Floats:
        """All 0 if the goal has none."""

    @property
    def order(self) -> Ints:
        """The positions by ascending risk or, without a risk, by how well they meet the targets."""

    @property
    def limits(self) -> Sequence[Limit]: ...

    @property
    def values(self) -> Floats:
        """The estimates that the limits apply to: (target, alternative). NaN where an output has no values."""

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
