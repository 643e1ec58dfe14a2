"""The order that the user stated, as far as the runs bear it out."""

from typing import NamedTuple

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..space.grid import NONE
from .condition import Condition
from .problem import Problem

# A step that should help has done harm beyond the target's tolerance. That is looked into from the first of these
# numbers of standard errors. It is believed from the second, which chance passes in about one of 4,000 pairs.
SUSPECT, BELIEVED = 2.0, 3.5
PATIENCE = 4  # a suspicion is let go once both designs are this many times well run
MOST_COMPARED = 500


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
        self._suspected: list[Reversal] = []
        for target, condition in enumerate(targets):
            if self.directions[target].any():
                self._check(target, condition)

    def _check(self, target: int, condition: Condition) -> None:
        """Compare every two simulated designs that the order ranks."""
        grid, readings, directions = self._grid, condition.readings, self.directions[target]
        known = np.argsort(-readings.counts, kind="stable")[:MOST_COMPARED]
        positions = condition.positions[known]
        lows, highs = (known[each] for each in np.nonzero(grid.is_below(positions, positions, directions)))
        harm = readings.scores[highs] - readings.scores[lows] - condition.allowed
        z = harm / np.sqrt(readings.variances[lows] + readings.variances[highs] + 1e-12)
        # The surface knows better than two readings what is luck, so it must see the harm too.
        predicted = condition.means[condition.positions[highs]] - condition.means[condition.positions[lows]]
        reversals = (z > SUSPECT) & (predicted > condition.allowed)
        lows, highs, z = lows[reversals], highs[reversals], z[reversals]
        runs = np.minimum(readings.counts[lows], readings.counts[highs]) / self._problem.well_run
        changed = grid.places[condition.positions[lows]] != grid.places[condition.positions[highs]]
        # First those that may be believed, and of them those that leave the least doubt about the axis.
        for pair in np.lexsort((-z, changed.sum(axis=1), (z < BELIEVED) | (runs < 1))):
            if not directions[changed[pair]].all():  # an axis that was dropped explains it
                continue
            low, high = condition.positions[[lows[pair], highs[pair]]].tolist()
            if z[pair] >= BELIEVED and runs[pair] >= 1 and condition.is_shown_worse(highs[pair], lows[pair]):
                self.contradicted.append(Reversal(target, self._culprit(condition, low, high), low, high))
                directions[self.contradicted[-1].axis] = 0
            elif runs[pair] < PATIENCE:
                self._suspected.append(Reversal(target, self._culprit(condition, low, high), low, high))
                return

    def _culprit(self, condition: Condition, low: int, high: int) -> int:
        """Of the axes on which two designs differ, the one whose step alone is predicted to do the most harm."""
        start, end = self._grid.places[[low, high]]
        axes = np.flatnonzero(start != end)
        alone = axes[:, None] == np.arange(len(start))
        up, down = self._grid.find(np.where(alone, end, start)), self._grid.find(np.where(alone, start, end))
        means = condition.means
        harm = np.where(up == NONE, 0, means[up] - means[low]) + np.where(down == NONE, 0, means[high] - means[down])
        return int(axes[harm.argmax()])

    def inherited(self, target: int, chances: Floats) -> Floats:
        """For each design, the least of ``chances`` over itself and the designs that it can do no better than."""
        if not self.directions[target].any():
            return chances
        least, left = chances.copy(), np.arange(self._grid.size)
        witnesses = np.argsort(chances, kind="stable")[: np.count_nonzero(chances < 1)]
        for start in range(0, len(witnesses), 32):  # the surest first, so a design that has one needs no other
            group = witnesses[start : start + 32]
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

    def checks(self, anchor: int, counts: Floats) -> list[int]:
        """Designs whose runs would test the order: those under suspicion, and one on each axis through ``anchor``.

        A test from another of the three best known designs will do, so that a late change of the pick repeats none.
        """
        wanted = [min(each.low, each.high, key=counts.__getitem__) for each in self._suspected]
        known = np.flatnonzero(counts >= self._problem.well_run)
        known = known[np.argsort(-counts[known], kind="stable")[:3]]
        for axis, steps in enumerate(self.directions.T):
            if steps.any():
                ends = np.array([self._far_end(each, axis, int(steps[steps != 0][0])) for each in (anchor, *known)])
                if ends[0] != NONE and not counts[ends[ends != NONE]].any():
                    wanted.append(int(ends[0]))
        return list(dict.fromkeys(wanted))

    def _far_end(self, position: int, axis: int, step: int) -> int:
        """The best design on the axis through this one or, if it is that itself, the next best."""
        line: Ints = self._grid.line(position, axis)[::step]
        others = line[(line != position) & self._problem.usable[line]]
        return int(others[-1]) if len(others) else NONE
