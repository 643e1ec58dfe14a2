"""The mean."""

from dataclasses import dataclass

from ...summary.tail import TailSummary
from ...summary.view import Tail, summary_of
from ..averages import Averages
from ..uncertain import Uncertain
from .base import RiskMeasure


@dataclass(frozen=True)
class Mean(RiskMeasure):
    """The mean of all the values. Of runs, it is the mean of a value picked at random, so long runs weigh more.

    >>> print(Mean())
    mean
    """

    key = "mean"
    is_tail = False
    is_average = True

    def standard(self, tail: Tail) -> float:
        return summary_of(tail).mean

    def share(self, tail: TailSummary) -> float:
        return 1.0

    def uncertain(self, averages: Averages) -> Uncertain:
        return averages.mean()

    def described(self, larger_is_better: bool) -> str:
        return "mean"


@dataclass(frozen=True)
class NegatedMean(Mean):
    """Minus the mean. It serves a later question about the other side of an output than the one that was summarised."""

    def standard(self, tail: Tail) -> float:
        return 0.0 - super().standard(tail)

    def uncertain(self, averages: Averages) -> Uncertain:
        return averages.mean().negated()
