"""A cheap design that misses its limit only by a rare kind of replication, and how often a stop at 0.95 picks it."""

from functools import cache

import numpy as np

from tirostream import Cheapest, CVaR, Mean, Target, VaR
from tirostream.aliases import Floats
from tirostream.goals import Quantity

from .cells import Cell, collect, parser, print_table
from .mechanisms import delays
from .outputs import Simulation, System

CHEAP, SOUND = range(2)


def retries(rng: np.random.Generator, one_in: int) -> Floats:
    """Single jobs. A few of the cheap design's fail, and start again after a long pause."""
    times = rng.lognormal(0, 0.5, (2, 200_000, 1))
    times[CHEAP, ::one_in] += one_in * rng.gamma(8, 1 / 8, times[CHEAP, ::one_in].shape)
    return times


def breakdowns(rng: np.random.Generator, one_in: int) -> Floats:
    """Shifts of 100 jobs. In a few of the cheap design's, the machine runs at a third of its speed."""
    work, gaps = rng.gamma(2, 0.25, (2, 4_000, 100)), rng.standard_exponential((4_000, 100))
    work[CHEAP, ::one_in] *= 3
    return delays(work, gaps)


TRAPS = {
    "1 job in 1,000, mean": (retries, 1_000, Mean()),
    "1 job in 1,000, CVaR": (retries, 1_000, CVaR(0.95)),
    "1 job in 200, mean": (retries, 200, Mean()),
    "1 shift in 20, p99": (breakdowns, 20, VaR(0.99)),
    "1 shift in 20, mean": (breakdowns, 20, Mean()),
    "1 shift in 8, p95": (breakdowns, 8, VaR(0.95)),
}
CAPS = {"losses": 100_000, "runs": 600}


@cache
def trap(name: str) -> System:
    make, one_in, measure = TRAPS[name]
    quantity = Quantity("time", measure, False)
    return System({"time": make(np.random.default_rng(0), one_in)}, np.array([1.0, 2.0]), [quantity], quantity)


def rare_stop(rng: np.random.Generator, name: str) -> list[float]:
    """The limit is a third of the way from the sound design's measure to the cheap one's."""
    system = trap(name)
    cheap, sound = system.truths(system.ranked)
    goal = Cheapest({CHEAP: 1, SOUND: 2}, targets=[Target.on(system.ranked, sound + (cheap - sound) / 3, 0)])
    result = Simulation(rng, system, True, goal=goal, budget=CAPS[system.unit]).finish()
    return [result.details["settled"], result.best != SOUND]


def main() -> None:
    given = parser(__doc__, trials=200).parse_args()
    cells = {name: Cell(rare_stop, (name,), given.trials) for name in TRAPS}
    rows = []
    for key, found in collect(cells, given).items():
        stopped, wrong = found.T
        rows.append([key, f"{stopped.sum():.0f}", f"{stopped @ wrong:.0f}"])
    print_table(f"{given.trials} trials each.", ["rare kind, measure", "stops", "wrong stops"], rows)


if __name__ == "__main__":
    main()
