"""The order that the user stated, as far as the runs bear it out."""

from typing import NamedTuple

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..space.grid import NONE
from . import constants
from .condition import Condition
from .problem import Problem


class Reversal(NamedTuple):
    """``high`` has more of what should help than ``low`` has, and did worse on a target."""

    target: int
    axis: int
    low: int
    high: int


class Order:
    """``directions`` is (target, axis): 1 where more is taken to help, -1 where fewer is, and else 0."""

    def __init__(self, problem: Problem, targets: list[Condition]) -> None:
        self._problem, self._grid = problem, problem.grid
        self.directions = problem.directions * (problem.grid.sizes > 1)
        self.contradicted: list[Reversal] = []
        self.suspected: list[Reversal] = []
        for target, condition in enumerate(targets):
            if self.directions[target].any():
                self._check(target, condition)

    def inherited(self, target: int, chances: Floats) -> Floats:
        """For each design, the least of ``chances`` over itself and the designs that it can do no better than."""
        if not self.directions[target].any():
            return chances
        least, left = chances.copy(), np.arange(self._grid.size)
        witnesses = np.argsort(chances, kind="stable")[: np.count_nonzero(chances < 1)]
        # The surest come first, so a design that has one witness needs no other.
        for start in range(0, len(witnesses), constants.WITNESSES_AT_A_TIME):
            group = witnesses[start : start + constants.WITNESSES_AT_A_TIME]
            below = self._grid.is_below(left, group, self.directions[target])
            found = below.any(axis=1)
            least[left[found]] = chances[group][below[found].argmax(axis=1)]
            left = left[~found]
        return least

    def maximal(self, designs: Bools) -> Bools:
        """Those of a set that have no neighbour in it that is better for every target."""
        top, padded = designs.copy(), np.append(designs, False)  # the last entry answers for ``NONE``
        for axis, steps in enumerate(self.directions.T):
            if len(steps) and abs(steps.sum()) == len(steps):
                top &= ~padded[self._grid.neighbours(axis, int(steps[0]))]
        return top

    def _check(self, target: int, condition: Condition) -> None:
        """Drop each axis that a reversal shows to be false, until one is met that needs more runs."""
        directions, counts = self.directions[target], condition.readings.counts
        lows, highs, z = self._reversals(condition, directions)
        runs = np.minimum(counts[lows], counts[highs]) / self._problem.well_run
        changed = self._grid.places[condition.designs[lows]] != self._grid.places[condition.designs[highs]]
        is_believable = (z >= constants.BELIEVED) & (runs >= 1)
        # First those that may be believed, and of them those that leave the least doubt about the axis.
        for pair in np.lexsort((-z, changed.sum(axis=1), ~is_believable)):
            if not directions[changed[pair]].all():  # an axis that was dropped explains it
                continue
            low, high = condition.designs[[lows[pair], highs[pair]]].tolist()
            if is_believable[pair] and condition.is_shown_worse(highs[pair], lows[pair]):
                self.contradicted.append(Reversal(target, self._culprit(condition, low, high), low, high))
                directions[self.contradicted[-1].axis] = 0
            elif runs[pair] < constants.PATIENCE:
                self.suspected.append(Reversal(target, self._culprit(condition, low, high), low, high))
                return

    def _reversals(self, condition: Condition, directions: Ints) -> tuple[Ints, Ints, Floats]:
        """The pairs of readings that rank the wrong way, and by how many standard errors."""
        known = np.argsort(-condition.readings.counts, kind="stable")[: constants.MOST_COMPARED]
        designs = condition.designs[known]
        lows, highs = (known[each] for each in np.nonzero(self._grid.is_below(designs, designs, directions)))
        z = condition.harm(lows, highs)
        # The surface knows better than two readings what is luck, so it must see a slight harm too.
        predicted = condition.means[condition.designs[highs]] - condition.means[condition.designs[lows]]
        is_reversed = z > np.where(predicted > condition.allowed, constants.SUSPECT, constants.BELIEVED)
        return lows[is_reversed], highs[is_reversed], z[is_reversed]

    def _culprit(self, condition: Condition, low: int, high: int) -> int:
        """Of the axes on which two designs differ, the one whose step alone is predicted to do the most harm."""
        start, end = self._grid.places[[low, high]]
        axes = np.flatnonzero(start != end)
        alone = axes[:, None] == np.arange(len(start))
        up, down = self._grid.find(np.where(alone, end, start)), self._grid.find(np.where(alone, start, end))
        means = condition.means
        harm = np.where(up == NONE, 0, means[up] - means[low]) + np.where(down == NONE, 0, means[high] - means[down])
        return int(axes[harm.argmax()])
