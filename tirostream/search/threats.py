"""The designs that could overturn one pick, and how likely each is to."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..goals.claims import Answer, at_most
from ..stopping.budget import NODES, WEIGHTS, ErrorBudget, HiddenTails
from . import constants
from .condition import Condition, jointly
from .survey import Survey


class Threats:
    """``row`` is the pick's, or ``None`` for the claim that no design meets the targets.

    Each array has an entry for every design of the grid.
    """

    def __init__(self, survey: Survey, row: int | None) -> None:
        self.survey, self.problem, self.row = survey, survey.problem, row
        self.pick = None if row is None else int(survey.simulated[row])
        self.kinds = self.problem.rivals_of(self.pick)
        self.rivals = self.kinds.overturning

    @cached_property
    def anchor(self) -> int:
        """The pick or, without one, the nearest miss."""
        survey = self.survey
        nearest = np.lexsort((survey.worst_scores, np.isinf(survey.precedence)))[0]
        return int(survey.simulated[nearest]) if self.pick is None else self.pick

    @cached_property
    def less_risk(self) -> list[Condition]:
        """To have less risk than the pick has in its worst case, a design must have less in every case."""
        if self.pick is None or not (self.kinds.by_risk | self.kinds.tied).any() or not self.survey.risks:
            return []
        worst = max(self.survey.risks, key=lambda each: each.means[self.pick])
        return [each.against(self.pick, worst) for each in self.survey.risks]

    @cached_property
    def conditions(self) -> list[Condition]:
        """What a rival must do to overturn the pick."""
        return self.survey.targets + (self.less_risk if self.kinds.by_risk.any() else [])

    def each_condition(self, chances: list[Floats], designs: Ints | slice = slice(None)) -> Floats:
        """(condition, design). The risk is no condition for a design that would overturn the pick outright."""
        outright = self.kinds.outright[designs]
        table = np.reshape(chances, (len(chances), len(outright)))
        table[len(self.survey.targets) :, outright] = 1
        return table

    @cached_property
    def by_risk(self) -> Floats:
        """The chance of less risk by the design's own runs, if that rules it out; else 1."""
        survey, chances = self.survey, np.ones(self.problem.grid.size)
        rows = np.flatnonzero(self.kinds.by_risk[survey.simulated])
        if self.row is not None and len(rows):
            own = survey.inference.violation(at_most(self.row, rows, survey.evidence.tolerance))
            chances[survey.simulated[rows]] = np.where(own <= self.problem.level, own, 1)
        return chances

    @cached_property
    def refuted(self) -> Bools:
        """By the design's own runs."""
        return np.asarray((self.survey.by_runs < 1).any(axis=0) | (self.by_risk < 1))

    @cached_property
    def dominated(self) -> Bools:
        """By its own runs or by the order."""
        return np.asarray((self.survey.by_order < 1).any(axis=0) | self.refuted)

    @cached_property
    def frontier(self) -> Bools:
        """The rivals that are left to rule out. By the order, any other is safe only if one of these is.

        The order says nothing of the risk.
        """
        return (self.survey.order.maximal(self.kinds.outright) | self.kinds.by_risk) & ~self.dominated

    @cached_property
    def by_surface(self) -> Floats:
        """The chance that every condition holds, by the surfaces alone."""
        return jointly(self.each_condition([each.chance_safe for each in self.conditions]), self.problem.grid.size)

    @cached_property
    def predicted(self) -> Floats:
        """The same, where a design that seems safe by its own runs is not dismissed for its neighbours' failings."""
        own = self.each_condition([each.chance_by_reading for each in self.conditions])
        by_readings = jointly(own, self.problem.grid.size) if self.conditions else 0.0
        return np.maximum(self.by_surface * self.survey.runnable, constants.DOUBT * by_readings)

    @property
    def is_doubted(self) -> Bools:
        """Whether a design's own runs speak for it more than the surfaces do."""
        return self.predicted > self.by_surface

    @cached_property
    def strangers(self) -> dict[int, float]:
        """For each level in no order that has rivals and no runs: the likeliest of those, and its chance.

        The surface knows nothing of such a level. After k others, it is the best of all with a chance of 1/(k + 1).
        """
        grid, found = self.problem.grid, dict[int, float]()
        is_open = self.rivals & (self.survey.runnable > constants.DOUBT)
        for axis in grid.varied:
            if grid.is_ordered[axis]:
                continue
            tried = np.unique(grid.places[self.survey.simulated, axis])
            designs = np.flatnonzero(is_open & ~np.isin(grid.places[:, axis], tried))
            designs = designs[np.lexsort((-self.predicted[designs], ~self.frontier[designs]))]
            firsts = np.unique(grid.places[designs, axis], return_index=True)[1]
            found |= dict.fromkeys(designs[firsts].tolist(), 1 / (len(tried) + 1))
        return found

    @cached_property
    def chances(self) -> Floats:
        """That each design makes the pick wrong. A surface that defies the order is still heard."""
        chances = self.predicted * np.where(self.frontier, 1, constants.DOUBT * (self.rivals & ~self.refuted))
        designs = list(self.strangers)
        chances[designs] = np.maximum(chances[designs], list(self.strangers.values()))
        return chances

    @cached_property
    def worse_elsewhere(self) -> Floats:
        """For each case, the chance that the pick's risk there is above what it seems at worst, by the tolerance."""
        chances = np.zeros(len(self.survey.counts))
        if self.pick is not None and self.kinds.by_risk.any() and len(self.less_risk) > 1:
            for each in self.less_risk:
                chances[each.case] = 1 - each.chance_below(each.allowed, np.array([self.pick])).item()
        return chances

    @cached_property
    def unexplored(self) -> float:
        """The chance that a better design is safe: one that is left, or one that runs ruled out by bad luck."""
        unlucky = np.minimum(self.survey.by_order.min(axis=0, initial=1), self.by_risk)
        unlucky = np.minimum(unlucky, self.predicted) if self.problem.predict else unlucky
        worst_luck = unlucky[self.rivals & self.dominated].max(initial=0)
        return float(self._any_threat() + worst_luck + self.worse_elsewhere.sum())

    def _any_threat(self) -> float:
        """-log P(none holds). Were the threats independent, that would be the sum of their chances.

        But all that hang on one target err with its level, which the pick shows. So the greatest threats are taken to
        be independent only given the pick's score u on the target that is likeliest to stop each:
        -log E[exp(-Σ chance(u))].
        """
        targets = self.survey.targets
        is_predicted = self.frontier & self.kinds.outright & (self.chances == self.by_surface)
        designs = np.flatnonzero(is_predicted & (self.chances > 0))
        designs = designs[np.argsort(-self.chances[designs], kind="stable")[: constants.MOST_TOGETHER]]
        # Those that only their own readings speak for are fewer in effect, as far as those move together.
        doubted = self.chances[self.is_doubted & self.survey.is_tried]
        total = float(self.chances.sum() - self.survey.correlation**2 * (doubted.sum() - doubted.max(initial=0)))
        if not (targets and len(designs)):
            return total
        plainest = np.argmin([each.chance_safe[designs] for each in targets], axis=0)
        for target in np.unique(plainest).tolist():
            own = designs[plainest == target]
            factors = targets[target].given_score_of(self.anchor, own, NODES)
            none_holds = WEIGHTS @ np.exp(-factors @ self.chances[own])
            total += -np.log(max(none_holds, np.finfo(float).tiny)) - self.chances[own].sum()
        return max(total, 0.0)

    @property
    def needs_runs(self) -> bool:
        """Whether rivals are left that may not be ruled out by prediction."""
        return not self.problem.predict and bool(self.frontier.any())

    @cached_property
    def budget(self) -> ErrorBudget:
        """The pick's own claims, as on a list, with all of its rivals as what is unexplored."""
        selected = np.array([] if self.row is None else [self.row], dtype=np.int64)
        own = ErrorBudget.of(self.survey.inference, Answer(selected, len(selected)), HiddenTails())
        return replace(own, candidates=self.survey.candidates, unexplored=self.unexplored)

    @cached_property
    def due_to_strata(self) -> float:
        """The part of the doubt about the pick and its threats that only more runs of the sorter can remove."""
        if not (self.survey.evidence.sorted and self.survey.targets):
            return 0.0
        nearest = max(self.survey.targets, key=lambda each: each.means[self.anchor])
        parts = np.minimum(nearest.readings.of_strata / nearest.errors, 1) ** 2
        at_threats = (parts @ self.chances + self.problem.error * parts[self.anchor]) / (
            self.chances.sum() + self.problem.error
        )
        return float(at_threats)

    @cached_property
    def deciding_case(self) -> Ints:
        """For each design, the case that is likeliest to rule it out."""
        if len(self.survey.counts) == 1 or not self.conditions:
            return np.zeros(self.problem.grid.size, dtype=np.int64)
        margins = [(each.safe - each.means) / (each.errors + each.readings.noise) for each in self.conditions]
        cases: Ints = np.array([each.case for each in self.conditions])[np.argmin(margins, axis=0)]
        return cases

    @cached_property
    def counts(self) -> Floats:
        """For each design, the replications in that case."""
        return self.survey.counts[self.deciding_case, np.arange(self.problem.grid.size)]
