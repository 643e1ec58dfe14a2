"""Cells that state a unit: durations, and numbers with a word or a sign after them."""

import re
from decimal import Decimal
from typing import NamedTuple

from .cells import LONGEST_NUMBER, Stored, readings, stored

NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "min": 60 * 10**9, "h": 3600 * 10**9, "d": 86400 * 10**9}
"""The units of time that a result can be in."""

_SPELLINGS = {
    "ns": "ns nsec nsecs nanosecond nanoseconds",
    "us": "us μs usec usecs μsec microsecond microseconds",  # the micro sign folds to this mu
    "ms": "ms msec msecs millis millisecond milliseconds",
    "s": "s sec secs sek second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
}
_TIME_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_LENGTHS = NANOSECONDS | {"m": NANOSECONDS["min"]}  # beside a unit of time, m is not metres

_DIGITS = r"\d+(?:[.,]\d+)?"
_WORD = r"[^\W\d_]"
_SUFFIXED = re.compile(rf"(.*[\d.])\s?([%‰]|°[CF]?|{_WORD}{{1,12}}(?:/{_WORD}{{1,8}})?|/{_WORD}{{1,8}})\.?")
_CLOCK = re.compile(
    r"(?:(?P<days>[-+]?\d+) days?,? |(?P<sign>-?)(?:(?P<short_days>\d+)[-.](?=\d\d:\d\d:))?)"
    r"\+?(?:(?P<h>\d+):(?=\d\d:)|(?=\d+:\d\d\.))(?P<min>\d+):(?P<s>[0-5]\d(?:[.,]\d+)?)",
    re.ASCII,
)
_ISO = re.compile(
    rf"(?P<sign>-?)P(?=.*\d[WDHMS]$)(?:0Y)?(?:0M)?(?:(?P<weeks>{_DIGITS})W)?(?:(?P<d>-?{_DIGITS})D)?"
    rf"(?:T(?:(?P<h>-?{_DIGITS})H)?(?:(?P<min>-?{_DIGITS})M)?(?:(?P<s>-?{_DIGITS})S)?)?",
    re.ASCII,
)
_PART = re.compile(rf"([0-9]+(?:\.[0-9]+)?) ?({_WORD}+) ?")
_PARTS = re.compile(rf"-?(?:{_PART.pattern}){{2,7}}")


class Quantity(NamedTuple):
    """A number and its unit. A duration of several parts is in seconds."""

    number: str  # still to be read with the file's decimal mark, unless it is ``Stored``
    unit: str


class Seconds(str):
    """A duration that its format stores as one, spelled as ``1.5 s``."""

    __slots__ = ()


def quantity(cell: str) -> Quantity | None:
    """The cell as a quantity, if it is one. ``1:02`` is not, since it could be minutes or hours.

    >>> quantity("0:01:02.5"), quantity("PT1M2.5S"), quantity("1m2.5s")
    (Quantity(number='62.5', unit='s'), Quantity(number='62.5', unit='s'), Quantity(number='62.5', unit='s'))
    >>> quantity("1,5 msec"), quantity("12%"), quantity("1:02")
    (Quantity(number='1,5', unit='ms'), Quantity(number='12', unit='%'), None)
    """
    if isinstance(cell, Seconds):
        return Quantity(Stored(cell[:-2]), "s")
    if isinstance(cell, Stored) or len(cell) > LONGEST_NUMBER:
        return None
    if (match := _SUFFIXED.fullmatch(cell)) and readings(match[1]):
        return None if match[2].casefold() in ("am", "pm") else Quantity(match[1], unit_of(match[2]))
    if (parts := _duration_parts(cell)) is None:
        return None
    total = sum((Decimal(number.replace(",", ".")) * length for number, length in parts), Decimal())
    return Quantity(stored(float(total / NANOSECONDS["s"])), "s")


def is_quantity(cell: str) -> bool:
    return quantity(cell) is not None


def is_time(unit: str) -> bool:
    return unit in _LENGTHS


def is_unit(cell: str) -> bool:
    """Whether a whole cell is a unit of time or of size. A lone capital is likelier a name."""
    return bool(re.fullmatch(r"[kKMGT]i?B|bytes?", cell)) or (is_time(unit_of(cell)) and cell not in ("D", "H", "S"))


def is_familiar(unit: str) -> bool:
    """Whether a word after a number is a unit beyond doubt, rather than a label or the rest of a sentence."""
    return unit == "%" or (unit in NANOSECONDS and unit not in ("h", "d"))


def are_alike(unit: str, other: str) -> bool:
    """Whether a number in one unit can be given in the other."""
    plural = min(len(unit), len(other)) > 2 and unit.removesuffix("s") == other.removesuffix("s")
    return unit == other or plural or (is_time(unit) and is_time(other))


def converted(value: float, unit: str, to: str) -> float:
    """Between units that are alike. The arithmetic is decimal, so that 0.0095 s is exactly 9.5 ms."""
    if unit == to or not is_time(unit):
        return value
    return float(Decimal(repr(value)) * _LENGTHS[unit] / _LENGTHS[to])


def time_unit(word: str) -> str | None:
    """The short name of a unit of time, from any of its spellings."""
    return _TIME_UNITS.get(word.casefold())


def unit_of(word: str) -> str:
    return time_unit(word) or word


def _duration_parts(cell: str) -> list[tuple[str, int]] | None:
    """Numbers, each with the nanoseconds that it counts."""
    if match := _CLOCK.fullmatch(cell) or _ISO.fullmatch(cell):
        if match.re is _CLOCK and match["h"] and int(match["min"]) > 59:
            return None
        day, sign = NANOSECONDS["d"], -1 if match["sign"] else 1
        lengths = NANOSECONDS | {"days": day, "short_days": day, "weeks": 7 * day}
        found = match.groupdict()
        return [(number, sign * length) for name, length in lengths.items() if (number := found.get(name))]
    if not _PARTS.fullmatch(cell):
        return None
    parts = [(number, _LENGTHS.get(unit_of(word), 0)) for number, word in _PART.findall(cell)]
    sizes = [length for _, length in parts]
    if 0 in sizes or sizes != sorted(set(sizes), reverse=True):
        return None
    return [(number, -length if cell.startswith("-") else length) for number, length in parts]
