"""The losses of a tell."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Set
from typing import Any, NoReturn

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


def losses(label: Label, given: Any, output: str | None = None) -> Floats:
    """A flat array of finite losses. It may be the caller's own: never keep or change it."""

    def refuse(problem: str, remedy: Part) -> NoReturn:
        what = "losses" if output is None else f"the values of {output!r}"
        is_named = isinstance(given, Mapping) or dataclasses.is_dataclass(given) or hasattr(given, "_fields")
        if output is None and (is_named or hasattr(given, "columns")):
            remedy = Message(remedy, _IF_NAMED)
        raise InvalidValueError(Message(f"{what} for {label!r} {problem}; nothing was recorded. ", remedy))

    def from_items(items: list[Any]) -> Floats:
        if not all(map(is_real_type, set(map(type, items)))):
            for position, item in enumerate(items):
                kind = item.dtype.type if isinstance(item, np.ndarray) and item.ndim == 0 else type(item)
                if item is np.ma.masked:
                    refuse(f"hold a masked value at position {position}", Message("Drop it", _BEFORE_TELL, "."))
                if isinstance(item, list | tuple) or int(getattr(item, "ndim", 0)) > 0:
                    refuse("are nested, like a matrix", "Pass one flat sequence in each tell().")
                if not is_real_type(kind):
                    what = "text" if isinstance(item, str | bytes) else kind.__name__
                    what = "boolean" if what == "bool" else what
                    refuse(f"hold {show(item)} ({what}) at position {position}", "Pass real numbers only.")
        try:
            return np.array(items, dtype=np.float64)
        except (OverflowError, ValueError):
            return np.array([as_float(item) for item in items])

    if hasattr(given, "__array__"):
        if type(given) is not np.ndarray and np.ma.is_masked(given):
            refuse("hold masked values", "Pass losses.compressed() to leave them out.")
        array = np.asarray(given)
        if array.ndim > 1:
            refuse(f"are a matrix of shape {array.shape}", "Pass one dimension: pick a column, or ravel().")
        if array.dtype.kind == "O":
            array = from_items(array.ravel().tolist())
        elif array.dtype.kind not in "fiu" and array.size:
            refuse(f"hold {_KINDS.get(array.dtype.kind, array.dtype)}", "Convert them to real numbers.")
        elif array.dtype != np.float64 or array.ndim == 0:
            with np.errstate(over="ignore"):
                array = array.astype(np.float64).ravel() if array.size else np.empty(0)
    elif isinstance(given, Mapping | Set):
        refuse(f"are a {type(given).__name__}", "Pass the losses of one alternative as a list or an array.")
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | bytearray):
        array = from_items(list(given))
    else:
        array = from_items([given])

    finite = np.isfinite(array)
    if not finite.all():
        position = int(finite.argmin())
        what = "NaN" if math.isnan(array[position]) else "infinity"
        refuse(f"hold {what} at position {position}", Message("Drop or replace failed replications", _BEFORE_TELL, "."))
    return array
