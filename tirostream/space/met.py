"""The designs of a ``Space``. Only those that were *met*, by a tell, a reservation or an exclusion, have positions."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages.text import counted
from ..validation import MAX_DESIGNS
from .axes import Stepped
from .designs import Designs
from .space import Geometry, Space, geometry_of

MOST_SIFTED = 10 * MAX_DESIGNS  # combinations, among which those that keep the rules are looked for
CONTINUOUS_LEVELS = 1e10  # that a search tells apart


@dataclass(frozen=True, eq=False, kw_only=True)
class SpaceDesigns(Designs):
    space: Space
    price: Callable[[Label, Any], float] | None = None  # the cost of any design, by its label and its levels

    noun: ClassVar[str] = "space"

    @classmethod
    def of_space(cls, space: Space, labels: Sequence[Label] = ()) -> "SpaceDesigns":
        geometry = geometry_of(space)
        levels = tuple(axis.levels if isinstance(axis, Stepped) else () for axis in geometry.axes)
        return cls((), geometry.names, levels, space=space).meeting(labels)

    @property
    def geometry(self) -> Geometry:
        return geometry_of(self.space)

    @property
    def count(self) -> float:
        if self.is_listable:
            return len(self._all.labels)
        return min(math.prod(min(float(axis.size), CONTINUOUS_LEVELS) for axis in self.geometry.axes), 1e300)

    @cached_property
    def is_ordered(self) -> tuple[bool, ...]:
        return tuple(axis.is_ordered for axis in self.geometry.axes)

    @property
    def ends(self) -> dict[str, tuple[Any, Any]]:
        axes = (axis for axis in self.geometry.axes if axis.is_ordered and axis.size > 2)
        return {axis.name: (axis.level(axis.low), axis.level(axis.high)) for axis in axes}

    def __str__(self) -> str:
        return f"a space of {counted(len(self.axes), 'knob')}"

    def has(self, label: Any) -> bool:
        return label in self.space

    def unmet(self, labels: Iterable[Any]) -> list[Label]:
        fresh = [label for label in labels if not (isinstance(label, str) and label in self.positions)]
        for label in fresh:
            self.point(label)
        return list(dict.fromkeys(map(str.__str__, fresh)))

    def meeting(self, labels: Iterable[Any]) -> Self:
        if not (fresh := self.unmet(labels)):
            return self
        if len(self.labels) + len(fresh) > MAX_DESIGNS:
            raise InvalidValueError(f"a search keeps at most {MAX_DESIGNS:,} designs; nothing was changed.")
        costs = None if self.costs is None else np.append(self.costs, list(map(self.cost_of, fresh)))
        larger = replace(self, labels=(*self.labels, *fresh), costs=costs)
        vars(larger)["positions"] = self.positions | {label: at for at, label in enumerate(fresh, len(self.labels))}
        return larger

    def point(self, label: Any) -> Floats:
        """Its coordinates. Refuses a label that spells no design."""
        points: dict[str, Floats] = self._fitted.setdefault("points", {})
        if not (isinstance(label, str) and label in points):
            point = self.geometry.point(self.design_of(label) if isinstance(label, str) else self.space[label])
            points[label] = point
        return points[label]

    def design(self, position: int) -> dict[str, Any]:
        return self.design_of(self.labels[position])

    def design_of(self, label: Label) -> dict[str, Any]:
        spelled: dict[Label, tuple[Any, ...]] = self._fitted.setdefault("spelled", {})
        if label not in spelled:
            spelled[label] = tuple(self.space[str(label)].values())
        return dict(zip(self.axes, spelled[label], strict=True))

    def cost_of(self, label: Label) -> float:
        return 0.0 if self.price is None else self.price(label, self.design_of(label))

    def with_price(self, price: Callable[[Label, Any], float] | None) -> Self:
        if price == self.price:
            return self
        priced = replace(self, price=price)
        priced.cost_of(self.scattered(0, 1)[0])  # a function that fails does so at once
        return replace(priced, costs=None if price is None else np.array(list(map(priced.cost_of, self.labels))))

    @property
    def is_listable(self) -> bool:
        return self._places is not None

    @property
    def listed(self) -> Designs:
        priced: tuple[Any, Designs] | None = self._fitted.get("priced")
        if priced is None or priced[0] != self.price:
            every, price = self._all, self.price
            costs = (
                {}
                if price is None
                else {label: price(label, every.design(at)) for at, label in enumerate(every.labels)}
            )
            self._fitted["priced"] = priced = price, every.priced(costs)
        return priced[1]

    def scattered(self, first: int, count: int) -> list[Label]:
        shares = (np.random.default_rng(step).random(len(self.axes)) for step in range(first, first + count))
        points = [point for point in map(self.geometry.at_shares, shares) if point is not None]
        middle = [] if points else [self.geometry.at_shares(np.full(len(self.axes), 0.5))]
        return [self.geometry.label_at(point) for point in (*points, *middle) if point is not None]

    def saved(self) -> dict[str, Any]:
        return {"space": self.geometry.saved()}

    @property
    def _places(self) -> Any:
        """(design, axis) for all that keep the rules, or ``None`` if they are too many."""
        if "places" not in self._fitted:
            self._fitted["places"] = _places_of(self.geometry)
        return self._fitted["places"]

    @property
    def _all(self) -> Designs:
        if "all" not in self._fitted:
            axes, levels = self.geometry.axes, tuple(map(tuple, self.levels))
            parts = [
                np.array([f"{axis.name}={axis.text(each)}" for each in own], object)
                for axis, own in zip(axes, levels, strict=True)
            ]
            labels = tuple(
                map(
                    ", ".join,
                    zip(*(each[column] for each, column in zip(parts, self._places.T, strict=True)), strict=True),
                )
            )
            self._fitted["all"] = Designs(labels, self.axes, levels, self._places)
        every: Designs = self._fitted["all"]
        return every


def _places_of(geometry: Geometry) -> Any:
    if geometry.size > (MOST_SIFTED if geometry.constraints else MAX_DESIGNS):
        return None
    sizes, rules = [int(axis.size) for axis in geometry.axes], geometry.rules
    strides = np.append(np.cumprod(sizes[:0:-1])[::-1], 1).astype(np.int64)
    numbers = {
        at: np.array([geometry.axes[at].level(place) for place in range(sizes[at])], float) for at in rules.bound
    }
    kept = []
    for start in range(0, int(geometry.size), MAX_DESIGNS):
        places = np.arange(start, min(start + MAX_DESIGNS, int(geometry.size)))[:, None] // strides % sizes
        levels = np.zeros(places.shape)
        for at, own in numbers.items():
            levels[:, at] = own[places[:, at]]
        kept.append(places[rules.keep(levels)])
        if sum(map(len, kept)) > MAX_DESIGNS:
            return None
    return np.concatenate(kept)
