"""Many steps at once, by an integer program. HiGHS solves it, through cvxpy.

    minimise    t + MISS_PRICE · Σ s + fee · Σ z
    such that   objective levels + objective effects · z  ≤  t
                target levels + target effects · z        ≤  s,   s ≥ 0
                the rules hold, each knob takes at most one of its steps, and all take at most ``most``

z says which steps are taken. On a continuous knob a step may be taken in part.
"""

import warnings
from typing import NamedTuple

import numpy as np

from ...aliases import Bools, Floats, Ints
from ...space.constraints import cvxpy
from . import constants

LARGEST = 1e6  # of a coefficient. Anything near it is plainly decisive, and more would upset the solver
UNBOUNDED = 1e9


class Linear(NamedTuple):
    """Rows of  levels + effects · z."""

    levels: Floats  # (row)
    effects: Floats  # (row, step)


class Prices(NamedTuple):
    """The multipliers of the program without integers: what one more unit of each row would add to its value."""

    objectives: Floats
    targets: Floats
    rules: Floats


class Solution(NamedTuple):
    taken: Floats  # (step)
    prices: Prices  # 0 if some step is whole


class Program:
    """It is built once, and solved for many levels and effects. ``rules`` must stay at or below 0."""

    def __init__(self, knobs: Ints, is_whole: Bools, rules: Linear, objectives: int, targets: int) -> None:
        cp, count = cvxpy(), len(knobs)
        self._is_whole, self._objectives = is_whole, objectives
        self._levels, self._effects = cp.Parameter(objectives + targets), cp.Parameter((objectives + targets, count))
        self._most, self._fee, self._ceilings = cp.Parameter(), cp.Parameter(), cp.Parameter(2)
        self._taken = cp.Variable(count, integer=[np.flatnonzero(is_whole)] if is_whole.any() else False, bounds=[0, 1])
        worst, misses = cp.Variable(), cp.Variable(max(targets, 1), nonneg=True)
        bounds = cp.hstack([worst * np.ones(objectives), misses][: 1 + bool(targets)])
        self._rows = self._levels + self._effects @ self._taken <= bounds
        self._rules = rules.levels + rules.effects @ self._taken <= 0
        of_knob = (np.unique(knobs)[:, None] == knobs).astype(np.float64)
        kept = [self._rows, self._rules, of_knob @ self._taken <= 1, cp.sum(self._taken) <= self._most]
        kept += [worst <= self._ceilings[0], cp.sum(misses) <= self._ceilings[1]]
        value = worst + constants.MISS_PRICE * cp.sum(misses) + self._fee * cp.sum(self._taken)
        self._problem = cp.Problem(cp.Minimize(value), kept)

    def best(self, rows: Linear, fee: float = 0.0, most: float = UNBOUNDED) -> Solution:
        """``rows`` has the objectives, and then the targets. If the solver finds nothing, no step is taken."""
        taken = self._solved(rows, fee, most, (UNBOUNDED, UNBOUNDED), constants.GAP)
        taken = np.zeros(len(self._is_whole)) if taken is None else taken
        return Solution(np.where(self._is_whole, np.round(taken), np.round(taken, 6)), self._prices())

    def can_reach(self, rows: Linear, objective: float) -> bool:
        """Whether some steps meet every target, with no more than this objective."""
        return self._solved(rows, 0, UNBOUNDED, (min(objective, UNBOUNDED), 0), UNBOUNDED) is not None

    def _solved(
        self, rows: Linear, fee: float, most: float, ceilings: tuple[float, float], gap: float
    ) -> Floats | None:
        self._levels.value, self._effects.value = (np.clip(np.nan_to_num(each), -LARGEST, LARGEST) for each in rows)
        self._fee.value, self._most.value, self._ceilings.value = fee, most, np.array(ceilings)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that it stopped at the limit on nodes
            try:
                self._problem.solve(solver="HIGHS", warm_start=False, mip_rel_gap=gap, mip_max_nodes=constants.NODES)
            except cvxpy().SolverError:
                return None
        taken: Floats | None = self._taken.value
        is_kept = taken is not None and max(np.max(each.violation()) for each in self._problem.constraints) < 1e-4
        return taken if is_kept else None

    def _prices(self) -> Prices:
        rows, rules = (
            np.zeros(each.shape) if each.dual_value is None else np.maximum(each.dual_value, 0)
            for each in (self._rows, self._rules)
        )
        return Prices(rows[: self._objectives], rows[self._objectives :], rules)
