"""How grids are searched without this library."""

from collections.abc import Callable, Collection
from functools import cache

import numpy as np

from tirostream.aliases import Floats

from .problems import Problem, measured

DAYS = 30  # for each design that is looked at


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


def by_tpe(
    problem: Problem,
    rng: np.random.Generator,
    runs: int,
    days: int = DAYS,
    among: Collection[str] | None = None,
) -> str | None:
    """Optuna's TPE with constraints, until it has spent ``runs``.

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
            over = [min(float(problem.overshoots(look(label))[among is not None :].max()), 99)]
            seen[label] = (over[0] > 0, value)
        trial.set_user_attr("over", over)
        study.tell(trial, value)
        if len(seen) * days >= runs:
            break
    best = min(seen, key=seen.__getitem__, default=None)
    return None if best is None or seen[best][0] else best
