"""A space's part of the result. Its designs cannot be counted, so the counts are of those that were simulated."""

from functools import cached_property
from typing import Any

import numpy as np

from ..aliases import Bools
from ..goals import feasibility
from ..inference.inference import Inference
from ..search.wide.problem import Problem
from ..space.levels import shown_level
from .answers import Placings


class WideFindings:
    """``first`` is the row of the answer or, without one, of the nearest miss."""

    def __init__(
        self, problem: Problem, inference: Inference, answer: int | None, first: int | None, *, is_settled: bool
    ) -> None:
        self._problem, self._inference, self._evidence = problem, inference, problem.evidence
        self._answer, self._first, self._is_settled = answer, first, is_settled
        self._rivals = problem.rivals_of(answer)

    @cached_property
    def order(self) -> list[int]:
        """The first; the others that seem to meet the targets; and then the nearest misses."""
        misses = feasibility.overshoot(self._inference.values, self._inference.limits).max(axis=0, initial=0)
        ranks = self._problem.goal.precedence(self._evidence.costs)
        keys = (self._problem.risks, ranks, misses, np.isinf(ranks), np.arange(len(ranks)) != self._first)
        order: list[int] = np.lexsort(keys).tolist()
        return order

    def placings(self) -> Placings:
        selected = [] if self._answer is None else [self._answer]
        return Placings(self.order, selected, selected + [row for row in self.order if self._is_open[row]], None, False)

    def ruled_out(self) -> dict[str, int]:
        return {
            "by_cost": int((~self._rivals).sum()) - (self._answer is not None),
            "by_runs": int(self._misses_by_runs.sum()),
            "by_order": 0,
            "by_prediction": int((self._rivals & ~self._misses_by_runs & ~self._is_open).sum()),
            "excluded": len(self._problem.barred),
        }

    def details(self) -> dict[str, Any]:
        answer = self._answer
        levels = None if answer is None else self._problem.designs.design_of(self._evidence.labels[answer])
        return {
            "designs": None,
            "open": int(self._is_open.sum()),
            "levels": levels and {axis: shown_level(level) for axis, level in levels.items()},
            "steps_down": (),
            "scope": "local",
        }

    @cached_property
    def _misses_by_runs(self) -> Bools:
        """Only those that get intervals are tested."""
        misses, known = np.zeros(len(self._rivals), dtype=bool), self._evidence.well_known
        if self._evidence.limits:
            rows = known[self._rivals[known]]
            misses[rows] = feasibility.chance_to_meet(self._inference, rows, tolerant=True) <= self._problem.error / 2
        return misses

    @cached_property
    def _is_open(self) -> Bools:
        return np.asarray(self._rivals & ~self._misses_by_runs & (not self._is_settled))
