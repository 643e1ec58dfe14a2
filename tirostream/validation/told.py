"""The losses of a tell."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages import Message, Part, Phrase
from .values import as_float, is_real_type, show

_BEFORE_TELL = Phrase(" before tell()", flags="")
_IF_NAMED = Phrase(
    " If they are named outputs, say which is ranked with output=..., or give targets.",
    " If they are named outputs, say which is ranked with --output, or give --target.",
)
_KINDS = {
    "b": "booleans",
    "c": "complex numbers",
    "U": "text",
    "S": "text",
    "T": "text",
    "M": "dates",
    "m": "time spans",
}


class NotNumbersError(Exception):
    """Why some values are no losses, in the parts that a sentence about them needs."""

    def __init__(self, cause: str, problem: str, remedy: Part) -> None:
        self.cause = cause  # "held NaN"
        self.problem = problem  # "hold NaN at position 17"
        self.remedy = remedy


def losses(label: Label, given: Any, output: str | None = None) -> Floats:
    """A flat array of finite losses. It may be the caller's own: never keep or change it."""
    try:
        return finite_numbers(given)
    except NotNumbersError as error:
        what = "losses" if output is None else f"the values of {output!r}"
        remedy = error.remedy
        is_named = isinstance(given, Mapping) or dataclasses.is_dataclass(given) or hasattr(given, "_fields")
        if output is None and (is_named or hasattr(given, "columns")):
            remedy = Message(remedy, _IF_NAMED)
        sentence = Message(f"{what} for {label!r} {error.problem}; nothing was recorded. ", remedy)
        raise InvalidValueError(sentence) from None


def finite_numbers(given: Any) -> Floats:
    """As ``losses``, but it raises ``NotNumbersError``."""
    if hasattr(given, "__array__"):
        array = _from_array(given)
    elif isinstance(given, Mapping | Set):
        kind = type(given).__name__
        raise NotNumbersError(
            f"was a {kind}", f"are a {kind}", "Pass the losses of one alternative as a list or an array."
        )
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | bytearray):
        array = _from_items(list(given))
    else:
        array = _from_items([given])

    finite = np.isfinite(array)
    if not finite.all():
        position = int(finite.argmin())
        what = "NaN" if math.isnan(array[position]) else "infinity"
        remedy = Message("Drop or replace failed replications", _BEFORE_TELL, ".")
        raise NotNumbersError(f"held {what}", f"hold {what} at position {position}", remedy)
    return array


def _from_array(given: Any) -> Floats:
    if type(given) is not np.ndarray and np.ma.is_masked(given):
        raise NotNumbersError("held masked values", "hold masked values", "Pass losses.compressed() to leave them out.")
    array = np.asarray(given)
    if array.ndim > 1:
        raise NotNumbersError(
            "was a matrix", f"are a matrix of shape {array.shape}", "Pass one dimension: pick a column, or ravel()."
        )
    if array.dtype.kind == "O":
        return _from_items(array.ravel().tolist())
    if array.dtype.kind not in "fiu" and array.size:
        what = _KINDS.get(array.dtype.kind, array.dtype)
        raise NotNumbersError(f"held {what}", f"hold {what}", "Convert them to real numbers.")
    if array.dtype != np.float64 or array.ndim == 0:
        with np.errstate(over="ignore"):
            return array.astype(np.float64).ravel() if array.size else np.empty(0)
    return array


def _from_items(items: list[Any]) -> Floats:
    if not all(map(is_real_type, set(map(type, items)))):
        for position, item in enumerate(items):
            _check_item(position, item)
    try:
        return np.array(items, dtype=np.float64)
    except (OverflowError, ValueError):
        return np.array([as_float(item) for item in items])


def _check_item(position: int, item: Any) -> None:
    kind = item.dtype.type if isinstance(item, np.ndarray) and item.ndim == 0 else type(item)
    if item is np.ma.masked:
        remedy = Message("Drop it", _BEFORE_TELL, ".")
        raise NotNumbersError("held masked values", f"hold a masked value at position {position}", remedy)
    if isinstance(item, list | tuple) or int(getattr(item, "ndim", 0)) > 0:
        raise NotNumbersError("was nested", "are nested, like a matrix", "Pass one flat sequence in each tell().")
    if not is_real_type(kind):
        what = "text" if isinstance(item, str | bytes) else kind.__name__
        what = "boolean" if what == "bool" else what
        held = {"text": "text", "boolean": "booleans", "NoneType": "None"}.get(what, f"values of the type {what}")
        raise NotNumbersError(
            f"held {held}", f"hold {show(item)} ({what}) at position {position}", "Pass real numbers only."
        )
