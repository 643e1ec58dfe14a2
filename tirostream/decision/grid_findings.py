"""A grid's part of the result: what was ruled out, the steps down from the pick, and the search's own warnings."""

from functools import cached_property
from typing import Any

import numpy as np

from ..aliases import Floats
from ..messages import CodedWarning, Message, names, setting
from ..search.standing import BASES, OPEN, RUNS, Standing
from ..search.threats import Threats
from ..search.valleys import Valleys
from ..space.levels import shown_level
from ..state.settings import Settings
from .edges import edge_warnings


class GridFindings:
    def __init__(self, settings: Settings, threats: Threats, standing: Standing) -> None:
        self._settings, self._threats, self._standing = settings, threats, standing
        self._survey, self._problem = threats.survey, threats.problem
        self._designs = settings.designs.listed
        self._labels = self._designs.labels

    def ruled_out(self) -> dict[str, int]:
        standing = self._standing
        counts = np.bincount(standing.ruled_out, minlength=len(BASES)).tolist()
        by_basis = {f"by_{basis}": count for basis, count in zip(BASES[RUNS:], counts[RUNS:], strict=True)}
        return {"by_cost": int(standing.by_cost.sum()), **by_basis, "excluded": int(standing.excluded.sum())}

    def details(self) -> dict[str, Any]:
        contends, costs, pick = self._standing.contends, self._designs.costs, self._threats.pick
        levels = None if pick is None else self._designs.design(pick)
        by_cost = costs is not None and not self._problem.goal.compares_risks
        return {
            "designs": len(contends),
            "open": int(contends.sum()) - (pick is not None),
            "least_open_cost": float(self._problem.costs[contends].min()) if by_cost and contends.any() else None,
            "levels": levels and {axis: shown_level(level) for axis, level in levels.items()},
            "steps_down": self._steps_down(pick, self._problem.costs) if by_cost and pick is not None else (),
            "scope": "local" if self._valleys.is_local else "all",
        }

    @cached_property
    def _valleys(self) -> Valleys:
        return Valleys(self._threats)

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
            seems_to_miss = survey.targets[target].means[step] > 0
            steps.append(
                {
                    "axis": self._designs.axes[axis],
                    "level": shown_level(self._designs.levels[axis][grid.places[step, axis]]),
                    "alternative": self._labels[step],
                    "saving": float(costs[pick] - costs[step]),
                    "target": self._settings.conditions[target].place if misses or seems_to_miss else None,
                    "scenario": self._settings.cases.each[self._settings.conditions[target].case].name,
                    "basis": BASES[standing.basis[step] if misses else OPEN],
                }
            )
        return tuple(steps)

    def warnings(self) -> list[CodedWarning]:
        anchor = self._labels[self._threats.anchor]
        edges = edge_warnings(self._settings.designs, anchor, is_pick=self._threats.pick is not None)
        return [*self._order_warnings(), *edges, *self._valley_warnings()]

    def _order_warnings(self) -> list[CodedWarning]:
        warnings = [
            CodedWarning(
                "order-contradicted",
                f"The runs contradict that {'more' if self._problem.directions[target, axis] > 0 else 'fewer'} "
                f"{self._designs.axes[axis]!r} never hurts the {self._settings.conditions[target].name}: ",
                names([self._labels[high]]),
                " does worse than ",
                names([self._labels[low]]),
                ". That order was dropped for this target, and rules nothing out.",
            )
            for target, axis, low, high in self._survey.order.contradicted
        ]
        return list(dict.fromkeys(warnings))

    def _valley_warnings(self) -> list[CodedWarning]:
        if not self._valleys.is_local:
            return []
        if others := self._valleys.others:
            seen = Message("separate good regions, such as around ", names(self._labels[each] for each in others))
        else:
            seen = Message("a surface that is too rough to predict")
        return [
            CodedWarning(
                "several-valleys",
                "The runs show ",
                seen,
                ". A better design may lie in a region that was never met, so the confidence is only about the pick's "
                "targets and its own valley. To look further, name designs elsewhere in ",
                setting("start"),
                ", search a part of the grid alone, or set ",
                setting("predict", False),
                " to run every rival.",
            )
        ]
