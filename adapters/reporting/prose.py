"""Names and numbers within the report's sentences, in the user's words and units."""

import re
from collections.abc import Sequence

from tirostream.aliases import Label
from tirostream.messages.text import name_some
from tirostream.result.rounding import Figure
from tirostream.result.wording import Wording

from ..plots.scene import TODAY, Scene, shorten
from ..plots.terms import Term, typeset, with_unit

# Unicode's isolates mark a name in a sentence. ``printable`` escapes them in a user's text, so none can be forged.
OPEN, CLOSE = "\u2068", "\u2069"


class Prose(Wording):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene.result)
        self.scene, self.terms, self.settings = scene, scene.terms, scene.inspection.settings
        self.bar = self.settings.level
        # Never below the bar, whatever a subclass has made of the result.
        is_short = self.result.confidence is not None and self.result.confidence < self.bar
        self.settled = self.result.certified or (self.settled and not is_short)

    def name(self, label: Label, *, quoted: bool = False) -> str:
        called = self._called(label)
        if self.knobs and label not in self.scene.own_names:
            return called if called in (self.role, TODAY) else f"the design with {OPEN}{called}{CLOSE}"
        name = f"{OPEN}{shorten(called, 40)}{CLOSE}"
        if re.fullmatch(r"-?\d+", called):
            return f"{self.noun} {name}"
        return f"“{name}”" if quoted else name

    def listed(self, labels: Sequence[Label], most: int = 3) -> str:
        """Names that are lists themselves are quoted."""
        if self.knobs and len(labels) > 1:
            return super().listed(labels)
        most += len(labels) == most + 1  # "and 1 more" is no shorter than the name
        quoted = len(labels) > 1 and any(re.search(",| and ", self._called(label)) for label in labels[:most])
        return name_some(labels, most, lambda label: self.name(label, quoted=quoted))

    def _called(self, label: Label) -> str:
        return self.scene.called.get(label) or self.short_name(label)

    def cost(self, cost: float) -> str:
        return with_unit(typeset(super().cost(cost)), self.terms.cost_unit)

    def value(self, label: Label, target: int) -> str:
        number = self.numbers(label, term := self.terms.targets[target]).value
        return number and term.amount(number)

    def mean(self, label: Label) -> str:
        return typeset(super().mean(label))

    def measure(self, target: int) -> str:
        return self.terms.targets[target].phrase()

    def limit(self, target: int) -> str:
        term = self.terms.targets[target]
        return term.amount(term.number(self.targets[target]["limit"]))

    def numbers(self, label: Label, term: Term) -> Figure:
        """An alternative's figure, without its unit."""
        if term.measure is None:
            return Figure(self.tail_index(label))
        return term.figure(self.figure(label, term.index))

    def estimate(self, label: Label, term: Term, preface: str = "") -> str:
        """Such as "22 minutes (19 to 26)"."""
        figure = self.numbers(label, term)
        remarks = [preface + figure.interval] * bool(figure.interval)
        remarks += [f"{figure.observed} as observed"] * bool(figure.observed)
        return term.amount(figure.value) + (f" ({'; '.join(remarks)})" if remarks else "")

    def margin(self) -> str:
        """The tolerance of the answer, where one number gives it."""
        if self.chosen_by == "risk" and self.result.selected:
            return self.terms.lead.margin(self.settings.tolerance)
        return self.terms.targets[0].margin(self.targets[0]["tolerance"]) if len(self.targets) == 1 else ""


def plain(sentence: str) -> str:
    return sentence.replace(OPEN, "").replace(CLOSE, "")
