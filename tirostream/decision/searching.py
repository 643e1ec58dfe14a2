"""The decisions of a search, and its part of the result."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..messages import CodedWarning, Message, Part, names, setting
from ..policies.evidence import Context
from ..search import planner
from ..search.grid import grid_of
from ..search.standing import BASES, OPEN, Standing, standing
from ..search.survey import Problem, Survey
from ..state.contents import State
from ..validation.designs import saved_level
from . import progress
from .answers import USUAL_LEVEL, Decision
from .stopping import is_unbounded

WORKERS = 8  # that a batch keeps busy, unless ``batch_size`` says otherwise
LONG_SEARCH = 2_000  # times the warm-up


class Searching:
    """The evidence is about the designs that were simulated."""

    def __init__(self, state: State, context: Context) -> None:
        settings = state.settings
        assert settings.search is not None
        assert settings.designs is not None
        self._state, self._settings, self._context, self._designs = state, settings, context, settings.designs
        self._simulated = np.array([settings.positions[label] for label in context.labels], dtype=np.int64)
        usable, costs = np.ones(len(settings.alternatives), dtype=bool), settings.costs
        usable[list(state.excluded)] = False
        directions = [settings.search.directions(settings.designs, each.output) for each in settings.targets]
        self._problem = Problem(
            grid=grid_of(settings.designs),
            costs=costs,
            undercuts=None if costs is None else settings.goal.undercut(costs),
            usable=usable,
            directions=np.array(directions, dtype=np.int64).reshape(-1, len(settings.designs.axes)),
            start=[settings.positions[label] for label in settings.search.start],
            predict=settings.search.predict,
            warmup=settings.warmup,
            error=1 - (settings.confidence or USUAL_LEVEL),
        )

    @cached_property
    def _survey(self) -> Survey:
        judgement = self._settings.strategy.judgement(self._context)
        return Survey(self._problem, self._simulated, self._context, judgement)

    @cached_property
    def standing(self) -> Standing:
        return standing(self._survey)

    def next_batch(self, pending: Mapping[int, int]) -> dict[int, int]:
        settings, problem = self._settings, self._problem
        counts = np.zeros(problem.grid.size)
        counts[self._simulated] = self._context.spent
        counts[list(pending)] += list(pending.values())
        planned = self._state.spent + sum(pending.values())
        size = settings.batch_size or max(WORKERS, 3 * settings.warmup, planned // 10)
        batch = {} if self._has_opened(counts) else planner.opening(problem, counts, size)
        if not batch and len(self._simulated):
            batch = planner.Planner(self._survey, pending, size).batch()
        room, allowed = np.inf if settings.budget is None else settings.budget - planned, {}
        # With every design out with other workers, there is still a batch for this one.
        for position, count in (batch or {int(np.where(problem.usable, counts, np.inf).argmin()): size}).items():
            if (count := int(min(count, room))) > 0:
                allowed[position], room = count, room - count
        return allowed

    def _has_opened(self, counts: np.ndarray) -> bool:
        """Whether the first designs are asked for, and enough of them are back to fit a surface to."""
        problem, first = self._problem, planner.first_designs(self._problem)
        is_started = all(counts[at] >= problem.warmup for at in problem.start if problem.usable[at])
        return is_started and np.count_nonzero(counts) >= first and 2 * len(self._simulated) >= first

    def should_stop(self) -> bool:
        return self.confidence() is not None and self._survey.is_settled

    def confidence(self) -> float | None:
        """``None`` before the first designs are back: a surface through fewer cannot tell its own error."""
        if len(self._simulated) < planner.first_designs(self._problem):
            return None
        row = self._survey.row
        return None if row is not None and is_unbounded(self._context, row) else self._survey.confidence

    def decide(self) -> Decision:
        survey, standing, simulated = self._survey, self.standing, self._simulated
        worst = np.max([each.means[simulated] for each in survey.targets] or [np.zeros(len(simulated))], axis=0)
        merit = survey.conditions[-1].means[simulated] if survey.conditions else worst
        merit = merit if self._problem.costs is None else self._problem.costs[simulated]
        # After the pick come the others that seem to meet the targets, and then the nearest misses.
        order = np.lexsort((merit, np.maximum(worst, 0), simulated != survey.anchor)).tolist()
        selected = order[:1] if survey.pick is not None else []
        is_open = (standing.ruled_out == OPEN) & ~standing.by_cost
        untried = np.flatnonzero(is_open & ~standing.simulated)
        untried = untried[np.argsort(-survey.predicted[untried], kind="stable")]
        labels = tuple(map(self._settings.alternatives.__getitem__, untried.tolist()))
        return Decision(
            order, selected, [at for at in order if is_open[simulated[at]]], self.confidence(), False, labels
        )

    def is_settled(self, decision: Decision) -> bool:
        return self.should_stop()

    def details(self) -> dict[str, Any]:
        standing, costs, pick = self.standing, self._problem.costs, self._survey.pick
        counts = np.bincount(standing.ruled_out, minlength=len(BASES)).tolist()
        is_open = (standing.ruled_out == OPEN) & ~standing.by_cost
        levels = None if pick is None else {axis: saved_level(at) for axis, at in self._designs.design(pick).items()}
        return {
            "ruled_out": {
                "by_cost": int(standing.by_cost.sum()),
                **{f"by_{BASES[at]}": counts[at] for at in (1, 2, 3)},
            },
            "search": {
                "designs": len(is_open),
                "simulated": len(self._simulated),
                "open": int(is_open.sum()) - (pick is not None),
                "least_open_cost": None if costs is None or not is_open.any() else float(costs[is_open].min()),
                "is_shown": pick is not None
                and bool(standing.verdict[pick] > 0 and BASES[standing.basis[pick]] == "runs"),
                "levels": levels,
                "steps_down": () if pick is None or costs is None else tuple(self._steps_down(pick, costs)),
            },
        }

    def _steps_down(self, pick: int, costs: np.ndarray) -> list[dict[str, Any]]:
        """On each axis, the next cheaper design, and the target that it breaks."""
        survey, standing, grid, steps = self._survey, self.standing, self._problem.grid, []
        for axis in grid.varied:
            line = grid.line(pick, axis)
            if grid.is_ordered[axis]:
                line = line[np.abs(np.arange(len(line)) - line.tolist().index(pick)) == 1]
            if not len(cheaper := line[costs[line] < costs[pick]]):
                continue
            step = int(cheaper[costs[cheaper].argmax()])
            target = int(np.lexsort(([each.chance_safe[step] for each in survey.targets], survey.by_order[:, step]))[0])
            misses = standing.verdict[step] < 0
            steps.append(
                {
                    "axis": self._designs.axes[axis],
                    "level": saved_level(self._designs.levels[axis][grid.places[step, axis]]),
                    "alternative": self._settings.alternatives[step],
                    "saving": float(costs[pick] - costs[step]),
                    "target": target if misses or survey.targets[target].means[step] > 0 else None,
                    "basis": BASES[standing.basis[step] if misses else OPEN],
                }
            )
        return steps

    def warnings(self, decision: Decision) -> list[CodedWarning]:
        state, warnings = self._state, [*self._order_warnings(), *self._edge_warnings()]
        if state.excluded:
            excluded = names(self._settings.alternatives[position] for position in sorted(state.excluded))
            warnings.append(CodedWarning("excluded", "The answer leaves out ", excluded, ", which could not be run."))
        if self._settings.confidence is None or self.should_stop():
            return warnings
        is_long = state.spent >= LONG_SEARCH * self._settings.warmup
        return warnings + progress.unmet_warnings(state, *self._obstacle(), is_long=is_long)

    def _obstacle(self) -> tuple[Part, Part]:
        survey, half, remedy = self._survey, self._problem.error / 2, progress.tolerance_remedy(self._settings)
        if survey.overlooked > half:
            if self._problem.costs is not None and survey.pick is not None:
                return "a cheaper design is not yet ruled out", Message(remedy, " or a larger ", setting("cost_gap"))
            return "a design that would be a better answer is not yet ruled out", remedy
        if survey.row is not None and survey.unproven > half:
            cause = Message(names([self._context.labels[survey.row]]), " is not yet shown to meet the targets")
            return progress.rare_obstacle(self._context, survey.row) or (cause, remedy)
        if survey.checks:
            return "the order that was stated is not yet checked", ""
        return "some designs are ruled out by prediction alone", "" if self._problem.predict else "predict=True"

    def _order_warnings(self) -> list[CodedWarning]:
        labels, warnings = self._settings.alternatives, []
        for target, axis, low, high in self._survey.order.contradicted:
            said = "more" if self._problem.directions[target, axis] > 0 else "fewer"
            warnings.append(
                CodedWarning(
                    "order-contradicted",
                    f"The runs contradict that {said} {self._designs.axes[axis]!r} never hurts the "
                    f"{self._settings.targets[target].quantity.name}: ",
                    names([labels[high]]),
                    " does worse than ",
                    names([labels[low]]),
                    ". That order was dropped for this target, and rules nothing out.",
                )
            )
        return warnings

    def _edge_warnings(self) -> list[CodedWarning]:
        """Of two levels, one is always at an edge; and there is nothing below a level of 0."""
        designs, pick = self._designs, self._survey.pick
        if pick is None:
            return []
        rows = zip(designs.axes, designs.levels, designs.is_ordered, designs.places[pick].tolist(), strict=True)
        edges = [
            f"{'lowest' if place == 0 else 'highest'} level of {axis!r}"
            for axis, levels, is_ordered, place in rows
            if is_ordered and len(levels) > 2 and place in (0, len(levels) - 1) and 0 < abs(levels[place]) < np.inf
        ]
        advice = "A better design may lie beyond it. Widen the grid there, if such a design could be built."
        sentence = f"The pick is on the edge of the grid, at the {' and the '.join(edges)}. {advice}"
        return [CodedWarning("grid-edge", sentence, alternatives=[self._settings.alternatives[pick]])] if edges else []
