"""Six problems of the SimOpt testbed, unchanged, beside its own solvers: ``python -m benchmarks.spaces.testbed``.

It needs ``pip install simoptlib``, which holds NumPy back, so give it an environment of its own. SimOpt is by David
Eckman, Shane Henderson, Sara Shashaani and others. Its problems ask for the best mean, which is not what this library
is for. The solvers start from the problem's own design; the search gets that as ``start``, and finite bounds.
"""

from typing import Any

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.base import Solution
from simopt.directory import problem_directory, solver_directory
from simopt.experiment.run_solver import run_solver

from tirostream import Between, Mean, Search, Selector, Space

from ..cells import Cell, collect, parser, print_table
from ..driving import drive

BUDGET, JUDGING_RUNS, JUDGING_STREAM = 1_000, 400, 99
SOLVERS = ("ASTRODF", "NELDMD", "STRONG", "RNDSRCH")
# The bounds of every knob, where the problem's own are infinite.
BOUNDS = {
    "SAN-1": (0.01, 20),
    "FIXEDSAN-1": (0.01, 20),
    "DYNAMNEWS-1": (0, 20),
    "SSCONT-1": (0, 2_000),
    "IRONORECONT-1": (0, 200),
    "PARAMESTI-1": (0.1, 10),
}


def objectives(problem: Any, levels: tuple[float, ...], stream: int, first: int, count: int) -> list[float]:
    solution = Solution(levels, problem)
    solution.attach_rngs(
        [MRG32k3a(s_ss_sss_index=[stream, at, first]) for at in range(problem.model.n_rngs)], copy=False
    )
    problem.simulate(solution, count)
    return [float(each) for each in solution.objectives[:, 0]]


def searched(problem: Any, bounds: tuple[float, float], stream: int) -> tuple[float, ...]:
    axes = [f"x{at}" for at in range(problem.dim)]
    space = Space(dict.fromkeys(axes, Between(*bounds)))
    start = space.label(dict(zip(axes, problem.factors["initial_solution"], strict=True)))
    settings: dict[str, Any] = {"unit": "runs", "budget": BUDGET, "larger_is_better": problem.minmax[0] > 0}
    selector = Selector(space, Mean(), search=Search(start=[start]), **settings)
    drive(selector, lambda design, number: objectives(problem, tuple(design.values()), stream, number, 1))
    return tuple((selector.result().design or {}).values())


def trials(_: np.random.Generator, name: str, method: str, count: int) -> list[float]:
    """The mean objective of the method's answers, on fresh runs that all methods share."""
    problem = problem_directory[name](fixed_factors={"budget": BUDGET})
    if method == "search":
        answers = [searched(problem, BOUNDS[name], 3 + trial) for trial in range(count)]
    else:
        steps = run_solver(solver_directory[method](), problem, count, n_jobs=1)[0]
        answers = list(steps.groupby("mrep")["solution"].last())
    return [float(np.mean(objectives(problem, tuple(each), JUDGING_STREAM, 0, JUDGING_RUNS))) for each in answers]


if __name__ == "__main__":
    options, table = parser(__doc__, 3).parse_args(), []
    cells = {
        (name, each): Cell(trials, (name, each, options.trials), 1) for name in BOUNDS for each in ("search", *SOLVERS)
    }
    means = {key: float(rows.mean()) for key, rows in collect(cells, options).items()}
    for name in BOUNDS:
        sign = problem_directory[name].minmax[0]
        _, best = max((sign * means[name, each], each) for each in SOLVERS)
        row = [name, problem_directory[name]().dim, "most" if sign > 0 else "least"]
        table.append([*row, f"{means[name, 'search']:,.5g}", f"{means[name, best]:,.5g}", best])
    print_table(f"After {BUDGET:,} runs", ["problem", "knobs", "aim", "search", "best solver", ""], table)
