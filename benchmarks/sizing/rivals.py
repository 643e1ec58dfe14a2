"""How grids are searched without this library."""

from collections.abc import Callable, Collection
from functools import cache

import numpy as np

from tirostream.aliases import Floats

from .problems import Problem, measured

DAYS = 30  # for each design that is looked at
TRIALS, CONFIRMED = 100, 4
SLACK = 0.25  # of a tolerance, which a rival may use as the search does


def _looker(problem: Problem, days: int) -> Callable[[str], Floats]:
    """A design's values on the first days. A second look at it is free."""
    return cache(lambda label: measured(problem.targets, [problem.day(label, day) for day in range(days)]))


def by_hand(problem: Problem) -> tuple[str | None, int]:
    """From a generous design, take the step down that saves most and still seems to meet the targets. Also the runs."""
    look, seen = _looker(problem, DAYS), set()
    axes = {axis: list(levels) for axis, levels in problem.system.axes.items()}
    labels = {tuple(design.values()): label for label, design in problem.designs.items()}

    def passes(design: dict[str, object]) -> bool:
        seen.add(label := labels[tuple(design.values())])
        return bool(problem.overshoots(look(label)).max() <= 0)

    def cost(design: dict[str, object]) -> float:
        return problem.costs[labels[tuple(design.values())]]

    helps = problem.system.helps
    starts = [each for each in problem.designs.values() if all(each[axis] == axes[axis][-1] for axis in helps)]
    here = next(filter(passes, sorted(starts, key=cost)), None)
    while here is not None:
        places = {axis: levels.index(here[axis]) for axis, levels in axes.items()}
        steps = [{**here, axis: level} for axis, at in places.items() for level in axes[axis][max(at - 1, 0) : at + 2]]
        cheaper = sorted((each for each in steps if cost(each) < cost(here)), key=cost)
        if (step := next(filter(passes, cheaper), None)) is None:
            return labels[tuple(here.values())], DAYS * len(seen)
        here = step
    return None, DAYS * len(seen)


def by_tpe(problem: Problem, rng: np.random.Generator, runs: int, days: int, among: Collection[str]) -> str | None:
    return next(iter(_tpe_ranking(problem, rng, runs, days, among)), None)


def by_tpe_confirmed(problem: Problem, rng: np.random.Generator, runs: int) -> str | None:
    """Three quarters of the runs go to about 100 trials. The rest check the best few, cheapest first."""
    days = max(3, round(0.75 * runs / TRIALS))
    passed, look = (
        _tpe_ranking(problem, rng, round(0.75 * runs), days, None),
        _looker(problem, days + runs // (4 * CONFIRMED)),
    )
    finalists = [*passed[: CONFIRMED // 2], *passed[CONFIRMED // 2 :: 3]][:CONFIRMED]
    confirmed = (label for label in finalists if problem.overshoots(look(label)).max() <= SLACK)
    return next(confirmed, min(finalists, key=lambda label: problem.overshoots(look(label)).max(), default=None))


def _tpe_ranking(
    problem: Problem, rng: np.random.Generator, runs: int, days: int, among: Collection[str] | None
) -> list[str]:
    """Optuna's TPE with constraints, until it has spent ``runs``. Gives the trials that passed, the best first.

    It minimises the cost or, ``among`` the designs within a budget, the first target's measure under the others.
    """
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    look, seen = _looker(problem, days), dict[str, tuple[bool, float]]()
    labels = {tuple(design.values()): label for label, design in problem.designs.items()}
    dearest = max(problem.costs[label] for label in among or problem.costs)
    sampler = optuna.samplers.TPESampler(
        seed=int(rng.integers(2**31)), multivariate=True, constraints_func=lambda trial: trial.user_attrs["over"]
    )
    study = optuna.create_study(sampler=sampler)
    for _ in range(5 * runs // days):  # it may suggest a design again, or one that is too dear, and neither costs runs
        trial, design = study.ask(), []
        for axis, given in problem.system.axes.items():
            levels = list(given)
            is_ordered = not isinstance(levels[0], str)
            places = trial.suggest_int(axis, 0, len(levels) - 1) if is_ordered else None
            design.append(trial.suggest_categorical(axis, levels) if places is None else levels[places])
        label = labels[tuple(design)]
        if among is not None and label not in among:
            value, over = 1e9, [100 * (problem.costs[label] / dearest)]
        else:
            value = problem.costs[label] if among is None else look(label).item(0)
            over = [min(float(problem.overshoots(look(label))[among is not None :].max()) - SLACK, 99)]
            seen[label] = (over[0] > 0, value)
        trial.set_user_attr("over", over)
        study.tell(trial, value)
        if len(seen) * days >= runs:
            break
    return sorted((label for label in seen if not seen[label][0]), key=seen.__getitem__)
