"""What alternatives gain from sharing replications, measured from their influences and never assumed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from .influence import Influence

CHANCE = 2.0  # a squared correlation loses this many times what chance alone would give it
DISCORDANT = 0.1  # imagined replications, as influential as any, in which the two alternatives disagree
_NO_INFLUENCE = Influence(np.empty(0), np.empty(0), np.empty(0), np.empty(0), 1.0)


class Pairing(NamedTuple):
    """How each alternative stands to one of them, the *pivot*. All are 0 where no replication is shared."""

    correlation: Floats  # of the influences of one replication
    shared: Floats  # the number of replications that both have
    nested: Floats  # the share of this one's replications in which the pivot's influence is known
    luck: Floats  # how much worse the pivot did in those than in all, in standard errors


class Pairs:
    """The influences of all alternatives end to end, so that one pass compares them all with a pivot."""

    def __init__(self, influences: Sequence[Influence | None]) -> None:
        self._each = [_NO_INFLUENCE if each is None else each for each in influences]
        self._known: dict[int, Pairing] = {}
        numbers, values, covered, told, replications = zip(*self._each, strict=True)
        self.replications = np.array(replications, dtype=np.float64)
        self._numbers, self._values = np.concatenate(numbers), np.concatenate(values)
        self._covered, self._told = np.concatenate(covered), np.concatenate(told)
        positions = np.arange(len(influences))
        self._owners = positions.repeat([len(each) for each in numbers])
        self._covered_by = positions.repeat([len(each) // 2 for each in covered])
        self._told_by = positions.repeat([len(each) // 2 for each in told])
        self.known_replications = self._sums(self._covered_by, self._covered[1::2] - self._covered[::2])

    def around(self, pivot: int) -> Pairing:
        if pivot not in self._known:
            self._known[pivot] = self._compare(pivot)
        return self._known[pivot]

    def _sums(self, owners: np.ndarray, values: Floats) -> Floats:
        return np.bincount(owners, values, len(self._each)).astype(np.float64, copy=False)

    def _compare(self, pivot: int) -> Pairing:
        numbers, values, covered, told, _ = self._each[pivot]
        if not len(numbers):
            return Pairing(*np.zeros((4, len(self._each))))
        count = self._sums(self._covered_by, _overlaps(self._covered, covered))
        # Sums over the replications that both cover: x is each alternative's influence, and y the pivot's.
        x = self._values * (covered.searchsorted(self._numbers, "right") & 1)
        match = np.minimum(numbers.searchsorted(self._numbers), len(numbers) - 1)
        y = values[match] * (numbers[match] == self._numbers)
        squares = x * x
        sum_x, sum_xx, sum_xy, sum_x4 = (self._sums(self._owners, each) for each in (x, squares, x * y, squares**2))
        running = np.zeros((3, len(values) + 1))
        np.cumsum([values, values**2, values**4], axis=1, out=running[:, 1:])
        ends = running[:, numbers.searchsorted(self._covered)]
        sum_y, sum_yy, sum_y4 = (self._sums(self._covered_by, each) for each in ends[:, 1::2] - ends[:, ::2])

        size = np.maximum(count, 1)
        scatter = (sum_xx - sum_x**2 / size) * (sum_yy - sum_y**2 / size)
        usable = (count > 3) & (scatter > 1e-12 * sum_xx * sum_yy)
        raw = np.where(usable, (sum_xy - sum_x * sum_y / size) / np.sqrt(scatter), 0.0)
        effective = np.fmax(sum_xx**2 / sum_x4, sum_yy**2 / sum_y4)
        strength = np.sqrt(np.maximum(raw**2 - CHANCE * np.maximum(1 - raw**2, 0) / size, 0))
        correlation = np.where(strength > 0, np.sign(raw) * strength * effective / (effective + DISCORDANT), 0.0)
        correlation[pivot] = 1

        mean, mean_square = running[:2, -1] / count[pivot]
        luck = (sum_y - count * mean) / np.sqrt(size * (mean_square - mean**2))
        shared = self._sums(self._told_by, _overlaps(self._told, told))
        return Pairing(correlation, shared, count / self.replications, np.where(np.isfinite(luck), luck, 0.0))


def _overlaps(stretches: Floats, bounds: Floats) -> Floats:
    """How many numbers of the set ``bounds`` lie in each stretch. Both alternate starts and ends."""
    below = np.zeros(len(bounds))
    below[1::2] = bounds[1::2] - bounds[::2]
    passed = np.interp(stretches, bounds, below.cumsum())
    overlaps: Floats = passed[1::2] - passed[::2]
    return overlaps
