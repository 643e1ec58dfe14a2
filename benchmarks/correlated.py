"""A queue told run by run: coverage of the intervals, and false differences between identical designs.

Each run is the waits of 2,000 customers at one server with heavy-tailed service, starting empty.
"""

from functools import cache

import numpy as np

from tirostream import CVaR, ExpectedExcess, RiskMeasure, Selector, TailProbability, VaR
from tirostream.aliases import Floats

from .cells import Cell, collect, parser, print_table
from .laws import Record, pareto_draws

CUSTOMERS = 2_000
LOADS = (0.6, 0.7, 0.75)


def waits(rng: np.random.Generator, load: float, beta: float) -> Floats:
    walk = (
        load * (1 / beta - 1) * (pareto_draws(rng, beta, CUSTOMERS) - 1) - rng.standard_exponential(CUSTOMERS)
    ).cumsum()
    run: Floats = walk - np.minimum(np.minimum.accumulate(walk), 0)
    return run


@cache
def law(load: float, beta: float) -> Record:
    """One wait in 50 from each of 50,000 runs."""
    rng = np.random.default_rng(0)
    return Record(np.concatenate([waits(rng, load, beta)[n % 50 :: 50].copy() for n in range(50_000)]))


def coverage(rng: np.random.Generator, risk: RiskMeasure, beta: float, runs: int, correlated: bool) -> list[float]:
    selector = Selector(len(LOADS), risk, solver="kkt", warmup=runs * CUSTOMERS)
    for alt, load in enumerate(LOADS):
        for _ in range(runs):
            selector.tell(alt, waits(rng, load, beta), correlated=correlated)
    bounds = np.array([(each.lower, each.upper) for each in selector.result().estimates.values()], dtype=float)
    truths = np.array([_truth(load, beta, risk) for load in LOADS])
    return [((bounds[:, 0] <= truths) & (truths <= bounds[:, 1])).mean()]


@cache
def _truth(load: float, beta: float, risk: RiskMeasure) -> float:
    return law(load, beta).truth(risk)


def identical(rng: np.random.Generator, risk: RiskMeasure, beta: float) -> list[float]:
    """Whether two identical designs differ at 99%: after 40 runs each, and at any look up to 200 in all."""
    selector = Selector(2, risk, solver="kkt", confidence=0.99, budget=200 * CUSTOMERS)
    stopped = False
    for _ in range(40):
        for alt in range(2):
            selector.tell(alt, waits(rng, 0.7, beta), correlated=True)
        stopped |= selector.samples % (8 * CUSTOMERS) == 0 and selector.done
    claimed = selector.result().confidence or 0.0
    while batch := selector.ask():
        for label, count in batch.items():
            for _ in range(-(-count // CUSTOMERS)):
                selector.tell(label, waits(rng, 0.7, beta), correlated=True)
    return [claimed >= 0.99, stopped or selector.samples < 200 * CUSTOMERS]


def main() -> None:
    given = parser(__doc__, trials=200).parse_args()
    cases = []
    for beta in (0.25, 0.4):
        threshold = round(law(0.7, beta).quantile(0.99))
        cases += [
            (risk, beta) for risk in (TailProbability(threshold), ExpectedExcess(threshold), VaR(0.99), CVaR(0.99))
        ]
    ways = ((40, True), (160, True), (40, False))
    covered = collect(
        {(*case, way): Cell(coverage, (*case, *way), given.trials) for case in cases for way in ways}, given
    )
    differ = collect({case: Cell(identical, case, given.trials) for case in cases}, given)
    rows = [
        [
            beta,
            risk,
            *(f"{covered[risk, beta, way].mean():.2f}" for way in ways),
            *(f"{share:.3f}" for share in differ[risk, beta].mean(axis=0)),
        ]
        for risk, beta in cases
    ]
    headings = ["service β", "measure", "covered, 40 runs", "160 runs", "40 told as independent", "differ", "stop"]
    print_table(f"{given.trials} trials each.", headings, rows)


if __name__ == "__main__":
    main()
