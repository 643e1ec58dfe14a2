"""Names and numbers within the report's sentences."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from tirostream.aliases import Label
from tirostream.messages.text import name_some
from tirostream.result.rounding import rounded, significant
from tirostream.result.wording import Wording

from ..plots.scene import Scene, shorten
from ..plots.terms import exact, with_unit

# Unicode's isolates mark a name in a sentence. ``printable`` escapes them in a user's text, so none can be forged.
OPEN, CLOSE = "\u2068", "\u2069"


class Figures(NamedTuple):
    """An alternative's numbers as text, without their units. One that does not exist is empty."""

    risk: str
    lower: str
    upper: str
    mean: str
    tail_index: str


class Prose:
    def __init__(self, scene: Scene) -> None:
        self.scene, self.terms, self.result = scene, scene.terms, scene.inspection.result
        self.noun = "design" if "costs" in self.result.details.get("goal", ()) else "alternative"

    def figures(self, label: Label) -> Figures:
        estimate, bound = self.result.estimates[label], self.terms.bound
        risk, lower, upper, _ = Wording(self.result).figure(label)
        mean = rounded(estimate.mean, limit=bound.value).value if bound else significant(estimate.mean)
        index = "" if estimate.tail_index is None else f"{estimate.tail_index:.2f}"
        risks = [risk, lower, upper]
        if self.terms.is_chance:
            risks = list(map(_in_percent, risks))
        return Figures(*map(_typeset, (*risks, mean, index)))

    def name(self, label: Label, *, quoted: bool = False) -> str:
        name = f"{OPEN}{shorten(self.scene.called[label], 40)}{CLOSE}"
        if re.fullmatch(r"-?\d+", self.scene.called[label]):
            return f"{self.noun} {name}"
        return f"“{name}”" if quoted else name

    def listed(self, labels: Sequence[Label], most: int = 3) -> str:
        """Names that are lists themselves are quoted."""
        most += len(labels) == most + 1  # "and 1 more" is no shorter than the name
        quoted = len(labels) > 1 and any(re.search(",| and ", self.scene.called[label]) for label in labels[:most])
        return name_some(labels, most, lambda label: self.name(label, quoted=quoted))

    def risk(self, number: str) -> str:
        return with_unit(number, self.terms.risk_unit)

    def cost(self, label: Label) -> str:
        return exact(self.result.details["goal"]["costs"][label])

    def margin(self) -> str:
        """The tolerance, or nothing."""
        if not (tolerance := self.terms.settings.tolerance):
            return ""
        number = self.terms.risk_number(tolerance)
        return counted(number, "percentage point") if self.terms.is_chance else self.risk(number)


def counted(number: int | str, thing: str) -> str:
    text = number if isinstance(number, str) else f"{number:,}"
    return f"{text} {thing}{'s' * (text != '1')}"


def plain(sentence: str) -> str:
    return sentence.replace(OPEN, "").replace(CLOSE, "")


def _in_percent(number: str) -> str:
    if number in ("", "inf", "nan"):
        return number
    percent = (100 * Decimal(number)).normalize()
    return f"{percent:f}" if percent.adjusted() > -6 else f"{percent:e}"


def _typeset(number: str) -> str:
    return "" if number == "-" else number.replace("inf", "∞").replace("-", "−")
