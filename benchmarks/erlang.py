"""A SimPy model of a call centre against Erlang's formulas: 100 calls in 30 minutes, of 3 minutes each."""

import math
import random
from collections.abc import Generator
from typing import Any

import simpy
from scipy.stats import poisson

from tirostream import Cheapest, Mean, Selector, TailProbability, Target
from tirostream.adapters import from_seeded, run

from .cells import print_table

RATE, CALL, PATIENCE = 100 / 30, 3.0, 20 / 60  # in minutes
TRANSIENT, LENGTH = 60, 1_200
AGENTS = range(11, 19)


def centre(agents: int, seed: int) -> dict[str, Any]:
    env, rng, waits, work = simpy.Environment(), random.Random(seed), [], []
    desks = simpy.Resource(env, agents)

    def call(length: float) -> Generator[simpy.Event, None, None]:
        arrived = env.now
        with desks.request() as desk:
            yield desk
            if arrived > TRANSIENT:
                waits.append(env.now - arrived)
                work.append(length)
            yield env.timeout(length)

    def arrivals() -> Generator[simpy.Event, None, None]:
        while env.now < TRANSIENT + LENGTH:
            env.process(call(rng.expovariate(1 / CALL)))
            yield env.timeout(rng.expovariate(RATE))

    env.process(arrivals())
    env.run()
    return {"wait": waits, "utilisation": sum(work) / (agents * LENGTH)}


def erlang(agents: int) -> tuple[float, float]:
    """The share of calls that wait too long, and the utilisation."""
    load = RATE * CALL
    blocked = poisson.pmf(agents, load) / poisson.cdf(agents, load)
    delayed = blocked / (1 - load / agents * (1 - blocked))
    return delayed * math.exp(-(agents - load) * PATIENCE / CALL), load / agents


def study(seed: int) -> list[list[object]]:
    """The same runs are asked about each least utilisation in turn."""
    # With 13 agents, 20.44% wait too long. This tolerance is just too small to let that pass: the hardest case.
    service, costs = Target("wait", TailProbability(PATIENCE), at_most=0.2, tolerance=0.004), {n: n for n in AGENTS}
    selector = Selector(AGENTS, goal=Cheapest(costs, targets=[service]), unit="runs", confidence=0.95, budget=5_000)
    rows: list[list[object]] = []
    for least in (0, 0.7, 0.75):
        busy = Target("utilisation", Mean(), at_least=least, tolerance=0.005)
        selector.revise(goal=Cheapest(costs, targets=[service, busy]))
        result = run(selector, from_seeded(centre), seed=None if least else seed)
        right = min((n for n in AGENTS if erlang(n)[0] <= 0.2 and erlang(n)[1] >= least), default=None)
        rows.append([seed, least, right, result.best, result.details["settled"], sum(result.details["runs"].values())])
    return rows


def main() -> None:
    headings = ["seed", "least utilisation", "Erlang", "selected", "settled", "runs so far"]
    print_table("The fewest agents.", headings, [row for seed in range(1, 4) for row in study(seed)])


if __name__ == "__main__":
    main()
