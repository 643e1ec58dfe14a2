"""The max-min allocation as a conic program in cvxpy, which is imported at the first solve."""

import threading
from typing import Any

import numpy as np

from ..aliases import Floats
from .kkt import rough_shares
from .rates import Rates

_CACHED_PROGRAMS = 8
_local = threading.local()  # a cvxpy Problem holds its parameters' values, so threads cannot share one


class _Program:
    """One parametrised problem (DPP), which cvxpy compiles once."""

    def __init__(self, rates: Rates) -> None:
        import cvxpy

        cp: Any = cvxpy
        self.names = list(rates.parameters(np.ones(rates.rivals + 1), 1.0))
        self.table = cp.Parameter((len(self.names), rates.rivals))  # one parameter, since each is checked when set
        self.unit = cp.Parameter(rates.rivals + 1)
        self.scaled = cp.Variable(rates.rivals + 1, nonneg=True)
        level = cp.Variable()
        constraints = rates.constraints(cp, self.scaled, level, lambda name: self.table[self.names.index(name)])
        self.problem = cp.Problem(cp.Maximize(level), [self.unit @ self.scaled == 1, *constraints])

    def solve(self, rates: Rates) -> Floats:
        # Shares and rates span many orders of magnitude. In these units the optimum is near 1 throughout.
        unit = rough_shares(rates)
        self.unit.value = unit
        self.table.value = np.array(list(rates.parameters(unit, float(rates.values(unit).min())).values()))
        # Not Problem.solve: it emits Python warnings about accuracy, which the caller checks for itself,
        # and by default it reuses the last solver, which would make an answer depend on earlier ones.
        options = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}
        data, chain, inverse = self.problem.get_problem_data("CLARABEL", enforce_dpp=True, solver_opts=options)
        answer = chain.invert(chain.solve_via_data(self.problem, data, False, False, options), inverse)
        if self.scaled.id not in answer.primal_vars:
            raise ArithmeticError(f"Clarabel ended with status {answer.status}")
        shares: Floats = unit * np.ravel(answer.primal_vars[self.scaled.id])
        shares /= shares.sum()
        return shares


def optimal_shares(rates: Rates) -> Floats:
    """cvxpy's answer, unchecked. Raises whatever the solver raises."""
    programs: dict[tuple[type, int], _Program] = vars(_local).setdefault("programs", {})
    key = (type(rates), rates.rivals)
    program = programs.pop(key, None) or _Program(rates)
    try:
        return program.solve(rates)
    finally:
        programs[key] = program
        if len(programs) > _CACHED_PROGRAMS:
            del programs[next(iter(programs))]
