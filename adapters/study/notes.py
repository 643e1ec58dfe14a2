"""Checks on the notes that come from a file, so that a faulty one is refused there and never trips a later call."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from tirostream.state.cells import CELLS, position_of
from tirostream.validation import MAX_COUNT

from ..runner.batches import Cursor
from ..runner.numbering import Numbering
from ..runner.orders import Order, Track
from ..runner.repeats import Sameness
from .leases import Lease

_SHAPES: dict[str, Any] = {
    "seed": str,
    "trials": int,
    "numbering": Numbering,
    "track:": Track,
    "sameness:": Sameness,
    "batch:": list[Order],
    "cursor:": Cursor,
    "leases:": list[Lease],
}
_MAX_SLOTS = 2**20
_NAME = re.compile(r"([a-z]+:?)(.*)", re.DOTALL)
_NUMBER = re.compile(r"0|[1-9][0-9]{0,38}")


def check(notes: Mapping[str, Any], names: Iterable[str], alternatives: int) -> None:
    """Raise one of Python's own errors unless those of these names are sound. Other kinds of note pass."""
    for name in names:
        parts = _NAME.fullmatch(name)
        if parts and parts[1] in _SHAPES and not _is_sound(notes, parts[1], parts[2], alternatives):
            raise ValueError(f"the note {name!r} is malformed")


def _is_sound(notes: Mapping[str, Any], kind: str, number: str, alternatives: int) -> bool:
    batch, cursor = notes.get(f"batch:{number}"), notes.get(f"cursor:{number}")
    if (note := notes.get(kind + number)) is None:
        return kind not in ("batch:", "cursor:") or batch is cursor
    if not _fits(note, _SHAPES[kind]):
        return False
    match kind:
        case "seed":
            return _is_below(note, 2**128)
        case "trials":
            return True
        case "numbering":
            return Numbering(*note).stride != 0
        case "batch:" | "cursor:":
            orders = (Order(*order) for order in note) if kind == "batch:" else ()
            are_sound = all(
                _is_cell(each.cell, alternatives) and each.start < each.stop and each.step for each in orders
            )
            return are_sound and _is_below(number, _MAX_SLOTS) and _points_into(cursor, batch)
        case "track:" if Track(*note).sized_losses and not Track(*note).sized_calls:
            return False
    return _is_below(number, CELLS) and _is_cell(int(number), alternatives)


def _is_cell(cell: int, alternatives: int) -> bool:
    return cell < CELLS and position_of(cell) < alternatives


def _points_into(cursor: Any, batch: Any) -> bool:
    order = Order(*batch[Cursor(*cursor).order])
    return order.start <= Cursor(*cursor).place < order.stop


def _is_below(text: str, bound: int) -> bool:
    return bool(_NUMBER.fullmatch(text)) and int(text) < bound


def _fits(value: Any, shape: Any) -> bool:
    """Whether a JSON value has a type: a plain one, a list, a union or a named tuple."""
    if shape is int:
        return type(value) is int and 0 <= value <= MAX_COUNT
    if shape is float:
        return type(value) in (int, float) and math.isfinite(value)
    if hasattr(shape, "_fields"):
        return isinstance(value, list | tuple) and all(map(_fits, shape(*value), _types_in(shape)))
    if get_origin(shape) is list:
        return isinstance(value, list) and all(_fits(each, *get_args(shape)) for each in value)
    return any(_fits(value, each) for each in get_args(shape)) if get_args(shape) else type(value) is shape


@cache
def _types_in(record: type) -> tuple[Any, ...]:
    return tuple(get_type_hints(record).values())
