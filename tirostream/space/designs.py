"""The designs of a selection, as one object: their labels, levels, costs and neighbours."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from .. import validation
from ..aliases import Floats, Ints, Label
from ..errors import InvalidValueError
from ..messages.text import name_some
from ..validation.values import show
from .levels import is_number, native, restored_level, saved_level

if TYPE_CHECKING:  # it loads at the first search, which keeps importing the package quick
    from .grid import Grid

MAX_AXES = 100
GOLDEN_RATIO = (5**0.5 - 1) / 2
_EXAMPLE = "{label: {axis: level}}, as tirostream.adapters.grid(nurses=range(2, 9), rooms=range(1, 6)) gives"


@dataclass(frozen=True, eq=False)
class Designs:
    """A design goes by its *position* among ``labels``. A short list may have no axes."""

    labels: tuple[Label, ...]
    axes: tuple[str, ...] = ()
    levels: tuple[Sequence[Any], ...] = ()  # of each axis: ascending, if they are all numbers
    places: Ints = field(default_factory=lambda: np.empty((0, 0), np.int64))  # (design, axis): indices into ``levels``
    costs: Floats | None = None
    # A short list's designs of any type, for a function of costs that ``revise`` brings. They are not saved.
    as_given: Mapping[Label, Any] | None = None
    _fitted: dict[str, Any] = field(default_factory=dict, repr=False)  # from the levels alone, so shared by copies

    noun: ClassVar[str] = "grid"

    @classmethod
    def of(cls, given: Any, labels: tuple[Label, ...]) -> "Designs":
        """For a search, from ``{label: {axis: level}}``."""
        designs = cls._with_levels(given, labels)
        designs.check_distinct()
        return designs

    @classmethod
    def of_list(cls, given: Any, labels: tuple[Label, ...]) -> "Designs":
        """For a short list, with its levels if it has some."""
        as_given = dict(given) if isinstance(given, Mapping) else None
        try:
            return replace(cls._with_levels(given, labels), as_given=as_given)
        except InvalidValueError:
            return cls(labels, as_given=as_given)

    @classmethod
    def _with_levels(cls, given: Any, labels: tuple[Label, ...]) -> "Designs":
        if not isinstance(given, Mapping) or not isinstance(first := next(iter(given.values()), None), Mapping):
            raise InvalidValueError(f"a search needs the designs as {_EXAMPLE}; got {show(given)}.")
        axes = tuple(first)
        if not 1 <= len(axes) <= MAX_AXES or not all(isinstance(axis, str) for axis in axes):
            raise InvalidValueError(f"a design needs 1 to {MAX_AXES} axes, named by text; got {show(list(axes))}.")
        for label, design in given.items():
            _check_axes(label, design, first)
        levels, places = zip(*(_column(axis, [each[axis] for each in given.values()]) for axis in axes), strict=True)
        return cls(labels, axes, levels, np.column_stack(places))

    @property
    def count(self) -> float:
        """How many there are."""
        return len(self.labels)

    @cached_property
    def positions(self) -> dict[Label, int]:
        return {label: position for position, label in enumerate(self.labels)}

    def position(self, label: Any) -> int:
        """Of a label that the user gave."""
        kind = type(label)
        if kind is str or kind is int or isinstance(label, str) or validation.is_integer(label):
            position = self.positions.get(label)
            if position is not None:
                return position
        raise InvalidValueError(
            f"unknown alternative {show(label)}; nothing was changed. "
            f"Use one of the labels {name_some(self.labels, 10)}."
        )

    def __str__(self) -> str:
        return f"{len(self.labels):,} alternatives"

    def has(self, label: Any) -> bool:
        return label in self.positions

    def unmet(self, labels: Iterable[Any]) -> list[Label]:
        """Those of some labels that are designs, and have no position yet. Only a space has any."""
        return []

    def meeting(self, labels: Iterable[Any]) -> Self:
        """With a position for each of those."""
        return self

    def cost_of(self, label: Label) -> float:
        return 0.0 if self.costs is None else self.costs.item(self.positions[label])

    @property
    def is_listable(self) -> bool:
        return True

    @cached_property
    def is_ordered(self) -> tuple[bool, ...]:
        """For each axis, whether its levels are all numbers."""
        return tuple(all(map(is_number, levels)) for levels in self.levels)

    @property
    def by_axis(self) -> dict[str, Sequence[Any]]:
        return dict(zip(self.axes, self.levels, strict=True))

    @property
    def ends(self) -> dict[str, tuple[Any, Any]]:
        """The lowest and the highest level of each axis that has others between them."""
        rows = zip(self.axes, self.levels, self.is_ordered, strict=True)
        return {axis: (levels[0], levels[-1]) for axis, levels, is_ordered in rows if is_ordered and len(levels) > 2}

    def design(self, position: int) -> dict[str, Any]:
        row = zip(self.axes, self.levels, self.places[position].tolist(), strict=True)
        return {axis: levels[place] for axis, levels, place in row}

    def design_of(self, label: Label) -> Any:
        """An alternative's levels, or its label if it has none."""
        return self.design(self.positions[label]) if self.axes else label

    def given_for(self, label: Label) -> Any:
        """What a function of costs is called with."""
        return self.design_of(label) if self.as_given is None else self.as_given[label]

    def priced(self, costs: Mapping[Label, float]) -> Self:
        """With these costs, or with none if that is empty."""
        return replace(self, costs=np.array([costs[label] for label in self.labels]) if costs else None)

    @property
    def listed(self) -> "Designs":
        """All of them, with their places."""
        return self

    @property
    def grid(self) -> "Grid":
        """Which designs are next to which."""
        from .grid import Grid

        if "grid" not in self._fitted:
            self._fitted["grid"] = Grid(self.levels, self.places, self.is_ordered)
        grid: Grid = self._fitted["grid"]
        return grid

    def scattered(self, first: int, count: int) -> list[Label]:
        """Some from all over: these terms of an endless sequence that fills the gaps which it has left."""
        shares = (1 - step * GOLDEN_RATIO % 1 for step in range(first, first + count))
        return [self.labels[round(share * (len(self.labels) - 1))] for share in shares]

    def plus(self, labels: tuple[Label, ...], design: Any) -> "Designs":
        """With one more design, the last of ``labels``, whose levels may be new. It has no costs yet."""
        label = labels[-1]
        as_given = self.as_given and {**self.as_given, label: label if design is None else design}
        if not self.axes or design is None:
            return Designs(labels, as_given=as_given)
        _check_axes(label, design, dict.fromkeys(self.axes))
        columns = [_column(axis, [*old, design[axis]]) for axis, old in zip(self.axes, self.levels, strict=True)]
        places = [np.append(moved[old], moved[-1]) for (_, moved), old in zip(columns, self.places.T, strict=True)]
        return Designs(labels, self.axes, tuple(each for each, _ in columns), np.column_stack(places), None, as_given)

    def check_distinct(self) -> None:
        order = np.lexsort(self.places.T)
        if len(twins := np.flatnonzero(~np.diff(self.places[order], axis=0).any(axis=1))):
            first, second = (self.labels[order[twins[0] + step]] for step in (0, 1))
            raise InvalidValueError(
                f"{show(first)} and {show(second)} have the same levels. Drop one, or add an axis that differs."
            )

    def saved(self) -> dict[str, Any] | None:
        """The levels as JSON, for ``restored``."""
        levels = [[saved_level(level) for level in each] for each in self.levels]
        return {"axes": list(self.axes), "levels": levels, "places": self.places.T.tolist()} if self.axes else None

    @classmethod
    def restored(cls, tree: Any, labels: tuple[Label, ...]) -> "Designs":
        if tree is None:
            return cls(labels)
        axes, places = tuple(map(str, tree["axes"])), np.array(tree["places"], dtype=np.int64).T
        levels = tuple(tuple(map(restored_level, each)) for each in tree["levels"])
        if places.shape != (len(labels), len(axes)) or places.min() < 0 or (places >= list(map(len, levels))).any():
            raise ValueError("inconsistent designs")
        return cls(labels, axes, levels, places)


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
    if any(is_number(level) and math.isnan(level) for level in levels.values()):
        raise InvalidValueError(f"the axis {axis!r} has a level that is NaN. Give it a number or a name.")
    order = sorted(levels, key=levels.__getitem__) if all(map(is_number, levels.values())) else list(levels)
    place = {key: index for index, key in enumerate(order)}
    return tuple(levels[key] for key in order), np.fromiter(map(place.__getitem__, keys), np.int64, len(keys))


def _key(level: Any) -> Hashable:
    """Tells levels apart that cannot be hashed. The ``repr`` of a long array leaves out its middle."""
    return (level.shape, level.tobytes()) if isinstance(level, np.ndarray) else repr(level)
