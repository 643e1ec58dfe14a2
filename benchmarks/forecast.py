"""The report's figure for how much more would settle an answer, against what it then takes."""

import numpy as np

from tirostream import Cheapest, Least, Selector, Top, VaR
from tirostream.adapters.plots.scene import inspection_of
from tirostream.adapters.reporting.forecast import more_needed

from .cells import Cell, collect, parser, print_table

LEVEL = 0.95
RUN = 40  # losses
MOST = 30  # a selection is given up at this many times what it had spent at the forecast
# The goal, the tolerance as a share of the least risk, and whether the losses come in runs on common random numbers.
CASES = {
    "Least": ("least", 0.0, False),
    "Least, 3% tolerance": ("least", 0.03, False),
    "Top(2), 3% tolerance": ("top", 0.03, False),
    "Cheapest, 3% tolerance": ("cheapest", 0.03, False),
    "Least, paired runs, 2% tolerance": ("least", 0.02, True),
}


def trial(rng: np.random.Generator, goal: str, tolerance: float, paired: bool) -> list[float]:
    """The forecast, NaN if there is none; what it took, infinite if given up; and whether it was open at all."""
    scales = np.cumprod([1, *1 + rng.uniform(0, 0.1 if paired else 0.2, 4)])  # of five Weibull laws of shape 0.8
    risks = scales * (-np.log(1 - LEVEL)) ** 1.25
    costs = {position: 5 - position for position in range(5)}
    goals = {"least": Least(), "top": Top(2), "cheapest": Cheapest(costs, rng.uniform(risks[0], risks[-1]))}
    first, seed = 150 if paired else 4_000, int(rng.integers(2**32))
    selector = Selector(
        5,
        VaR(LEVEL),
        goal=goals[goal],
        budget=first,
        confidence=0.95,
        tolerance=tolerance * risks[0],
        solver="kkt",
        unit="runs" if paired else "losses",
        warmup=20 if paired else 100,
    )

    def spend() -> int:
        told = 0
        while batch := selector.ask():
            for alt, count in batch.items():
                told += count
                if not paired:
                    selector.tell(alt, scales[int(alt)] * rng.weibull(0.8, count))
                    continue
                for run in range(selector.replications[alt], selector.replications[alt] + count):
                    shared = np.random.default_rng([seed, run]).weibull(0.8, RUN)
                    losses = np.where(rng.random(RUN) < 0.8, shared, rng.weibull(0.8, RUN))
                    selector.tell(alt, scales[int(alt)] * losses, replication=run)
        return told

    spend()
    result, settings, *_ = inspection_of(selector)
    is_open = not result.details["settled"]
    if (forecast := more_needed(result, settings)) is None:
        return [np.nan, np.nan, is_open]
    selector.budget = MOST * first
    more = spend()
    return [forecast, more if selector.result().details["settled"] else np.inf, is_open]


def main() -> None:
    options = parser(__doc__, 100).parse_args()
    found = collect({name: Cell(trial, case, options.trials) for name, case in CASES.items()}, options)
    rows = []
    for name, table in found.items():
        forecast, took, _ = table[~np.isnan(table[:, 0])].T
        ratios = took / forecast
        spread = [f"{each:.2g}" for each in np.quantile(ratios, [0.1, 0.5, 0.9], method="nearest")]
        rows.append(
            [name, int(table[:, 2].sum()), len(ratios), *spread, f"{np.mean((ratios > 1 / 3) & (ratios < 3)):.0%}"]
        )
    headings = ["case", "not settled", "with a figure", "10%", "median", "90%", "within 3 times"]
    print_table("What it took, over the forecast", headings, rows)


if __name__ == "__main__":
    main()
