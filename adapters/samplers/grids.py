"""Alternatives from every combination of some settings."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice, product
from typing import Any

import numpy as np

from tirostream import validation
from tirostream.errors import InvalidValueError

from .base import is_sequence


def grid(**axes: Iterable[Any]) -> dict[str, dict[str, Any]]:
    """``{label: {axis: value}}`` for every combination of the axes' values. The last axis varies fastest.

    >>> grid(nurses=[2, 3], rooms=[5])
    {'nurses=2, rooms=5': {'nurses': 2, 'rooms': 5}, 'nurses=3, rooms=5': {'nurses': 3, 'rooms': 5}}
    """
    if not axes:
        raise InvalidValueError("grid needs at least one axis, as in grid(nurses=[2, 3, 4]).")
    named = [_named(axis, values) for axis, values in axes.items()]
    if (size := math.prod(map(len, named))) > validation.MAX_ALTERNATIVES:
        raise InvalidValueError(
            f"the grid has more than {validation.MAX_ALTERNATIVES:,} combinations. Use fewer values."
        )
    designs = {
        ", ".join(name for name, _ in choice): dict(zip(axes, (value for _, value in choice), strict=True))
        for choice in product(*(each.items() for each in named))
    }
    if len(designs) < size:
        raise InvalidValueError("two combinations have the same label. Rename the values that hold a comma.")
    return designs


def _named(axis: str, given: Any) -> dict[str, Any]:
    """An axis's values, by their part of a label."""
    if not is_sequence(given) or isinstance(given, Mapping):
        raise InvalidValueError(
            f"{axis} needs a list of values, got {validation.show(given)}. For one value, write [value]."
        )
    if isinstance(given, set | frozenset):
        raise InvalidValueError(f"the values of {axis} need a fixed order, which a set lacks. Pass sorted(...).")
    values = list(islice(given, validation.MAX_ALTERNATIVES + 1))
    if not values:
        raise InvalidValueError(f"{axis} has no values. Give it at least one.")
    named: dict[str, Any] = {}
    for value in values:
        if (name := f"{axis}={_text(value)}") in named:
            raise InvalidValueError(f"{name} comes twice. Give each value once, and each a name of its own.")
        named[name] = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
    return named


def _text(value: Any) -> str:
    """The same in every process, so that a study can be resumed: never an address in memory."""
    if isinstance(value, float):
        return str(float(f"{value:.12g}"))  # 0.3, where arange gives 0.30000000000000004
    text = value.__name__ if callable(value) and hasattr(value, "__name__") else str(value)
    if " at 0x" in text:
        raise InvalidValueError(
            f"{validation.show(value)} has no name to put in a label. Put names in the grid, and look the objects up "
            "in the model; or pass from_seeded a dict from your own labels to designs."
        )
    return text
