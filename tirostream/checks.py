"""Validation of what users pass in. Each function returns a clean value or raises."""

import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from itertools import islice
from typing import Any, NoReturn

import numpy as np

from .aliases import Floats, Label
from .errors import InvalidValueError
from .messages import Message, Part, Phrase

MAX_ALTERNATIVES = 10_000
MAX_LABEL_LENGTH = 1_000
MAX_COUNT = 2**53  # counts pass through float64, which is exact up to here

_BEFORE_TELL = Phrase(" before tell()", flags="")
_shown = reprlib.Repr()
_shown.maxstring = _shown.maxother = 60
_KINDS = {
    "b": "booleans",
    "c": "complex numbers",
    "U": "text",
    "S": "text",
    "T": "text",
    "M": "dates",
    "m": "time spans",
}


def show(value: object) -> str:
    """A short ``repr`` for an error message."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a huge integer"
    return _shown.repr(value)


def is_integer(value: object) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64)


def _is_real_type(kind: type) -> bool:
    return issubclass(kind, numbers.Real | Decimal) and not issubclass(kind, bool | np.timedelta64)


def _as_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf
    except ValueError:  # a signalling Decimal NaN
        return math.nan


def real(name: Part, value: object) -> float:
    """A finite real number."""
    if not _is_real_type(type(value)) or not math.isfinite(number := _as_float(value)):
        raise InvalidValueError(Message(name, f" must be a finite number, got {show(value)}."))
    return number


def fraction(name: Part, value: object, example: float) -> float:
    """A number strictly between 0 and 1."""
    number = real(name, value)
    if not 0 < number < 1:
        hint = f" For {number:g}%, write {number / 100:.10g}." if 1 < number < 100 else ""
        raise InvalidValueError(
            Message(name, f" must lie strictly between 0 and 1, such as {example}; got {number:g}.{hint}")
        )
    return number


def whole(name: Part, value: Any, least: int) -> int:
    """A whole number of at least ``least``. A float such as ``1e6`` will do."""
    if not (is_integer(value) or (isinstance(value, float) and value.is_integer())):
        raise InvalidValueError(Message(name, f" must be a whole number, got {show(value)}."))
    if not least <= value <= MAX_COUNT:
        raise InvalidValueError(Message(name, f" must be at least {least} and at most 2**53, got {show(value)}."))
    return int(value)


def replication(first: Any, count: int) -> int | None:
    """The first of ``count`` replication numbers, or ``None``."""
    if first is None:
        return None
    if (number := whole("replication", first, 0)) + count > MAX_COUNT:
        raise InvalidValueError(f"replication numbers must stay below 2**53, got {number}; nothing was recorded.")
    return number


def flag(name: Part, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InvalidValueError(Message(name, f" must be True or False, got {show(value)}."))
    return bool(value)


def _label(value: Any) -> Label:
    if is_integer(value) and int(value).bit_length() <= 256:
        return int(value)
    if isinstance(value, str) and 0 < len(value) <= MAX_LABEL_LENGTH:
        return str.__str__(value)
    remedy = "Name the alternatives, and look their objects up by name."
    if isinstance(value, float | np.floating | tuple | list | Mapping):
        remedy = (
            "For designs with parameters, tirostream.adapters.grid(nurses=[2, 3], rate=[0.5, 1.5]) gives a label "
            "for each combination, with its values."
        )
    raise InvalidValueError(
        f"a label must be an int or a str of 1 to {MAX_LABEL_LENGTH:,} characters, got {show(value)}. {remedy}"
    )


def labels(alternatives: Any) -> tuple[Label, ...]:
    """Distinct labels, from a count or from the labels themselves."""
    if is_integer(alternatives):
        given = list(range(min(max(alternatives, 0), MAX_ALTERNATIVES + 1)))
    elif isinstance(alternatives, set | frozenset):
        raise InvalidValueError("alternatives need a fixed order, which a set lacks. Pass sorted(...).")
    elif isinstance(alternatives, Iterable) and not isinstance(alternatives, str | bytes):
        given = list(islice(alternatives, MAX_ALTERNATIVES + 1))
    else:
        raise InvalidValueError(
            f"alternatives must be a count or a list of labels such as ['a', 'b'], got {show(alternatives)}."
        )
    if not 2 <= len(given) <= MAX_ALTERNATIVES:
        found = len(given) if len(given) < 2 else "more"
        raise InvalidValueError(f"there must be 2 to {MAX_ALTERNATIVES:,} alternatives, got {found}.")
    by_text: dict[str, Label] = {}  # 1 and "1" would be one key in JSON
    for label in map(_label, given):
        if str(label) in by_text:
            raise InvalidValueError(
                f"the label {label!r} is repeated. Give each alternative its own, distinct also as text."
            )
        by_text[str(label)] = label
    return tuple(by_text.values())


def losses(label: Label, given: Any) -> Floats:
    """A flat array of finite losses. It may be the caller's own: never keep or change it."""

    def refuse(problem: str, remedy: Part) -> NoReturn:
        raise InvalidValueError(Message(f"losses for {label!r} {problem}; nothing was recorded. ", remedy))

    def from_items(items: list[Any]) -> Floats:
        if not all(map(_is_real_type, set(map(type, items)))):
            for position, item in enumerate(items):
                kind = item.dtype.type if isinstance(item, np.ndarray) and item.ndim == 0 else type(item)
                if item is np.ma.masked:
                    refuse(f"hold a masked value at position {position}", Message("Drop it", _BEFORE_TELL, "."))
                if isinstance(item, list | tuple) or int(getattr(item, "ndim", 0)) > 0:
                    refuse("are nested, like a matrix", "Pass one flat sequence in each tell().")
                if not _is_real_type(kind):
                    what = "text" if isinstance(item, str | bytes) else kind.__name__
                    what = "boolean" if what == "bool" else what
                    refuse(f"hold {show(item)} ({what}) at position {position}", "Pass real numbers only.")
        try:
            return np.array(items, dtype=np.float64)
        except (OverflowError, ValueError):
            return np.array([_as_float(item) for item in items])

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
