"""The largest single losses with their replication numbers, from which pairing is measured.

How closely two alternatives move together is a property of the simulator, so the first replications can speak for
all. The largest losses are kept of the first 2^13, 2^17 and 2^21 replications. A target in the body finds its losses
in an early stage, and a far one in a late stage.
"""

import math
from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from .numbers import Numbers

KEPT = 8192
HORIZONS = (2**13, 2**17, 2**21)


class Largest(NamedTuple):
    """Every loss above ``floor`` of some replications, in no order."""

    numbers: Floats
    losses: Floats
    floor: float

    def plus(self, numbers: Floats | int, losses: Floats) -> "Largest":
        """With more replications: those of ``numbers``, or consecutive ones from there."""
        above = np.flatnonzero(losses > self.floor)
        fresh = numbers[above] if isinstance(numbers, np.ndarray) else numbers + above
        grown = Largest(np.concatenate([self.numbers, fresh]), np.concatenate([self.losses, losses[above]]), self.floor)
        return grown.trimmed() if len(grown.losses) > 2 * KEPT else grown

    def trimmed(self) -> "Largest":
        if len(self.losses) <= KEPT:
            return self
        floor = float(np.partition(self.losses, -KEPT - 1)[-KEPT - 1])
        above = np.flatnonzero(self.losses > floor)
        return Largest(self.numbers[above], self.losses[above], floor)


class Stage(NamedTuple):
    largest: Largest
    covered: Numbers  # the replications that they are the largest of


_NONE = Largest(np.empty(0), np.empty(0), -math.inf)


class NumberedLosses(NamedTuple):
    """An immutable store of bounded size."""

    stages: tuple[Stage, ...] = ()  # one for each horizon that has been reached
    growing: Largest = _NONE  # of all replications so far, until the last horizon
    seen: int = 0

    @property
    def is_full(self) -> bool:
        return len(self.stages) == len(HORIZONS)

    def plus_scattered(self, pairs: Floats, told: Numbers) -> "NumberedLosses":
        """With a few rows of (number, loss), after which the numbers are ``told``."""
        if self.is_full or not len(pairs):
            return self
        return self._grown(self.growing.plus(pairs[:, 0], pairs[:, 1]), len(pairs), told)

    def plus_consecutive(self, first: int, losses: Floats, before: Numbers) -> "NumberedLosses":
        """With the replications from ``first`` on, which follow those ``before``."""
        store, taken = self, 0
        while taken < len(losses) and not store.is_full:
            piece = losses[taken : taken + HORIZONS[len(store.stages)] - store.seen]
            growing = store.growing.plus(first + taken, piece)
            taken += len(piece)
            store = store._grown(growing, len(piece), before.plus(first, taken))
        return store

    def stages_with(self, pairs: Floats, told: Numbers) -> tuple[Stage, ...]:
        """All stages, the longest last, with rows of (number, loss) that are still in a buffer."""
        if self.is_full:
            return self.stages
        return *self.stages, Stage(self.growing.plus(pairs[:, 0], pairs[:, 1]), told)

    def _grown(self, growing: Largest, added: int, told: Numbers) -> "NumberedLosses":
        seen = self.seen + added
        if seen < HORIZONS[len(self.stages)]:
            return NumberedLosses(self.stages, growing, seen)
        stages = (*self.stages, Stage(growing.trimmed(), told))
        return NumberedLosses(stages, stages[-1].largest if len(stages) < len(HORIZONS) else _NONE, seen)
