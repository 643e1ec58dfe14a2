"""Levels as they are typed. Each reaches the model as it was written, or is refused with the cause."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from tirostream.errors import InvalidValueError
from tirostream.space.levels import Spelled
from tirostream.validation import MAX_DESIGNS, show

from .options import names

Level: TypeAlias = int | float | str

_NUMBER = r"[-+]?(?:(?:0|[1-9][0-9]{0,17})(?:\.[0-9]{1,17})?|\.[0-9]{1,17})(?:[eE][-+]?[0-9]{1,2})?"
_RANGE = re.compile(rf"({_NUMBER})\s*\.\.\s*({_NUMBER})(?::({_NUMBER}))?")


def level(text: str) -> Level:
    """A number if it is written as one, and then with its own spelling, such as ``3.10``. ``007`` is text."""
    if not re.fullmatch(_NUMBER, text):
        return unicodedata.normalize("NFC", text)
    number = int(text) if text.lstrip("+-").isdecimal() else float(text)
    return number if str(number) == text else Spelled(text)


def ends_of(text: str) -> tuple[float, float]:
    """Of ``LOW..HIGH``."""
    if not (parts := _RANGE.fullmatch(text)) or parts[3]:
        raise InvalidValueError(f"{show(text)} is not an interval. Write it like 0.5..12.")
    return float(parts[1]), float(parts[2])


def levels(text: str) -> list[Level]:
    """Levels and ranges between commas. Where two ranges meet, the level that they share counts once."""
    found: list[Level] = []
    for entry in names(text):
        if not _RANGE.fullmatch(entry):
            found.append(_single(entry))
            continue
        steps = _range(entry)
        found += steps[1:] if found and found[-1] == steps[0] else steps
    _check_distinct(found)
    return found


def _single(text: str) -> Level:
    if not text or re.match(r"[-+\d.]*\d\s*\.\.", text):
        raise InvalidValueError(f"{show(text)} is neither a level nor a range such as 3..11 or 10..50:5.")
    return level(text)


def _range(text: str) -> list[Level]:
    """``FIRST..LAST[:STEP]``, in exact arithmetic."""
    parts = _RANGE.fullmatch(text)
    assert parts is not None
    first, last, step = (Fraction(Decimal(each or 1)) for each in parts.groups())
    if step <= 0 or not 0 <= (last - first) / step < MAX_DESIGNS:
        raise InvalidValueError(f"{show(text)} must rise, by a step above 0, through at most {MAX_DESIGNS:,} levels.")
    if parts[3] is None and (last - first).denominator != 1:
        raise InvalidValueError(f"steps of 1 do not lead through {show(text)}. Give a step, as in 0.1..0.9:0.2.")
    kind = int if first.denominator == step.denominator == 1 else float
    return [kind(first + step * count) for count in range(math.floor((last - first) / step) + 1)]


def _check_distinct(found: Iterable[Level]) -> None:
    seen: dict[Level, Level] = {}
    for each in found:
        if each in seen:
            twin = seen[each]
            cause = "comes twice" if str(twin) == str(each) else f"is the same number as {twin}"
            raise InvalidValueError(
                f"the level {each} {cause}. Give each once or, if they are names, put a letter before them."
            )
        seen[each] = each
