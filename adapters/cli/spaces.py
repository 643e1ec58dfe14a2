"""The flags for a ``Space``: its axes, and its rules."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import click

from tirostream import Between, Constraint, Space
from tirostream.errors import InvalidValueError
from tirostream.validation import show

from .designs import Axes, by_axis, named_axis
from .levels import ends_of, levels
from .options import parsed_by, together

_WHOLE_RANGE = re.compile(r"(-?[0-9]{1,18})\s*\.\.\s*(-?[0-9]{1,18})(?::([1-9][0-9]{0,17}))?")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TERM = re.compile(
    rf"\s*(?P<sign>[-+]?)\s*(?:(?P<number>{_NUMBER})(?![\w.])\s*\*?|(?P<factor>{_NUMBER}))?\s*(?P<axis>[^\W\d][\w.]*)?\s*"
)
_SIDES = {"<=": "at_most", "≤": "at_most", ">=": "at_least", "≥": "at_least", "==": "exactly", "=": "exactly"}


def _stepped(text: str) -> tuple[str, Any]:
    """A range of whole numbers is never listed, so it may be long."""
    axis, listed = named_axis(text)
    if (parts := _WHOLE_RANGE.fullmatch(listed)) and int(parts[1]) <= int(parts[2]):
        return axis, range(int(parts[1]), int(parts[2]) + 1, int(parts[3] or 1))
    return axis, levels(listed)


def _continuous(text: str) -> tuple[str, Between]:
    axis, ends = named_axis(text)
    return axis, Between(*ends_of(ends.removesuffix(":log")), log=ends.endswith(":log"))


def constraint(text: str) -> Constraint:
    """Two sums, such as ``a+2*b<=20`` or ``late>=early``."""
    mistake = InvalidValueError(f"{show(text)} is not a linear rule. Write it like 'a+2*b<=20' or 'a+b=10', in quotes.")
    parts = re.split(f"({'|'.join(_SIDES)})", unicodedata.normalize("NFC", text))
    if len(parts) != 3:
        raise mistake
    sums: defaultdict[str, float] = defaultdict(float)  # the constant goes by the empty name
    for side, rest in ((1, parts[0]), (-1, parts[2])):
        at = 0
        while at == 0 or at < len(rest):
            term = _TERM.match(rest, at)
            if (
                not term
                or not (term["number"] or term["axis"])
                or (at and not term["sign"])
                or term[0].strip().endswith("*")
            ):
                raise mistake
            sums[term["axis"] or ""] += side * float(f"{term['sign']}{term['number'] or term['factor'] or 1}")
            at = term.end()
    bound = 0.0 - sums.pop("", 0.0)
    if not sums:
        raise mistake
    return Constraint(dict(sums), **{_SIDES[parts[1]]: bound})


space_options = together(
    click.option(
        "--axis",
        "stepped",
        type=parsed_by(_stepped, "AXIS=LEVELS"),
        multiple=True,
        help="In place of --grid, for designs that are too many to list: an axis such as hour_0=1..20. Repeatable.",
    ),
    click.option(
        "--between",
        "continuous",
        type=parsed_by(_continuous, "AXIS=LOW..HIGH"),
        multiple=True,
        help="A continuous axis, such as effort=0.5..12 or rate=0.001..10:log. Repeatable.",
    ),
    click.option(
        "--constraint",
        "constraints",
        type=parsed_by(constraint, "RULE"),
        multiple=True,
        help="A linear rule on those axes, such as 'a+2*b<=20'. Repeatable.",
    ),
)


def space_of(flags: dict[str, Any]) -> tuple[Space | None, Axes]:
    """Take the space's flags out of ``flags``. Also gives each axis's levels, of which a continuous one has none."""
    axes, constraints = (
        by_axis("the space", (*flags.pop("stepped"), *flags.pop("continuous"))),
        flags.pop("constraints"),
    )
    if not axes:
        if constraints:
            raise InvalidValueError("--constraint is for a space. Give its axes as --axis or --between.")
        return None, {}
    known: dict[str, Sequence[Any]] = {axis: () if isinstance(each, Between) else each for axis, each in axes.items()}
    return Space(axes, constraints=constraints), known
