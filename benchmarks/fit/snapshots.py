"""Moments in simulated selections, each with the truth, to which any constants can be applied afterwards."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tirostream import RiskMeasure, Selector
from tirostream.aliases import Floats, Ints
from tirostream.inference.pooled.readings import Readings
from tirostream.policies.pooled.policy import Pooled, PooledStrategy
from tirostream.selector import engine_of

from ..problems import BUDGETS, Problem, Simulation
from ..trials import Trial

RIVALS = 3


class Look(NamedTuple):
    readings: Readings
    truths: Floats  # as scores
    is_wrong: NDArray[np.bool_]  # of each design, as a pick
    leader: int
    rivals: Ints  # the closest


def look_at(selector: Selector, truths: Floats, tolerance: float = 0) -> Look:
    with np.errstate(all="ignore"):
        risks = PooledStrategy(Pooled()).risks(engine_of(selector).evidence)
        readings, order = risks.estimates.readings, risks.order
        is_wrong = truths > truths.min() + tolerance
        return Look(readings, readings.scale.score(truths), is_wrong, int(order[0]), order[1 : 1 + RIVALS])


def looks_on(rng: np.random.Generator, problem: Problem, common: bool) -> list[Look]:
    """An early look and a late one, on either side of the usual budget."""
    usual = BUDGETS[problem.unit]
    early, late = usual * rng.uniform(0.45, 1), usual * np.exp(rng.uniform(0, 2))
    simulation = Simulation(rng, problem, common, budget=int(late), tolerance=problem.tolerance)
    looks: list[Look] = []
    for selector in simulation.rounds():
        if selector.done or (not looks and selector.samples >= early * problem.pool.shape[2]):
            looks.append(look_at(selector, problem.truths, problem.tolerance))
    return looks


def looks_on_family(rng: np.random.Generator, family: str, risk: RiskMeasure) -> list[Look]:
    """The same on a family of named laws."""
    trial, looks = Trial(rng, family, risk), []
    for samples in BUDGETS["losses"] * np.array([rng.uniform(0.45, 1), np.exp(rng.uniform(0, 1.5))]):
        trial.advance(samples)
        looks.append(look_at(trial.selector, trial.truths))
    return looks
