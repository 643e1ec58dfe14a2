"""The decisions of a search of a space that is too large to list. Its claim is about the pick's own valley."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..aliases import Bools, Floats, Label
from ..goals.claims import Answer
from ..inference.evidence import Evidence
from ..messages import CodedWarning, Part
from ..search import constants as of_grids
from ..search.proving import shares_of_cases
from ..search.readings import part_of_strata
from ..search.wide import constants, planner
from ..search.wide.centre import Contest
from ..search.wide.opening import opening
from ..search.wide.outlook import Outlook
from ..search.wide.probes import Probes
from ..search.wide.problem import Problem
from ..space.met import SpaceDesigns
from ..state.cells import SORTER, Lot
from ..state.contents import State
from ..stopping.budget import ErrorBudget, HiddenTails
from .answers import Placings
from .edges import edge_warnings
from .searching import Searching
from .wide_findings import WideFindings


class WideSearching(Searching):
    def __init__(self, state: State, evidence: Evidence) -> None:
        super().__init__(state, evidence)
        designs, settings = self._designs, self._settings
        assert isinstance(designs, SpaceDesigns)
        outputs = {each.output for each in settings.conditions} or {settings.output}
        directions = np.array([self._search.directions(designs, output) for output in outputs])
        self._problem = Problem(
            designs=designs,
            evidence=evidence,
            goal=self._goal,
            barred=frozenset(designs.labels[position] for position in state.excluded),
            helps=np.sign(directions.sum(axis=0)),
            start=self._search.start,
            first_step=self._usual_glance,  # a step that misses the rare runs looks free, and so is run further
            error=1 - settings.level,
            room=self._room,
        )
        self._chances: dict[int | None, float] = {}

    @property
    def standing(self) -> None:
        return None

    def is_dominated(self, position: int) -> bool:
        return False

    def own_warnings(self) -> list[CodedWarning]:
        label = self._evidence.labels[self._wide_findings.order[0]]
        return edge_warnings(self._designs, label, is_pick=self._answer is not None)

    @cached_property
    def _opening(self) -> list[Label]:
        """What is left of it. Once there are more designs than it has and a step of each knob, that is nothing."""
        problem = self._problem
        longest = len(problem.start) + len(constants.LINE) + constants.SCATTERED
        labels = problem.start if problem.is_read.sum() > longest + problem.knobs else opening(problem)
        rows = ((label, problem.rows.get(label)) for label in labels if not problem.is_lost(label))
        return [label for label, row in rows if row is None or problem.counts[:, row].min() < problem.centre_runs(0)]

    @cached_property
    def _contest(self) -> Contest | None:
        return Contest(self._problem) if self._problem.is_read.any() else None

    @cached_property
    def _outlook(self) -> Outlook:
        assert self._contest is not None
        return Outlook(self._contest)

    @cached_property
    def _probes(self) -> Probes:
        return Probes(self._outlook)

    @cached_property
    def _working(self) -> int | None:
        """The best run design stays the pick while it nears a stop, even if another seems a little better."""
        if (contest := self._contest) is None:
            return None
        return contest.reference if self._is_reference_on_track else contest.pick

    @cached_property
    def _is_reference_on_track(self) -> bool:
        contest, outlook = self._outlook.contest, self._outlook
        row = contest.reference
        if not (contest.is_provable[contest.column(row)] and outlook.is_near_best(row) and outlook.knows_most_steps):
            return False
        return outlook.chance_beaten(row, constants.QUICK_DRAWS) <= constants.ON_TRACK

    @cached_property
    def _chance_to_miss(self) -> Floats:
        """For each row. It is taken as 1 for a design that may not be chosen, or that was only a step on the way."""
        problem, chances = self._problem, np.ones(len(self._evidence.labels))
        has_runs = problem.is_read & (problem.counts.min(axis=0) >= problem.centre_runs(0))
        may_be_chosen = has_runs & np.isfinite(self._goal.precedence(self._evidence.costs))
        rows = np.union1d(problem.well_run, self._evidence.well_known)
        rows = np.union1d(rows, np.arange(min(len(constants.LINE), len(chances))))  # the first are the most generous
        rows = rows[may_be_chosen[rows]]
        chances[rows] = self._inference.chances_to_miss(rows)
        return chances

    @cached_property
    def _is_supported(self) -> Bools:
        return self._chance_to_miss <= of_grids.SUPPORTED

    @cached_property
    def _supported(self) -> int | None:
        """Failing any, the likeliest to meet the targets. Risks are compared only among the well run."""
        contest, rows = self._contest, np.flatnonzero(self._is_supported)
        if contest is None or not contest.targets:
            return self._working
        if contest.risks and (among := self._is_supported[contest.rows]).any():
            return int(contest.rows[np.where(among, contest.objectives, np.inf).argmin()])
        if len(rows):
            return int(
                rows[np.lexsort((self._problem.risks[rows], self._goal.precedence(self._evidence.costs[rows])))[0]]
            )
        chances = self._chance_to_miss
        return int(chances.argmin()) if chances.min() < 1 else self._working

    def _chance_beaten(self, row: int | None) -> float:
        """1 while some knob has steps that were never run."""
        if row not in self._chances:
            may_stop = row is None or self._unproven(self._own_budget(row)) <= self._problem.error
            draws = constants.DRAWS if may_stop else constants.QUICK_DRAWS
            is_unknown = self._opening or self._probes.needed or not len(self._outlook.columns)
            self._chances[row] = 1.0 if is_unknown else self._outlook.chance_beaten(row, draws)
        return self._chances[row]

    def _own_budget(self, row: int | None) -> ErrorBudget:
        """For the pick's own targets. It pays for each design that was run long enough to pass by luck."""
        pick = np.array([] if row is None else [row], dtype=np.int64)
        budget = ErrorBudget.of(self._inference, Answer(pick, len(pick)), HiddenTails())
        counts = self._problem.counts.sum(axis=0)
        tested = np.flatnonzero(counts >= constants.TESTED * counts[pick].max(initial=0))
        return replace(budget, candidates=self._inference.candidates_among(tested) if len(pick) else 1.0)

    def _budget(self, row: int | None) -> ErrorBudget | None:
        if self._contest is None or self._opening or not len(self._outlook.columns):
            return None
        beaten = min(self._chance_beaten(row), 1 - 1 / constants.DRAWS)
        return replace(self._own_budget(row), unexplored=float(-np.log1p(-beaten)))

    def should_stop(self) -> bool:
        """The pick's own claims are quick to check, and its rivals are not."""
        row = self._working
        return (row is None or self._unproven(self._own_budget(row)) <= self._problem.error) and self._is_settled

    @property
    def _unchecked(self) -> tuple[Part, Part] | None:
        outlook = self._outlook
        is_moving = any(gain > constants.AT_REST * outlook.decisive_gain for _, gain in outlook.proposals)
        if is_moving or self._overlooked or (self._working is None and self._probes.further):
            return "the search is still finding better designs", ""
        return None

    @cached_property
    def _overlooked(self) -> list[int]:
        """Simulated designs, such as the user's own, that the walk has left behind and that may beat the pick."""
        rivals = np.flatnonzero(self._problem.rivals_of(self._working))
        return self._outlook.contest.overlooked(rivals, self._working)

    def _plan(self, pending: Mapping[Lot, int], size: int, fewest: int) -> dict[Lot, int]:
        problem = self._problem
        batch = planner.Batch(problem, {(label, case): count for (label, case), count in pending.items()})
        for label in self._opening:
            batch.bring(label, problem.centre_runs(0))
        if self._settings.batch_size is None:
            size = max(size, problem.knobs * problem.first_step)
        to_sort = 0
        if self._contest is not None and not batch.size:
            to_sort = round(size * of_grids.MOST_FOR_SORTER * self._due_to_strata(self._contest))
            self._walk(batch, self._contest, size - to_sort)
        if not batch.size:  # the whole opening is out with other workers, and there is still a batch for this one
            for label in problem.designs.scattered(len(problem.rows) + len(pending), constants.SCATTERED):
                batch.bring(label, batch.planned(label, 0) + problem.centre_runs(0))
        counts = {Lot(*each): count for each, count in batch.counts.items()}
        return (_first(counts, fewest) if self._settings.batch_size else counts) | {SORTER: to_sort}

    def _walk(self, batch: planner.Batch, contest: Contest, size: int) -> None:
        """Share a batch between the pick, or the centre in its place, and the search for a better design."""
        problem, labels, row = self._problem, self._evidence.labels, self._working
        beaten = self._chance_beaten(row)
        if row is None or beaten <= constants.LIKELY_REPLACED:
            for rival in self._overlooked[: of_grids.WORKERS]:
                batch.bring(labels[rival], constants.HEADROOM * problem.centre_runs(problem.spent + size))
            beaten = 1.0 if self._unchecked else beaten
        is_proven = row is None or self._unproven(self._own_budget(row)) <= of_grids.PROVEN * problem.error
        is_supported = row is None or bool(self._is_supported[row])
        share = planner.share_of_pick(self._outlook, beaten, is_proven=is_proven, is_supported=is_supported)

        anchor = row if row is not None and (self._outlook.is_near_best(row) or problem.is_ending) else contest.centre
        cases = shares_of_cases(self._inference, anchor)
        is_travelling = len(self._probes.needed) > problem.knobs / 2
        if share == 1 or not is_travelling:
            most = 2 * problem.counts[:, anchor].sum()  # so that a pick which is worse than it seemed wastes little
            batch.share(labels[anchor], min(share * size, most), cases)
        if share < 1:
            proposes = not self._is_reference_on_track or bool(self._unchecked)
            planner.explore(batch, self._outlook, self._probes, size - batch.size, proposes=proposes)
        if batch.size < of_grids.WORKERS:
            batch.share(labels[anchor], of_grids.WORKERS * len(cases), cases)

    def _due_to_strata(self, contest: Contest) -> float:
        """The part of the doubt about the centre that only more runs of the sorter can remove."""
        return max(
            part_of_strata(each.measured.measure, each.measured.tails[contest.centre]) for each in contest.gauges
        )

    @cached_property
    def _wide_findings(self) -> WideFindings:
        first = self._contest.centre if self._answer is None and self._contest else self._answer
        return WideFindings(self._problem, self._inference, self._answer, first, is_settled=self._is_settled)

    def _placings(self) -> Placings:
        return self._wide_findings.placings()

    def _findings(self) -> tuple[dict[str, int], dict[str, Any]]:
        findings = self._wide_findings
        return findings.ruled_out(), findings.details() | {"least_open_cost": self._least_open_cost()}

    def _least_open_cost(self) -> float | None:
        answer, costs = self._answer, self._evidence.costs
        if self._goal.compares_risks or answer is None or self._budget(answer) is None:
            return None
        if self._is_settled:
            return float(costs[answer])
        return float(np.clip(float(f"{self._outlook.least_cost():.3g}"), costs.min(), costs[answer]))


def _first(counts: Mapping[Lot, int], size: int) -> dict[Lot, int]:
    """The first ``size`` replications of a batch."""
    kept = {}
    for lot, count in counts.items():
        if (count := min(count, size)) > 0:
            kept[lot], size = count, size - count
    return kept
