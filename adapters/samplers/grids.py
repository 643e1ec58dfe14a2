"""Alternatives from every combination of some settings."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice, product
from typing import Any

import numpy as np

from tirostream import validation
from tirostream.errors import InvalidValueError
from tirostream.space.levels import level_text
from tirostream.validation import MAX_DESIGNS

from .outputs import is_sequence


def grid(**axes: Iterable[Any]) -> dict[str, dict[str, Any]]:
    """``{label: {axis: value}}`` for every combination of the axes' values. The last axis varies fastest.

    >>> grid(nurses=[2, 3], rooms=[5])
    {'nurses=2, rooms=5': {'nurses': 2, 'rooms': 5}, 'nurses=3, rooms=5': {'nurses': 3, 'rooms': 5}}
    """
    if not axes:
        raise InvalidValueError("grid needs at least one axis, as in grid(nurses=[2, 3, 4]).")
    listed = [_listed(axis, values) for axis, values in axes.items()]
    if (size := math.prod(map(len, listed))) > MAX_DESIGNS:
        raise InvalidValueError(
            f"the grid has more than {MAX_DESIGNS:,} combinations. Use fewer values, or a Space, which is never listed."
        )
    named = list(map(_named, axes, listed))
    labels, levels = map(", ".join, product(*named)), product(*(each.values() for each in named))
    designs = {label: dict(zip(axes, values, strict=True)) for label, values in zip(labels, levels, strict=True)}
    if len(designs) < size:
        raise InvalidValueError("two combinations have the same label. Rename the values that hold a comma.")
    return designs


def _listed(axis: str, given: Any) -> list[Any]:
    if not is_sequence(given) or isinstance(given, Mapping):
        raise InvalidValueError(
            f"{axis} needs a list of values, got {validation.show(given)}. For one value, write [value]."
        )
    if isinstance(given, set | frozenset):
        raise InvalidValueError(f"the values of {axis} need a fixed order, which a set lacks. Pass sorted(...).")
    values = list(islice(given, MAX_DESIGNS + 1))
    if not values:
        raise InvalidValueError(f"{axis} has no values. Give it at least one.")
    return values


def _named(axis: str, values: list[Any]) -> dict[str, Any]:
    """An axis's values, by their part of a label."""
    named: dict[str, Any] = {}
    for value in values:
        if (name := f"{axis}={level_text(value)}") in named:
            raise InvalidValueError(f"{name} comes twice. Give each value once, and each a name of its own.")
        named[name] = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
    return named
