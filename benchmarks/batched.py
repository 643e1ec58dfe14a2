"""``from_batched`` against plain NumPy, in its picks and its cost: ``python -m benchmarks.batched``."""

import argparse
import statistics
import time

import numpy as np

from tirostream import CVaR, Selector
from tirostream.adapters import from_batched, run

LEVEL = 0.95
RETENTIONS = [35, 45, 55]  # the percent of a year's claims that an insurer keeps
SECONDS_EACH = 1e-6  # a model that takes 1 ms for 1,000 replications


def years(retention: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """The retained claims, and the reinsurer's price for the rest, which varies with the market."""
    claims, price = rng.lognormal(0, 0.5, n), rng.lognormal(0.75, 0.22, n)
    return retention / 100 * claims + (1 - retention / 100) * price


def cvar(losses: np.ndarray) -> float:
    return float(np.sort(losses)[round(LEVEL * len(losses)) :].mean())


def plain_pick(years_each: int, seed: int) -> int:
    return min(RETENTIONS, key=lambda each: cvar(years(each, years_each, np.random.default_rng(seed))))


def picks(trials: int, budget: int) -> None:
    best = plain_pick(10**7, seed=trials)
    ways = {"from_batched": from_batched(years), "a sampler on independent streams": years}
    for name, sampler in ways.items():
        ends = (run(Selector(RETENTIONS, CVaR(LEVEL), budget=budget), sampler, seed=seed) for seed in range(trials))
        print(f"{name}: {sum(end.best != best for end in ends)} wrong picks in {trials}", flush=True)
    wrong = sum(plain_pick(budget // len(RETENTIONS), seed) != best for seed in range(trials))
    print(f"plain NumPy, with the same years for every design: {wrong} wrong picks in {trials}")


def overhead(budget: int, seed: int) -> float:
    """All the CPU time of a selection, over that of the replications that it used, less 1."""

    def slow(retention: int, n: int, rng: np.random.Generator) -> np.ndarray:
        end = time.process_time() + n * SECONDS_EACH
        losses = years(retention, n, rng)
        while time.process_time() < end:
            pass
        return losses

    start = time.process_time()
    run(Selector(RETENTIONS, CVaR(LEVEL), budget=budget), from_batched(slow), seed=seed)
    return (time.process_time() - start) / (budget * SECONDS_EACH) - 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["picks", "overhead"])
    parser.add_argument("--trials", type=int, default=400)
    arguments = parser.parse_args()
    if arguments.only != "overhead":
        picks(arguments.trials, budget=3_000)
    if arguments.only != "picks":
        overhead(10_000, seed=0)  # imports are paid for once
        for budget in (10**5, 10**6, 10**7):
            share = statistics.median(overhead(budget, seed) for seed in range(3))
            print(f"{budget:,} replications: {share:.0%} added, or {share * budget * SECONDS_EACH:.2f} s", flush=True)


if __name__ == "__main__":
    main()
