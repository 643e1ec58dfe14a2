"""Whether a search's confidence is true, on grids that invite a confident wrong answer. Draws its plot into docs/img.

Every truth is exact. Each trial is cut off at several budgets, where its confidence is set against its being right.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tirostream import Cheapest, Mean, Search, Selector, Target
from tirostream.adapters import grid
from tirostream.aliases import Floats

from . import IMAGES
from .cells import Cell, collect, parser, print_table
from .driving import count, drive

BUDGETS = (60, 150, 400)
BANDS = (0, 0.3, 0.6, 0.8, 0.9, 0.97, 1.0001)
LIMIT, TOLERANCE = 10.0, 0.4


class Family(NamedTuple):
    designs: dict[str, dict[str, Any]]
    truth: Floats  # the mean loss
    costs: Floats | None  # with none, the question is the least mean
    helps: bool
    shares_seeds: bool = True
    bad_days: float = 0.0  # their share. They are ten times as bad as the others


def _points(designs: dict[str, dict[str, Any]]) -> Floats:
    return np.array([list(design.values()) for design in designs.values()], dtype=float)


def crowded(rng: np.random.Generator) -> Family:
    """Hundreds of designs lie near the limit."""
    designs = grid(**dict.fromkeys("abc", range(10, 26)))
    return Family(designs, 1 / _points(designs) @ rng.uniform(45, 65, 3), _points(designs) @ rng.uniform(1, 2, 3), True)


def unshared(rng: np.random.Generator) -> Family:
    """The same, and each design has luck of its own."""
    return crowded(rng)._replace(shares_seeds=False)


def suppliers(rng: np.random.Generator) -> Family:
    """Twenty names in no order, of which few are any good."""
    designs = grid(supplier=[f"s{at}" for at in range(20)], stock=range(1, 7))
    stock = np.tile(np.arange(1, 7), 20)
    return Family(
        designs, (rng.uniform(6, 30, 20).repeat(6) + 9 / stock), rng.uniform(0, 5, 20).repeat(6) + stock, True
    )


def false_order(rng: np.random.Generator) -> Family:
    """More is said to help, but one low level of a knob does best."""
    designs = grid(limit=range(8), servers=range(1, 13))
    limit, servers = _points(designs).T
    truth = 30 / servers + np.where(limit == rng.integers(3), 1, rng.uniform(25, 40) / (limit + 1))
    return Family(designs, truth, 3 * limit + 10 * servers, True)


def two_basins(rng: np.random.Generator) -> Family:
    designs = grid(**dict.fromkeys("abc", range(9)))
    gaps = (_points(designs)[:, None] - rng.uniform(1, 7, (2, 3))) / np.array([[2.0], [3.5]])
    return Family(designs, 14 - (np.array([7, 5]) * np.exp(-(gaps**2).sum(axis=2))).max(axis=1), None, False)


def bad_days(rng: np.random.Generator) -> Family:
    designs = grid(**dict.fromkeys("abc", range(1, 9)))
    truth = 1 / _points(designs) @ rng.uniform(8, 16, 3)
    return Family(designs, truth, _points(designs) @ rng.uniform(1, 2, 3), True, bad_days=1 / 15)


FAMILIES: dict[str, Callable[[np.random.Generator], Family]] = {
    each.__name__: each for each in (crowded, unshared, suppliers, false_order, two_basins, bad_days)
}


def _is_right(family: Family, pick: int | None) -> bool:
    if family.costs is None:
        return pick is not None and bool(family.truth[pick] <= family.truth.min() + TOLERANCE)
    safe = family.costs[family.truth <= LIMIT - TOLERANCE].min(initial=np.inf)
    return bool(
        safe == np.inf if pick is None else family.truth[pick] <= LIMIT + TOLERANCE and family.costs[pick] <= safe
    )


def trial(rng: np.random.Generator, name: str) -> list[float]:
    """For each budget, the confidence and whether the answer is right. Then whether it stopped, and did so wrongly."""
    family, seed = FAMILIES[name](rng), int(rng.integers(2**62))
    labels = list(family.designs)
    positions = {tuple(design.values()): at for at, design in enumerate(family.designs.values())}

    def day(design: dict[str, Any], number: int) -> Floats:
        at = positions[tuple(design.values())]
        own = np.random.default_rng([seed, number, 0 if family.shares_seeds else at + 1])
        factor = (10 if own.random() < family.bad_days else 1) / (1 + 9 * family.bad_days)
        return own.exponential(factor * family.truth[at], 40)

    question: dict[str, Any] = {"risk": Mean(), "tolerance": TOLERANCE}
    if family.costs is not None:
        target = Target(None, Mean(), at_most=LIMIT, tolerance=TOLERANCE)
        question = {"goal": Cheapest(dict(zip(labels, family.costs, strict=True)), targets=[target])}
    selector = Selector(family.designs, search=Search(family.helps), unit="runs", confidence=0.95, **question)
    row: list[float] = []
    for selector.budget in BUDGETS:
        drive(selector, day)
        result = selector.result()
        is_local = result.details["search"]["scope"] == "local"
        is_right = _is_right(family, None if result.best is None else labels.index(str(result.best)))
        row += [np.nan if is_local else result.confidence or 0.0, is_right]
    return [*row, result.details["settled"], result.details["settled"] and not (is_right or is_local)]


def _plot(bands: list[Floats]) -> None:
    from matplotlib.figure import Figure

    axes = (figure := Figure(figsize=(4.2, 4), dpi=110, layout="constrained")).subplots()
    stated, right = np.array([band.mean(axis=0) for band in bands]).T
    errors = np.sqrt(right * (1 - right) / list(map(len, bands)))
    axes.plot([0, 1], [0, 1], color="grey", linestyle="--")
    axes.errorbar(stated, right, 2 * errors, marker="o", color="#0072b2")
    axes.set(xlabel="Stated confidence", ylabel="Share of right answers", xlim=(0, 1.02), ylim=(0, 1.02))
    figure.savefig(IMAGES / "search_calibration.png")


if __name__ == "__main__":
    options = parser(__doc__, 50).parse_args()
    rows = collect({name: Cell(trial, (name,), options.trials) for name in FAMILIES}, options)
    print_table(
        "At the last budget",
        ["", "stopped", "wrong stops"],
        [[name, count(each, -2), count(each, -1)] for name, each in rows.items()],
    )
    pairs = np.vstack(list(rows.values()))[:, :-2].reshape(-1, 2)
    bands = [band for low, high in pairwise(BANDS) if len(band := pairs[(low <= pairs[:, 0]) & (pairs[:, 0] < high)])]
    print_table(
        "By band", ["answers", "confidence", "right"], [[len(band), *band.mean(axis=0).round(3)] for band in bands]
    )
    _plot(bands)
