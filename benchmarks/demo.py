"""The demo against brute force, and what it answers under other seeds.

More of a resource never hurts in this model. So the brute force simulates the picks and, for each, the largest designs
that cost less: if none of those is safe, no cheaper design is.
"""

import numpy as np

from examples.sizing import DESIGNS, TARGETS, cost, new_selector, shift
from tirostream.adapters import from_seeded, run
from tirostream.aliases import Floats

from .cells import Cell, collect, parser, print_table

LABELS = list(DESIGNS)
LEVELS = np.array([list(design.values()) for design in DESIGNS.values()])
COSTS = np.array([cost(design) for design in DESIGNS.values()])
PERCENTILES = {"wait": 0.95, "stay": 0.99}  # of TARGETS
LIMITS = np.array([target.at_most for target in TARGETS])
TOLERANCES = np.array([target.tolerance for target in TARGETS])


def selection(rng: np.random.Generator) -> list[float]:
    """The position of the pick or -1, whether it was settled, and the runs that it took."""
    result = run(new_selector(), from_seeded(shift, DESIGNS), seed=int(rng.integers(2**62)), progress=False)
    pick = -1 if result.best is None else LABELS.index(str(result.best))
    return [pick, result.details["settled"], sum(result.details["runs"].values())]


def minutes(rng: np.random.Generator, label: str) -> list[float]:
    outputs = shift(DESIGNS[label], int(rng.integers(2**62)))
    return [value for name in PERCENTILES for value in outputs[name]]


def percentiles(table: Floats) -> Floats:
    outputs = np.hsplit(table, len(PERCENTILES))
    return np.array([np.quantile(each, level) for each, level in zip(outputs, PERCENTILES.values(), strict=True)])


def largest_below(price: float) -> list[int]:
    cheaper = np.flatnonzero(price > COSTS)
    return [at for at in cheaper.tolist() if (LEVELS[cheaper] >= LEVELS[at]).all(axis=1).sum() == 1]


def main() -> None:
    options = parser(__doc__, trials=25)
    options.add_argument("--shifts", type=int, default=1_000, help="of each design, for the brute force")
    given = options.parse_args()

    positions, settled, runs = collect({0: Cell(selection, (), given.trials)}, given)[0].T
    picks, counts = np.unique(positions[positions >= 0].astype(int), return_counts=True)
    rivals = {pick: largest_below(COSTS[pick]) for pick in picks.tolist()}
    cells = {at: Cell(minutes, (LABELS[at],), given.shifts) for pick in rivals for at in (pick, *rivals[pick])}
    risks = {at: percentiles(table) for at, table in collect(cells, given).items()}

    rows = []
    for (pick, cheaper), count in zip(rivals.items(), counts, strict=True):
        is_beaten = any((risks[at] < LIMITS - TOLERANCES).all() for at in cheaper)
        is_right = (risks[pick] <= LIMITS + TOLERANCES).all() and not is_beaten
        rows.append([LABELS[pick], count, f"{COSTS[pick]:,}", *risks[pick].round(1), "yes" if is_right else "no"])
    title = f"{settled.sum():.0f} of {given.trials} seeds settled, after a median of {np.median(runs):,.0f} runs."
    print_table(title, ["pick", "seeds", "cost", "p95 wait", "p99 stay", "right"], rows)


if __name__ == "__main__":
    main()
