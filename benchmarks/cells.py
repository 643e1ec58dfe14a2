"""Runs seeded trials on all cores, and keeps finished blocks on disk so that a study can resume.

The blocks are named by their arguments and not by the code: empty ``benchmarks/out`` after a change.
"""

import argparse
import hashlib
import math
import os
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tirostream.aliases import Floats

from . import OUT

K = TypeVar("K", bound=Hashable)
BLOCK = 25


class Cell(NamedTuple):
    """``trials`` calls of ``trial(rng, *arguments)``, each of which returns a row of numbers."""

    trial: Callable[..., Sequence[float]]
    arguments: tuple[Any, ...]
    trials: int


def parser(description: str | None, trials: int) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    options.add_argument("--trials", type=int, default=trials, help=f"for each objective (default {trials})")
    options.add_argument("--seed", type=int, default=2026)
    options.add_argument("--workers", type=int, default=os.cpu_count())
    options.add_argument("--out", type=Path, default=OUT, help="where finished blocks are kept")
    return options


def _run_block(cell: Cell, name: str, path: Path) -> None:
    streams = np.random.default_rng(int(name, 16)).spawn(min(BLOCK, cell.trials))
    rows = np.array([cell.trial(rng, *cell.arguments) for rng in streams], dtype=np.float64)
    np.save(draft := path.with_suffix(f".{os.getpid()}.npy"), rows)
    draft.replace(path)


def collect(cells: Mapping[K, Cell], options: argparse.Namespace) -> dict[K, Floats]:
    """Each cell's rows, one for each trial."""
    folder = options.out / "blocks"
    folder.mkdir(parents=True, exist_ok=True)

    def blocks(cell: Cell) -> list[tuple[str, Path]]:
        stem = f"{cell.trial.__name__}{cell.arguments}{options.seed}" + f"/only {cell.trials}" * (cell.trials < BLOCK)
        texts = (f"{stem}/{n}" for n in range(-(-cell.trials // BLOCK)))
        names = [hashlib.sha256(text.encode()).hexdigest()[:24] for text in texts]
        return [(name, folder / f"{name}.npy") for name in names]

    missing = {name: (cell, path) for cell in cells.values() for name, path in blocks(cell) if not path.exists()}
    pool = ProcessPoolExecutor(options.workers)
    try:
        futures = [pool.submit(_run_block, cell, name, path) for name, (cell, path) in missing.items()]
        for finished, future in enumerate(as_completed(futures), 1):
            future.result()
            if sys.stderr.isatty():
                print(f"\r{finished} of {len(futures)} blocks", end="\n" * (finished == len(futures)), file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)
    return {key: np.vstack([np.load(path) for _, path in blocks(cell)])[: cell.trials] for key, cell in cells.items()}


def rate(samples: Iterable[Floats]) -> str:
    """The mean of the cells' means, with its standard error."""
    cells = list(samples)
    error = math.sqrt(sum(cell.var() / len(cell) for cell in cells)) / len(cells)
    return f"{np.mean([cell.mean() for cell in cells]):.3f} ± {error:.3f}"


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
