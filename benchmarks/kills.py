"""Kill real processes with SIGKILL at random moments, and check what the study holds.

``python -m benchmarks.kills`` kills a teller 200 times and a seeded run 200 times.
"""

import io
import multiprocessing
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tirostream import Selector, StorageError, VaR
from tirostream.adapters import Correlated, Study, run
from tirostream.adapters.runner import batches, loop
from tirostream.adapters.stores import store_of

KILLS = 200
ALTERNATIVES = 3
TELL_SIZE = 100
# I-TIRO carries δ from batch to batch, so it also shows whether that survives.
SETTINGS: dict[str, Any] = {"risk": VaR(0.99), "policy": "itiro", "solver": "kkt"}
RUN_BUDGET = 3_000


class Tells(NamedTuple):
    acknowledged: int
    lost: int
    doubled: int
    unacknowledged: int  # on disk when the kill came before the acknowledgement, and then told again
    same_state: bool


class Runs(NamedTuple):
    studies: int
    differing: int
    inside_batches: int  # kills that left a batch open


def losses_of(number: int) -> NDArray[np.float64]:
    return np.random.default_rng(number).pareto(2 + number % ALTERNATIVES, TELL_SIZE)


def independent(alt: int, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
    return rng.pareto(2 + alt, n)


def in_runs(alt: int, n: int, rng: np.random.Generator) -> Correlated:
    return Correlated(rng.pareto(2 + alt, rng.integers(5, 25)))


def keep_telling(pipe: Connection, path: Path, first: int) -> None:
    study = Study.open(path)
    pipe.send("started")
    for number in count(first):
        study.tell(number % ALTERNATIVES, losses_of(number), key=number)
        pipe.send(number)


def keep_running(pipe: Connection, path: Path, sampler: Callable[..., Any], seed: int) -> None:
    loop.GATHER_SECONDS = 0  # as with a slow simulator, every draw is a commit: kills land inside batches
    pipe.send("started")
    run(Study.create(path, ALTERNATIVES, budget=RUN_BUDGET, exist_ok=True, **SETTINGS), sampler, seed=seed)
    pipe.send("finished")
    time.sleep(60)


def kill_after(seconds: float, work: Callable[..., None], *arguments: Any) -> list[Any]:
    """Start a process, kill it that long after its first message, and return its later messages."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tirostream.adapters", "numpy.random"])
    reader, writer = context.Pipe(duplex=False)
    process = context.Process(target=work, args=(writer, *arguments))
    process.start()
    try:
        writer.close()
        reader.recv()
        time.sleep(seconds)
    finally:
        process.kill()
        process.join()
    if process.exitcode != -9:
        raise RuntimeError(f"the process ended by itself, with code {process.exitcode}")
    messages = []
    with reader, suppress(EOFError):
        while True:
            messages.append(reader.recv())
    return messages


def saved(selector: Selector | Study) -> bytes:
    file = io.BytesIO()
    selector.save(file)
    return file.getvalue()


def copy_of(path: Path) -> Study:
    """To look at, so that the next process meets the files just as the kill left them."""
    copy = path.with_name("copy.db")
    for part in ("", "-wal"):
        with suppress(FileNotFoundError):
            shutil.copy(f"{path}{part}", f"{copy}{part}")
    return Study.open(copy)


def kill_tellers(folder: Path, kills: int, seed: int) -> Tells:
    """Each new teller starts after the last acknowledged tell, as a client that retries would."""
    path, rng = folder / "tells.db", np.random.default_rng(seed)
    Study.create(path, ALTERNATIVES, **SETTINGS).close()
    acknowledged = lost = doubled = unacknowledged = stored = 0
    for _ in range(kills):
        acknowledged += len(kill_after(rng.uniform(0, 0.06), keep_telling, path, acknowledged))
        with copy_of(path) as study:
            stored, state = study.samples // TELL_SIZE, saved(study)
        lost += stored < acknowledged
        doubled += stored > acknowledged + 1
        unacknowledged += stored == acknowledged + 1
    undisturbed = Selector(ALTERNATIVES, **SETTINGS)
    for number in range(stored):
        undisturbed.tell(number % ALTERNATIVES, losses_of(number), key=number)
    return Tells(acknowledged, lost, doubled, unacknowledged, state == saved(undisturbed))


def kill_runs(folder: Path, kills: int, seed: int) -> Runs:
    """Seeded studies, of independent losses and of runs in turn, from their creation to their end."""
    rng, studies, differing, inside_batches = np.random.default_rng(seed), 0, 0, 0
    while kills:
        path, sampler = folder / f"run-{studies}.db", (independent, in_runs)[(seed + studies) % 2]
        finished = False
        while kills and not finished:
            finished = bool(kill_after(rng.uniform(0, 0.08), keep_running, path, sampler, studies))
            kills -= not finished
            with suppress(StorageError), copy_of(path) as left:  # a kill may come before the study exists
                store = store_of(left)
                inside_batches += store is not None and bool(store.read(batches.open_slots))
            path.with_name("copy.db").unlink(missing_ok=True)
        study = Study.create(path, ALTERNATIVES, budget=RUN_BUDGET, exist_ok=True, **SETTINGS)
        undisturbed = Selector(ALTERNATIVES, budget=RUN_BUDGET, **SETTINGS)
        same_result = run(study, sampler, seed=studies) == run(undisturbed, sampler, seed=studies)
        differing += not (same_result and saved(study) == saved(undisturbed))
        studies += 1
    return Runs(studies, differing, inside_batches)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tells = kill_tellers(Path(folder), KILLS, seed=0)
        print(
            f"{KILLS} kills of a teller, {tells.acknowledged:,} acknowledged tells: {tells.lost} lost (target 0), "
            f"{tells.doubled} counted twice (target 0), {tells.unacknowledged} stored but not acknowledged; "
            f"state {'equal to' if tells.same_state else 'DIFFERENT from'} an undisturbed selector's"
        )
        runs = kill_runs(Path(folder), KILLS, seed=0)
        print(
            f"{KILLS} kills of {runs.studies} seeded runs, {runs.inside_batches} of them inside a batch: "
            f"{runs.differing} differ from an undisturbed one (target 0)"
        )
    if tells.lost or tells.doubled or not tells.same_state or runs.differing:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
