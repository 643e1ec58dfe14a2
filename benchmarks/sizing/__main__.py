"""Searches of grids. Name the tables to make, or none for all."""

import argparse
import warnings
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from tirostream import Cheapest, Least, Search, Selector
from tirostream.aliases import Floats

from ..cells import Cell, collect, parser, print_table
from . import rivals
from .problems import COST_GAP, Problem
from .systems import SYSTEMS

CAP, LEAST_BUDGET = 6_000, 600
WRONG, RUNS, STOPPED, WARNED, MISSES = range(5)


def selector_for(problem: Problem, way: str, **settings: Any) -> Selector:
    helps = {"no order": (), "false order": True}.get(way, problem.system.helps)
    search = Search(more_helps=helps, predict=way != "no prediction")  # type: ignore[arg-type]
    goal = Cheapest(problem.costs, targets=problem.targets, cost_gap=COST_GAP)
    return Selector(problem.designs, goal=goal, search=search, unit="runs", stratify=way == "stratified", **settings)


def drive(problem: Problem, selector: Selector, days: dict[str, int]) -> None:
    """``days`` counts each design's runs."""
    while requests := selector.requests():
        for request in requests:
            label = str(request.label)
            for number in request.replications:
                selector.tell(label, problem.day(label, number), replication=number)
            days[label] = days.get(label, 0) + len(request.replications)


def _text(label: object) -> str | None:
    return None if label is None else str(label)


def stop(rng: np.random.Generator, system: str, way: str) -> list[float]:
    """TPE gets as many runs as the search with no order took on the same problem."""
    problem, days, stopped, is_warned = Problem(system, rng), dict[str, int](), True, False
    if way == "by hand":
        pick, runs = rivals.by_hand(problem)
    else:
        selector = selector_for(problem, "no order" if way == "TPE" else way, confidence=0.95, budget=CAP)
        drive(problem, selector, days)
        result, runs = selector.result(), sum(days.values())
        pick, stopped = _text(result.best), result.details["settled"]
        is_warned = any(each.code in ("order-contradicted", "several-valleys") for each in result.warnings)
    if way == "TPE":
        pick, stopped, is_warned = rivals.by_tpe_confirmed(problem, rng, runs), True, False
    return [not problem.is_cheapest(pick), runs, stopped, is_warned, pick is not None and not problem.meets(pick, 1)]


def second_question(rng: np.random.Generator, system: str) -> list[float]:
    """The limit that the pick is nearest to moves past it. Wrong or not, the further runs, and a fresh start's."""
    problem, days, fresh = Problem(system, rng), dict[str, int](), dict[str, int]()
    drive(problem, selector := selector_for(problem, "search", confidence=0.95, budget=CAP), days)
    first, overshoots = sum(days.values()), problem.overshoots(problem.truth(str(selector.result().best)))
    problem.move(int(overshoots.argmax()), max(overshoots.max() - 1.5, -5))
    selector.revise(goal=Cheapest(problem.costs, targets=problem.targets, cost_gap=COST_GAP))
    drive(problem, selector, days)
    drive(problem, selector_for(problem, "search", confidence=0.95, budget=CAP), fresh)
    return [not problem.is_cheapest(_text(selector.result().best)), sum(days.values()) - first, sum(fresh.values())]


def least(rng: np.random.Generator, system: str) -> list[float]:
    """The least of the first target's measure, under the others and within a cost. Right or not: search, then TPE."""
    problem = Problem(system, rng)
    ranked, *others = problem.targets
    affordable = 1.05 * problem.costs[rivals.by_hand(problem)[0] or max(problem.costs, key=problem.costs.__getitem__)]
    designs = {label: design for label, design in problem.designs.items() if problem.costs[label] <= affordable}
    settings: dict[str, Any] = {"output": ranked.output, "tolerance": ranked.tolerance, "budget": LEAST_BUDGET}
    search = Search(more_helps=problem.system.helps)
    selector = Selector(designs, ranked.measure, goal=Least(targets=others), search=search, unit="runs", **settings)
    drive(problem, selector, {})
    picks = [_text(selector.result().best), *(rivals.by_tpe(problem, rng, LEAST_BUDGET, n, designs) for n in (10, 30))]
    return [problem.is_least(pick, set(designs)) for pick in picks]


def _runs(rows: Floats, column: int = RUNS) -> str:
    return f"{np.exp(np.log(np.maximum(rows[:, column], 1)).mean()):,.0f}"


def _count(rows: Floats, column: int) -> str:
    return f"{rows[:, column].sum():.0f} of {len(rows)}"


def _stops(options: argparse.Namespace, ways: Collection[str], systems: Collection[str]) -> None:
    rows = collect({(way, each): Cell(stop, (each, way), options.trials) for way in ways for each in systems}, options)
    table = []
    for way in ways:
        each, both = [rows[way, system] for system in systems], np.vstack([rows[way, system] for system in systems])
        cells = [f"{_count(part, WRONG)}, {_runs(part)}" for part in (*each, both)]
        table.append([way, *cells, *(_count(both, column) for column in (MISSES, STOPPED, WARNED))])
    headings = ["", *systems, "all", "miss a target", "stopped", "warned"]
    print_table("Wrong answers, and the geometric mean of the runs", headings, table)


def _least(options: argparse.Namespace) -> None:
    rows = collect({system: Cell(least, (system,), options.trials) for system in ("ward", "parts")}, options)
    table = [[system, *(_count(each, column) for column in range(3))] for system, each in rows.items()]
    print_table(f"Least: right after {LEAST_BUDGET} runs", ["", "search", "TPE, 10 runs each", "TPE, 30 each"], table)


def _revisions(options: argparse.Namespace) -> None:
    rows = collect({system: Cell(second_question, (system,), options.trials) for system in ("ward", "parts")}, options)
    table = [[system, _count(each, WRONG), _runs(each, 1), _runs(each, 2)] for system, each in rows.items()]
    print_table("After a limit is moved past the pick", ["", "wrong", "further runs", "a fresh start"], table)


TABLES: dict[str, Callable[[argparse.Namespace], None]] = {
    "stops": lambda options: _stops(options, ("search",), SYSTEMS),
    "rivals": lambda options: _stops(options, ("by hand", "TPE"), SYSTEMS),
    "no-order": lambda options: _stops(options, ("no order",), SYSTEMS),
    "false-order": lambda options: _stops(options, ("false order",), ("cluster",)),
    "stratified": lambda options: _stops(options, ("stratified",), SYSTEMS),
    "least": _least,
    "revise": _revisions,
}

if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="optuna|benchmarks")  # that its constraints are experimental
    arguments = parser(__doc__, 25)
    arguments.add_argument("tables", nargs="*", help=", ".join(TABLES))
    chosen = arguments.parse_args()
    for name in chosen.tables or TABLES:
        TABLES[name](chosen)
