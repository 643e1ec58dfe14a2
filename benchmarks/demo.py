"""The demo against brute force: the p99 wait of every design, and what the demo answers under other seeds."""

import numpy as np

from examples.clinic import COSTS, DESIGNS, LIMIT, P99, day, new_selector
from tirostream.adapters import from_seeded, run

from .cells import Cell, collect, parser, print_table

LABELS = list(DESIGNS)
GROUPS = 20  # of days; the standard error comes from how their percentiles differ


def waits(rng: np.random.Generator, label: str) -> list[float]:
    return day(DESIGNS[label], int(rng.integers(2**62)))


def selection(rng: np.random.Generator) -> list[float]:
    """The position of the pick or -1, whether it was settled, and the runs that it took."""
    result = run(new_selector(), from_seeded(day, DESIGNS), seed=int(rng.integers(2**62)), progress=False)
    pick = -1 if result.best is None else LABELS.index(str(result.best))
    return [pick, result.details["settled"], sum(result.details["runs"].values())]


def main() -> None:
    options = parser(__doc__, trials=50)
    options.add_argument("--days", type=int, default=2_000, help="of each design, for the brute force")
    given = options.parse_args()

    days = collect({label: Cell(waits, (label,), given.days) for label in LABELS}, given)
    risks, rows = {}, []
    for label, table in days.items():
        risks[label] = np.quantile(table, P99.level)
        error = np.std([np.quantile(group, P99.level) for group in np.array_split(table, GROUPS)]) / GROUPS**0.5
        rows.append([label, f"{COSTS[label]:,}", f"{risks[label]:.1f} ± {error:.1f}"])
    right = min((label for label in LABELS if risks[label] <= LIMIT), key=COSTS.__getitem__)
    print_table(f"{given.days:,} days of each design. The cheapest: {right}.", ["design", "cost", "p99 wait"], rows)

    picks, settled, runs = collect({0: Cell(selection, (), given.trials)}, given)[0].T
    row = [int(settled.sum()), (picks == LABELS.index(right)).sum(), f"{np.median(runs):,.0f}", f"{runs.max():,.0f}"]
    print_table(f"The demo under {given.trials} seeds.", ["settled", "right", "median runs", "most runs"], [row])


if __name__ == "__main__":
    main()
