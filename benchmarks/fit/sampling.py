"""The allocation's constants, by the outcomes of selections in which all of them are varied at random."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from tirostream.aliases import Floats
from tirostream.policies.pooled.constants import FITTED
from tirostream.policies.pooled.policy import PooledStrategy

from ..cells import print_table
from ..mechanisms import MECHANISMS
from ..problems import CAPS, Problem, Simulation, pose
from .search import scaled

REACH = 3.0  # each constant is tried as it is, and divided and multiplied by this


def outcomes(problem: Problem, seed: int, trials: int = 4) -> Floats:
    """A row for each trial: the steps taken, and the log of its cost. All are centred within a problem and streams."""
    rng, rows = np.random.default_rng([seed, *problem.pool.shape]), []
    settings = {"budget": CAPS[problem.unit], "confidence": 0.95, "tolerance": problem.tolerance}
    for common in (False, True):
        block = []
        for steps in rng.integers(-1, 2, (trials, len(FITTED.sampling))):
            PooledStrategy.constants = FITTED._replace(sampling=scaled(FITTED.sampling, steps * np.log(REACH)))
            simulation = Simulation(np.random.default_rng([seed, 1]), problem, common, **settings)
            block.append([*(steps == -1), *(steps == 1), np.log(simulation.spent(simulation.finish()))])
        rows.append((block - np.mean(block, axis=0)) * np.sqrt(trials / (trials - 1)))
    return np.vstack(rows)


def _outcomes_of(case: tuple[str, int]) -> Floats:
    return outcomes(pose(*case), case[1])


def report(rows: Floats) -> None:
    steps, costs = rows[:, :-1], rows[:, -1]
    effects = np.linalg.lstsq(steps, costs)[0]
    errors = (costs - steps @ effects).std() * np.sqrt(np.linalg.inv(steps.T @ steps).diagonal())
    cells = np.reshape([f"{effect:+.1%} ± {error:.1%}" for effect, error in zip(effects, errors, strict=True)], (2, -1))
    table = [[f"`{name}`", value, *cells[:, at]] for at, (name, value) in enumerate(FITTED.sampling._asdict().items())]
    title = f"The change in the cost of a stop, from {len(rows):,} selections. At the best value, neither is a saving."
    print_table(title, ["constant", "shipped", f"divided by {REACH:g}", f"times {REACH:g}"], table)


def fit(options: argparse.Namespace) -> None:
    with ProcessPoolExecutor(options.workers) as pool:
        report(np.vstack(list(pool.map(_outcomes_of, product(MECHANISMS, range(options.seeds))))))
