"""The steps around the centre: one or two strides each way on a knob that has an order, and else every other level."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from ...aliases import Floats, Ints
from ...space.axes import Axis
from . import constants
from .pairs import Pair, most_moved
from .problem import Problem


class Steps:
    """Each array has an entry for each step."""

    def __init__(self, problem: Problem, centre: int, pairs: Sequence[Pair]) -> None:
        self.problem, self.axes = problem, problem.geometry.axes
        self.point: Floats = problem.points[centre]
        self.strides = [_stride(problem, knob, self.point[knob], pairs) for knob in range(problem.knobs)]
        found = [(knob, ring, end) for knob in range(problem.knobs) for ring, end in self._ends(knob).items()]
        table = np.reshape(found, (-1, 3))
        self.knobs: Ints = table[:, 0].astype(np.int64)
        self.rings: Floats = np.where([self.axes[knob].is_ordered for knob in self.knobs], table[:, 1], 1)
        self.ends: Floats = table[:, 2]  # the coordinate that it leads to
        self._of_knob = [np.flatnonzero(self.knobs == knob) for knob in range(problem.knobs)]

    def __len__(self) -> int:
        return len(self.knobs)

    def at(self, knob: int, ring: float) -> int | None:
        own = self._of_knob[knob]
        return next(iter(own[self.rings[own] == ring].tolist()), None)

    def end(self, knob: int, strides: float) -> float:
        """The coordinate so many strides from the centre."""
        stride = self.strides[knob]
        return self.axes[knob].snapped(float(self.point[knob]) + strides * stride, min(abs(strides), 1) * stride)

    def moved(self, knob: int, end: float) -> Floats:
        point = self.point.copy()
        point[knob] = end
        return point

    def loadings(self, point: Floats, knobs: Ints) -> Floats | None:
        """How much of each step these knobs have taken, by interpolation. ``None`` if one is beyond its steps."""
        loadings = np.zeros(len(self))
        for knob in knobs[point[knobs] != self.point[knobs]].tolist():
            own, level = self._of_knob[knob], point[knob]
            if not self.axes[knob].is_ordered:
                loadings[own] = self.ends[own] == level
                continue
            knots = np.append(self.ends[own], self.point[knob])
            slack = self.strides[knob] / 4  # continuous levels are rounded
            if not knots.min() - slack <= level <= knots.max() + slack:
                return None
            order = knots.argsort()
            loadings[own] = [np.interp(level, knots[order], order == at) for at in range(len(own))]
        return loadings

    @cached_property
    def costs(self) -> Floats:
        """What each step adds to the cost of the centre."""
        geometry, price = self.problem.geometry, self.problem.designs.price
        if price is None:
            return np.zeros(len(self))
        design, label = geometry.design_at(self.point), geometry.label_at(self.point)
        moves = ((self.axes[knob], end) for knob, end in zip(self.knobs, self.ends.tolist(), strict=True))
        costs = np.array([price(label, design | {axis.name: axis.level(end)}) for axis, end in moves])
        return np.asarray(costs - price(label, design))

    @cached_property
    def rule_sums(self) -> Floats:
        """(rule, step): what each step adds to the sum that a rule bounds."""
        rules = self.problem.geometry.rules
        levels, changes = rules.levels(self.point), np.zeros(len(self))
        for step in np.flatnonzero(np.isin(self.knobs, rules.bound)):
            knob = self.knobs[step]
            changes[step] = float(self.axes[knob].level(self.ends[step])) - levels[knob]
        return np.asarray(rules.matrix[:, self.knobs] * changes)

    def lawful(self, knob: int, end: float, partners: Sequence[int]) -> Iterator[Floats]:
        """Designs that take this step and keep the rules: alone, or else with the first partners that can mend them."""
        rules, point = self.problem.geometry.rules, self.moved(knob, end)
        levels = rules.levels(point)
        excess = rules.excess(levels)
        if not excess.any():
            yield point
            return
        others = [each for each in partners if each != knob and each in rules.bound]
        for size in range(1, most_moved(self.problem)):
            for group in combinations(others[: None if size == 1 else 2 * size + 2], size):
                if (mended := self._mended(point, levels, excess, list(group))) is not None:
                    yield mended

    def _mended(self, point: Floats, levels: Floats, excess: Floats, group: list[int]) -> Floats | None:
        """By least squares. One partner goes its whole stride, if that keeps the rules too."""
        rules = self.problem.geometry.rules
        held = (excess != 0) | (rules.low == rules.high)
        changes = np.linalg.lstsq(rules.matrix[held][:, group], -excess[held])[0]
        if not changes.all():
            return None
        exact, whole = point.copy(), point.copy()
        for knob, change in zip(group, changes, strict=True):
            exact[knob] = self.axes[knob].nearest(levels[knob] + change)
            whole[knob] = self.end(
                knob, np.sign(change) * max(math.ceil(abs(exact[knob] - point[knob]) / self.strides[knob]), 1)
            )
        return next((each for each in (whole, exact) if rules.keep(rules.levels(each))), None)

    def _ends(self, knob: int) -> dict[int, float]:
        axis, here = self.axes[knob], self.point[knob]
        if not axis.is_ordered:
            return {place: place for place in range(int(axis.size)) if place != here}
        ends: dict[int, float] = {}
        for ring in sorted(constants.RINGS, key=abs):
            if (end := self.end(knob, ring)) != here and end not in ends.values():
                ends[ring] = end
        return ends


def finest_stride(axis: Axis) -> float:
    return 1.0 if axis.size < math.inf else constants.FINEST_STRIDE * (axis.high - axis.low)


def _stride(problem: Problem, knob: int, here: float, pairs: Sequence[Pair]) -> float:
    """The shortest step that this knob has taken to or from its level here. It is a power of two times the finest.

    So a stride halves when a shorter step is run, and doubles when the knob moves by two strides at once.
    """
    axis = problem.geometry.axes[knob]
    ends = np.reshape([problem.points[[pair.step, pair.hub], knob] for pair in pairs if knob in pair.knobs], (-1, 2))
    lengths, touches = np.abs(ends[:, 0] - ends[:, 1]), (ends == here).any(axis=1)
    if touches.any():
        length = lengths[touches].min()
    elif len(lengths):
        length = lengths[-1]
    else:  # bounds that are far too generous put the centre near the lower one
        length = min(constants.FIRST_STRIDE * (axis.high - axis.low), (here - axis.low) / 2 or math.inf)
    finest = finest_stride(axis)
    return float(finest * 2 ** round(math.log2(max(length / finest, 1))))
