"""The price of looking: the cheapest on a grid that keeps wrong stops rare, applied to recorded selections."""

import argparse
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import NamedTuple

import numpy as np

from tirostream.aliases import Floats, Ints
from tirostream.decision.stopping import error_budget
from tirostream.selector import engine_of
from tirostream.stopping.looks import LOOKS, Looks

from ..cells import print_table
from ..mechanisms import MECHANISMS
from ..problems import CAPS, Problem, Simulation, pose
from ..traps import TRAPS, trap

GRID = [Looks(*each) for each in product((4, 7, 10, 14), (0.1, 0.2, 0.4), (0.5, 0.8, 1.2, 1.8, 2.7))]
ALLOWED = 0.035  # of a group's trials may end in a wrong stop; below 0.05, since the groups are samples


class Path(NamedTuple):
    """A selection that went on well past 0.95. The first five are by look, and the rest by claim."""

    spent: Floats
    wrong: Floats
    unseen: Floats
    modelled: Floats
    starts: Ints  # where each look's claims start
    growth: Floats
    violation: Floats
    resolution: Floats

    def stop(self, looks: Looks) -> tuple[float, bool]:
        """What it would have spent, and whether it would have ended in a wrong stop."""
        prices = looks.price(self.growth, self.resolution)
        weakest = np.maximum.reduceat(self.violation * prices, self.starts)
        stops = np.flatnonzero(np.maximum(weakest, self.modelled) + self.unseen <= 0.05)
        return (self.spent[stops[0]], self.wrong[stops[0]] > 0) if len(stops) else (self.spent[-1], False)


def record(rng: np.random.Generator, problem: Problem, common: bool) -> Path:
    simulation = Simulation(
        rng, problem, common, budget=CAPS[problem.unit], confidence=0.985, tolerance=problem.tolerance
    )
    by_look: list[tuple[float, ...]] = []
    by_claim = []
    for selector in simulation.rounds():
        engine = engine_of(selector)
        with np.errstate(all="ignore"):
            if (error := error_budget(engine.settings, engine.evidence)) is None:
                continue
            (claims,) = error.risks
            growth = error.growth_of_evidence(engine.evidence.growth)
            by_claim.append(np.broadcast_arrays(growth, claims.violation_at_stop, claims.resolution))
        wrong = problem.truths[error.selected[0]] > problem.truths.min() + problem.tolerance
        by_look.append((engine.state.spent, wrong, error.unseen, error.modelled))
    spent, wrong, unseen, modelled = np.transpose(by_look)
    starts = np.arange(len(spent)) * (len(problem.truths) - 1)
    return Path(spent, wrong, unseen, modelled, starts, *np.hstack(by_claim))


def _paths(case: tuple[str, int]) -> list[Path]:
    name, seed = case
    problem, rng = pose(*case) if name in MECHANISMS else trap(name), np.random.default_rng(seed)
    return [record(rng, problem, common) for common in (False, True) * 2]


def report(groups: Mapping[str, Sequence[Path]]) -> None:
    def row(looks: Looks) -> tuple[float, float, str, Looks]:
        stops = {name: np.array([path.stop(looks) for path in paths]) for name, paths in groups.items()}
        cost = np.exp(np.mean([np.log(each[:, 0]).mean() for name, each in stops.items() if name not in TRAPS]))
        return float(cost), *max((float(each[:, 1].mean()), name) for name, each in stops.items()), looks

    rows, shipped = sorted(map(row, GRID)), row(LOOKS)
    honest = [each for each in rows if each[1] <= ALLOWED] or sorted(rows, key=lambda each: each[1])
    table = [
        [title, *looks, f"{cost / shipped[0]:.2f}", f"{wrong:.1%} on `{name}`"]
        for title, (cost, wrong, name, looks) in [("shipped", shipped), *(("found", each) for each in honest[:4])]
    ]
    print_table("The price of looking.", ["", *Looks._fields, "relative cost", "most wrong stops"], table)


def fit(options: argparse.Namespace) -> None:
    cases = list(product([*MECHANISMS, *TRAPS], range(options.seeds)))
    groups: dict[str, list[Path]] = {}
    with ProcessPoolExecutor(options.workers) as pool:
        for (name, _), paths in zip(cases, pool.map(_paths, cases), strict=True):
            groups.setdefault(name, []).extend(paths)
    report(groups)
