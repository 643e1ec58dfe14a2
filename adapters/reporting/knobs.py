"""The pick as a table of knobs, with today's levels and the cost of each change."""

from typing import Any, NamedTuple

from tirostream.messages.text import printable
from tirostream.result.naming import level_in_words
from tirostream.space import Designs
from tirostream.space.met import SpaceDesigns

from .prose import Prose


class KnobRow(NamedTuple):
    knob: str
    level: str
    today: str
    cost: str  # of going from today's level to the pick's, with the other knobs at the pick's


def knob_rows(prose: Prose) -> list[KnobRow]:
    """None where the headline has the levels already, and there is no design to set them against."""
    designs, baseline, first = prose.settings.designs, prose.scene.baseline, prose.result.ranking[0]
    if not designs.axes or not (prose.knobs or (baseline is not None and len(designs.axes) > 1)):
        return []
    pick, today = designs.design_of(first), {} if baseline is None else designs.design_of(baseline)

    def change(axis: str) -> str:
        if not (today and prose.costs) or str(today[axis]) == str(pick[axis]):
            return ""
        before = _cost(designs, first, pick | {axis: today[axis]})
        if before is None:
            return ""
        extra = prose.costs[first] - before
        return f"{'+' if extra > 0 else ''}{prose.cost(extra)}"

    return [
        KnobRow(printable(axis), level_in_words(level), level_in_words(today[axis]) if today else "", change(axis))
        for axis, level in pick.items()
    ]


def _cost(designs: Designs, near: Any, design: dict[str, Any]) -> float | None:
    """``None`` if a grid lacks the design."""
    if isinstance(designs, SpaceDesigns):
        return None if designs.price is None else designs.price(near, design)
    places = [list(map(str, levels)).index(str(design[axis])) for axis, levels in designs.by_axis.items()]
    (found,) = (designs.places == places).all(axis=1).nonzero()
    return designs.cost_of(designs.labels[found[0]]) if len(found) else None
