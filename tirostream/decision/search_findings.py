"""A search's part of the result: what it ruled out, the steps down from the pick, and its own warnings."""

from typing import Any

import numpy as np

from ..aliases import Floats
from ..inference.evidence import Evidence
from ..messages import CodedWarning, Message, Part, names, setting
from ..search.standing import BASES, OPEN, RUNS, Standing
from ..search.survey import Survey
from ..space import Designs
from ..space.levels import shown_level
from ..state.settings import Settings
from . import progress


class SearchFindings:
    def __init__(self, settings: Settings, designs: Designs, survey: Survey, standing: Standing) -> None:
        self._settings, self._designs, self._survey, self._standing = settings, designs, survey, standing
        self._problem, self._labels = survey.problem, settings.alternatives

    def details(self) -> dict[str, Any]:
        standing, costs, pick = self._standing, self._problem.costs, self._survey.pick
        counts = np.bincount(standing.ruled_out, minlength=len(BASES)).tolist()
        ruled_out = {f"by_{basis}": count for basis, count in zip(BASES[RUNS:], counts[RUNS:], strict=True)}
        ruled_out["excluded"] = int(standing.excluded.sum())
        contends, levels = standing.contends, None if pick is None else self._designs.design(pick)
        search = {
            "designs": len(contends),
            "simulated": len(self._survey.simulated),
            "open": int(contends.sum()) - (pick is not None),
            "least_open_cost": None if costs is None or not contends.any() else float(costs[contends].min()),
            "is_shown": pick is not None and bool(standing.verdict[pick] > 0 and standing.basis[pick] == RUNS),
            "levels": levels and {axis: shown_level(level) for axis, level in levels.items()},
            "steps_down": () if pick is None or costs is None else self._steps_down(pick, costs),
        }
        return {"ruled_out": {"by_cost": int(standing.by_cost.sum()), **ruled_out}, "search": search}

    def _steps_down(self, pick: int, costs: Floats) -> tuple[dict[str, Any], ...]:
        """On each axis, the next cheaper design, and the target that it breaks."""
        survey, standing, grid, steps = self._survey, self._standing, self._problem.grid, []
        for axis in grid.varied:
            line = grid.line(pick, axis)
            if grid.is_ordered[axis]:
                line = line[np.abs(np.arange(len(line)) - line.tolist().index(pick)) == 1]
            if not len(cheaper := line[(costs[line] < costs[pick]) & self._problem.usable[line]]):
                continue
            step = int(cheaper[costs[cheaper].argmax()])
            target = int(np.lexsort(([each.chance_safe[step] for each in survey.targets], survey.by_order[:, step]))[0])
            misses = standing.verdict[step] < 0
            steps.append(
                {
                    "axis": self._designs.axes[axis],
                    "level": shown_level(self._designs.levels[axis][grid.places[step, axis]]),
                    "alternative": self._labels[step],
                    "saving": float(costs[pick] - costs[step]),
                    "target": target if misses or survey.targets[target].means[step] > 0 else None,
                    "basis": BASES[standing.basis[step] if misses else OPEN],
                }
            )
        return tuple(steps)

    def warnings(self) -> list[CodedWarning]:
        return [*self._order_warnings(), *self._edge_warnings()]

    def _order_warnings(self) -> list[CodedWarning]:
        return [
            CodedWarning(
                "order-contradicted",
                f"The runs contradict that {'more' if self._problem.directions[target, axis] > 0 else 'fewer'} "
                f"{self._designs.axes[axis]!r} never hurts the {self._settings.targets[target].quantity.name}: ",
                names([self._labels[high]]),
                " does worse than ",
                names([self._labels[low]]),
                ". That order was dropped for this target, and rules nothing out.",
            )
            for target, axis, low, high in self._survey.order.contradicted
        ]

    def _edge_warnings(self) -> list[CodedWarning]:
        """Of two levels, one is always at an edge; and there is nothing beyond a level of 0 or infinity."""
        designs, position = self._designs, self._survey.anchor
        rows = zip(designs.axes, designs.levels, designs.is_ordered, designs.places[position].tolist(), strict=True)
        edges = [
            f"{'lowest' if place == 0 else 'highest'} level of {axis!r}"
            for axis, levels, is_ordered, place in rows
            if is_ordered and len(levels) > 2 and place in (0, len(levels) - 1) and 0 < abs(levels[place]) < np.inf
        ]
        sentence = (
            f"The {'nearest miss' if self._survey.pick is None else 'pick'} is on the edge of the grid, at the "
            f"{' and the '.join(edges)}. A better design may lie beyond it. Widen the grid there, if that can be built."
        )
        return [CodedWarning("grid-edge", sentence, alternatives=[self._labels[position]])] if edges else []

    def obstacle(self, evidence: Evidence) -> tuple[Part, Part]:
        """Why the stopping rule does not hold, and what else than the budget to set, if anything."""
        survey, half, remedy = self._survey, self._problem.error / 2, progress.tolerance_remedy(self._settings)
        if survey.overlooked > half:
            if self._problem.costs is not None and survey.pick is not None:
                return "a cheaper design is not yet ruled out", Message(remedy, " or a larger ", setting("cost_gap"))
            return "a design that would be a better answer is not yet ruled out", remedy
        if survey.row is not None and survey.unproven > half:
            cause = Message(names([evidence.labels[survey.row]]), " is not yet shown to meet the targets")
            return progress.rare_obstacle(evidence, survey.row) or (cause, remedy)
        if survey.checks:
            return "the stated order or the pick's neighbours are not yet checked", ""
        if survey.needs_runs:
            return "some designs are ruled out by prediction alone", "predict=True"
        return "the pick's measure looks infinite, or too few designs have runs", ""
