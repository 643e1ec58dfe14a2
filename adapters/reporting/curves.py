"""The table of cost against service."""

from typing import NamedTuple

from tirostream.errors import InvalidValueError
from tirostream.messages.text import percent

from ..curves import Tradeoff, checked_curve, from_loose_to_tight, inspection_behind
from ..plots.scene import Scene
from .prose import Prose

MOST_CHANGES = 8


class CurveRow(NamedTuple):
    limit: str
    is_own: bool  # the limit of the report's question
    cost: str
    extra: str  # over the point before
    change: str
    sureness: str


def of_this_question(given: object, scene: Scene) -> Tradeoff:
    curve = checked_curve(given)
    varied, targets = inspection_behind(curve).settings.targets[curve.target], scene.inspection.settings.targets
    if curve.target >= len(targets) or targets[curve.target].quantity != varied.quantity:
        raise InvalidValueError(
            f"the curve is about the {varied.quantity.name}, which this question has no such target on."
        )
    return curve


def curve_rows(prose: Prose, curve: Tradeoff) -> list[CurveRow]:
    """From the loosest limit to the tightest."""
    term, rows, before = prose.terms.targets[curve.target], [], None
    for point, change in zip(*from_loose_to_tight(curve, MOST_CHANGES), strict=True):
        result, cost = point.result, point.cost
        if before is None and result.best is not None and prose.knobs and result.design:
            change = prose.differing(result.design, MOST_CHANGES)
            change += "" if change == prose.role else f", against {prose.role}"
        extra = 0 if cost is None or before is None else cost - before
        sure = percent(result.confidence) if result.details["settled"] and result.confidence else "not settled"
        rows.append(
            CurveRow(
                term.amount(term.number(point.limit)),
                point.limit == prose.targets[curve.target]["limit"],
                "" if cost is None else prose.cost(cost),
                f"{prose.cost(abs(extra))} {'more' if extra > 0 else 'less'}" if extra else "",
                change,
                sure,
            )
        )
        before = before if cost is None else cost
    return rows
