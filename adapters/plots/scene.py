"""Which alternatives the figures show, and under what names."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import accumulate, chain, filterfalse, islice, zip_longest
from typing import NamedTuple, Self

import numpy as np

from tirostream import Result, Selector
from tirostream.aliases import Ints, Label
from tirostream.engine import Engine, Inspection
from tirostream.errors import InvalidValueError
from tirostream.messages import setting
from tirostream.validation import show

from ..stores import Selection, store_of
from .naming import names_for, text_of
from .terms import Terms, capitalised, exact

# Okabe and Ito's colours, which stay distinct under the common colour blindnesses. Markers do so in grey.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "os^DvP"
MOST_ROWS = 20
MOST_OTHERS = 50
NEAR_MISSES = 5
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
    called: Mapping[Label, str]  # every alternative's name, as printable text
    ranked: tuple[Label, ...]  # in the order of showing. Newcomers, which have no estimate, come last
    order: tuple[int, ...]  # the positions of those, without the newcomers
    labels: tuple[str, ...]  # the names of the first ``MOST_ROWS`` of them
    width: float = WIDE
    fonts: tuple[str, ...] = ("DejaVu Sans",)  # for the user's words

    @classmethod
    def of(
        cls,
        inspection: Inspection,
        *,
        quantity: str | None = None,
        unit: str | None = None,
        cost_unit: str | None = None,
        names: Mapping[Label, str] | None = None,
    ) -> Self:
        settings = inspection.settings
        given = {"quantity": quantity, "unit": unit, "cost_unit": cost_unit}
        words = {key: text_of(setting(key), text) for key, text in given.items() if text is not None}
        terms = Terms(settings, **{"quantity": "value" if settings.larger_is_better else "loss", **words})
        called = names_for(inspection.result.ranking, names)
        positions = {label: position for position, label in enumerate(inspection.labels)}
        known = [label for label in _by_relevance(inspection.result, terms) if label in positions]
        ranked = (*known, *(label for label in inspection.result.ranking if label not in positions))
        order, labels = map(positions.__getitem__, known), map(called.__getitem__, known[:MOST_ROWS])
        return cls(inspection, terms, called, ranked, tuple(order), tuple(labels))

    @property
    def limit_name(self) -> str:
        """What a plot writes beside the goal's bound."""
        terms = self.terms
        if (bound := terms.bound) is None:
            return ""
        return (
            f"limit {exact(bound.value) if bound.of_means else terms.risk_number(bound.value) + '%' * terms.is_chance}"
        )

    def axis_name(self, quantity: str, unit: str) -> str:
        room = 25 if self.is_narrow else 48
        unit = f" ({shorten(unit, 10)})" if unit else ""
        return shorten(capitalised(quantity), room - ems(unit)) + unit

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

    def names(self, room: float) -> list[str]:
        """The labels in about ``room`` ems. Those that would then look alike get their rank."""
        names = [shorten(label, room) for label in self.labels]
        uses = Counter(names)
        return [
            name if uses[name] == 1 else f"{shorten(label, room - 3)} (#{rank})"
            for rank, (name, label) in enumerate(zip(names, self.labels, strict=True), 1)
        ]


def inspection_of(selection: Selection | Result) -> Inspection:
    """With the result that the user gets: it names any newcomers, and a ``Selector``'s subclass may amend it."""
    if isinstance(selection, Result) and selection.source is not None:  # from ``rank``
        return inspection_of(selection.source)._replace(result=selection)
    if (store := store_of(selection)) is None:
        raise InvalidValueError(
            f"expected a Selector or a Study, got {show(selection)}. A Result does not hold the tails unless rank made "
            "it, so pass the selector that it came from; for a file, pass Study.open(path) or Selector.load(path)."
        )

    def look(engine: Engine) -> Inspection:
        return engine.inspect()._replace(result=(selection if isinstance(selection, Selector) else engine).result())

    return store.read(look)


def _by_relevance(result: Result, terms: Terms) -> Iterable[Label]:
    """The ranking. Under a bound that puts all who meet it first, the contenders and near misses move up."""
    if terms.bound is None:
        return result.ranking
    first = result.estimates[result.ranking[0]]
    costs = result.details["goal"].get("costs")

    def would_win(label: Label) -> bool:
        """Whether only the bound keeps it from being the answer."""
        if costs is not None:
            return bool(costs[label] < costs[result.ranking[0]])
        risk = result.estimates[label].risk
        if risk is None or first.risk is None:
            return False
        return risk > first.risk if terms.settings.negates_risk else risk < first.risk

    if not result.selected:
        return dict.fromkeys([result.ranking[0], *result.contenders, *result.ranking])
    # The pick can lose to one that turns out to meet the bound, or miss it itself. Both kinds of rival take turns.
    rivals = [label for label in result.contenders if label not in result.selected]
    turns = zip_longest(filter(would_win, rivals), filterfalse(would_win, rivals), fillvalue=result.selected[0])
    misses = islice(filter(would_win, result.ranking), NEAR_MISSES)
    return dict.fromkeys(chain(result.selected, *turns, misses, result.ranking))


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
