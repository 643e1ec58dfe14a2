"""Whether the good designs lie in one region or in several.

A surface that was fitted around the pick is far too sure of the rest of the grid, and no method can rule out a valley
that it has never met. So before a stop, the search runs designs from all over, and walks downhill from each good one
that lies far from any better (Preuss's nearest-better clustering). Where a walk ends behind a ridge (Ursem's
hill-valley test) there is a second valley, and there may be a third. The claim is then only local.

The *height* of a design is its predicted score on the condition that it does worst on.
"""

from functools import cached_property

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..space.grid import NONE
from . import constants
from .threats import Threats


class Valleys:
    def __init__(self, threats: Threats) -> None:
        self._threats, self._survey, self._grid = threats, threats.survey, threats.problem.grid

    @property
    def is_local(self) -> bool:
        """Whether the claim reaches no further than the pick's own valley."""
        is_rough = any(each.surface.inflation > constants.ROUGH for each in self._threats.conditions)
        return self._may_hide and (is_rough or bool(self.others))

    @cached_property
    def others(self) -> list[int]:
        """The floor of each valley but the deepest."""
        found = self._hollows[:1]
        for design in self._hollows[1:]:
            if all(self._are_parted(design, other) for other in found):
                found.append(design)
        return found[1:]

    @cached_property
    def to_try(self) -> list[int]:
        """Rivals from all over the grid; then those beside each hollow, and halfway from it to the deepest."""
        if not self._may_hide:
            return []
        if scattered := self._untried(self._scattered):
            return scattered
        beside = list(map(self._downhill, self._hollows[1:]))
        ways = [self._way(each, self._hollows[0]) for each in self._hollows[1:]]
        halfway = [way[len(way) // 2 :][:1] for way in ways]
        return self._untried(np.concatenate([*beside, *halfway, np.empty(0, np.int64)]))

    @property
    def chance_unmet(self) -> float:
        """That a deeper valley is yet to be found by what is left ``to_try``.

        The best of the scattered designs is as likely to be one as another, and so is the deepest of the hollows.
        """
        if not self.to_try:
            return 0.0
        by_scatter = len(self._untried(self._scattered)) / len(self._scattered)
        return 1 - (1 - by_scatter) / max(len(self._hollows), 1)

    def _untried(self, designs: Ints) -> list[int]:
        found: list[int] = designs[self._threats.frontier[designs] & ~self._survey.is_tried[designs]].tolist()
        return found

    @cached_property
    def _unordered(self) -> Bools:
        """The axes along which a valley could hide. On one with names or a stated order, every level is tried."""
        is_stated = (self._threats.problem.directions != 0).all(axis=0) & (not self._threats.kinds.by_risk.any())
        unordered: Bools = np.array(self._grid.is_ordered) & (self._grid.sizes > 2) & ~is_stated
        return unordered

    @cached_property
    def _may_hide(self) -> bool:
        """Whether some rival is ruled out by a prediction along such an axis."""
        threats = self._threats
        return bool(threats.problem.predict and threats.conditions and self._unordered.any() and threats.frontier.any())

    def _downhill(self, design: int) -> Ints:
        """The neighbours that are likeliest to be lower."""
        beside = self._grid.beside(design)
        return beside[self._heights[beside].argsort(kind="stable")[: constants.STEPS_TRIED]]

    @property
    def _scattered(self) -> Ints:
        return self._grid.scattered(constants.SCATTERED * (2 * int(self._unordered.sum()) + 1))

    @cached_property
    def _heights(self) -> Floats:
        heights: Floats = np.max([each.means for each in self._threats.conditions], axis=0)
        return heights

    @cached_property
    def _hollows(self) -> list[int]:
        """The good simulated designs that have no better one nearby, the deepest first."""
        if not self._may_hide:
            return []
        simulated, heights = self._survey.simulated, self._heights
        bar = max(np.quantile(heights[self._scattered], constants.GOOD), heights[simulated].min())
        good = simulated[heights[simulated] <= bar]
        good = good[heights[good].argsort(kind="stable")][: constants.MOST_COMPARED]
        points = self._grid.places[good] / np.maximum(self._grid.sizes - 1, 1) * self._grid.is_ordered
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        to_better = np.where(np.tri(len(good), k=-1, dtype=bool), distances, np.inf).min(axis=1)
        hollows: list[int] = good[to_better > constants.APART][: constants.MOST_VALLEYS].tolist()
        return hollows

    def _way(self, one: int, other: int) -> Ints:
        """The designs on the straight way between two. Levels in no order have none between them."""
        start, end = self._grid.places[[one, other]]
        if (start != end)[~np.array(self._grid.is_ordered)].any():
            return np.empty(0, np.int64)
        shares = np.linspace(0, 1, np.abs(end - start).max() + 1)[:, None]
        way = self._grid.find(np.rint(start + shares * (end - start)).astype(np.int64))
        return np.extract(way != NONE, way)

    def _are_parted(self, higher: int, lower: int) -> bool:
        """Whether a ridge rises above both, beyond the noise and the tolerance, and no neighbour leads down."""
        heights, way = self._heights, self._way(higher, lower)
        if not len(way) or (heights[self._grid.beside(higher)] < heights[higher]).any():
            return False
        top = int(way[heights[way].argmax()])
        condition = max(self._threats.conditions, key=lambda each: each.means[top])
        contrast = np.array([1, -1])
        error = np.sqrt(max(contrast @ condition.surface.covariance(np.array([top, higher])) @ contrast, 0))
        return bool(heights[top] - heights[higher] > max(constants.RIDGE * error, condition.allowed))
