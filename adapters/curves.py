"""Cost against service: the cheapest design at each limit of one target."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from tirostream.decision.inspection import Inspection
from tirostream.errors import InvalidValueError
from tirostream.messages.text import percent, printable
from tirostream.result import Result, naming
from tirostream.result.rounding import amount, exact
from tirostream.validation import show

from .extras import require

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Point:
    """One limit of a curve.

    Attributes:
        limit: The target's limit.
        result: The answer at that limit.
    """

    limit: float
    result: Result

    @property
    def cost(self) -> float | None:
        """Of the pick, or ``None`` if no design meets the targets."""
        best = self.result.best
        return None if best is None else float(self.result.details["goal"]["costs"][best])


@dataclass(frozen=True, repr=False)
class Tradeoff:
    """What ``tradeoff`` returns. It prints as a table.

    Attributes:
        points: One for each limit, in the order given. Each has a ``limit``, a ``result`` and the pick's ``cost``.
        target: The place, among the goal's targets, of the one whose limit varies.
    """

    points: tuple[Point, ...]
    target: int
    _inspection: Inspection = field(compare=False)  # of the selector's own question, for the plots

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each limit: the pick, its cost, figure and levels, and how sure it is."""
        rows = list(map(self._row, self.points))
        frame: pd.DataFrame = require("pandas", "examples").DataFrame(rows)
        return frame

    def __repr__(self) -> str:
        name = printable(self.points[0].result.details["targets"][self.target]["name"])
        lines = [("limit", "cost", "confidence", "design")]
        for point, change in zip(*from_loose_to_tight(self), strict=True):
            result = point.result
            sure = "-" if result.confidence is None else percent(result.confidence)
            sure += "" if result.details["settled"] else ", not settled"
            lines.append((exact(point.limit), "-" if point.cost is None else amount(point.cost), sure, change))
        widths = [max(len(line[column]) for line in lines) for column in range(3)]
        table = ["  ".join([*map(str.rjust, line, widths), line[3]]) for line in lines]
        return "\n".join([f"The cheapest design at each limit on the {name}.", *table])

    def _row(self, point: Point) -> dict[str, Any]:
        result, best = point.result, point.result.best
        entry = None if best is None else result.targets[best][self.target]
        row = {"limit": point.limit, "best": best, "cost": point.cost}
        row |= {name: getattr(entry, name, None) for name in ("value", "lower", "upper")}
        row |= {"confidence": result.confidence, "settled": result.details["settled"]}
        return row | {
            axis if axis not in row else f"{axis} (level)": level for axis, level in (result.design or {}).items()
        }


def checked_curve(given: Any) -> Tradeoff:
    if not isinstance(given, Tradeoff):
        raise InvalidValueError(f"expected what tradeoff(selector, sampler, limits=...) returns, got {show(given)}.")
    return given


def inspection_behind(curve: Tradeoff) -> Inspection:
    return curve._inspection  # noqa: SLF001 (this module's own class)


def from_loose_to_tight(curve: Tradeoff, most: int = naming.MOST_CHANGES) -> tuple[list[Point], list[str]]:
    """The points in that order, and what changes from each to the next."""
    sign = 1 if curve.points[0].result.details["targets"][curve.target]["side"] == "at_least" else -1
    points = sorted(curve.points, key=lambda point: sign * point.limit)
    changes, before = [], None
    for result in (point.result for point in points):
        changes.append(_change(result, before, most))
        before = result if result.best is not None else before
    return points, changes


def _change(result: Result, before: Result | None, most: int) -> str:
    if result.best is None:
        return "none meets the targets" if result.details["settled"] else "none was found"
    if before is not None and before.best == result.best:
        return "no change"
    if result.design and before is not None and before.design:
        return naming.difference(result.design, before.design, most)
    return "the leanest" if result.design and naming.is_unwieldy(result.best, result.design) else printable(result.best)
