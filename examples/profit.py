"""A profit, where the bad tail is the low one: how many coats should a shop order for the winter?

We want the order whose worst 5% of winters are the least bad, among those that earn 7,000 or more on average.
"""

import numpy as np

from tirostream import CVaR, Least, Selector
from tirostream.adapters import from_seeded, run

PRICE, COST, CLEARANCE = 100, 50, 20


def profit(order: int, seed: int) -> float:
    sold = min(order, round(np.random.default_rng(seed).lognormal(np.log(200), 0.35)))
    return PRICE * sold + CLEARANCE * (order - sold) - COST * order


def main() -> None:
    # With larger_is_better, the bound on the mean is a floor.
    goal = Least(max_mean=7_000, mean_tolerance=100)
    orders = [120, 170, 220, 270]
    selector = Selector(orders, CVaR(0.95), goal=goal, larger_is_better=True, budget=20_000, confidence=0.95)
    print(run(selector, from_seeded(profit), seed=1))


if __name__ == "__main__":
    main()
