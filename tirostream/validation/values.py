"""Single numbers and flags."""

import math
import numbers
import reprlib
from decimal import Decimal
from typing import Any

import numpy as np

from ..errors import InvalidValueError
from ..messages import Message, Part

MAX_COUNT = 2**53  # counts pass through float64, which is exact up to here

_shown = reprlib.Repr()
_shown.maxstring = _shown.maxother = 60


def show(value: object) -> str:
    """A short ``repr`` for an error message."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a huge integer"
    return _shown.repr(value)


def is_integer(value: object) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64)


def is_real_type(kind: type) -> bool:
    return issubclass(kind, numbers.Real | Decimal) and not issubclass(kind, bool | np.timedelta64)


def as_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf
    except ValueError:  # a signalling Decimal NaN
        return math.nan


def real(name: Part, value: object) -> float:
    """A finite real number."""
    if not is_real_type(type(value)) or not math.isfinite(number := as_float(value)):
        raise InvalidValueError(Message(name, f" must be a finite number, got {show(value)}."))
    return number


def not_negative(name: Part, value: object) -> float:
    if (number := real(name, value)) < 0:
        raise InvalidValueError(Message(name, f" must not be negative, got {number:g}."))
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
