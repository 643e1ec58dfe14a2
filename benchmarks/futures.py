"""Scenarios, weights and strata, against closed forms. Name the tables to make, or none for all.

A customer's wait is exponential, with a mean of Σ need / level over the knobs. So the truth is known.
"""

import argparse
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tirostream import Cheapest, Result, Search, Selector, TailProbability, Target
from tirostream.adapters import grid
from tirostream.aliases import Floats

from .cells import Cell, collect, parser, print_table
from .driving import count, drive, geometric_mean

LATE, CUSTOMERS, COST_GAP = 10.0, 80, 0.02
SHARE_LATE = TailProbability(LATE)
WRONG_STOP, RIGHT, STOPPED, CALLS, COVERED, OTHER_CALLS, OTHER_STOPPED = range(7)


class Shop:
    """``needs`` has a row for each kind of day, and a column for each knob."""

    def __init__(self, rng: np.random.Generator, needs: Floats, levels: range) -> None:
        self.needs, self.seed = needs, int(rng.integers(2**62))
        self.axes = "abcd"[: needs.shape[1]]
        self.designs = grid(**dict.fromkeys(self.axes, levels))
        points = np.array([list(design.values()) for design in self.designs.values()])
        self.costs = points @ rng.uniform(2, 9, len(self.axes))
        self.late = np.exp(-LATE / (needs @ (1 / points).T))  # (kind, design)

    def day(self, design: Mapping[str, Any], number: int, kind: int) -> Floats:
        mean = self.needs[kind] @ [1 / design[axis] for axis in self.axes]
        return np.random.default_rng([self.seed, number]).exponential(mean, CUSTOMERS)

    def any_day(self, share: float) -> Callable[[Any, int], Floats]:
        """A model that draws for itself whether the day is of the second kind."""
        return lambda design, number: self.day(
            design, number, int(np.random.default_rng([number, self.seed]).random() < share)
        )

    def selector(self, targets: list[Target], **settings: Any) -> Selector:
        goal = Cheapest(dict(zip(self.designs, self.costs, strict=True)), targets=targets, cost_gap=COST_GAP)
        return Selector(self.designs, goal=goal, search=Search(True), unit="runs", confidence=0.95, **settings)

    def judged(self, result: Result, truth: Floats, target: Target, calls: int) -> list[float]:
        """The columns up to ``COVERED``."""
        safe, stopped = self.costs[truth <= target.limit - target.tolerance], result.details["settled"]
        if result.best is None:
            return [stopped and len(safe) > 0, not len(safe), stopped, calls, np.nan]
        at, entry = list(self.designs).index(str(result.best)), result.targets[result.best][0]
        right = truth[at] <= target.limit + target.tolerance and self.costs[at] <= safe.min(initial=np.inf) * (
            1 + COST_GAP
        )
        return [stopped and not right, right, stopped, calls, (entry.lower or 0) <= truth[at] <= (entry.upper or 1)]


def _target(limit: float, output: str | None = None) -> Target:
    return Target(output, SHARE_LATE, at_most=limit, tolerance=0.15 * limit)


def scenarios(rng: np.random.Generator) -> list[float]:
    """Four, of which two strain different knobs. The rival runs all four in every call, as outputs."""
    strain = np.array([[1, 1, 1, 1], [0.8, 0.8, 0.8, 0.8], [1.8, 1.5, 1, 1], [1, 1, 1.3, rng.uniform(1, 2.2)]])
    shop, limit = Shop(rng, rng.uniform(2, 5, 4) * strain, range(1, 10)), rng.uniform(0.03, 0.06)
    selector = shop.selector([_target(limit)], scenarios={str(at): {"kind": at} for at in range(4)}, budget=20_000)
    calls = drive(selector, lambda design, number: shop.day(design, number, design["kind"]))
    rival = shop.selector([_target(limit, str(at)) for at in range(4)], budget=5_000)
    others = 4 * drive(rival, lambda design, number: {str(at): shop.day(design, number, at) for at in range(4)})
    return [
        *shop.judged(selector.result(), shop.late.max(axis=0), _target(limit), calls),
        others,
        rival.result().details["settled"],
    ]


def weights(rng: np.random.Generator, rival_cap: int) -> list[float]:
    """One day in 500 is a storm, with most of the late customers. The rival waits for those, up to a cap."""
    shop, share = Shop(rng, np.array([rng.uniform(1, 2, 2), rng.uniform(20, 40, 2)]), range(1, 10)), 1 / 500
    target = _target(share * rng.uniform(0.3, 0.5))
    futures = {"calm": {"kind": 0}, "storm": {"kind": 1}}
    selector = shop.selector([target], scenarios=futures, weights={"calm": 1 - share, "storm": share}, budget=20_000)
    calls = drive(selector, lambda design, number: shop.day(design, number, design["kind"]))
    row = shop.judged(selector.result(), np.array([1 - share, share]) @ shop.late, target, calls)
    if not rival_cap:
        return [*row, np.nan, np.nan]
    rival = shop.selector([target], rarest=share, budget=rival_cap)
    return [*row, drive(rival, shop.any_day(share)), rival.result().details["settled"]]


def strata(rng: np.random.Generator, stratify: bool) -> list[float]:
    """One day in 15 is a breakdown, which the model cannot be told to have."""
    needs = np.array([rng.uniform(2, 5, 4) * [1, 0.6, 0.6, 0.1], rng.uniform(12, 25, 4) * [0.1, 1, 0.2, 1]])
    shop, share, target = Shop(rng, needs, range(1, 10)), 1 / 15, _target(rng.uniform(0.025, 0.04))
    selector = shop.selector([target], stratify=stratify, budget=4_000)
    calls = drive(selector, shop.any_day(share))
    return shop.judged(selector.result(), np.array([1 - share, share]) @ shop.late, target, calls)


def _summary(rows: Floats) -> list[str]:
    figures = [f"{geometric_mean(rows, CALLS):,.0f}", f"{np.nanmean(rows[:, COVERED]):.2f}"]
    if rows.shape[1] > OTHER_CALLS and not np.isnan(rows[:, OTHER_CALLS]).any():
        figures += [f"{geometric_mean(rows, OTHER_CALLS):,.0f}", count(rows, OTHER_STOPPED)]
    return [*(count(rows, column) for column in (WRONG_STOP, RIGHT, STOPPED)), *figures]


def main(options: argparse.Namespace) -> None:
    cells = {
        "scenarios": Cell(scenarios, (), options.trials),
        "weights": Cell(weights, (0,), 2 * options.trials),
        "weights-rival": Cell(weights, (30_000,), 4),
        "strata": Cell(strata, (True,), options.trials),
        "strata-rival": Cell(strata, (False,), options.trials // 4),
    }
    rows = collect({name: cells[name] for name in options.tables or cells}, options)
    headings = ["", "wrong stops", "right", "stopped", "calls", "pick covered", "the rival's calls", "its stops"]
    print_table("At a confidence of 0.95", headings, [[name, *_summary(each)] for name, each in rows.items()])


if __name__ == "__main__":
    arguments = parser(__doc__, 50)
    arguments.add_argument("tables", nargs="*", help="scenarios, weights, weights-rival, strata, strata-rival")
    main(arguments.parse_args())
