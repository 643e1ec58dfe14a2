"""Which alternatives the figures show, and under what names."""

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np

from tirostream.aliases import Ints
from tirostream.checks import show
from tirostream.engine import Engine, Inspection
from tirostream.errors import InvalidValueError
from tirostream.text import printable

from ..stores import Selection, store_of

# Okabe and Ito's colours, which stay distinct under the common colour blindnesses. Markers do so in grey.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "os^DvP"
MOST_ROWS = 20
MOST_OTHERS = 50
WIDE, NARROW = 7.6, 3.7  # inches: for a page, and for a phone


class Leader(NamedTuple):
    """One of the few alternatives that have a colour and a marker, the same in every figure."""

    place: int  # in the ranking, from 0
    position: int  # among the alternatives
    colour: str
    marker: str


@dataclass(frozen=True)
class Scene:
    """One moment of a selection, and the room to draw it in."""

    inspection: Inspection
    order: tuple[int, ...]  # positions, the best first
    labels: tuple[str, ...]  # of the best ``MOST_ROWS``, as printable text
    width: float = WIDE
    fonts: tuple[str, ...] = ("DejaVu Sans",)  # for the labels

    @classmethod
    def of(cls, inspection: Inspection) -> Self:
        positions = {label: position for position, label in enumerate(inspection.settings.alternatives)}
        ranking = inspection.result.ranking
        return cls(inspection, tuple(map(positions.__getitem__, ranking)), tuple(map(printable, ranking[:MOST_ROWS])))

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


def inspection_of(selection: Selection) -> Inspection:
    if (store := store_of(selection)) is None:
        raise InvalidValueError(
            f"expected a Selector or a Study, got {show(selection)}. A Result does not hold the tails, so pass "
            "the selector that it came from; for a file, pass Study.open(path) or Selector.load(path)."
        )
    return store.read(Engine.inspect)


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
