"""Designs in words: by their levels or, where those are many, by how they differ from the pick."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..messages.text import name_some, printable

MOST_KNOBS = 3  # of a design that goes by its levels
LONGEST_LABEL = 48
MOST_CHANGES = 3  # that a name spells out

_THINGS = re.compile(r"(?:n_|num_|number_of_)?((?:[a-z]+_)*[a-z]{3,}s)")
_COUNT = re.compile(r"0|[1-9][0-9]{0,8}")
_NO_PLURAL = ("ss", "us", "is", "as", "ics", "series", "species")
# An ending of a plural, and what takes its place for one. The first that fits holds; None is for the ambiguous.
_SINGULAR = {
    "ies": "y",
    "sses": "ss",
    "buses": "bus",
    "xes": "x",
    "shes": "sh",
    "tches": "tch",
    "ches": None,
    "ves": None,
    "oes": None,
    "s": "",
}
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def is_unwieldy(label: Any, design: Mapping[str, Any]) -> bool:
    """Whether a label spells its levels, and they are too many to read in a sentence."""
    spells = str(label).startswith(f"{next(iter(design), '')}=") and str(label).count("=") >= len(design)
    return spells and len(design) > 1 and (len(design) > MOST_KNOBS or len(str(label)) > LONGEST_LABEL)


def as_counts(levels: Iterable[tuple[str, str]]) -> str:
    """Levels in words, if each axis plainly counts things.

    >>> as_counts([("nurses", "1"), ("n_waiting_rooms", "5")]), as_counts([("nurses", "3"), ("capacity", "5")])
    ('1 nurse and 5 waiting rooms', '')
    """
    counts = []
    for axis, level in levels:
        if not _COUNT.fullmatch(level) or not (things := _things(axis, int(level))):
            return ""
        counts.append(f"{int(level):,} {things}")
    return name_some(counts, len(counts), str) if counts else ""


def difference(design: Mapping[str, Any], pick: Mapping[str, Any], most: int = MOST_CHANGES) -> str:
    """
    >>> difference({"trauma_bays": 1, "n_exam": 7, "rule": "lifo"}, {"trauma_bays": 2, "n_exam": 5, "rule": "fifo"})
    'one trauma bay fewer, two n_exam more and rule=lifo'
    """
    changes = [_change(axis, level, pick[axis]) for axis, level in design.items() if str(level) != str(pick[axis])]
    if len(changes) > most:
        rest = len(changes) - max(most - 1, 1)
        changes[-rest:] = [f"{rest} other change{'s' * (rest > 1)}"]
    return name_some(changes, len(changes), str) if changes else "no change"


def in_brief(design: Mapping[str, Any], pick: Mapping[str, Any]) -> str:
    """For a legend.

    >>> in_brief({"bays": 1, "rule": "lifo"}, {"bays": 2, "rule": "fifo"})
    'bays -1, rule=lifo'
    """
    changed = {axis: level for axis, level in design.items() if str(level) != str(pick[axis])}
    if len(changed) > 2:
        return f"{len(changed)} changes"
    return ", ".join(
        f"{printable(axis)} {level - pick[axis]:+,}"
        if type(level) is int and type(pick[axis]) is int
        else f"{printable(axis)}={level_in_words(level)}"
        for axis, level in changed.items()
    )


def level_in_words(level: Any) -> str:
    return printable(f"{level:.10g}" if type(level) is float else getattr(level, "__name__", None) or str(level))


def _change(axis: str, level: Any, before: Any) -> str:
    if not (type(level) is int and type(before) is int):
        return f"{printable(axis)}={level_in_words(level)}"
    count = abs(level - before)
    number = _NUMBERS[count] if count < len(_NUMBERS) else f"{count:,}"
    return f"{number} {_things(axis, count) or printable(axis)} {'more' if level > before else 'fewer'}"


def _things(axis: str, count: int) -> str | None:
    """The noun for so many, if the axis plainly counts things."""
    if not (match := _THINGS.fullmatch(axis)) or match[1].endswith(_NO_PLURAL):
        return None
    things = match[1].replace("_", " ")
    if count != 1:
        return things
    ending = next(filter(things.endswith, _SINGULAR))
    singular = _SINGULAR[ending]
    return None if singular is None else things.removesuffix(ending) + singular
