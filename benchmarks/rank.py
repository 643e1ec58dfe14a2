"""The time of ``tirostream rank`` on a clean CSV and on Parquet, and its memory as the rows grow.

The reference for CSV is ``pandas.read_csv``, and that for Parquet is ``rank`` on the same table as CSV. With
--runs, the rows are dealt at random to that many runs, which is the hardest order to sort.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

LABELS = [f"design-{number}" for number in range(10)]

# A child's peak memory starts from its parent's, so a small parent measures it.
MEASURED = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL); "
    "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
)


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mib: float


def write(folder: Path, rows: int, runs: int) -> dict[str, Path]:
    """Rows of a label and a loss, in random order."""
    rng = np.random.default_rng(1)
    designs = rng.integers(len(LABELS), size=rows)
    losses = (100 * rng.pareto(3 - designs / 10)).round(4)
    frame = pd.DataFrame({"design": np.array(LABELS, dtype=object)[designs], "loss": losses})
    if runs:
        frame["seed"] = rng.choice(2**31, runs, replace=False)[rng.integers(runs, size=rows)]
    paths = {kind: folder / f"{rows} {kind}" for kind in ("CSV", "Parquet", "Parquet in one row group")}
    frame.to_csv(paths["CSV"], index=False)
    frame.to_parquet(paths["Parquet"])
    frame.to_parquet(paths["Parquet in one row group"], row_group_size=rows)
    return paths


def measure(*arguments: str) -> tuple[Cost, list[str]]:
    """The cost of a Python process, and the lines that it printed."""
    start = time.perf_counter()
    command = [sys.executable, "-IS", "-c", MEASURED, sys.executable, *arguments]
    *lines, usage = subprocess.check_output(command, text=True).splitlines()
    cpu_seconds, peak = map(float, usage.split())
    return Cost(time.perf_counter() - start, cpu_seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)), lines


def rank(paths: dict[str, Path], rows: int, runs: int) -> dict[str, Cost]:
    costs, results = {}, []
    flags = ["--risk", "cvar:0.99", "--json", *(["--replication", "seed"] if runs else [])]
    for kind, path in paths.items():
        costs[kind], lines = measure("-m", "tirostream", "rank", str(path), *flags)
        results.append(json.loads(lines[0]))
    if results[0]["samples"] != rows or any(result != results[0] for result in results):
        raise SystemExit("rank left out rows, or its result depends on the format")
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10**7)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--runs", type=int, default=0)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        small = rank(write(Path(folder), given.rows // 10, given.runs), given.rows // 10, given.runs)
        paths = write(Path(folder), given.rows, given.runs)
        reference = ("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", str(paths["CSV"]))
        repeats = [
            rank(paths, given.rows, given.runs) | {"pandas": measure(*reference)[0]} for _ in range(given.repeats)
        ]
    least = {kind: Cost(*np.min([each[kind] for each in repeats], axis=0)) for kind in repeats[0]}
    for kind in paths:
        other = "pandas" if kind == "CSV" else "CSV"
        ours, theirs, peak = least[kind], least[other], max(each[kind].peak_mib for each in repeats)
        print(
            f"{kind}, {given.rows:,} rows: {ours.seconds:.2f} s, {ours.seconds / theirs.seconds:.2f} times {other} "
            f"({ours.cpu_seconds / theirs.cpu_seconds:.2f} in processor time); peak memory {peak:.0f} MiB, "
            f"{peak / small[kind].peak_mib:.2f} times that on a tenth of the rows"
        )


if __name__ == "__main__":
    main()
