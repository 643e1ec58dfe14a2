"""The default policy on the mechanisms: false selections, the cost and honesty of a stop, and calibration."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tirostream.aliases import Floats

from . import IMAGES
from .cells import Cell, collect, parser, print_table, rate
from .mechanisms import BY_RUN, MECHANISMS, SINGLE
from .problems import BUDGETS, CAPS, Problem, Simulation, drawn

WRONG, CONFIDENCE, COVERED, COVERED_PICK, WRONG_EQUAL, SPENT, STOPPED, WRONG_STOP = range(8)
STREAMS = ("independent", "common")
BANDS = (0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 1.0)


def measure(rng: np.random.Generator, problem: Problem, common: bool) -> list[float]:
    budget, tolerance = BUDGETS[problem.unit], problem.tolerance
    fixed = Simulation(rng, problem, common, budget=budget, tolerance=tolerance).finish()
    equal = Simulation(rng, problem, common, budget=budget, policy="equal", batch_size=budget).finish()
    stopping = Simulation(rng, problem, common, budget=CAPS[problem.unit], confidence=0.95, tolerance=tolerance)
    ended, covered = stopping.finish(), problem.covered(fixed)
    return [
        problem.is_wrong(fixed),
        fixed.confidence or 0.0,
        covered.mean(),
        covered[int(fixed.ranking[0])],
        problem.is_wrong(equal),
        stopping.spent(ended),
        ended.details["settled"],
        ended.details["settled"] and problem.is_wrong(ended),
    ]


def both_streams(rng: np.random.Generator, mechanism: str) -> list[float]:
    problem = drawn(rng, mechanism)
    return measure(rng, problem, False) + measure(rng, problem, True)


def summary(cells: Sequence[Floats]) -> list[str]:
    rows = np.vstack(cells)
    return [
        rate(cell[:, WRONG] for cell in cells),
        rate(cell[:, WRONG_EQUAL] for cell in cells),
        f"{float(f'{np.exp(np.log(rows[:, SPENT]).mean()):.3g}'):,.0f}",
        f"{rows[:, WRONG_STOP].sum():.0f} of {rows[:, STOPPED].sum():.0f}",
        f"{rows[:, COVERED].mean():.2f}",
        f"{rows[:, COVERED_PICK].mean():.2f}",
    ]


def bands(rows: Floats) -> Floats:
    """For each band of stated confidence: its trials, their mean confidence, and how many were right."""
    band = np.searchsorted(BANDS[:-1], rows[:, CONFIDENCE], "right") - 1
    members = (rows[band == each] for each in range(len(BANDS) - 1))
    return np.array([(len(each), each[:, CONFIDENCE].mean(), 1 - each[:, WRONG].mean()) for each in members])


def draw_calibration(groups: dict[str, Floats], path: Path) -> None:
    figure = Figure(figsize=(5.4, 4.6), layout="constrained")
    axes = figure.subplots()
    axes.axline((0.6, 0.6), (1, 1), color="black", lw=0.8, label="as stated")
    for (name, rows), marker in zip(groups.items(), "os", strict=True):
        trials, stated, right = bands(rows).T
        errors = np.sqrt(stated * (1 - stated) / trials)
        axes.errorbar(stated, right, errors, marker=marker, ms=4, capsize=2, label=f"{name} streams")
    axes.set(xlabel="stated confidence", ylabel="share of picks that were right (± one standard error)")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    options = parser(__doc__, trials=100)
    options.add_argument("--images", type=Path, default=IMAGES)
    given = options.parse_args()
    found = collect({name: Cell(both_streams, (name,), given.trials) for name in MECHANISMS}, given)
    by_streams = {
        streams: {name: np.hsplit(rows, 2)[half] for name, rows in found.items()}
        for half, streams in enumerate(STREAMS)
    }
    for streams, results in by_streams.items():
        rows = []
        for title, group in (("single losses", SINGLE), ("runs", BY_RUN)):
            rows += [[f"`{each.__name__}`", *summary([results[each.__name__]])] for each in group]
            rows.append([f"**{title}**", *summary([results[each.__name__] for each in group])])
        headings = ["mechanism", "PFS", "PFS, equal", "to stop", "wrong stops", "covered", "the pick's"]
        print_table(f"On {streams} streams; {given.trials} problems from each mechanism.", headings, rows)

    groups = {streams: np.vstack(list(results.values())) for streams, results in by_streams.items()}
    rows = [
        [f"{low} to {high:g}", f"{trials:.0f}", f"{stated:.3f}", f"{right:.3f}"]
        for low, high, (trials, stated, right) in zip(
            BANDS, BANDS[1:], bands(np.vstack(list(groups.values()))), strict=False
        )
    ]
    print_table("At the fixed budget.", ["stated confidence", "trials", "its mean", "right"], rows)
    draw_calibration(groups, given.images / "calibration.png")


if __name__ == "__main__":
    main()
