"""The geometry of the designs: which are alike, which are next to each other, and which has more of what."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..aliases import Bools, Floats, Ints

NONE = -1  # in place of a position


class Grid:
    """Designs go by position. Any part of a full grid will do."""

    def __init__(self, levels: Sequence[Sequence[Any]], places: Ints, is_ordered: Sequence[bool]) -> None:
        self.places, self.is_ordered = places, is_ordered
        self.size, self.sizes = len(places), np.array([len(each) for each in levels])
        self.varied = np.flatnonzero(self.sizes > 1).tolist()
        self._coordinates = list(map(_coordinates, levels, self.is_ordered))
        # The levels' mixed-radix number would overflow for a sparse grid, so a design's key is a hash of them.
        self._radices = np.random.default_rng(0).integers(2**63, size=len(self.sizes))
        keys = self.places @ self._radices
        self._by_key = keys.argsort()
        self._keys = keys[self._by_key]
        self._neighbours: dict[tuple[int, int], Ints] = {}
        self._scattered: dict[int, Ints] = {}

    def find(self, places: Ints) -> Ints:
        """The positions of the designs with these (design, axis) levels, or ``NONE``."""
        found = self._by_key[np.minimum(self._keys.searchsorted(places @ self._radices), self.size - 1)]
        return np.where((self.places[found] == places).all(axis=1), found, NONE)

    def neighbours(self, axis: int, step: int) -> Ints:
        """For each design, the one that is ``step`` levels further on an axis, or ``NONE``."""
        if (axis, step) not in self._neighbours:
            self._neighbours[axis, step] = self.find(self.places + step * (np.arange(len(self.sizes)) == axis))
        return self._neighbours[axis, step]

    def beside(self, position: int) -> Ints:
        """The designs that are one level from this one, on one axis whose levels are in order."""
        steps = np.eye(len(self.sizes), dtype=np.int64)[list(self.is_ordered)]
        found = self.find(self.places[position] + np.vstack([-steps, steps]))
        return np.extract(found != NONE, found)

    def line(self, position: int, axis: int) -> Ints:
        """The designs that differ from one on this axis alone, with it, by ascending level."""
        places = np.repeat(self.places[[position]], self.sizes[axis], axis=0)
        places[:, axis] = np.arange(len(places))
        found = self.find(places)
        return np.extract(found != NONE, found)

    def levels_of(self, positions: Ints, axis: int) -> tuple[Ints, Ints]:
        """Few levels that cover these designs, and each design's index into them. That keeps a table small."""
        levels = self.places[positions, axis]
        return (
            (np.arange(self.sizes[axis]), levels)
            if self.sizes[axis] < len(levels)
            else (levels, np.arange(len(levels)))
        )

    def similarity(self, axis: int, levels: Ints, others: Ints, length: float) -> Floats:
        """(level, other): Matérn's correlation of order 3/2. At a length of 0, or in no order, levels are strangers."""
        distances = np.abs(self._coordinates[axis][levels, None] - self._coordinates[axis][others])
        if not (length and self.is_ordered[axis]):
            return np.asarray(distances == 0, dtype=np.float64)
        scaled = math.sqrt(3) * distances / length
        similarities: Floats = (1 + scaled) * np.exp(-scaled)
        return similarities

    def is_below(self, lows: Ints, highs: Ints, directions: Ints) -> Bools:
        """(low, high): whether ``low`` has no more of anything that helps, and is the same on the other axes."""
        below = np.ones((len(lows), len(highs)), dtype=bool)
        for axis in self.varied:
            levels, which = self.levels_of(lows, axis)
            gains = self.places[highs, axis] - levels[:, None]
            below &= (gains * directions[axis] >= 0 if directions[axis] else gains == 0)[which]
        return below

    def spread(self, count: int, directions: Ints, among: Bools) -> list[int]:
        """Up to ``count`` designs that fill the grid evenly, but lean toward more of what helps."""
        from scipy.stats.qmc import LatinHypercube

        points = LatinHypercube(len(self.sizes), scramble=False, seed=0).random(count)
        points = np.where(directions > 0, np.sqrt(points), np.where(directions < 0, 1 - np.sqrt(points), points))
        return self._nearest(points, among)

    def scattered(self, count: int) -> Ints:
        """Up to ``count`` designs from all over, by Halton's sequence, so that a larger count has the same first."""
        from scipy.stats.qmc import Halton

        if count not in self._scattered:
            points = Halton(len(self.sizes), seed=0).random(count)
            self._scattered[count] = np.array(self._nearest(points, np.ones(self.size, dtype=bool)))
        return self._scattered[count]

    def _nearest(self, points: Floats, among: Bools) -> list[int]:
        """A design of its own for each point of the unit cube, for as long as there are any."""
        free, chosen = np.flatnonzero(among), []
        centres = (self.places[free] + 0.5) / self.sizes
        squares = (centres**2).sum(axis=1)
        for point in points[: len(free)]:
            nearest = (squares - 2 * centres @ point).argmin()
            chosen.append(int(free[nearest]))
            squares[nearest] = np.inf
        return chosen


def _coordinates(levels: Sequence[Any], is_ordered: bool) -> Floats:
    """From 0 to 1: halfway between the levels' ranks and their logarithms, as 1 to 2 is a longer step than 8 to 9."""
    ranks = np.linspace(0, 1, len(levels))
    if not is_ordered or len(levels) < 3:
        return ranks
    values = np.array(levels, dtype=np.float64)
    logs = np.log(values if values[0] > 0 else values - values[0] + (values[1] - values[0]))
    logs = (logs - logs[0]) / (logs[-1] - logs[0])
    return (ranks + logs) / 2 if np.isfinite(logs).all() else ranks
