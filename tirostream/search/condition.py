"""One thing that a design must do to overturn the pick: keep a target's limit, or have less risk."""

from functools import cached_property

import numpy as np

from ..aliases import Floats, Ints
from ..goals.claims import at_most
from ..inference.evidence import Evidence, Measured
from ..inference.observed import TAIL_OF_INTERVAL
from ..inference.risks import ObservedRisks
from ..space.grid import Grid
from .readings import Scale, read
from .surface import Surface


class Condition:
    """The prediction of a measure for every design, as a score that is 0 at the limit.

    ``evidence`` is about that measure, and ``simulated`` has the positions of its designs.
    """

    def __init__(self, grid: Grid, simulated: Ints, evidence: Evidence, scale: Scale, tolerance: float) -> None:
        self._evidence, self.readings = evidence, read(evidence, scale)
        self.positions = simulated[self.readings.rows]
        self.surface = Surface(grid, self.positions, self.readings)
        self.means, self.errors = self.surface.predict()
        self._origin = 0.0
        self.safe, self.allowed = (scale.score(scale.bound + side * tolerance).item() for side in (-1, 1))

    def compare_with(self, anchor: int) -> None:
        """Take the limit to be this design's own value, which is itself uncertain."""
        self._origin = self.means[anchor]
        self.means, self.errors = self.surface.predict(anchor)

    def chance_below(self, score: float, positions: Ints | None = None) -> Floats:
        from scipy.special import ndtr

        which = slice(None) if positions is None else positions
        chances: Floats = ndtr((score - self.means[which]) / self.errors[which])
        return chances

    @cached_property
    def chance_safe(self) -> Floats:
        return self.chance_below(self.safe)

    @cached_property
    def chance_by_reading(self) -> Floats:
        """For each design, that it is safe by its own reading alone, if that is within the limit; else 0."""
        from scipy.special import ndtr

        readings, chances = self.readings, np.zeros(len(self.means))
        z = (self.safe - readings.scores + self._origin) / np.sqrt(readings.variances + 1e-12)
        chances[self.positions] = ndtr(z) * (readings.scores <= self._origin)
        return chances

    def is_shown_worse(self, reading: int, other: int) -> bool:
        """By the two designs' own runs, which allows for a bad run that only one of them has had."""
        tails = tuple(self._evidence.summaries[row] for row in self.readings.rows[[other, reading]])
        risks = ObservedRisks(self._evidence.about(Measured(self._evidence.measure, tails)))
        return risks.contrasts(at_most(0, 1)).violation.item() <= TAIL_OF_INTERVAL


def jointly(chances: Floats) -> Floats:
    """That all conditions hold, from a row of chances for each.

    Their errors may be independent, or be one and the same. This is the geometric mean of the two answers.
    """
    joint: Floats = np.sqrt(chances.prod(axis=0) * chances.min(axis=0, initial=1))
    return joint
