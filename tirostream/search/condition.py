"""One thing that a design must do to overturn the pick: keep a target's limit, or have less risk."""

import copy
from functools import cached_property
from typing import Self

import numpy as np

from ..aliases import Floats, Ints
from ..goals.claims import at_most
from ..inference.evidence import Evidence, Measured
from ..inference.observed import TAIL_OF_INTERVAL
from ..inference.risks import ObservedRisks
from ..space.grid import Grid
from . import constants
from .readings import read
from .scale import Scale
from .surface import Surface

_LEAST_MARGIN = 1e-9  # in scores. One on the wrong side takes, in effect, for ever
_TINY = 1e-12  # a variance, for a reading that has none


class Condition:
    """The prediction of a measure for every design, as a score that is 0 at the limit.

    ``evidence`` is about that measure in one ``case``, and ``simulated`` has the indices of its designs.
    """

    def __init__(self, grid: Grid, simulated: Ints, evidence: Evidence, scale: Scale, tolerance: float) -> None:
        self._evidence, self.case = evidence, evidence.leads[0].case
        self.readings = read(evidence, scale)
        self.designs = simulated[self.readings.rows]
        self.surface = Surface(grid, self.designs, self.readings)
        self.means, self.errors = self.surface.predict()
        self._origin = 0.0
        self.safe = scale.score(scale.bound - tolerance).item()
        self.allowed = scale.score(scale.bound + tolerance).item()

    def against(self, pick: int, worst: "Condition") -> Self:
        """With the limit at the pick's own value in its ``worst`` case, which is itself uncertain."""
        moved = copy.copy(self)
        moved._origin = worst.means.item(pick)  # noqa: SLF001 (a copy of this object)
        if worst is self:
            moved.means, moved.errors = self.surface.predict(pick)
        else:
            moved.means, moved.errors = self.means - worst.means[pick], np.hypot(self.errors, worst.errors[pick])
        return moved

    def chance_below(self, score: float, designs: Ints | None = None) -> Floats:
        from scipy.special import ndtr

        which = slice(None) if designs is None else designs
        chances: Floats = ndtr((score - self.means[which]) / self.errors[which])
        return chances

    @cached_property
    def chance_safe(self) -> Floats:
        return self.chance_below(self.safe)

    @cached_property
    def chance_by_reading(self) -> Floats:
        """For each design, that it is safe by its own reading alone, if that is within the limit; else 0."""
        from scipy.special import ndtr

        scores, chances = self.readings.scores - self._origin, np.zeros(len(self.means))
        chances[self.designs] = ndtr((self.safe - scores) / np.sqrt(self.readings.variances + _TINY)) * (scores <= 0)
        return chances

    def given_score_of(self, anchor: int, designs: Ints, nodes: Floats) -> Floats:
        """(node, design): the factor on each chance to be safe, if the anchor is so many standard errors off."""
        from scipy.special import ndtr

        loadings = self.surface.covariance(designs, np.array([anchor]))[:, 0] / (
            self.errors[designs] * self.errors[anchor]
        )
        loadings = np.clip(loadings, 0, constants.MOST_SHARED)
        z = (self.safe - self.means[designs]) / self.errors[designs]
        factors: Floats = ndtr((z - np.outer(nodes, loadings)) / np.sqrt(1 - loadings**2)) / self.chance_safe[designs]
        return factors

    def runs_for(self, z: float, margins: Floats, counts: Floats) -> Floats:
        """The further replications until designs with ``counts`` are z standard errors from a bound: (z·σ/margin)².

        Under ``stratify`` the sorter's runs count too, and by Neyman's allocation the two deviations add.
        """
        sorted_runs = self._evidence.sorted
        deviation = self.readings.noise + self.readings.of_strata * sorted_runs**0.5
        further: Floats = (z * deviation / np.maximum(margins, _LEAST_MARGIN)) ** 2 - counts - sorted_runs
        return np.maximum(further, 0)

    def harm(self, lows: Ints, highs: Ints) -> Floats:
        """For pairs of readings, the standard errors by which ``highs`` are worse, beyond the tolerance."""
        scores, variances = self.readings.scores, self.readings.variances
        z: Floats = (scores[highs] - scores[lows] - self.allowed) / np.sqrt(variances[lows] + variances[highs] + _TINY)
        return z

    def is_shown_worse(self, reading: int, other: int) -> bool:
        """By the two designs' own runs, which allows for a bad run that only one of them has had."""
        tails = tuple(self._evidence.summaries[row] for row in self.readings.rows[[other, reading]])
        risks = ObservedRisks(self._evidence.about(Measured(self._evidence.measure, tails)))
        return risks.contrasts(at_most(0, 1)).violation.item() <= TAIL_OF_INTERVAL


def jointly(chances: list[Floats] | Floats, designs: int) -> Floats:
    """That all conditions hold, from a row of chances for each, with an entry for each of so many designs.

    Their errors may be independent, or be one and the same. This is the geometric mean of the two answers.
    """
    rows = np.reshape(chances, (len(chances), designs))
    joint: Floats = np.sqrt(rows.prod(axis=0) * rows.min(axis=0, initial=1))
    return joint
