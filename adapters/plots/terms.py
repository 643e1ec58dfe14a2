"""The question in the user's terms: the quantity, its unit, the measure in everyday words and the goal's bound."""

import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from tirostream.goals import Cheapest, Least
from tirostream.risk import CVaR, ExpectedExcess, TailProbability, VaR
from tirostream.state.settings import Settings

_PLURAL_TIMES = {"nanoseconds", "microseconds", "milliseconds", "seconds", "minutes", "hours", "days", "weeks", "years"}


class Bound(NamedTuple):
    """A goal's fixed number, in the user's sign."""

    value: float
    of_means: bool
    is_floor: bool  # whether one must stay above it
    allowance: float  # a value this far past it still counts as meeting it

    def is_met_by(self, value: float) -> bool:
        return value >= self.value - self.allowance if self.is_floor else value <= self.value + self.allowance


@dataclass(frozen=True)
class Terms:
    settings: Settings
    quantity: str  # a noun in the singular, such as "wait"
    unit: str = ""
    cost_unit: str = ""

    @property
    def observations(self) -> str:
        return "values" if self.settings.larger_is_better else "losses"

    @property
    def is_chance(self) -> bool:
        return isinstance(self.settings.risk, TailProbability)

    @property
    def bound(self) -> Bound | None:
        match self.settings.goal:
            case Cheapest(limit=float(limit)):
                return Bound(limit, False, self.settings.negates_risk, 0.0)
            case Least(max_mean=float(max_mean), mean_tolerance=loosening):
                return Bound(max_mean, True, self.settings.larger_is_better, loosening / 2)
        return None

    def measure(self, condition: str = "") -> str:
        """The measure as a noun. A condition such as "under 5%" goes where it reads well."""
        quantity, mirrored = self.quantity, self.settings.larger_is_better
        match self.settings.risk:
            case VaR() as risk:
                noun, rest = f"{risk.meaning(mirrored)} {quantity}", ""
            case CVaR(level):
                noun, rest = f"mean {quantity}", f"in the worst {(100 - _percent(level)).normalize():f}% of cases"
            case TailProbability(threshold):
                verb = "falls below" if mirrored else "exceeds"
                noun, rest = "chance", f"that the {quantity} {verb} {self.amount(exact(threshold))}"
            case ExpectedExcess(threshold, h):
                what, at = quantity if h is None else f"h({quantity})", self.amount(exact(threshold))
                noun = (
                    f"expected {what} shortfall (below {at})" if mirrored else f"expected excess {what} (beyond {at})"
                )
                rest = ""
            case _:
                noun, rest = "tail index", f"of the {quantity}"
        return " ".join(filter(None, [noun, condition, rest]))

    @property
    def short_measure(self) -> str:
        """For a column or a mark on a plot."""
        match self.settings.risk:
            case VaR() as risk:
                return "p" + risk.meaning(self.settings.larger_is_better).partition(" ")[0][:-2]
            case CVaR(level):
                return f"worst {(100 - _percent(level)).normalize():f}%"
            case TailProbability():
                return "chance"
            case ExpectedExcess():
                return "shortfall" if self.settings.larger_is_better else "excess"
        return "tail index"

    @property
    def risk_unit(self) -> str:
        match self.settings.risk:
            case TailProbability():
                return "%"
            case VaR() | CVaR() | ExpectedExcess(h=None):
                return self.unit
        return ""

    def amount(self, number: str) -> str:
        return with_unit(number, self.unit)

    def risk_number(self, value: float) -> str:
        """A limit or a tolerance in full, in ``risk_unit``."""
        return exact(float(_percent(value)) if self.is_chance else value)


def exact(value: float) -> str:
    """A number that the user gave."""
    return f"{value + 0.0:,.12g}".replace("-", "−")


def with_unit(number: str, unit: str) -> str:
    """
    >>> with_unit("−5", "£ a day"), with_unit("5", "%"), with_unit("1", "minutes"), with_unit("5", "")
    ('−£5 a day', '5%', '1 minute', '5')
    """
    if unit and unicodedata.category(unit[0]) == "Sc":
        return f"{'−' * number.startswith('−')}{unit[0]}{number.removeprefix('−')}{unit[1:]}"
    if not unit or unit.startswith("%"):
        return number + unit
    return f"{number} {unit[:-1] if number == '1' and unit in _PLURAL_TIMES else unit}"


def capitalised(text: str) -> str:
    """With a capital, unless the first word is a symbol such as p99 or pH."""
    word = text.partition(" ")[0]
    return text[0].upper() + text[1:] if word.isalpha() and word.islower() else text


def _percent(share: float) -> Decimal:
    return 100 * Decimal(repr(share))
