"""Where a search stands: its pick, the designs that threaten it, and how likely it is to be wrong."""

from functools import cached_property

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..goals.claims import at_most
from ..inference import rare
from ..inference.evidence import Evidence
from ..inference.inference import Inference
from ..inference.observed import observe
from .condition import Condition, jointly
from .eligible import eligible
from .order import Order
from .problem import Problem
from .readings import Readings, Scale
from .surface import Surface

DOUBT = 0.1  # the prior chance that a stated order is false, or that the surface is, where the runs do not yet show it


class Survey:
    """Designs go by their position in the grid. ``simulated`` has those of the evidence, whose places are *rows*."""

    def __init__(self, problem: Problem, simulated: Ints, evidence: Evidence, inference: Inference) -> None:
        self.problem, self.simulated, self._evidence, self._inference = problem, simulated, evidence, inference
        grid = problem.grid
        self.counts = np.zeros(grid.size)
        self.counts[simulated] = evidence.spent
        self.targets = [
            Condition(grid, simulated, each.evidence, Scale.around(*each.limit, each.observed), each.limit.tolerance)
            for each in inference.tests
        ]
        self.order = Order(problem, self.targets)
        self.misses: Floats = 1 - (1 - self._own_chances(above=True)).prod(axis=0)
        """For each row, the chance that the design may not be chosen, by its own runs."""
        self.conditions = list(self.targets)
        """What a rival must do to overturn the pick. Without costs, the last is to have less risk."""
        self.row = self._choose()
        self.pick = None if self.row is None else int(simulated[self.row])
        """``None`` if no design seems to meet the targets."""
        self.rivals = problem.rivals_of(self.pick)

    def _own_chances(self, *, above: bool) -> Floats:
        """(target, row): the chance that the true value is beyond the tolerance on that side.

        Where the observed value is, the chance is too large to be of use, and is taken to be 1 without the work.
        """
        tests, side = self._inference.tests, 1 if above else -1
        chances = np.ones((len(tests), len(self.simulated)))
        is_beyond = [side * (each.observed - each.limit.bound) > each.limit.tolerance for each in tests]
        for target, test in enumerate(tests):
            rows = np.flatnonzero(~(np.any(is_beyond, axis=0) if above else is_beyond[target]))
            chances[target, rows] = test.chances(rows, test.limit.tolerance, above=above)
        return chances

    def _choose(self) -> int | None:
        problem, evidence = self.problem, self._evidence
        rarest = rare.rarest(evidence, evidence.summaries[0])
        rows = np.flatnonzero(eligible(problem, self.targets, self.simulated, evidence.spent, self.misses, rarest))
        if problem.costs is None:
            return self._least_risk(rows)
        return int(rows[np.lexsort((self.misses[rows], problem.costs[self.simulated[rows]]))[0]]) if len(rows) else None

    def _least_risk(self, rows: Ints) -> int | None:
        """Also makes a risk below that design's one more condition."""
        values = np.array([each.value for each in observe(self._evidence.measure, self._evidence.summaries)])
        if not len(rows := rows[np.isfinite(values[rows])]):
            return None
        scale = Scale.above_least(float(values[rows].min()), self._evidence.tolerance, values)
        risk = Condition(self.problem.grid, self.simulated, self._evidence, scale, self._evidence.tolerance)
        row = int(rows[(risk.means + risk.errors / 2)[self.simulated[rows]].argmin()])  # of equals, the better known
        risk.compare_with(int(self.simulated[row]))
        self.conditions.append(risk)
        return row

    @cached_property
    def anchor(self) -> int:
        """The pick or, without one, the nearest miss."""
        return int(self.simulated[self.worst_scores.argmin()]) if self.pick is None else self.pick

    @cached_property
    def worst_scores(self) -> Floats:
        """For each row, the predicted score on the target that it does worst on."""
        scores = np.reshape([each.means[self.simulated] for each in self.targets], (-1, len(self.simulated)))
        worst: Floats = scores.max(axis=0, initial=-np.inf)
        return worst

    @cached_property
    def by_runs(self) -> Floats:
        """(condition, design): the chance that it holds by the design's own runs, if that rules it out; else 1."""
        own = self._own_chances(above=False)
        if self.row is not None and self.problem.costs is None:
            claims = at_most(self.row, np.arange(len(self.simulated)), self._evidence.tolerance)
            own = np.vstack([own, self._inference.violation(claims)])
        chances = np.ones((len(self.conditions), self.problem.grid.size))
        chances[:, self.simulated] = np.where(own <= self.problem.level, own, 1)
        return chances

    @cached_property
    def by_order(self) -> Floats:
        """The same by the runs of the design, or of one that the order says is no worse."""
        chances = self.by_runs.copy()
        for target, own in enumerate(self.by_runs[: len(self.targets)]):
            chances[target] = self.order.inherited(target, own)
        return chances

    @cached_property
    def refuted(self) -> Bools:
        """By the design's own runs."""
        return np.asarray((self.by_runs < 1).any(axis=0))

    @cached_property
    def dominated(self) -> Bools:
        """By its own runs or by the order."""
        return np.asarray((self.by_order < 1).any(axis=0))

    @cached_property
    def frontier(self) -> Bools:
        """The rivals that are left to rule out. By the order, any other is safe only if one of these is."""
        is_about_risk = self.problem.costs is None and self.pick is not None  # of which the order says nothing
        return (self.rivals if is_about_risk else self.order.maximal(self.rivals)) & ~self.dominated

    @cached_property
    def predicted(self) -> Floats:
        """For each design, the predicted chance that every condition holds."""
        chances = np.reshape([each.chance_safe for each in self.conditions], (-1, self.problem.grid.size))
        # A design that seems to meet the targets by its own runs is not dismissed for its neighbours' failings.
        own = np.reshape([each.chance_by_reading for each in self.conditions], chances.shape)
        return np.maximum(jointly(chances) * self.runnable, DOUBT * jointly(own))

    @cached_property
    def runnable(self) -> Floats:
        """For each design, 1 unless it is among designs that were excluded. So a search does not try them all."""
        from scipy.special import ndtr

        if not len(failed := np.flatnonzero(~self.problem.usable)):
            return np.ones(self.problem.grid.size)
        positions = np.append(failed, self.simulated)
        means, errors = Surface(
            self.problem.grid, positions, Readings.exact(1 - 2.0 * self.problem.usable[positions])
        ).predict()
        chances: Floats = np.minimum(2 * ndtr(-means / errors), 1)  # even odds are no evidence
        return np.where(self.counts > 0, 1, chances)

    @cached_property
    def threats(self) -> Floats:
        """For each design, the chance that it makes the pick wrong. A surface that defies the order is still heard."""
        return self.predicted * np.where(self.frontier, 1, DOUBT * (self.rivals & ~self.refuted))

    @cached_property
    def overlooked(self) -> float:
        """The chance that a better design is safe: one that is left, or one that runs ruled out by bad luck."""
        unlucky = self.by_order.min(axis=0, initial=1)
        unlucky = np.minimum(unlucky, self.predicted) if self.problem.predict else unlucky
        return float(self.threats.sum() + unlucky[self.rivals & self.dominated].max(initial=0))

    @property
    def needs_runs(self) -> bool:
        """Whether rivals are left that may not be ruled out by prediction."""
        return not self.problem.predict and bool(self.frontier.any())

    @property
    def unproven(self) -> float:
        """The chance that the pick may not be chosen, as a stop is charged it: twice, as from a two-sided interval."""
        if self.row is None:
            return 0.0
        return max(2 * self.misses.item(self.row), rare.STOP_FACTOR * rare.chance_missed(self._evidence, self.row))

    @property
    def confidence(self) -> float:
        sure = float(np.exp(-self.overlooked))  # as if the rivals were independent, which errs low
        if self.row is not None:
            sure *= 1 - self.misses.item(self.row)
            sure *= 1 - rare.RARE_PRIOR * rare.chance_missed(self._evidence, self.row)
        return sure

    @cached_property
    def checks(self) -> list[int]:
        """The designs to run before a stop: tests of the order, and the rivals next to the pick.

        A surface rounds off a sharp edge, and can mistake the luck of the first replications for the effect of a knob.
        It is beside the pick that this would matter.
        """
        beside = self.problem.grid.beside(self.anchor)
        is_open = self.rivals[beside] & ~self.dominated[beside] & (self.counts[beside] < self.problem.well_run)
        return list(dict.fromkeys(self.order.checks(self.anchor, self.counts) + beside[is_open].tolist()))

    @property
    def is_settled(self) -> bool:
        """The stopping rule."""
        return self.unproven + self.overlooked <= self.problem.error and not (self.needs_runs or self.checks)
