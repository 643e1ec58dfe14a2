"""Designs that are too many to list: every combination of some axes' levels that keeps some rules."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..aliases import Floats
from ..errors import InvalidValueError
from ..messages.text import name_some
from ..validation import show
from .axes import Axis, Stepped, axis_of, restored_axis
from .constraints import Constraint, Rules
from .designs import MAX_AXES
from .levels import level_text

MAX_CONSTRAINTS = 1_000


class Space:
    """The designs of a search, given by their bounds and never listed.

    Args:
        axes: ``{axis: levels}``, for up to 100 axes. The levels are a ``range``, a list, or ``Between(low, high)``.
        constraints: Linear rules, as ``Constraint`` objects, that every design keeps.

    >>> space = Space({"nurses": range(1, 21), "rule": ["fifo", "triage"]})
    >>> space.label({"nurses": 3, "rule": "fifo"})
    'nurses=3, rule=fifo'
    >>> space["nurses=3, rule=fifo"]
    {'nurses': 3, 'rule': 'fifo'}
    """

    def __init__(self, axes: Mapping[str, Any], *, constraints: Iterable[Constraint] = ()) -> None:
        self._geometry = Geometry(axes, constraints)

    def __getitem__(self, label: str) -> dict[str, Any]:
        """The levels that a label spells."""
        return self._geometry.design(label)

    def label(self, design: Mapping[str, Any]) -> str:
        """The label of a design, which must have a level of each axis and keep the rules."""
        return self._geometry.label(design)

    def __contains__(self, label: Any) -> bool:
        try:
            self._geometry.design(label)
        except InvalidValueError:
            return False
        return True

    def __iter__(self) -> Any:
        raise InvalidValueError("a Space is never listed. Use space[label] and space.label(design), or make a grid.")

    def __eq__(self, other: object) -> bool:
        return self._geometry.saved() == other._geometry.saved() if isinstance(other, Space) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._geometry.names)

    def __repr__(self) -> str:
        return f"<Space: {name_some(self._geometry.names, 6, str)}>"


class Geometry:
    """What the library knows of a ``Space``. A *point* has a coordinate for each axis."""

    def __init__(self, axes: Any, constraints: Any) -> None:
        if not isinstance(axes, Mapping) or not axes:
            raise InvalidValueError(
                f"a Space needs {{axis: levels}}, such as {{'nurses': range(1, 21)}}; got {show(axes)}."
            )
        if len(axes) > MAX_AXES:
            raise InvalidValueError(
                f"a Space takes at most {MAX_AXES} axes, got {len(axes):,}. Merge some, or fix them."
            )
        self.axes: tuple[Axis, ...] = tuple(axis_of(name, levels) for name, levels in axes.items())
        self.names = tuple(axis.name for axis in self.axes)
        self.constraints = _checked_constraints(constraints)
        self.rules = Rules(self.axes, self.constraints)
        self.low, self.high = np.array([(axis.low, axis.high) for axis in self.axes], dtype=np.float64).T
        self._check_labels()
        if self.at_shares(np.full(len(self.axes), 0.5)) is None:
            raise InvalidValueError("no design keeps all of the constraints. Loosen one, or widen the axes.")

    @cached_property
    def size(self) -> float:
        """How many combinations there are, whether they keep the rules or not."""
        return math.prod(float(axis.size) for axis in self.axes)

    def label(self, design: Any) -> str:
        if not isinstance(design, Mapping):
            raise InvalidValueError(f"a design is a dict of levels by axis, got {show(design)}.")
        if unknown := [name for name in design if name not in self.names]:
            raise InvalidValueError(
                f"the design has the unknown axis {show(unknown[0])}. Use {name_some(self.names, 12)}."
            )
        if lacking := [name for name in self.names if name not in design]:
            raise InvalidValueError(f"the design has no level for {name_some(lacking, 12)}.")
        label = ", ".join(f"{axis.name}={axis.text(design[axis.name])}" for axis in self.axes)
        if self.constraints and (excess := self.rules.excess(self.rules.levels(self.point(design)))).any():
            row = int(np.flatnonzero(excess)[0])
            raise InvalidValueError(f"the design breaks constraint {row + 1} of the space, by {abs(excess[row]):.6g}.")
        return label

    def design(self, label: Any) -> dict[str, Any]:
        try:
            design = {axis.name: axis.parsed(text) for axis, text in zip(self.axes, self._texts(label), strict=True)}
        except (LookupError, ValueError):
            design = {}
        if not design or self.label(design) != label:
            example = show(self.label_at(self.low) if not self.constraints else f"{self.names[0]}=...")
            raise InvalidValueError(
                f"unknown alternative {show(label)}; nothing was changed. A label gives a level of each axis in turn, "
                f"like {example}. space.label(design) makes one."
            )
        return design

    def point(self, design: Mapping[str, Any]) -> Floats:
        return np.array([axis.coordinate(design[axis.name]) for axis in self.axes], dtype=np.float64)

    def design_at(self, point: Floats) -> dict[str, Any]:
        return {axis.name: axis.level(each) for axis, each in zip(self.axes, point.tolist(), strict=True)}

    def label_at(self, point: Floats) -> str:
        return ", ".join(
            f"{axis.name}={axis.text(level)}"
            for axis, level in zip(self.axes, self.design_at(point).values(), strict=True)
        )

    def at_shares(self, shares: Floats) -> Floats | None:
        """The design so far along each axis or, if that breaks a rule, one near it."""
        spans = self.high - self.low
        rows = zip(self.axes, self.low + shares * spans, spans, strict=True)
        return self.rules.nearest(np.array([axis.snapped(at, span / 20) for axis, at, span in rows], dtype=np.float64))

    def saved(self) -> dict[str, Any]:
        """As JSON, for ``restored_space``."""
        rules = [
            [list(map(list, each.coefficients.items())), each.at_most, each.at_least, each.exactly]
            for each in self.constraints
        ]
        return {"axes": [[axis.name, axis.saved()] for axis in self.axes], "constraints": rules}

    def _texts(self, label: Any) -> list[str]:
        if not isinstance(label, str) or not label.startswith(first := f"{self.names[0]}="):
            raise ValueError("not a label")
        texts, rest = [], label.removeprefix(first)
        for name in self.names[1:]:
            text, rest = rest.split(f", {name}=", 1)
            texts.append(text)
        return [*texts, rest]

    def _check_labels(self) -> None:
        for axis, following in zip(self.axes, self.names[1:], strict=False):
            names = axis.levels if isinstance(axis, Stepped) and not axis.is_ordered else ()
            if any(f", {following}=" in level_text(level) for level in names):
                raise InvalidValueError(f"a level of {axis.name!r} reads like the next axis in a label. Rename it.")


def geometry_of(space: Space) -> Geometry:
    return space._geometry  # noqa: SLF001 (this module's own class)


def restored_space(tree: Any) -> Space:
    constraints = [
        Constraint(dict(terms), at_most=at_most, at_least=at_least, exactly=exactly)
        for terms, at_most, at_least, exactly in tree["constraints"]
    ]
    return Space({name: restored_axis(levels) for name, levels in tree["axes"]}, constraints=constraints)


def _checked_constraints(given: Any) -> Sequence[Constraint]:
    constraints = (given,) if isinstance(given, Constraint) else given
    constraints = tuple(constraints) if isinstance(constraints, Iterable) else (constraints,)
    if not all(isinstance(each, Constraint) for each in constraints):
        raise InvalidValueError(
            f"constraints must be a list such as [Constraint({{'a': 1}}, at_most=9)]; got {show(given)}."
        )
    if len(constraints) > MAX_CONSTRAINTS:
        raise InvalidValueError(f"a Space takes at most {MAX_CONSTRAINTS:,} constraints, got {len(constraints):,}.")
    return constraints
