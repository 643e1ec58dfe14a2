"""What a search of a space costs beside its model: ``python -m benchmarks.spaces.costs``. Needs Linux."""

import resource
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from tirostream import Search, Selector
from tirostream.adapters import Study, run

from ..cells import print_table
from ..driving import drive
from .systems import System, stock

WORKERS, MEAN_SLEEP = 8, 0.2


def _day(system: System, design: Any, number: int) -> dict[str, float]:
    return system.run(design, np.random.default_rng(number))


def planning(knobs: int, runs: int) -> list[object]:
    system = stock(np.random.default_rng(0), knobs)
    selector, started = system.selector(budget=runs)[1], time.process_time()
    calls = drive(selector, lambda design, number: _day(system, design, number))
    each, peak = (time.process_time() - started) / calls, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return [f"{knobs} knobs, {calls:,} runs", f"{1e3 * each:.1f} ms of CPU a run, and {peak:.0f} MiB at the peak"]


def many_designs(count: int) -> list[object]:
    """After a search, designs near its pick are told until there are so many."""
    system, rng = stock(np.random.default_rng(0)), np.random.default_rng(1)
    space, selector = system.selector(budget=2_000)
    drive(selector, lambda design, number: _day(system, design, number))
    pick = selector.result().design or {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.db"
        with Study.create(path, space, goal=selector.goal, search=Search(True), unit="runs") as study:
            while len(selector.alternatives) < count:
                design = {axis: max(level + int(rng.integers(-1, 2)), 0) for axis, level in pick.items()}
                for number in range(3):
                    for each in (selector, study):
                        each.tell(space.label(design), _day(system, design, number), replication=number)
            size = path.stat().st_size / len(study.alternatives)
        selector.save(saved := Path(folder) / "selector.tiro")
        fresh, started = Selector.load(saved), time.perf_counter()
    fresh.result()
    return [
        f"{count:,} simulated designs",
        f"{time.perf_counter() - started:.1f} s for a result; {size / 1e3:.1f} kB a design in a study",
    ]


def busy_workers() -> list[object]:
    system, slept = stock(np.random.default_rng(0)), []

    def slow(design: Any, seed: int) -> dict[str, float]:
        slept.append(np.random.default_rng([seed, *design.values()]).exponential(MEAN_SLEEP))
        time.sleep(slept[-1])
        return _day(system, design, seed)

    def sampler(label: str, n: int, rng: np.random.Generator) -> dict[str, float]:
        return slow(space[label], int(rng.integers(2**31)))

    sampler.common_random_numbers = True  # type: ignore[attr-defined]
    (space, selector), started = system.selector(budget=1_500), time.perf_counter()
    with ThreadPoolExecutor(WORKERS) as pool:
        run(selector, sampler, seed=1, executor=pool)
    share = sum(slept) / (WORKERS * (time.perf_counter() - started))
    return [f"{WORKERS} workers, runs of {MEAN_SLEEP} s on average", f"{share:.0%} busy"]


if __name__ == "__main__":
    print_table("Costs", ["", ""], [planning(30, 4_000), planning(100, 4_000), many_designs(2_000), busy_workers()])
