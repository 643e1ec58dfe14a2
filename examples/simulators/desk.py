"""A simulator that knows nothing of tirostream: it prints the longest wait of each of n days at a service desk."""

import argparse
import heapq
import random

DESIGNS = {"one-fast": (1, 3.0), "two-medium": (2, 1.5), "three-slow": (3, 1.0)}  # clerks, and the speed of each
CUSTOMERS = 50


def longest_wait(clerks: int, speed: float, rng: random.Random) -> float:
    now, longest, free_at = 0.0, 0.0, [0.0] * clerks
    for _ in range(CUSTOMERS):
        now += rng.expovariate(1.0)
        start = max(now, free_at[0])
        heapq.heapreplace(free_at, start + 0.6 * rng.paretovariate(1.8) / speed)
        longest = max(longest, start - now)
    return longest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--design", choices=DESIGNS, required=True)
    parser.add_argument("-n", type=int, default=1, help="days to simulate")
    parser.add_argument("--seed", type=int)
    arguments = parser.parse_args()
    rng = random.Random(arguments.seed)
    for _ in range(arguments.n):
        print(longest_wait(*DESIGNS[arguments.design], rng))


if __name__ == "__main__":
    main()
