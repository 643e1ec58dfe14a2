"""The peak memory of ``run`` at ten times the runs: ``python -m benchmarks.memory``. Needs Linux or macOS.

Each figure is from a new process, which spends its whole budget.
"""

import argparse
import resource
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from tirostream import Selector, VaR
from tirostream.adapters import from_seeded, run

TARGET = 1.2


class Case(NamedTuple):
    designs: int
    length: int  # of a run
    runs: int  # in the smaller budget
    threads: int = 0
    is_named: bool = False  # a run has three outputs of that length


CASES = {
    "short runs": Case(4, 200, 5_000),
    "long runs": Case(4, 20_000, 2_000),
    "long runs on threads": Case(4, 20_000, 2_000, threads=4),
    "three outputs": Case(4, 2_000, 2_000, is_named=True),
    "many designs": Case(30, 500, 3_000),
}


def peak_mib(case: Case, runs: int) -> float:
    def day(design: int, seed: int) -> np.ndarray | dict[str, np.ndarray]:
        rng, size = np.random.default_rng(seed), case.length + seed % 50
        waits = {name: rng.exponential(1 + design / 100, size) for name in ("abc" if case.is_named else "a")}
        return waits if case.is_named else waits["a"]

    selector = Selector(case.designs, VaR(0.99), output="a" if case.is_named else None, unit="runs", budget=runs)
    run(selector, from_seeded(day), seed=1, executor=ThreadPoolExecutor(case.threads) if case.threads else None)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(CASES))
    parser.add_argument("--runs", type=int, help="with --only: print the peak of this process at that budget")
    arguments = parser.parse_args()
    if arguments.runs:
        print(peak_mib(CASES[arguments.only], arguments.runs))
        return
    for name in [arguments.only] if arguments.only else CASES:
        runs, command = CASES[name].runs, [sys.executable, "-m", "benchmarks.memory", "--only", name, "--runs"]
        few, many = (float(subprocess.check_output([*command, str(budget)])) for budget in (runs, 10 * runs))
        verdict = "ok" if many <= TARGET * few else "MISSED"
        print(
            f"{name}: {few:.0f} MiB at {runs:,} runs, {many:.0f} at {10 * runs:,}: {many / few:.2f} {verdict}",
            flush=True,
        )


if __name__ == "__main__":
    main()
