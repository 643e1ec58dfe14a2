"""Designs as levels on axes."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..aliases import Ints, Label
from ..errors import InvalidValueError
from ..validation.values import is_real_type, show
from .levels import fits_a_float, native, restored_level, saved_level

MAX_AXES = 12
_EXAMPLE = "{label: {axis: level}}, as tirostream.adapters.grid(nurses=range(2, 9), rooms=range(1, 6)) gives"


@dataclass(frozen=True, eq=False)
class Designs:
    """Each alternative's levels. An axis whose levels are all numbers has them in ascending order."""

    axes: tuple[str, ...]
    levels: tuple[tuple[Any, ...], ...]
    places: Ints  # (alternative, axis): indices into ``levels``

    @classmethod
    def of(cls, given: Any) -> "Designs":
        """From ``{label: {axis: level}}``."""
        if not isinstance(given, Mapping) or not isinstance(first := next(iter(given.values()), None), Mapping):
            raise InvalidValueError(f"a search needs the designs as {_EXAMPLE}; got {show(given)}.")
        axes = tuple(first)
        if not 1 <= len(axes) <= MAX_AXES or not all(isinstance(axis, str) for axis in axes):
            raise InvalidValueError(f"a design needs 1 to {MAX_AXES} axes, named by text; got {show(list(axes))}.")
        for label, design in given.items():
            _check_axes(label, design, first)
        columns = [_column(axis, [design[axis] for design in given.values()]) for axis in axes]
        return cls(axes, tuple(levels for levels, _ in columns), np.column_stack([places for _, places in columns]))

    @classmethod
    def if_any(cls, given: Any) -> "Designs | None":
        """The levels of a short list, if it has some."""
        try:
            return cls.of(given)
        except InvalidValueError:
            return None

    @cached_property
    def is_ordered(self) -> tuple[bool, ...]:
        return tuple(all(map(_is_number, levels)) for levels in self.levels)

    @property
    def by_axis(self) -> dict[str, tuple[Any, ...]]:
        return dict(zip(self.axes, self.levels, strict=True))

    def design(self, position: int) -> dict[str, Any]:
        row = zip(self.axes, self.levels, self.places[position].tolist(), strict=True)
        return {axis: levels[place] for axis, levels, place in row}

    def plus(self, label: Label, design: Any) -> "Designs":
        """With one more design, whose levels may be new."""
        _check_axes(label, design, dict.fromkeys(self.axes))
        columns = [_column(axis, [*old, design[axis]]) for axis, old in zip(self.axes, self.levels, strict=True)]
        places = [np.append(moved[old], moved[-1]) for (_, moved), old in zip(columns, self.places.T, strict=True)]
        return Designs(self.axes, tuple(levels for levels, _ in columns), np.column_stack(places))

    def check_distinct(self, labels: Sequence[Label]) -> None:
        order = np.lexsort(self.places.T)
        if len(twins := np.flatnonzero(~np.diff(self.places[order], axis=0).any(axis=1))):
            first, second = (labels[order[twins[0] + step]] for step in (0, 1))
            raise InvalidValueError(
                f"{show(first)} and {show(second)} have the same levels. Drop one, or add an axis that differs."
            )

    def saved(self) -> dict[str, Any]:
        """As JSON, for ``restored``."""
        levels = [[saved_level(level) for level in each] for each in self.levels]
        return {"axes": list(self.axes), "levels": levels, "places": self.places.T.tolist()}

    @classmethod
    def restored(cls, tree: Any, count: int) -> "Designs":
        axes, places = tuple(map(str, tree["axes"])), np.array(tree["places"], dtype=np.int64).T
        levels = tuple(tuple(map(restored_level, each)) for each in tree["levels"])
        if places.shape != (count, len(axes)) or places.min() < 0 or (places >= list(map(len, levels))).any():
            raise ValueError("inconsistent designs")
        return cls(axes, levels, places)


def _is_number(level: Any) -> bool:
    return isinstance(level, bool) or (is_real_type(type(level)) and fits_a_float(level))


def _check_axes(label: Any, design: Any, first: Mapping[str, Any]) -> None:
    if not (type(design) is dict or isinstance(design, Mapping)) or design.keys() != first.keys():
        raise InvalidValueError(
            f"the design of {show(label)} must give a level for each of {show(list(first))} and no other; "
            f"got {show(design)}."
        )


def _column(axis: str, values: list[Any]) -> tuple[tuple[Any, ...], Ints]:
    """An axis's distinct levels, and the place of each value among them."""
    keys: list[Hashable] = values
    try:
        distinct = {key: key for key in dict.fromkeys(keys)}  # of equal levels, such as 2 and 2.0, the first
    except TypeError:
        keys = list(map(_key, values))
        distinct = dict(zip(keys, values, strict=True))
    levels = {key: native(level) for key, level in distinct.items()}
    if any(_is_number(level) and math.isnan(level) for level in levels.values()):
        raise InvalidValueError(f"the axis {axis!r} has a level that is NaN. Give it a number or a name.")
    order = sorted(levels, key=levels.__getitem__) if all(map(_is_number, levels.values())) else list(levels)
    place = {key: index for index, key in enumerate(order)}
    return tuple(levels[key] for key in order), np.fromiter(map(place.__getitem__, keys), np.int64, len(keys))


def _key(level: Any) -> Hashable:
    """Tells levels apart that cannot be hashed. The ``repr`` of a long array leaves out its middle."""
    return (level.shape, level.tobytes()) if isinstance(level, np.ndarray) else repr(level)
