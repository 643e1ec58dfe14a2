"""The labels of the alternatives."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ..aliases import Label
from ..errors import InvalidValueError
from .values import is_integer, show

MAX_ALTERNATIVES = 10_000
MAX_DESIGNS = 200_000  # of a search
MAX_LABEL_LENGTH = 1_000


def label(value: Any) -> Label:
    if type(value) is str and 0 < len(value) <= MAX_LABEL_LENGTH:
        return value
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


def labels(alternatives: Any, fewest: int = 2, most: int = MAX_ALTERNATIVES) -> tuple[Label, ...]:
    """Distinct labels, from a count or from the labels themselves."""
    if is_integer(alternatives):
        given = list(range(min(max(alternatives, 0), most + 1)))
    elif isinstance(alternatives, set | frozenset):
        raise InvalidValueError("alternatives need a fixed order, which a set lacks. Pass sorted(...).")
    elif isinstance(alternatives, Iterable) and not isinstance(alternatives, str | bytes):
        given = list(islice(alternatives, most + 1))
    else:
        raise InvalidValueError(
            f"alternatives must be a count or a list of labels such as ['a', 'b'], got {show(alternatives)}."
        )
    if not fewest <= len(given) <= most:
        found = len(given) if len(given) < fewest else "more"
        remedy = f" A search takes up to {MAX_DESIGNS:,}." if most < len(given) < MAX_DESIGNS else ""
        raise InvalidValueError(f"there must be {fewest} to {most:,} alternatives, got {found}.{remedy}")
    by_text: dict[str, Label] = {}  # 1 and "1" would be one key in JSON
    for each in map(label, given):
        if str(each) in by_text:
            raise InvalidValueError(
                f"the label {each!r} is repeated. Give each alternative its own, distinct also as text."
            )
        by_text[str(each)] = each
    return tuple(by_text.values())
