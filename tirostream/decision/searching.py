"""The decisions of a search."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..aliases import Bools, Floats
from ..inference.evidence import Evidence
from ..messages import CodedWarning
from ..search import planner
from ..search.problem import Problem
from ..search.standing import Standing, standing
from ..search.survey import Survey
from ..state.contents import State
from ..state.emptiness import absent_series
from . import progress
from .answers import Placings
from .foothold import likeliest_to_run
from .search_findings import SearchFindings
from .stopping import is_unbounded

LONG_SEARCH = 2_000  # times the warm-up


class Searching:
    """The evidence is about the designs that were simulated."""

    def __init__(self, state: State, evidence: Evidence) -> None:
        settings = state.settings
        assert settings.search is not None
        self._state, self._settings, self._evidence, self._designs = state, settings, evidence, settings.designs
        self._simulated = np.array([settings.designs.positions[label] for label in evidence.labels], dtype=np.int64)
        usable, costs = np.ones(len(settings.alternatives), dtype=bool), settings.designs.costs
        usable[list(state.excluded)] = False
        directions = [settings.search.directions(settings.designs, each.output) for each in settings.targets]
        self._problem = Problem(
            grid=settings.designs.grid,
            costs=costs,
            undercuts=None if costs is None else settings.goal.undercut(costs),
            usable=usable,
            directions=np.array(directions, dtype=np.int64).reshape(-1, len(settings.designs.axes)),
            start=[settings.designs.positions[label] for label in settings.search.start],
            predict=settings.search.predict,
            warmup=settings.warmup,
            error=1 - settings.level,
        )

    @cached_property
    def _survey(self) -> Survey:
        inference = self._settings.strategy.inference(self._evidence)
        return Survey(self._problem, self._simulated, self._evidence, inference)

    @cached_property
    def standing(self) -> Standing:
        return standing(self._survey)

    def next_batch(self, pending: Mapping[int, int]) -> dict[int, int]:
        settings, problem = self._settings, self._problem
        counts = np.zeros(problem.grid.size)
        counts[self._simulated] = self._evidence.spent
        counts[list(pending)] += list(pending.values())
        planned = self._state.spent + sum(pending.values())
        size = settings.batch_size or max(planner.WORKERS, problem.well_run, planned // 10)
        batch = {} if self._has_opened(counts) else self._opening(counts, size)
        if not batch and len(self._simulated):
            batch = planner.Planner(self._survey, pending, size).batch(settings.batch_size or planner.WORKERS)
        room, allowed = np.inf if settings.budget is None else settings.budget - planned, {}
        # With every design out with other workers, there is still a batch for this one.
        for position, count in (batch or {int(np.where(problem.usable, counts, np.inf).argmin()): size}).items():
            if (count := int(min(count, room))) > 0:
                allowed[position], room = count, room - count
        return allowed

    def _has_opened(self, counts: Floats) -> bool:
        """Whether the first designs are asked for, and enough of them are back to fit a surface to."""
        problem, first = self._problem, self._problem.first_designs
        is_started = all(counts[at] >= problem.warmup for at in problem.start if problem.usable[at])
        is_back = 2 * len(self._simulated) >= first and bool(self._working.any())
        return is_started and int(np.count_nonzero(counts)) >= first and is_back

    @cached_property
    def _working(self) -> Bools:
        """For each design, whether it has values of all that is judged."""
        working = np.zeros(self._problem.grid.size, dtype=bool)
        working[self._simulated] = [not absent_series(self._state, self._state.record(at)) for at in self._simulated]
        return working

    def _opening(self, counts: Floats, size: int) -> dict[int, int]:
        """Designs all over the grid or, once many have failed or given nothing, those likeliest to run."""
        problem = self._problem
        batch = planner.opening(problem, counts, size)
        barren = ~problem.usable
        barren[self._simulated] = ~self._working[self._simulated]
        if barren.sum() < problem.first_designs:
            return batch
        batch = {at: count for at, count in batch.items() if at in problem.start}
        if len(self._simulated) and not self._working.any():
            # The output may be rare, and the first replications are the same for all. So one design goes on.
            size = math.ceil(size / 2)
            batch[int(self._simulated[self._evidence.spent.argmax()])] = size
        free = problem.usable & (counts == 0)
        free[list(batch)] = False
        points = (problem.grid.places + 0.5) / problem.grid.sizes
        sought = likeliest_to_run(points, self._working, barren, free, math.ceil(size / problem.warmup))
        return batch | dict.fromkeys(sought, problem.warmup)

    def should_stop(self) -> bool:
        return self.confidence() is not None and self._survey.is_settled

    def confidence(self) -> float | None:
        """``None`` before the first designs are back: a surface through fewer cannot tell its own error."""
        if len(self._simulated) < self._problem.first_designs:
            return None
        row = self._survey.row
        return None if row is not None and is_unbounded(self._evidence, row) else self._survey.confidence

    def decide(self) -> Placings:
        survey, standing, simulated = self._survey, self.standing, self._simulated
        worst = survey.worst_scores
        merit = survey.conditions[-1].means[simulated] if survey.conditions else worst
        merit = merit if self._problem.costs is None else self._problem.costs[simulated]
        # After the pick come the others that seem to meet the targets, and then the nearest misses.
        order = np.lexsort((merit, np.maximum(worst, 0), simulated != survey.anchor)).tolist()
        selected = order[:1] if survey.pick is not None else []
        is_open = standing.contends
        untried = np.flatnonzero(is_open & ~standing.simulated)
        untried = untried[np.argsort(-survey.predicted[untried], kind="stable")]
        labels = tuple(map(self._settings.alternatives.__getitem__, untried.tolist()))
        return Placings(
            order, selected, [at for at in order if is_open[simulated[at]]], self.confidence(), False, labels
        )

    def is_settled(self, placings: Placings) -> bool:
        return self.should_stop()

    def is_dominated(self, position: int) -> bool:
        return bool(self._survey.dominated[position])

    @property
    def _findings(self) -> SearchFindings:
        return SearchFindings(self._settings, self._designs, self._survey, self.standing)

    def details(self) -> dict[str, Any]:
        return self._findings.details()

    def warnings(self, placings: Placings) -> list[CodedWarning]:
        warnings = self._findings.warnings()
        if self._settings.confidence is None or self.should_stop():
            return warnings
        cause, remedy = self._findings.obstacle(self._evidence)
        is_long = self._state.spent >= LONG_SEARCH * self._settings.warmup
        return warnings + progress.unmet_warnings(self._state, cause, remedy, is_long=is_long)
