"""What a study and an executor cost, against their targets: ``python -m benchmarks.jobs``."""

import argparse
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Generator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import simpy
from distributed import Client, LocalCluster
from numpy.typing import NDArray

from tirostream import Selector, VaR
from tirostream.adapters import Study, from_simpy, run

from . import OUT

RISK = VaR(0.99)
ROUNDS = 5


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The mean, so that the occasional snapshot is paid for."""
    start = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - start) / repeats


def verdict(met: bool) -> str:
    return "ok" if met else "MISSED"


def durable_tell(folder: Path) -> None:
    rng = np.random.default_rng(0)
    study = Study.create(folder / "tells.db", 10, RISK)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rival = optuna.create_study(storage=f"sqlite:///{folder / 'optuna.db'}", sampler=optuna.samplers.RandomSampler(0))

    def tell() -> None:
        study.tell(int(rng.integers(10)), rng.pareto(3, 100))

    def trial() -> None:
        asked = rival.ask()
        rival.tell(asked, asked.suggest_float("x", 0, 1))

    seconds(tell, 100)
    seconds(trial, 5)
    pairs = [(seconds(tell, 500), seconds(trial, 20)) for _ in range(ROUNDS)]
    ratio = statistics.median(ours / theirs for ours, theirs in pairs)
    ours, theirs = np.median(pairs, axis=0) * 1e3
    print(
        f"durable tell of 100 losses / Optuna trial on SQLite: {ratio:.3f} ({ours:.2f} ms / {theirs:.1f} ms; "
        f"target at most 0.1) {verdict(ratio <= 0.1)}"
    )
    study.close()


def many_reserved(folder: Path) -> None:
    """A round is long enough to hold a snapshot of the larger study."""
    rng, tells = np.random.default_rng(0), 5_000
    studies = [Study.create(folder / f"reserved-{k}.db", k, RISK, warmup=10**6) for k in (10, 10_000)]
    costs = np.zeros(2)
    for study in studies:
        assert len(study.ask(reserve=True)) == len(study.alternatives)

    def tell(study: Study, k: int) -> None:
        study.tell(int(rng.integers(k)), rng.pareto(3, 100))

    for _ in range(tells // 100):  # in turns, so that the machine's other work weighs on both
        costs += [seconds(partial(tell, study, len(study.alternatives)), 100) for study in studies]
    few, many = costs / (tells // 100) * 1e3
    print(
        f"durable tell with 10,000 reserved alternatives / with 10: {many / few:.2f} ({many:.2f} ms / {few:.2f} ms; "
        f"target at most 2) {verdict(many <= 2 * few)}"
    )


def large_tell(folder: Path) -> None:
    losses = np.random.default_rng(0).pareto(3, 10**7)
    for name, settings, options in (
        ("independent", {}, {}),
        ("numbered", {}, {"replication": 0}),
        ("one run of profits", {"larger_is_better": True}, {"correlated": True}),
    ):
        study = Study.create(folder / f"{name}.db", 2, RISK, **settings)
        tracemalloc.start()  # NumPy reports its arrays to it; SQLite's cache of 2 MB is left out
        study.tell(0, losses, **options)
        ratio = tracemalloc.get_traced_memory()[1] / losses.nbytes
        tracemalloc.stop()
        print(f"peak above the array in a tell of 10^7, {name}: {ratio:.2f} (target at most 3) {verdict(ratio <= 3)}")


def size_on_disk(folder: Path) -> None:
    rng, path = np.random.default_rng(0), folder / "large.db"
    peak = 0
    with Study.create(path, 10, RISK) as study:
        for number in range(1_000):
            study.tell(number % 10, rng.pareto(3, 100_000), key=number)
            peak = max(peak, sum(file.stat().st_size for file in folder.glob("large.db*")))
    opening = seconds(lambda: Study.open(path).close(), 3)
    print(
        f"study after 10^8 losses over 10 alternatives: {path.stat().st_size / 1e6:.1f} MB, and at most "
        f"{peak / 1e6:.1f} MB on the way (target under 30) {verdict(peak < 30e6)}; "
        f"it opens in {opening * 1e3:.0f} ms"
    )


def worst_wait(env: simpy.Environment, servers: int, rng: np.random.Generator) -> Generator[Any, Any, float]:
    desk, waits = simpy.Resource(env, servers), []

    def customer() -> Generator[Any, Any, None]:
        arrived = env.now
        with desk.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(servers * 1.2 * rng.pareto(2.5))

    for _ in range(400):
        env.process(customer())
        yield env.timeout(rng.exponential())
    return float(max(waits))


def speed_up(folder: Path) -> None:
    def timed(executor: Executor) -> float:
        selector = Selector([1, 2, 3], RISK, budget=500)
        return seconds(lambda: run(selector, from_simpy(worst_wait), seed=0, executor=executor, progress=False))

    def bare(executor: Executor) -> float:
        return seconds(lambda: list(executor.map(replicate, [80, 80])))

    with ProcessPoolExecutor(1) as one, ProcessPoolExecutor(2) as two:
        timed(two)  # imports, here and in the workers
        bare(one)
        ratios = [(timed(one) / timed(two), bare(one) / bare(two)) for _ in range(3)]
    ratio, ceiling = np.median(ratios, axis=0)
    print(
        f"SimPy model, two worker processes against one: {ratio:.2f} times as fast (target at least 1.7) "
        f"{verdict(ratio >= 1.7)}; the bare model on the same pools: {ceiling:.2f}"
    )


def replicate(n: int) -> Any:
    return from_simpy(worst_wait)(2, n, np.random.default_rng(0))


def instant(alt: int, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
    return rng.pareto(2 + alt / 10, n)


def overheads(folder: Path) -> None:
    """With a simulator that takes no time, all that is left is the cost of driving it."""

    def per_draw(name: str, executor: Executor | None) -> None:
        study = Study.create(folder / f"{name}.db", 10, RISK, budget=500, warmup=50, batch_size=250)
        run(study, instant, seed=0, executor=executor, progress=False)
        study.budget = 1_500
        cost = seconds(lambda: run(study, instant, executor=executor, progress=False, chunk_size=1)) / 1_000
        print(f"one draw, {name}: {cost * 1e3:.2f} ms")

    selector, rng = Selector(10, RISK, batch_size=100), np.random.default_rng(0)

    def one_round() -> None:
        for alt, n in selector.ask().items():
            selector.tell(alt, instant(int(alt), n, rng))

    seconds(one_round, 5)
    print(f"planning one batch at k = 10: {seconds(one_round, 100) * 1e3:.1f} ms")
    per_draw("serial", None)
    with ThreadPoolExecutor(2) as threads:
        per_draw("threads", threads)
    with ProcessPoolExecutor(2) as processes:
        per_draw("processes", processes)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        per_draw("Dask", client.get_executor(pure=False))


def main() -> None:
    parts = {
        part.__name__: part for part in (durable_tell, many_reserved, large_tell, size_on_disk, speed_up, overheads)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    chosen = parser.parse_args().only
    OUT.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=OUT) as name:  # not the system's, which may be in memory
        for part in chosen:
            parts[part](Path(name))


if __name__ == "__main__":
    main()
