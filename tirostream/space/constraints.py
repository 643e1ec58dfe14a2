"""Linear rules on the levels of a design."""

import importlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .. import validation
from ..aliases import Bools, Floats
from ..errors import InvalidValueError
from ..messages.text import name_some
from ..result import FrozenMap
from ..validation import show
from .axes import Axis, Continuous, Stepped

ROUNDING = 1e-9  # of the size of a rule's terms, by which a sum of floats may pass its bound
SECONDS = 20.0  # that the solver may take to find one design. Most take a thousandth of that


@dataclass(frozen=True)
class Constraint:
    """A linear rule that every design of a ``Space`` keeps, such as ``Constraint({"a": 1, "b": 2}, at_most=20)``.

    Args:
        coefficients: ``{axis: coefficient}``. The rule is about the sum of each coefficient times its axis's level.
        at_most: The most that the sum may be.
        at_least: The least. Both bounds may be given.
        exactly: A fixed total, in place of the bounds.
    """

    coefficients: Mapping[str, float]
    _: KW_ONLY
    at_most: float | None = None
    at_least: float | None = None
    exactly: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.coefficients, Mapping) or not self.coefficients:
            raise InvalidValueError(f"a Constraint needs {{axis: coefficient}}, got {show(self.coefficients)}.")
        terms = {
            axis: validation.real(f"the coefficient of {show(axis)}", each) for axis, each in self.coefficients.items()
        }
        vars(self)["coefficients"] = FrozenMap(terms)
        bounds = {name: getattr(self, name) for name in ("at_most", "at_least", "exactly")}
        vars(self).update({name: validation.real(name, each) for name, each in bounds.items() if each is not None})
        if (self.exactly is None) == (self.at_most is None and self.at_least is None):
            raise InvalidValueError("a Constraint takes exactly=, or else at_most=, at_least= or both.")

    def __hash__(self) -> int:
        return hash((frozenset(self.coefficients.items()), self.at_most, self.at_least, self.exactly))


class Rules:
    """The constraints of a space as  low ≤ A·x ≤ high,  for the levels x."""

    def __init__(self, axes: Sequence[Axis], constraints: Sequence[Constraint]) -> None:
        self._axes = axes
        columns = {axis.name: column for column, axis in enumerate(axes)}
        self.matrix = np.zeros((len(constraints), len(axes)))
        for row, constraint in enumerate(constraints):
            for name, coefficient in constraint.coefficients.items():
                if name not in columns:
                    raise InvalidValueError(
                        f"a constraint has the unknown axis {show(name)}. Use {name_some(list(columns), 12)}."
                    )
                if not _is_finite(axes[columns[name]]):
                    raise InvalidValueError(
                        f"a constraint has the axis {name!r}, whose levels are not all finite numbers."
                    )
                self.matrix[row, columns[name]] = coefficient
        self.low = np.array([_first(each.exactly, each.at_least, -math.inf) for each in constraints])
        self.high = np.array([_first(each.exactly, each.at_most, math.inf) for each in constraints])
        self.bound: list[int] = np.flatnonzero(self.matrix.any(axis=0)).tolist()
        """The axes that some rule is about."""

    def levels(self, point: Floats) -> Floats:
        """The levels at some coordinates, with 0 for an axis that no rule is about."""
        levels = np.zeros(len(point))
        levels[self.bound] = [float(self._axes[at].level(point[at])) for at in self.bound]
        return levels

    def excess(self, levels: Floats) -> Floats:
        """(..., rule): how far each sum lies above its bounds or, if negative, below them."""
        sums = levels @ self.matrix.T
        excess = sums - np.clip(sums, self.low, self.high)
        return np.where(np.abs(excess) <= ROUNDING * (np.abs(levels) @ np.abs(self.matrix.T)), 0, excess)

    def keep(self, levels: Floats) -> Bools:
        return np.asarray(~self.excess(levels).any(axis=-1))

    def nearest(self, point: Floats) -> Floats | None:
        """The coordinates of a design that keeps the rules, and is near this one. ``None`` if there is none."""
        wanted = self.levels(point)
        if self.keep(wanted):
            return point
        if not self.bound:
            return None
        cp = cvxpy()
        variables, rules = zip(*(_variable(self._axes[at]) for at in self.bound), strict=True)
        levels = cp.hstack(variables)
        spans = [
            max(float(axis.level(axis.high)) - float(axis.level(axis.low)), 1e-9)
            for axis in map(self._axes.__getitem__, self.bound)
        ]
        moves = cp.abs(levels - wanted[self.bound]) / np.array(spans)
        kept = [*(rule for each in rules for rule in each), *self.kept_by(self.matrix[:, self.bound] @ levels)]
        # The greatest move counts too, so that the change is spread over the axes.
        problem = cp.Problem(cp.Minimize(cp.sum(moves) + len(spans) * cp.max(moves)), kept)
        problem.solve(solver=cp.HIGHS, mip_rel_gap=0.1, time_limit=SECONDS)
        if levels.value is None:
            return None
        found = point.copy()
        found[self.bound] = [self._axes[at].nearest(level) for at, level in zip(self.bound, levels.value, strict=True)]
        return found if self.keep(self.levels(found)) else None

    def kept_by(self, sums: Any) -> list[Any]:
        """The rules as constraints of cvxpy, given its expression for their sums."""
        lows, highs = np.flatnonzero(np.isfinite(self.low)), np.flatnonzero(np.isfinite(self.high))
        from_below = [sums[lows] >= self.low[lows]] if len(lows) else []
        return from_below + ([sums[highs] <= self.high[highs]] if len(highs) else [])


def cvxpy() -> Any:
    """It is slow to import, and its functions have no types."""
    return importlib.import_module("cvxpy")


def _variable(axis: Axis) -> tuple[Any, list[Any]]:
    """An expression of cvxpy that takes the axis's levels, and the constraints that make it so."""
    cp = cvxpy()
    if isinstance(axis, Continuous):
        return cp.Variable(bounds=[axis.between.low, axis.between.high]), []
    assert isinstance(axis, Stepped)
    if isinstance(axis.levels, range):
        place = cp.Variable(integer=True)
        return axis.levels.start + axis.levels.step * place, [place >= 0, place <= axis.high]
    chosen = cp.Variable(len(axis.levels), boolean=True)
    return np.array(axis.levels, dtype=np.float64) @ chosen, [cp.sum(chosen) == 1]


def _is_finite(axis: Axis) -> bool:
    return axis.is_ordered and all(math.isfinite(axis.level(end)) for end in (axis.low, axis.high))


def _first(*values: float | None) -> float:
    return next(each for each in values if each is not None)
