"""The search of a space against exact truths, with Optuna's TPE on as many runs beside it."""

import warnings
from typing import Any

import numpy as np

from ..cells import Cell, collect, parser, print_table
from ..driving import count, drive, geometric_mean
from .systems import COST_GAP, SYSTEMS, TOLERANCE, System

CAP, TPE_TRIALS = 10_000, 300
WRONG, MISSES, COST, STOPPED, RUNS = range(5)


def _judged(system: System, design: dict[str, Any] | None) -> list[float]:
    if design is None:
        return [True, True, np.nan]
    cost = system.cost(design) / system.safe_cost()
    return [cost > 1 + COST_GAP or not system.meets(design), not system.meets(design), cost]


def by_tpe(system: System, rng: np.random.Generator, runs: int) -> dict[str, Any] | None:
    """The cheapest trial that seems to meet the targets within half their tolerance, on common random numbers."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    seed, (low, high) = int(rng.integers(2**31)), system.levels[[0, -1]]
    sampler = optuna.samplers.TPESampler(
        seed=seed, multivariate=True, constraints_func=lambda each: each.user_attrs["over"]
    )
    study, passed = optuna.create_study(sampler=sampler), []
    for _ in range(TPE_TRIALS):
        trial = study.ask()
        design = {
            axis: trial.suggest_float(axis, low, high, log=True)
            if system.is_continuous
            else trial.suggest_int(axis, int(low), int(high))
            for axis in system.axes
        }
        days = [
            list(system.run(design, np.random.default_rng([seed, day])).values())
            for day in range(runs // TPE_TRIALS + 1)
        ]
        over = np.mean(days, axis=0) / system.limits - 1 - TOLERANCE / 2
        trial.set_user_attr("over", over.tolist())
        study.tell(trial, system.cost(design))
        passed += [design] * bool(over.max() <= 0)
    return min(passed, key=system.cost, default=None)


def trial(rng: np.random.Generator, name: str, with_tpe: bool) -> list[float]:
    system, seed = SYSTEMS[name](rng), int(rng.integers(2**62))
    _, selector = system.selector(budget=CAP)
    runs = drive(selector, lambda design, number: system.run(design, np.random.default_rng([seed, number])))
    if with_tpe:
        return [*_judged(system, by_tpe(system, rng, runs)), False, runs]
    result = selector.result()
    return [*_judged(system, result.design), result.details["settled"], runs]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="optuna|benchmarks")  # that its constraints are experimental
    options = parser(__doc__, 14).parse_args()
    ways = {"search": options.trials, "TPE": 2}
    rows = collect(
        {(name, way): Cell(trial, (name, way == "TPE"), n) for name in SYSTEMS for way, n in ways.items()}, options
    )
    table = [
        [
            *key,
            *(count(each, at) for at in (WRONG, MISSES, STOPPED)),
            f"{np.nanmedian(each[:, COST]):.2f}",
            f"{geometric_mean(each, RUNS):,.0f}",
        ]
        for key, each in rows.items()
    ]
    print_table("Cost is over the least safe one", ["", "", "wrong", "miss a target", "stopped", "cost", "runs"], table)
