"""The time of ``tirostream rank`` on a clean CSV against ``pandas.read_csv``, and its memory as the rows grow."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

LABELS = [f"design-{number}" for number in range(10)]
PAGE_ROWS = 250_000
REPEATS = 5

# The reference also times itself from within, without its start-up.
PANDAS = (
    "import sys, time, pandas; start = time.perf_counter(); pandas.read_csv(sys.argv[1]); "
    "print(time.perf_counter() - start)"
)
# A child's peak memory starts from its parent's, so a small parent measures it.
MEASURED = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def write(path: Path, rows: int) -> None:
    """Rows of a label and a loss, in random order."""
    rng = np.random.default_rng(1)
    with path.open("w") as file:
        file.write("design,loss\n")
        for start in range(0, rows, PAGE_ROWS):
            designs = rng.integers(len(LABELS), size=min(PAGE_ROWS, rows - start))
            pairs = zip(designs.tolist(), (100 * rng.pareto(3 - designs / 10)).tolist(), strict=True)
            file.writelines(f"{LABELS[design]},{loss:.4f}\n" for design, loss in pairs)


def rank(path: Path, rows: int) -> tuple[float, float]:
    """The seconds, and the peak memory in MiB."""
    command = [sys.executable, "-m", "tirostream", "rank", str(path), "--risk", "cvar:0.99", "--json"]
    start = time.perf_counter()
    result, peak = subprocess.check_output([sys.executable, "-IS", "-c", MEASURED, *command], text=True).splitlines()
    seconds = time.perf_counter() - start
    if (used := json.loads(result)["samples"]) != rows:
        raise SystemExit(f"rank used {used:,} of {rows:,} rows")
    return seconds, int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def read_csv(path: Path) -> tuple[float, float]:
    """The seconds of the whole process, and of the call alone."""
    start = time.perf_counter()
    call = float(subprocess.check_output([sys.executable, "-c", PANDAS, path]))
    return time.perf_counter() - start, call


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10**7)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        write(small, rows // 10)
        write(large, rows)
        ours, theirs = [], []
        for _ in range(REPEATS):
            ours.append(rank(large, rows))
            theirs.append(read_csv(large))
        small_peak = rank(small, rows // 10)[1]
    seconds, peak = min(each for each, _ in ours), max(each for _, each in ours)
    for what, reference in zip(("as a process", "call alone"), map(min, zip(*theirs, strict=True)), strict=True):
        print(
            f"time on {rows:,} rows: {seconds / reference:.2f} times pandas.read_csv, {what} "
            f"({seconds:.2f} s against {reference:.2f} s); target: at most 2"
        )
    print(
        f"peak memory: {peak / small_peak:.2f} times that on a tenth of the rows "
        f"({peak:.0f} MiB against {small_peak:.0f} MiB); target: about 1"
    )


if __name__ == "__main__":
    main()
