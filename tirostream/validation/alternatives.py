"""The labels of the alternatives."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ..aliases import Label
from ..errors import InvalidValueError
from .values import is_integer, show

MAX_ALTERNATIVES = 10_000
MAX_LABEL_LENGTH = 1_000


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
