"""Which alternatives the figures show, and under what names."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from statistics import mode
from typing import NamedTuple, Self, TypeVar

import numpy as np

from tirostream import Result, Selector
from tirostream.aliases import Floats, Ints, Label
from tirostream.decision.inspection import Inspection
from tirostream.engine import Engine
from tirostream.errors import InvalidValueError
from tirostream.result.naming import in_brief
from tirostream.result.wording import Wording
from tirostream.validation import show

from ..stores import Selection, store_of
from .naming import abbreviations, names_for
from .terms import ByOutput, Term, Terms, capitalised

T = TypeVar("T")

# Okabe and Ito's colours, which stay distinct under the common colour blindnesses. Markers do so in grey.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "os^DvP"
MOST_ROWS = 20
MOST_OTHERS = 50
MOST_NAMED = 10  # of the contenders that a search has not simulated
TODAY = "today’s design"
WIDE, NARROW = 7.6, 3.7  # inches: for a page, and for a phone


class Leader(NamedTuple):
    """One of the few alternatives that have a colour and a marker, the same in every figure."""

    place: int  # in the order of showing, from 0
    position: int  # among the alternatives
    colour: str
    marker: str


@dataclass(frozen=True)
class Scene:
    """One moment of a selection, and the room to draw it in."""

    inspection: Inspection
    terms: Terms
    words: Wording
    called: Mapping[Label, str]  # the name of every alternative that may be mentioned, as printable text
    ranked: tuple[Label, ...]  # in the order of showing. Newcomers, which have no estimate, come last
    order: tuple[int, ...]  # the positions of those, without the newcomers
    own_names: Collection[Label]  # those that the user has named
    baseline: Label | None = None  # today's design
    width: float = WIDE
    fonts: tuple[str, ...] = ("DejaVu Sans",)  # for the user's words
    escapes: Mapping[int, str] = field(default_factory=dict)  # for the characters that those fonts lack

    @classmethod
    def of(
        cls,
        inspection: Inspection,
        *,
        quantity: ByOutput | None = None,
        unit: ByOutput | None = None,
        cost_unit: str | None = None,
        names: Mapping[Label, str] | None = None,
        baseline: Label | None = None,
    ) -> Self:
        result, settings, words = inspection.result, inspection.settings, Wording(inspection.result)
        terms = Terms.of(settings, quantity, unit, cost_unit)
        mentioned = [*result.ranking, *words.rivals[:MOST_NAMED], *([] if baseline is None else [baseline])]
        positions = {label: position for position, label in enumerate(inspection.labels)}
        known = [label for label in words.by_relevance() if label in positions]
        if baseline in known[2:]:  # so that it has a colour, and a row in every figure
            known.insert(min(len(result.selected) or 1, known.index(baseline)), known.pop(known.index(baseline)))
        ranked = (*known, *(label for label in result.ranking if label not in positions))
        order = tuple(map(positions.__getitem__, known))
        called = names_for(mentioned, settings, names, words)
        if words.knobs and baseline not in (None, result.ranking[0]) and baseline not in (names or {}):
            called[baseline] = TODAY
        return cls(
            inspection, terms, words, called, ranked, order, () if names is None else set(names.keys()), baseline
        )

    @property
    def result(self) -> Result:
        return self.inspection.result

    @property
    def labels(self) -> list[str]:
        """The names of the alternatives that get a row."""
        return [self.called[label] for label in self.ranked[: min(len(self.order), MOST_ROWS)]]

    @property
    def deciding(self) -> Term:
        """The target that binds or stands in the way; or the one that most steps down would break; or the first."""
        if found := self.result.details.get("binding") or self.result.details.get("obstacle"):
            return self.terms.targets[int(found["target"])]
        broken = [step["target"] for step in self.words.search.get("steps_down", ()) if step["target"] is not None]
        return self.terms.targets[int(mode(broken or [0]))]

    @property
    def has_tradeoff(self) -> bool:
        """Whether the goal weighs the deciding target against a cost or against another figure."""
        chosen_by = self.words.chosen_by if self.terms.targets else None
        return chosen_by == "cost" or (chosen_by == "risk" and self.deciding != self.terms.lead)

    def estimates(self, term: Term, count: int) -> Floats:
        """A row for each of the first alternatives: the estimate and its interval's ends, NaN where there is none."""
        if term.index is not None:
            entries = (self.result.targets[label][term.index] for label in self.ranked[:count])
            return np.array([(each.value, each.lower, each.upper) for each in entries], float)
        rows = (self.result.estimates[label] for label in self.ranked[:count])
        return np.array([(row.risk if term.measure else row.tail_index, row.lower, row.upper) for row in rows], float)

    def misses_another(self, label: Label, term: Term) -> bool:
        return any(at != term.index for at in self.words.missed(label))

    def drawn(self, text: str, room: float) -> str:
        """The user's words as a figure can show them, in about ``room`` ems."""
        return shorten(text.translate(self.escapes), room)

    def axis_name(self, quantity: str, unit: str, room: float = 0) -> str:
        room = room or (25 if self.is_narrow else 48)
        unit = f" ({self.drawn(unit, min(10, room / 2.5))})" if unit else ""
        return self.drawn(capitalised(quantity), room - ems(unit)) + unit

    @property
    def is_narrow(self) -> bool:
        return self.width < WIDE

    @property
    def leaders(self) -> list[Leader]:
        return [Leader(place, *each) for place, each in enumerate(zip(self.order, COLOURS, MARKERS, strict=False))]

    @property
    def others(self) -> list[int]:
        """The positions of the rest, or of an even spread of them from the best to the worst."""
        rest = self.order[len(COLOURS) :]
        return [rest[round(at)] for at in np.linspace(0, len(rest) - 1, min(len(rest), MOST_OTHERS))]

    def _shorter(self, label: Label) -> list[str]:
        settings = self.inspection.settings
        if not self.words.knobs:
            return abbreviations(label, settings)
        brief = in_brief(settings.designs.design_of(label), self.words.knobs)
        if not brief or label == self.baseline:
            return []
        is_count = brief.endswith(" changes") and self.words.costs
        return [f"{brief}, at {self.words.cost(self.words.costs[label])}" if is_count else brief]

    def names(self, room: float) -> list[str]:
        """The labels in about ``room`` ems. Those that would then look alike get their rank."""
        shown = zip(self.ranked, self.labels, strict=False)
        forms = [[name, *([] if label in self.own_names else self._shorter(label))] for label, name in shown]
        # All take the same form: the first in which they fit.
        level = max(next((at for at, each in enumerate(own) if ems(each) <= room), len(own) - 1) for own in forms)
        names = [self.drawn(own[min(level, len(own) - 1)], room) for own in forms]
        uses = Counter(names)
        return [
            name if uses[name] == 1 else f"{self.drawn(label, room - 3)} (#{rank})"
            for rank, (name, label) in enumerate(zip(names, self.labels, strict=True), 1)
        ]


def inspection_of(selection: Selection | Result) -> Inspection:
    return inspected(selection, lambda engine, inspection: inspection)


def inspected(selection: Selection | Result, look: Callable[[Engine, Inspection], T]) -> T:
    """What ``look`` finds at one moment, given the result that the user gets.

    That result names any newcomers, a ``Selector``'s subclass may have amended it, and ``rank`` adds its warnings.
    """
    source = selection.source if isinstance(selection, Result) else selection
    if (store := store_of(source)) is None:
        raise InvalidValueError(
            f"expected a Selector, a Study or what rank gives, got {show(selection)}. Another Result does not hold the "
            "tails, so pass the selector that it came from; for a file, pass Study.open(path) or Selector.load(path)."
        )

    def read(engine: Engine) -> T:
        owner = source if isinstance(source, Selector) else engine
        result = selection if isinstance(selection, Result) else owner.result()
        return look(engine, engine.inspect()._replace(result=result))

    return store.read(read)


def ems(text: str) -> float:
    """Roughly the width of a text in units of its font size, erring on the wide side."""
    return sum(
        1.0 if char in "mwMW@%#<>=+^~…" or ord(char) > 0x52F else 0.75 if char.isupper() else 0.62 for char in text
    )


def shorten(text: str, room: float) -> str:
    """Cut the middle out of a text wider than ``room`` ems, since variants of a design differ at either end."""
    if ems(text) <= room:
        return text
    head, tail = (sum(used <= (room - 1) / 2 for used in accumulate(map(ems, end))) for end in (text, text[::-1]))
    return f"{text[:head]}…{text[len(text) - tail :]}"


def spread_ranks(first: int, last: int, per_decade: int) -> Ints:
    """Ranks from ``first`` to ``last`` that are evenly spaced on a log axis, as far as whole numbers can be."""
    count = 2 + int(per_decade * np.log10(last / first))
    return np.unique(np.geomspace(first, last, count).round().astype(np.int64))
