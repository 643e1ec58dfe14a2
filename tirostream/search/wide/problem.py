"""What a search of a space works on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...aliases import Bools, Floats, Ints, Label
from ...goals import SingleChoice
from ...inference.evidence import Evidence
from ...space.met import SpaceDesigns
from ...space.space import Geometry
from ..constants import LAST_SHARE
from ..readings import fair_counts
from . import constants


@dataclass(frozen=True, eq=False)
class Problem:
    """A *row* is a simulated design's place in the evidence. Later designs have later rows."""

    designs: SpaceDesigns
    evidence: Evidence
    goal: SingleChoice
    barred: frozenset[Label]  # the designs that are excluded
    helps: Ints  # for each knob: 1 if more is said to help every target, -1 if fewer is, and else 0
    start: Sequence[Label]
    first_step: int  # the replications that a step is first given
    error: float  # that a stop may have
    room: float  # the replications that are left of the budget

    @property
    def geometry(self) -> Geometry:
        return self.designs.geometry

    @property
    def knobs(self) -> int:
        return len(self.geometry.axes)

    @cached_property
    def points(self) -> Floats:
        """(row, knob)"""
        return np.reshape(list(map(self.designs.point, self.evidence.labels)), (-1, self.knobs))

    @cached_property
    def rows(self) -> dict[Label, int]:
        return {label: row for row, label in enumerate(self.evidence.labels)}

    @cached_property
    def counts(self) -> Floats:
        """(case, row): replications."""
        return fair_counts(self.evidence)

    @cached_property
    def is_read(self) -> Bools:
        """For each row, whether it has values of every output that the question is about, in every case."""
        has_values = [
            [tail.count > 0 for tail in each.tails] for each in (*self.evidence.targets, *self.evidence.leads)
        ]
        return np.asarray(np.all(has_values, axis=0) & self.counts.all(axis=0))

    @cached_property
    def spent(self) -> float:
        """The replications so far, in the mean over the cases."""
        return float(self.counts.sum()) / len(self.counts)

    @property
    def is_ending(self) -> bool:
        """Whether so little of the budget is left that the pick comes first."""
        return bool(self.room <= LAST_SHARE * (self.room + self.counts.sum()) < np.inf)

    def centre_runs(self, spent: float) -> int:
        """What a design needs to be the centre, once so much is spent. A finer search leaves less to luck."""
        rounds = spent / (self.first_step * max(self.knobs, constants.FEWEST_KNOBS))
        return round(self.first_step * max(constants.CENTRE_LOOKS, constants.CENTRE_GROWTH * math.sqrt(rounds)))

    @cached_property
    def well_run(self) -> Ints:
        """The rows that may be the centre, or the pick."""
        counts = np.where(self.is_read, self.counts.min(axis=0), 0)
        may_be_chosen = np.isfinite(self.goal.precedence(self.evidence.costs))
        if (counts * may_be_chosen).any():
            counts = counts * may_be_chosen
        return np.flatnonzero((counts > 0) & (counts >= min(self.centre_runs(self.spent), counts.max(initial=0))))

    @cached_property
    def risks(self) -> Floats:
        """For each row, as observed. They order designs of equal cost."""
        evidence = self.evidence
        return np.nan_to_num([evidence.measure.standard(tail) if tail.count else np.inf for tail in evidence.tails])

    def rivals_of(self, pick: int | None) -> Bools:
        """For each row, whether it would overturn this pick by being safe."""
        costs = self.evidence.costs
        rivals = self.goal.rivals(costs, None if pick is None else costs[pick]).overturning
        return np.asarray(rivals & (np.arange(len(costs)) != pick))

    def is_lost(self, label: Label) -> bool:
        """Whether it failed, or has had its runs and still lacks an output."""
        row = self.rows.get(label)
        if row is None:
            return label in self.barred
        return not self.is_read[row] and self.counts[:, row].min() >= self.centre_runs(0)
