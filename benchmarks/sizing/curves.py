"""What a report offers beyond the pick, and a model that fails: ``python -m benchmarks.sizing.curves``."""

import logging
from itertools import count as calls
from typing import Any

import numpy as np

from tirostream import SamplerError, Selector
from tirostream.adapters import from_seeded, run, tradeoff
from tirostream.adapters.plots.scene import Scene, inspection_of
from tirostream.adapters.reporting.other_limits import offers, reach
from tirostream.adapters.reporting.prose import Prose

from ..cells import Cell, collect, parser, print_table
from .__main__ import CAP, selector_for
from .problems import Problem

SYSTEMS = ("ward", "rota", "parts", "cluster")
MOVES = (-2, -1, 0, 1.5, 3)  # of the first target's limit, in tolerances


def _sampler(problem: Problem, fails: float = 0.0) -> Any:
    luck = np.random.default_rng(0)

    def day(design: Any, seed: int) -> Any:
        if luck.random() < fails:
            raise ConnectionError("the licence server is busy")
        return problem.system.day(design, np.random.default_rng(seed))

    return from_seeded(day, problem.designs)


def _searched(problem: Problem, seed: int) -> Selector:
    run(selector := selector_for(problem, "search", confidence=0.95, budget=CAP), _sampler(problem), seed=seed)
    return selector


def _runs(selector: Selector) -> int:
    return int(sum(selector.result().details["runs"].values()))


def _is_wrong(problem: Problem, pick: object) -> bool:
    return not problem.is_cheapest(None if pick is None else str(pick))


def curve(rng: np.random.Generator, system: str) -> list[float]:
    """The wrong points, the runs, and those of fresh searches. Then the offers of their reports, and the false ones."""
    problem, seed = Problem(system, rng), int(rng.integers(2**62))
    own = problem.targets[0]
    selector = selector_for(problem, "search", confidence=0.95, budget=len(MOVES) * CAP)
    found = tradeoff(
        selector, _sampler(problem), limits=[own.limit + move * own.tolerance for move in MOVES], seed=seed
    )
    totals = np.zeros(4)
    for move, point in zip(MOVES, found.points, strict=True):
        problem.targets[0] = own
        problem.move(0, move)
        fresh = _searched(problem, seed)
        totals += [_is_wrong(problem, point.result.best), _runs(fresh), *_offers(problem, fresh)]
    return [_runs(selector), *totals]


def _offers(problem: Problem, selector: Selector) -> tuple[int, int]:
    prose, offered, false = Prose(Scene.of(inspection_of(selector))), 0, 0
    for index, target in enumerate(problem.targets if prose.result.selected else ()):
        for label in filter(None, offers(prose, index)):
            slack = np.ones(len(problem.targets))
            slack[index] += target.quantity.sign * ((reach(prose, label, index) or 0) - target.limit) / target.tolerance
            offered, false = offered + 1, false + (not problem.meets(str(label), slack))
    return offered, false


def failing(rng: np.random.Generator, system: str) -> list[float]:
    """One call in twenty fails. Wrong or not, and how often the run had to be started again."""
    logging.disable()
    problem, seed = Problem(system, rng), int(rng.integers(2**62))
    selector, sampler = selector_for(problem, "search", confidence=0.95, budget=CAP), _sampler(problem, 1 / 20)
    for restarts in calls():
        try:
            return [_is_wrong(problem, run(selector, sampler, seed=seed, retries=1).best), restarts]
        except SamplerError:
            continue
    raise AssertionError("the count is endless")


if __name__ == "__main__":
    options = parser(__doc__, 5).parse_args()
    cells = {
        (each, name): Cell(each, (name,), n * options.trials)
        for each, n in ((curve, 1), (failing, 2))
        for name in SYSTEMS
    }
    rows = collect(cells, options)
    curves, failures = (np.vstack([rows[each, name] for name in SYSTEMS]) for each in (curve, failing))
    ratio, (wrong, _, offered, false) = np.exp(np.log(curves[:, 0] / curves[:, 2]).mean()), curves[:, 1:].sum(axis=0)
    table = [
        ["A curve's runs, over those of fresh searches", f"{ratio:.2f}"],
        ["Its wrong points", f"{wrong:.0f} of {len(MOVES) * len(curves)}"],
        ["Offers in the fresh searches' reports that miss a target", f"{false:.0f} of {offered:.0f}"],
        ["Wrong answers when one call in twenty fails", f"{failures[:, 0].sum():.0f} of {len(failures)}"],
        ["Errors that ended a run, which was then started again", f"{failures[:, 1].sum():.0f}"],
    ]
    print_table("Sizing studies", ["", ""], table)
