"""The question in the user's terms: each output's noun and unit, and each measure in everyday words."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Self, TypeAlias

from tirostream.errors import InvalidValueError
from tirostream.goals import Quantity, Target
from tirostream.messages import Message, names, setting
from tirostream.messages.text import printable
from tirostream.result import rounding
from tirostream.risk import CVaR, ExpectedExcess, RiskMeasure, TailProbability, VaR
from tirostream.state.settings import Settings

from .naming import text_of

ByOutput: TypeAlias = str | Mapping[str, str]

_PLURAL_TIMES = {"nanoseconds", "microseconds", "milliseconds", "seconds", "minutes", "hours", "days", "weeks", "years"}


@dataclass(frozen=True)
class Term:
    """One figure that every alternative has: a measure of an output, which a target may limit."""

    measure: RiskMeasure | None  # none for the tail index
    larger_is_better: bool
    noun: str  # for one value, such as "wait"
    is_name: bool  # whether that is only the output's name, which need not be a noun
    unit: str
    target: Target | None = None
    index: int | None = None  # of the target

    @property
    def is_chance(self) -> bool:
        return isinstance(self.measure, TailProbability)

    @property
    def is_floor(self) -> bool:
        """Whether a higher figure is the better."""
        return self.larger_is_better and self.measure is not None and self.measure.is_signed

    @property
    def is_time(self) -> bool:
        return self.figure_unit in _PLURAL_TIMES

    def phrase(self, condition: str = "") -> str:
        """The measure as a noun. A condition such as "under 5%" goes where it reads well."""
        noun, mirrored = self.noun, self.larger_is_better
        the, of = (noun, f"of {noun}") if self.is_name else (f"the {noun}", noun)
        match self.measure:
            case None:
                head, rest = "tail index", f"of {the}"
            case CVaR():
                head, rest = f"mean {of}", f"in the {self.short} of cases"
            case TailProbability(threshold):
                verb = "falls below" if mirrored else "exceeds"
                head, rest = "chance", f"that {the} {verb} {with_unit(exact(threshold), self.unit)}"
            case ExpectedExcess(threshold, h):
                what, at = noun if h is None else f"h({noun})", with_unit(exact(threshold), self.unit)
                kind = f"{what} shortfall (below {at})" if mirrored else f"excess {what} (beyond {at})"
                head, rest = f"expected {kind}", ""
            case other:
                head, rest = f"{other.meaning(mirrored) or other.described(mirrored)} {of}", ""
        return " ".join(filter(None, [head, condition, rest]))

    @property
    def short(self) -> str:
        """The measure alone, for a column or a mark on a plot."""
        match self.measure:
            case None:
                return "tail index"
            case VaR() as risk:
                return "p" + risk.meaning(self.larger_is_better).partition(" ")[0][:-2]
            case CVaR(level):
                return f"worst {(100 - _percent(level)).normalize():f}%"
            case TailProbability(threshold):
                return f"{'under' if self.larger_is_better else 'over'} {exact(threshold)}"
            case ExpectedExcess():
                return "shortfall" if self.larger_is_better else "excess"
            case other:
                return other.described(self.larger_is_better)

    @property
    def heading(self) -> str:
        """The output and the measure in few words, such as "wait, p99"."""
        return f"{self.noun}, {self.short}"

    @property
    def figure_unit(self) -> str:
        if self.is_chance:
            return "%"
        return "" if self.measure is None or self.measure.user_code else self.unit

    def number(self, value: float) -> str:
        """A limit or a tolerance in full, in ``figure_unit``."""
        return exact(float(_percent(value)) if self.is_chance else value)

    def figure(self, text: rounding.Figure) -> rounding.Figure:
        """Typeset, and in ``figure_unit``."""
        return rounding.Figure(*(typeset(_in_percent(each) if self.is_chance else each) for each in text))

    def amount(self, number: str) -> str:
        return with_unit(number, self.figure_unit)

    def gap(self, number: str) -> str:
        """A difference between two of its figures."""
        return f"{number} percentage point{'s' * (number != '1')}" if self.is_chance else self.amount(number)

    def margin(self, tolerance: float) -> str:
        """A tolerance with its unit, or nothing."""
        return self.gap(self.number(tolerance)) if tolerance else ""


@dataclass(frozen=True)
class Terms:
    lead: Term  # what a result's estimates are about
    targets: tuple[Term, ...]
    cost_unit: str
    observations: str  # what the lead's output is a sample of

    @classmethod
    def of(cls, settings: Settings, quantity: ByOutput | None, unit: ByOutput | None, cost_unit: str | None) -> Self:
        nouns, units = _by_output("quantity", quantity, settings), _by_output("unit", unit, settings)

        def term(measured: Quantity | None, target: Target | None = None, index: int | None = None) -> Term:
            source = measured or settings
            output, mirrored = source.output, source.larger_is_better
            noun = nouns.get(output) or printable(output or ("value" if mirrored else "loss"))
            is_name = output is not None and output not in nouns
            measure = measured.measure if measured else None
            return Term(measure, mirrored, noun, is_name, units.get(output, ""), target, index)

        targets = tuple(term(each.quantity, each, index) for index, each in enumerate(settings.targets))
        limited = (targets[at] for at, each in enumerate(settings.targets) if each.quantity == settings.lead)
        lead = next(limited, term(settings.lead))
        observations = "values" if lead.larger_is_better or settings.outputs else "losses"
        return cls(lead, targets, "" if cost_unit is None else text_of(setting("cost_unit"), cost_unit), observations)

    @property
    def all(self) -> tuple[Term, ...]:
        return self.targets if self.lead.target else (self.lead, *self.targets)


def _by_output(name: str, given: ByOutput | None, settings: Settings) -> dict[str | None, str]:
    """Plain text is about the lead's output."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        return {(settings.lead or settings).output: text_of(setting(name), given)}
    if unknown := [output for output in given if output not in settings.outputs]:
        remedy = Message("Use ", names(settings.outputs, 10)) if settings.outputs else "Give plain text"
        raise InvalidValueError(
            Message(setting(name), " names ", names(unknown), ", which the question is not about. ", remedy, ".")
        )
    return {output: text_of(setting(name), text) for output, text in given.items()}


def exact(value: float) -> str:
    """A number that the user gave."""
    return typeset(rounding.exact(value))


def typeset(number: str) -> str:
    return number.replace("inf", "∞").replace("-", "−")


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
    word = text.partition(" ")[0].removesuffix(",")
    return text[0].upper() + text[1:] if word.isalpha() and word.islower() else text


def _percent(share: float) -> Decimal:
    return 100 * Decimal(repr(share))


def _in_percent(number: str) -> str:
    if number in ("", "0", "inf", "nan"):
        return number
    percent = Decimal(number).scaleb(2)
    return f"{percent:f}" if percent.adjusted() > -6 else f"{percent:e}"
