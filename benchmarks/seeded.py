"""What ``from_seeded`` and ``run`` add to a 10 ms model, and what two processes gain: ``python -m benchmarks.seeded``.

The overhead is in CPU time, and holds on a busy machine. The gain is in wall time, and needs two idle cores; so it
stands beside that of the same calls on a bare pool, which is the most that the machine gives.
"""

import argparse
import random
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any

import simpy

from tirostream import Selector, VaR
from tirostream.adapters import from_seeded, grid, run

MODEL_SECONDS = 0.01
DESIGNS = grid(servers=[2, 3], load=[0.7, 0.72, 0.74])
REPLICATIONS = 1_000
# The confidence is out of reach, so that the stopping rule is paid for and the budget is spent.
SETTINGS: dict[str, Any] = {"risk": VaR(0.99), "budget": REPLICATIONS, "confidence": 1 - 1e-9}
UNPLANNED = {**SETTINGS, "confidence": None, "policy": "equal", "batch_size": REPLICATIONS}


def queue(design: dict[str, Any], seed: int) -> list[float]:
    """The times in a queue of 200 customers, on Python's global generator. It idles out the rest of its 10 ms."""
    end = time.thread_time() + MODEL_SECONDS
    env, times = simpy.Environment(), list[float]()
    servers = simpy.Resource(env, design["servers"])

    def customer(arrival: float, work: float) -> Iterator[simpy.Event]:
        yield env.timeout(arrival)
        with servers.request() as turn:
            yield turn
            yield env.timeout(work)
        times.append(env.now - arrival)

    arrival = 0.0
    for _ in range(200):
        arrival += random.expovariate(design["load"] * design["servers"])
        env.process(customer(arrival, random.lognormvariate(-0.5, 1)))  # type: ignore[arg-type]
    env.run()
    while time.thread_time() < end:
        pass
    return times


def longest(design: dict[str, Any], seed: int) -> float:
    return max(queue(design, seed))


Model = Callable[[dict[str, Any], int], Any]


def select(model: Model, unit: str, executor: Executor | None = None, seed: int = 1, plan: bool = True) -> None:
    run(
        Selector(DESIGNS, unit=unit, **(SETTINGS if plan else UNPLANNED)),
        from_seeded(model, DESIGNS),
        seed=seed,
        executor=executor,
    )


def overhead(model: Model, unit: str, seed: int, plan: bool) -> tuple[float, float]:
    """The CPU time of a whole selection outside the model, as a share of that inside; and the model's seconds."""
    inside: list[float] = []

    def timed(design: dict[str, Any], seed: int) -> Any:
        start = time.process_time()
        output = model(design, seed)
        inside.append(time.process_time() - start)
        return output

    start = time.process_time()
    select(timed, unit, seed=seed, plan=plan)
    return (time.process_time() - start) / sum(inside) - 1, statistics.mean(inside)


def wall(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def gains(model: Model, unit: str, seed: int) -> tuple[float, float]:
    """How many times as fast two processes are as one: under ``run``, and on a bare pool. Their start is counted."""
    designs = [next(iter(DESIGNS.values()))] * (REPLICATIONS // 4)

    def selection() -> None:
        with ProcessPoolExecutor(2) as pool:
            select(model, unit, pool, seed)

    def bare() -> None:
        with ProcessPoolExecutor(2) as pool:
            list(pool.map(model, designs, range(len(designs)), chunksize=5))

    return (
        wall(lambda: select(model, unit, seed=seed)) / wall(selection),
        wall(lambda: list(map(model, designs, range(len(designs))))) / wall(bare),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["overhead", "processes"])
    parser.add_argument("--rounds", type=int, default=3, help="each figure is the median of this many")
    arguments = parser.parse_args()
    seeds = range(arguments.rounds)
    run(Selector(2, **SETTINGS), lambda alt, n, rng: rng.pareto(3, n), seed=0)  # imports are paid for once
    for name, model, unit in (("one loss", longest, "losses"), ("one run", queue, "runs")):
        for plan in (False, True) if arguments.only != "processes" else ():
            rounds = (overhead(model, unit, seed, plan) for seed in seeds)
            share, seconds = map(statistics.median, zip(*rounds, strict=True))
            print(f"{name} a call: {share:.1%} added to {seconds * 1e3:.1f} ms, with{'' if plan else 'out'} planning")
        if arguments.only != "overhead":
            ours, bare = map(statistics.median, zip(*(gains(model, unit, seed) for seed in seeds), strict=True))
            print(f"{name} a call: two processes are {ours:.2f} times as fast (a bare pool: {bare:.2f})")


if __name__ == "__main__":
    main()
