"""The decisions of a search whose designs can all be listed."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..inference.evidence import Evidence
from ..messages import CodedWarning, Part
from ..search import choice, constants, opening
from ..search.checks import chance_all_pass, checks
from ..search.planner import Planner
from ..search.problem import Problem
from ..search.readings import fair_counts
from ..search.standing import Standing, standing
from ..search.survey import Survey
from ..search.threats import Threats
from ..search.valleys import Valleys
from ..state.cells import SORTER, Lot
from ..state.contents import State
from ..state.emptiness import absent_series
from ..stopping.budget import ErrorBudget
from .answers import Placings
from .grid_findings import GridFindings
from .searching import Searching


class GridSearching(Searching):
    def __init__(self, state: State, evidence: Evidence) -> None:
        super().__init__(state, evidence)
        self._listed = listed = self._designs.listed
        self._simulated = np.array([listed.positions[label] for label in evidence.labels], dtype=np.int64)
        self._threats_by_row: dict[int | None, Threats] = {}
        usable = np.ones(len(listed.labels), dtype=bool)
        usable[[self._index(position) for position in state.excluded]] = False
        empty = np.zeros(len(usable), dtype=bool)
        empty[self._simulated] = [bool(absent_series(state, position)) for position in state.candidates]
        directions = [self._search.directions(listed, each.output) for each in self._settings.conditions]
        self._problem = Problem(
            grid=listed.grid,
            goal=self._goal,
            costs=np.zeros(len(usable)) if listed.costs is None else listed.costs,
            usable=usable,
            empty=empty,
            directions=np.array(directions, dtype=np.int64).reshape(-1, len(listed.axes)),
            start=[listed.positions[label] for label in self._search.start],
            predict=self._search.predict,
            first_look=self._first_look,
            glance=self._glance,
            error=1 - self._settings.level,
            room=self._room,
        )

    @cached_property
    def standing(self) -> Standing:
        return standing(self._threats(self._answer), is_settled=self._is_settled)

    def confidence(self) -> float | None:
        """Before a stop, it also allows for the checks that are still to be made."""
        if (confidence := super().confidence()) is None:
            return None
        threats = self._threats(self._answer)
        return confidence * chance_all_pass(threats, Valleys(threats))

    def is_dominated(self, position: int) -> bool:
        return bool((self._survey.by_order[:, self._index(position)] < 1).any())

    def own_warnings(self) -> list[CodedWarning]:
        return self._grid_findings.warnings()

    def _index(self, position: int) -> int:
        """In the grid."""
        return self._listed.positions[self._designs.labels[position]]

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self._problem, self._simulated, self._inference)

    def _threats(self, row: int | None) -> Threats:
        if row not in self._threats_by_row:
            self._threats_by_row[row] = Threats(self._survey, row)
        return self._threats_by_row[row]

    @cached_property
    def _working(self) -> int | None:
        return choice.working_pick(self._survey) if len(self._simulated) else None

    @property
    def _supported(self) -> int | None:
        return choice.supported_pick(self._survey, self._working)

    def _budget(self, row: int | None) -> ErrorBudget | None:
        """A surface through fewer than the first designs cannot tell its own error."""
        return self._threats(row).budget if len(self._simulated) >= self._problem.first_designs else None

    @cached_property
    def _checks(self) -> list[int]:
        threats = self._threats(self._working)
        return checks(threats, Valleys(threats))

    @property
    def _unchecked(self) -> tuple[Part, Part] | None:
        if self._threats(self._working).needs_runs:
            return "some designs are ruled out by prediction alone", "predict=True"
        return ("the stated order or the pick's neighbours are not yet checked", "") if self._checks else None

    def _plan(self, pending: Mapping[Lot, int], size: int, fewest: int) -> dict[Lot, int]:
        problem, labels, cases = self._problem, self._listed.labels, range(len(self._evidence.leads))
        out = {(self._listed.positions[label], case): count for (label, case), count in pending.items()}
        counts = np.zeros((len(cases), problem.grid.size))
        counts[:, self._simulated] = fair_counts(self._evidence)
        for (design, case), count in out.items():
            counts[case, design] += count

        working = np.isin(np.arange(problem.grid.size), self._simulated) & ~problem.empty
        batch: Mapping[tuple[int, int], int] = {}
        to_sort = 0
        if not opening.has_opened(problem, counts.max(axis=0), working, len(self._simulated)):
            first = opening.opening(problem, counts.max(axis=0), working, math.ceil(size / len(cases)))
            batch = {(design, case): count for design, count in first.items() for case in cases}
        elif len(unseen := np.flatnonzero(np.count_nonzero(counts, axis=1) < problem.first_designs)):
            batch = opening.of_new_cases(problem, counts, unseen)
        if not batch and len(self._simulated):
            threats = self._threats(self._working)
            to_sort = round(size * constants.MOST_FOR_SORTER * math.sqrt(threats.due_to_strata))
            batch = Planner(threats, out, size - to_sort).batch(self._checks, self._unproven(threats.budget), fewest)
        # With every design out with other workers, there is still a batch for this one.
        batch = batch or {(int(np.where(problem.usable, counts[0], np.inf).argmin()), 0): size}
        return {Lot(labels[design], case): count for (design, case), count in batch.items()} | {SORTER: to_sort}

    def _placings(self) -> Placings:
        survey, threats, simulated = self._survey, self._threats(self._answer), self._simulated
        risks = survey.risks if self._goal.compares_risks else []
        merit = np.max([each.means[simulated] for each in risks], axis=0) if risks else survey.worst_scores
        # After the pick come the others that seem to meet the targets, and then the nearest misses.
        keys = (merit, survey.precedence, np.maximum(survey.worst_scores, 0), np.isinf(survey.precedence))
        order = np.lexsort((*keys, simulated != threats.anchor)).tolist()
        is_open = self.standing.contends
        untried = np.flatnonzero(is_open & ~survey.is_tried)
        untried = untried[np.argsort(-threats.predicted[untried], kind="stable")]
        return Placings(
            order,
            selected=[] if threats.pick is None else order[:1],
            contenders=[row for row in order if is_open[simulated[row]]],
            confidence=None,
            proven=False,
            untried=tuple(map(self._listed.labels.__getitem__, untried.tolist())),
        )

    @cached_property
    def _grid_findings(self) -> GridFindings:
        return GridFindings(self._settings, self._threats(self._answer), self.standing)

    def _findings(self) -> tuple[dict[str, int], dict[str, Any]]:
        return self._grid_findings.ruled_out(), self._grid_findings.details()


class Exhausted(GridSearching):
    """Every design has had a list's warm-up, so the list's decisions hold. This gives them in a search's terms."""

    def __init__(self, state: State, evidence: Evidence, placings: Placings) -> None:
        super().__init__(state, evidence)
        self._problem = self._problem._replace(predict=False, directions=0 * self._problem.directions)
        self._of_list = placings

    @cached_property
    def _working(self) -> int | None:
        return next(iter(self._of_list.selected), None)

    @cached_property
    def _answer(self) -> int | None:
        return self._working

    @cached_property
    def standing(self) -> Standing:
        contends = np.isin(np.arange(self._problem.grid.size), self._simulated[self._of_list.contenders])
        return standing(self._threats(self._answer), is_settled=False).with_contenders(contends)
