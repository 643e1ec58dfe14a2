"""A level of an axis as JSON, and back.

Numbers, text, dates, paths and containers of those come back equal and of their own type. Any other object, such as a
function, comes back as a ``LostLevel``: a name that can be shown, and that no model or function of costs is given.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InvalidValueError
from ..validation.values import is_real_type, show

MAX_ITEMS = 1_000  # in one level, at all depths. A larger one is a data set, and would swell every save
MAX_DEPTH = 10
MAX_NAME_LENGTH = 1_000


class Spelled(float):
    """A number that is written as it was typed, such as ``3.10`` or ``1e6``, since a program may read it as text."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __str__(self) -> str:
        return self._text

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Spelled, (self._text,)


_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_COLLECTIONS: dict[str, type] = {"tuple": tuple, "list": list, "set": set, "frozenset": frozenset}
# By tag: the type, how a value is written as text, and how that is read.
_TEXTS: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "float": (float, str, float),  # only one that is not finite
    "spelled": (Spelled, str, Spelled),
    "int": (int, hex, lambda text: int(text, 16)),  # only one beyond every float
    "complex": (complex, str, complex),
    "decimal": (Decimal, str, Decimal),
    "fraction": (Fraction, str, Fraction),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "path": (type(Path()), str, Path),
    "date": (date, date.isoformat, date.fromisoformat),
    "datetime": (datetime, datetime.isoformat, datetime.fromisoformat),
    "time": (time, time.isoformat, time.fromisoformat),
}


class LostLevel:
    """What a file gives back for an object that it cannot hold."""


class _LostName(LostLevel, str):
    pass


class _LostNumber(LostLevel, int):
    """A member of an ``IntEnum``. Its number keeps the axis in order."""


class _CannotHoldError(Exception):
    pass


def native(level: Any) -> Any:
    """NumPy's numbers and text as Python's own."""
    if isinstance(level, np.floating):
        return float(level)
    is_simple = isinstance(level, np.number | np.bool_ | np.str_) and not isinstance(level, np.timedelta64)
    return level.item() if is_simple else level


def saved_level(level: Any) -> Any:
    """A level as JSON, for ``restored_level``."""
    try:
        return _saved(level, iter(range(MAX_ITEMS)), depth=0)
    except _CannotHoldError:
        return {"object": int(level) if isinstance(level, int) else _ADDRESS.sub("", _name(level))[:MAX_NAME_LENGTH]}


def _saved(level: Any, room: Iterator[int], depth: int) -> Any:
    """Each item uses up one of ``room``."""
    level = native(level)
    kind = type(level)
    if next(room, None) is None or depth > MAX_DEPTH or isinstance(level, Enum | LostLevel):
        raise _CannotHoldError
    if _is_json(level) and kind is not Spelled:
        return level

    def inner(item: Any) -> Any:
        return _saved(item, room, depth + 1)

    if kind in _COLLECTIONS.values():
        items = list(map(inner, level))
        return {kind.__name__: items if kind in (tuple, list) else sorted(items, key=repr)}
    if kind is dict:
        return {"dict": [[inner(key), inner(value)] for key, value in level.items()]}
    if kind is range:
        return {"range": [inner(level.start), inner(level.stop), inner(level.step)]}
    if kind is timedelta:
        return {"timedelta": [level.days, level.seconds, level.microseconds]}
    if kind is np.ndarray and level.dtype.kind in "biuf" and 0 < level.size <= MAX_ITEMS:
        return {"array": [level.dtype.name, inner(level.tolist())]}
    for tag, (its_type, written, _) in _TEXTS.items():
        if kind is its_type and getattr(level, "tzinfo", None) is None:  # a zone's rules have no ISO form
            return {tag: written(level)}
    raise _CannotHoldError


def restored_level(tree: Any) -> Any:
    if not isinstance(tree, dict):
        return tree
    ((tag, content),) = tree.items()
    if tag in _COLLECTIONS:
        return _COLLECTIONS[tag](map(restored_level, content))
    if tag == "dict":
        return {restored_level(key): restored_level(value) for key, value in content}
    if tag == "range":
        return range(*map(restored_level, content))
    if tag == "timedelta":
        return timedelta(*content)
    if tag == "array":
        return np.array(restored_level(content[1]), dtype=content[0])
    if tag == "object":
        return _LostNumber(content) if isinstance(content, int) else _LostName(content)
    try:
        return _TEXTS[tag][2](content)
    except ArithmeticError as error:  # how Decimal and Fraction refuse a text
        raise ValueError(f"inconsistent level {show(tree)}") from error


def shown_level(level: Any) -> Any:
    """A level as JSON for a reader: a number, text or a name. Format 3 saved levels so."""
    if isinstance(level, Decimal | Fraction) and fits_a_float(level):
        level = float(level)
    if isinstance(level, float) and math.isinf(level):
        return {"float": str(level)}
    if isinstance(level, str):
        return str.__str__(level)
    return level if level is None or isinstance(level, int | float) else _name(level)


def guarded(design: Any) -> Any:
    """A design for the user's code. If a level was lost, reading that one is refused."""
    has_lost = type(design) is dict and any(isinstance(level, LostLevel) for level in design.values())
    return _PartlyLost(design) if has_lost else design


class _PartlyLost(Mapping[str, Any]):
    def __init__(self, design: dict[str, Any]) -> None:
        self._design = design

    def __getitem__(self, axis: str) -> Any:
        if isinstance(level := self._design[axis], LostLevel):
            raise InvalidValueError(
                f"the level {level} of {axis!r} is an object that a file cannot hold, so only its name was saved. "
                "Look the design up by its label: give the costs as a dict, and the sampler its designs."
            )
        return level

    def __iter__(self) -> Iterator[str]:
        return iter(self._design)

    def __len__(self) -> int:
        return len(self._design)

    def __repr__(self) -> str:
        return repr(self._design)


def is_number(level: Any) -> bool:
    return isinstance(level, bool) or (is_real_type(type(level)) and fits_a_float(level))


def fits_a_float(number: Any) -> bool:
    try:
        float(number)
    except (OverflowError, ValueError):  # the latter for a signalling NaN
        return False
    return True


def _is_json(level: Any) -> bool:
    if isinstance(level, int | float):
        return fits_a_float(level) and math.isfinite(level)
    return level is None or isinstance(level, str)


def _name(level: Any) -> str:
    if isinstance(level, str):
        return str.__str__(level)
    return str(getattr(level, "__name__", None) or level)


def level_text(value: Any) -> str:
    """A level's part of a label. It is the same in every process, so that a study can be resumed."""
    if isinstance(value, float) and not isinstance(value, Spelled):
        return str(float(f"{value:.12g}"))  # 0.3, where arange gives 0.30000000000000004
    text = value.__name__ if callable(value) and hasattr(value, "__name__") else str(value)
    if " at 0x" in text:
        raise InvalidValueError(
            f"{show(value)} has no name to put in a label. Put names in the grid, and look the objects up "
            "in the model; or pass from_seeded a dict from your own labels to designs."
        )
    return text
