"""Problems that invite a confident wrong answer, and how often a selection at 0.95 ends in one."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtri

from tirostream import CVaR, Selector, TailProbability, VaR
from tirostream.aliases import Floats

from .cells import Cell, collect, parser, print_table
from .laws import pareto_draws
from .mechanisms import delays
from .problems import CAPS, Problem, Simulation, problem_of

POOL = 500_000


def _single(*designs: Floats) -> Floats:
    return np.array(designs)[..., None]


def kink(rng: np.random.Generator) -> Problem:
    """Two stocks are on one side of the kink at the threshold, and three on the other."""
    demand = 100 * np.exp(0.3 * ndtri((np.arange(POOL) + 0.5) / POOL))  # evenly, so that the risks are the law's own
    costs = (np.maximum(stock - demand, 12 * (demand - stock)) for stock in (170, 185, 200, 215, 230))
    return problem_of(_single(*costs), TailProbability(155), 0.001)


def gap(rng: np.random.Generator) -> Problem:
    """The worse one's losses are about 2 or about 500, and the better one's VaR lies between."""
    rare = np.where(rng.random(POOL) < 0.015, rng.normal(500, 20, POOL), rng.normal(2, 0.2, POOL))
    return problem_of(_single(rare, rng.lognormal(5, 0.3, POOL)), VaR(0.99), 0)


def failure_mode(rng: np.random.Generator) -> Problem:
    """The better body fails 1.5% of the time."""
    body = rng.lognormal(0, 0.4, POOL)
    failing = 0.5 * body + (rng.random(POOL) < 0.015) * 20 * pareto_draws(rng, 0.3, POOL)
    return problem_of(_single(failing, 1.5 * body, 1.8 * body), CVaR(0.99), 0)


def near_tie(rng: np.random.Generator) -> Problem:
    """Two are 0.1% apart. Their streams are unrelated, whatever their numbers say."""
    losses = pareto_draws(rng, 0.3, POOL)
    return problem_of(_single(1.001 * losses, rng.permutation(losses)), VaR(0.99), 0)


def near_tie_in_the_body(rng: np.random.Generator) -> Problem:
    """The same at a target that many losses reach, where no model adds its caution."""
    losses = rng.lognormal(0, 0.5, POOL)
    return problem_of(_single(1.001 * losses, rng.permutation(losses)), VaR(0.9), 0)


def just_past_tolerance(rng: np.random.Generator) -> Problem:
    """The hardest case for a tolerance: the worse of two is wrong by a twentieth of it."""
    losses = rng.lognormal(0, 0.5, POOL)
    tolerance = 0.01 * float(np.quantile(losses, 0.9))
    return problem_of(_single(losses + 1.05 * tolerance, rng.permutation(losses)), VaR(0.9), tolerance)


def opposed(rng: np.random.Generator) -> Problem:
    """A near tie in which a replication that is good for one is bad for the other."""
    losses = np.sort(rng.lognormal(0, 0.5, POOL))
    return problem_of(_single(1.001 * losses, losses[::-1]), VaR(0.9), 0)


def exhausted_cover(rng: np.random.Generator) -> Problem:
    """Insurance holds a loss on a plateau until the cover runs out. The cheapest plateau has the worst CVaR."""
    claims = 10 * ((np.arange(POOL) + 0.5) / POOL) ** -0.4
    layers = ((25.3, 110, 2.0), (30.1, 150, 2.5), (45.7, 170, 1.5))
    kept = (claims - np.clip(claims - start, 0, end - start) + price for start, end, price in layers)
    return problem_of(_single(*kept), CVaR(0.99), 1)


def rare_stalls(rng: np.random.Generator) -> Problem:
    """One request in 700 stalls, in every design. The quickest on the rest has the longest stalls."""
    usual, stalls = rng.gamma(5, 2, POOL), (rng.random(POOL) < 1 / 700) * rng.gamma(8, 1 / 8, POOL)
    return problem_of(
        _single(usual + 400 * stalls, 1.3 * usual + 150 * stalls, 2 * usual + 200 * stalls), CVaR(0.99), 1
    )


def rare_bad_runs(rng: np.random.Generator) -> Problem:
    """On one day in 20 the server is slow. The quickest on other days then all but stops."""
    work, gaps = rng.standard_exponential((2, 4_000, 200))
    is_bad = rng.random((len(work), 1)) < 1 / 20
    pool = [delays(np.where(is_bad, bad, usual) * work, gaps) for usual, bad in ((0.5, 1.1), (0.6, 0.85), (0.75, 0.9))]
    return problem_of(np.array(pool), VaR(0.99), 0.5)


TRAPS: dict[str, Callable[[np.random.Generator], Problem]] = {
    each.__name__: each
    for each in (
        kink,
        gap,
        failure_mode,
        exhausted_cover,
        rare_stalls,
        rare_bad_runs,
        near_tie,
        near_tie_in_the_body,
        opposed,
        just_past_tolerance,
    )
}


@cache
def trap(name: str) -> Problem:
    return TRAPS[name](np.random.default_rng(0))


def stop_on(rng: np.random.Generator, name: str, common: bool) -> list[float]:
    """Whether it stopped, whether the pick is wrong, the losses used, and whether its risk is above its interval."""
    problem = trap(name)
    result = Simulation(
        rng, problem, common, budget=CAPS[problem.unit], confidence=0.95, tolerance=problem.tolerance
    ).finish()
    pick = result.ranking[0]
    above = problem.truths[int(pick)] > (result.estimates[pick].upper or np.inf)
    return [result.details["settled"], problem.is_wrong(result), result.samples, above]


def undeclared_runs(rng: np.random.Generator, tolerance: float, runs: int = 400, length: int = 1_000) -> list[float]:
    """Two queues at loads of 0.801 and 0.8, whose runs are told as if their losses were independent."""
    selector = Selector(2, VaR(0.99), budget=runs * length, confidence=0.95, tolerance=tolerance, solver="kkt")
    while batch := selector.ask():
        for alt, count in batch.items():
            shape = (-(-count // length), length)
            for run in delays(rng.exponential(0.801 - 0.001 * int(alt), shape), rng.standard_exponential(shape)):
                selector.tell(alt, run)
    result = selector.result()
    return [result.details["settled"], result.best == 0 and not tolerance, result.samples, np.nan]


def main() -> None:
    given = parser(__doc__, trials=200).parse_args()
    cells = {
        (f"`{name}`", "numbered" if common else "independent"): Cell(stop_on, (name, common), given.trials)
        for name in TRAPS
        for common in (False, True)
        if common or name != "opposed"
    }
    cells["undeclared runs", "independent"] = Cell(undeclared_runs, (0.0,), given.trials)
    cells["the same, with a tolerance of a fifth", "independent"] = Cell(undeclared_runs, (3.5,), given.trials)
    rows = []
    for key, found in collect(cells, given).items():
        stopped, wrong, samples, above = found.T
        too_low = "" if np.isnan(above).any() else f"{stopped @ above:.0f}"
        rows.append([*key, f"{stopped.sum():.0f}", f"{stopped @ wrong:.0f}", too_low, f"{np.median(samples):,.0f}"])
    print_table(
        f"{given.trials} trials each.",
        ["trap", "streams", "stops", "wrong stops", "truth above the pick's interval", "median losses"],
        rows,
    )


if __name__ == "__main__":
    main()
