"""The order that the user stated, as far as the runs bear it out."""

from typing import NamedTuple

import numpy as np

from ..aliases import Bools, Floats, Ints
from .condition import Condition
from .grid import NONE, Grid

# A step that should help has done harm beyond the target's tolerance. It is looked into from the first of these numbers
# of standard errors, and believed from the second, which chance passes in about one of 4,000 pairs.
SUSPECT, BELIEVED = 2.0, 3.5
FEWEST_TO_BELIEVE, MOST_TO_SUSPECT = 3, 12  # times the warm-up, for each of the two designs
MOST_COMPARED = 500


class Reversal(NamedTuple):
    """``high`` has more of what should help than ``low`` has, and did worse on a target."""

    target: int
    axis: int
    low: int
    high: int


class Order:
    """``stated`` is (target, axis): 1 where more is said to help, -1 where fewer is, and else 0."""

    def __init__(self, grid: Grid, stated: Ints, conditions: list[Condition], warmup: int) -> None:
        self._grid, self.directions = grid, stated * (grid.sizes > 1)
        self.contradicted: list[Reversal] = []
        self.suspected: list[Reversal] = []
        for target, condition in enumerate(conditions):
            self._check(target, condition, warmup)

    def _check(self, target: int, condition: Condition, warmup: int) -> None:
        grid, readings, directions = self._grid, condition.readings, self.directions[target]
        if not directions.any():
            return
        rows = np.argsort(-readings.counts, kind="stable")[:MOST_COMPARED]
        positions = condition.positions[rows]
        lows, highs = (rows[each] for each in np.nonzero(grid.is_below(positions, positions, directions)))
        harm = readings.scores[highs] - readings.scores[lows] - condition.allowed
        z = harm / np.sqrt(readings.variances[lows] + readings.variances[highs] + 1e-12)
        fewer = np.minimum(readings.counts[lows], readings.counts[highs]) / warmup
        believed = (z > BELIEVED) & (fewer >= FEWEST_TO_BELIEVE)
        pairs = np.flatnonzero(believed | ((z > SUSPECT) & (fewer < MOST_TO_SUSPECT)))
        ends = condition.positions[np.array([lows, highs]).T]
        changed = grid.places[ends[:, 0]] != grid.places[ends[:, 1]]
        # Those that are believed come first, and of them those that leave the least doubt about the axis.
        for pair in pairs[np.lexsort((-z[pairs], changed[pairs].sum(axis=1), ~believed[pairs]))]:
            if directions[changed[pair]].all():  # or else an axis that was dropped explains it
                low, high = ends[pair].tolist()
                reversal = Reversal(target, self._culprit(condition, low, high), low, high)
                if not believed[pair]:
                    self.suspected.append(reversal)
                    return
                self.contradicted.append(reversal)
                directions[reversal.axis] = 0

    def _culprit(self, condition: Condition, low: int, high: int) -> int:
        """Of the axes on which two designs differ, the one whose step alone is predicted to do the most harm."""
        start, end = self._grid.places[[low, high]]
        axes = np.flatnonzero(start != end)
        alone = axes[:, None] == np.arange(len(start))
        up, down = self._grid.find(np.where(alone, end, start)), self._grid.find(np.where(alone, start, end))
        means = condition.means
        harm = np.where(up == NONE, 0, means[up] - means[low]) + np.where(down == NONE, 0, means[high] - means[down])
        return int(axes[harm.argmax()])

    @property
    def common(self) -> Ints:
        """For each axis, the direction that helps every target, or 0."""
        agreed: Ints = self.directions[:1].sum(axis=0) * (self.directions == self.directions[:1]).all(axis=0)
        return agreed

    def inherited(self, target: int, witnesses: Ints, chances: Floats) -> Floats:
        """For every design, the least of the chances of those ``witnesses`` that it can do no better than; else 1."""
        least, left = np.ones(self._grid.size), np.arange(self._grid.size)
        if not self.directions[target].any():
            least[witnesses] = chances
            return least
        order = chances.argsort(kind="stable")
        for group in np.array_split(order, -(-len(order) // 32)) if len(order) else ():
            below = self._grid.is_below(left, witnesses[group], self.directions[target])
            found = below.any(axis=1)
            least[left[found]] = chances[group][below[found].argmax(axis=1)]
            left = left[~found]
        return least

    def steps_up(self) -> list[Ints]:
        """For each axis that helps every target, each design's next better neighbour."""
        return [self._grid.neighbours(axis, step) for axis, step in enumerate(self.common.tolist()) if step]

    def maximal(self, designs: Bools) -> Bools:
        """Those of a set that have no better neighbour in it. If any design of the set is safe, one of these is."""
        top, padded = designs.copy(), np.append(designs, False)
        for neighbours in self.steps_up():
            top &= ~padded[neighbours]
        return top

    def below_any(self, designs: Bools) -> Bools:
        """These, and all from which steps that help lead to one of them."""
        reached = np.append(designs, False)
        for neighbours in self.steps_up() * 2:
            jumps = np.append(neighbours, NONE)
            while (jumps != NONE).any():  # each pass doubles the steps
                reached, jumps = reached | reached[jumps], jumps[jumps]
        return reached[:-1]

    def trials(self, anchor: int, known: Ints, simulated: Ints, usable: Bools) -> list[int]:
        """Designs that would test the order near ``anchor``: its furthest better one on each axis that lacks a test.

        An axis has had one if a ``known`` design and a ``simulated`` one differ on it alone, up to its better end.
        """
        wanted = []
        for axis in np.flatnonzero(self.directions.any(axis=0)).tolist():
            step = int(self.directions[:, axis][self.directions[:, axis] != 0][0])
            ends = [self._far_end(each, axis, step, usable) for each in (anchor, *known.tolist())]
            if ends[0] != NONE and not np.isin(ends, simulated).any():
                wanted.append(ends[0])
        return wanted

    def _far_end(self, position: int, axis: int, step: int, usable: Bools) -> int:
        """The best design on the axis through this one or, if it is that itself, the next."""
        line = self._grid.line(position, axis)[::step]
        others = line[(line != position) & usable[line]]
        return int(others[-1]) if len(others) else NONE
