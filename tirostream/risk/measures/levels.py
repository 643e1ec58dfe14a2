"""Measures of the worst share of the losses."""

from dataclasses import dataclass
from decimal import Decimal

from ... import validation
from ...summary.tail import TailSummary
from ...summary.view import Tail, summary_of
from ..averages import Averages
from ..quantiles import UncertainQuantile, UncertainTailMean
from ..uncertain import Uncertain
from .base import RiskMeasure


@dataclass(frozen=True)
class LevelMeasure(RiskMeasure):
    """A measure of the worst ``1 - level`` of the losses. The paper's ν is ``1 / (1 - level)``."""

    level: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", validation.fraction("level", self.level, 0.999))

    def share(self, tail: TailSummary) -> float:
        return 1 - self.level

    def _named(self, name: str, larger_is_better: bool) -> str:
        return f"{name} {self.level!r}{' of the low tail' * larger_is_better}"

    def _percent(self, *, worst: bool) -> str:
        below = 100 * Decimal(repr(self.level))  # in decimal, since 1 - 0.99 is not 0.01 in binary
        return f"{(100 - below if worst else below).normalize():f}"


@dataclass(frozen=True)
class VaR(LevelMeasure):
    """Value at risk: the least x with P(L > x) ≤ 1 - level.

    >>> print(VaR(0.999))
    VaR 0.999
    >>> VaR(0.99).meaning(False), VaR(0.99).meaning(True)
    ('99th percentile', '1st percentile')
    """

    key = "var"

    def standard(self, tail: Tail) -> float:
        return tail.quantile(self.level)

    def uncertain(self, averages: Averages) -> Uncertain:
        return UncertainQuantile(averages, self.level)

    def described(self, larger_is_better: bool) -> str:
        return self._named("VaR", larger_is_better)

    def meaning(self, larger_is_better: bool) -> str:
        number = self._percent(worst=larger_is_better)
        is_regular = "." in number or number[-2:-1] == "1"
        return f"{number}{'th' if is_regular else {'1': 'st', '2': 'nd', '3': 'rd'}.get(number[-1], 'th')} percentile"


@dataclass(frozen=True)
class CVaR(LevelMeasure):
    """Conditional value at risk: the mean of VaR over the levels from ``level`` to 1.

    >>> print(CVaR(0.99))
    CVaR 0.99
    """

    key = "cvar"
    is_average = True

    def standard(self, tail: Tail) -> float:
        var, tally = summary_of(tail).excess_over_quantile(self.level)
        return var + tally.excess / (tail.count * (1 - self.level))

    def uncertain(self, averages: Averages) -> Uncertain:
        return UncertainTailMean(averages, self.level)

    def described(self, larger_is_better: bool) -> str:
        return self._named("CVaR", larger_is_better)

    def meaning(self, larger_is_better: bool) -> str:
        return f"mean of the worst {self._percent(worst=True)}%"
