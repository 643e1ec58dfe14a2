"""Kill real processes with SIGKILL at random moments, mistreat their study's files, and check what it holds.

``python -m benchmarks.kills`` makes 1,000 kills, half of tellers and half of runs. Around each kill, at random: the
process copies its own files, another looks at the study or copies it, the side files are deleted, a second teller or
run is at work, and an earlier copy is put back. Every second study has the lock files that macOS gets.
"""

import argparse
import io
import multiprocessing
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from tirostream import FormatError, Selector, StorageError, VaR
from tirostream.adapters import Correlated, Study, run
from tirostream.adapters.runner import batches, loop
from tirostream.adapters.stores import Store, store_of
from tirostream.adapters.study import locks
from tirostream.state import container

# I-TIRO carries δ from batch to batch, so it also shows whether that survives.
SETTINGS: dict[str, Any] = {"alternatives": 3, "risk": VaR(0.99), "policy": "itiro", "solver": "kkt"}
TELL_SIZE = 100
RUN_BUDGET = 1_000  # so few that the summaries keep every loss
KILLS_FOR_EACH_STUDY = 10  # of tellers; a young study grows often, which is its most delicate step
FAULTS = ("lost", "counted twice", "unlike an undisturbed selector")

PROCESSES = multiprocessing.get_context("forkserver")  # a start is a fork of a process that has the imports
PROCESSES.set_forkserver_preload(["numpy.random", "tirostream.adapters.runner", "tirostream.adapters.study"])


def losses_of(teller: int, number: int) -> NDArray[np.float64]:
    return np.random.default_rng([teller, number]).pareto(2, TELL_SIZE)


def independent(alt: int, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
    return rng.pareto(2 + alt, n)


def in_runs(alt: int, n: int, rng: np.random.Generator) -> Correlated:
    return Correlated(rng.pareto(2 + alt, rng.integers(5, 25)))


@contextmanager
def locks_for(path: Path) -> Iterator[None]:
    usual = locks.lock_on
    locks.lock_on = locks.SideFileLock if "mac" in path.name else usual
    try:
        yield
    finally:
        locks.lock_on = usual


def side_files(path: Path) -> list[Path]:
    return list(path.parent.glob(f"{path.name}-*"))


def copy_files(path: Path, folder: Path) -> Path:
    for file in [path, *side_files(path)]:
        with suppress(FileNotFoundError):
            shutil.copy(file, folder)
    return folder / path.name


def handle_own_files(path: Path) -> None:
    """As a notebook would. Either step drops a process's POSIX locks."""
    with tempfile.TemporaryDirectory() as folder, suppress(FormatError):
        copy_files(path, Path(folder))
        Study.load(path)


def keep_telling(pipe: Connection, path: Path, teller: int, acknowledged: int, copies_after: int) -> None:
    """Teller 0 has keys, and repeats what was not acknowledged. Teller 1 has none, and asks the study where it is."""
    with locks_for(path):
        study = Study.open(path)
        first = study.counts[teller] // TELL_SIZE if teller else acknowledged
        pipe.send(first)
        for number in count(first):
            while True:
                try:
                    study.tell(teller, losses_of(teller, number), key=None if teller else number)
                    break
                except StorageError as error:
                    if "nothing was recorded" not in str(error):  # as it says when its lock file is deleted
                        raise
            pipe.send(number + 1)
            if number - first == copies_after:
                handle_own_files(path)


def keep_running(pipe: Connection, path: Path, sampler: Callable[..., Any], seed: int, copies_after: int) -> None:
    loop.GATHER_SECONDS = 0  # as with a slow simulator, every draw is a commit: kills land inside batches
    draws = count()

    def reporting(*arguments: Any) -> Any:
        pipe.send(study.samples)
        if next(draws) == copies_after:
            handle_own_files(path)
        return sampler(*arguments)

    pipe.send(0)
    with locks_for(path):
        while True:
            try:
                study = Study.create(path, budget=RUN_BUDGET, exist_ok=True, **SETTINGS)
                pipe.send(run(study, reporting, seed=seed).samples)
                break
            except StorageError as error:
                if "nothing was recorded" not in str(error) and "Nothing counts twice" not in str(error):
                    raise
    time.sleep(60)


class Victim:
    """A process whose messages say how much has been acknowledged to it."""

    def __init__(self, work: Callable[..., None], *arguments: Any) -> None:
        self._reader, writer = PROCESSES.Pipe(duplex=False)
        self._process = PROCESSES.Process(target=work, args=(writer, *arguments))
        with writer:
            self._process.start()
        self._last: int = self._reader.recv()

    def acknowledged(self) -> int:
        with suppress(EOFError):
            while self._reader.poll():
                self._last = self._reader.recv()
        return self._last

    def let_reach(self, messages: int) -> None:
        """So that kills fall all over a run, however busy the machine is."""
        for _ in range(messages):
            if self._last < RUN_BUDGET and self._reader.poll(0.5):
                self._last = self._reader.recv()

    def __enter__(self) -> "Victim":
        return self

    def __exit__(self, *raised: object) -> None:
        self._process.kill()
        self._process.join()
        if self._process.exitcode != -9:
            raise RuntimeError(f"the process ended by itself, with code {self._process.exitcode}")


class Mistreatment:
    """What is done to one study's files at random. ``tally`` counts it."""

    def __init__(self, path: Path, rng: np.random.Generator, tally: Counter[str]) -> None:
        self._path, self._rng, self._tally = path, rng, tally
        self._backup: tuple[bytes, list[int]] | None = None

    def happens(self, event: str, chance: float) -> bool:
        self._tally[event] += (happens := bool(self._rng.random() < chance))
        return happens

    def copies_after(self) -> int:
        return int(self._rng.integers(3)) if self.happens("told to copy its own files", 0.3) else -1

    def while_alive(self, victims: list[Victim]) -> None:
        for _ in range(3):
            time.sleep(self._rng.uniform(0, 0.025))
            if self.happens("looks", 0.15):
                with locks_for(self._path), suppress(StorageError):  # a run may not have made it yet
                    Study.open(self._path).close()
            if self._path.exists() and self.happens("copies", 0.15):
                at_least = [victim.acknowledged() for victim in victims]
                self._backup = self._path.read_bytes(), at_least
            self.tidy(0.15)
        time.sleep(self._rng.uniform(0, 0.01))

    def tidy(self, chance: float) -> None:
        if self._rng.random() < chance:
            for file in side_files(self._path):
                file.unlink(missing_ok=True)
                self._tally["side files deleted"] += 1

    def restore(self) -> list[int] | None:
        """Perhaps put the last copy back, beside any side files. Gives what was acknowledged before it was made."""
        if self._backup is None or self._rng.random() > 0.3:
            return None
        (content, at_least), self._backup = self._backup, None
        (trial := self._path.with_name("trial.db")).write_bytes(content)
        try:
            Study.open(trial)
        except FormatError:
            self._tally["copies refused"] += 1
            return None
        self._path.write_bytes(content)
        self._tally["restores"] += 1
        return at_least


@contextmanager
def as_left(path: Path) -> Iterator[Study]:
    """A copy to look at, so that the next process meets the files just as the kill left them."""
    with tempfile.TemporaryDirectory() as folder:
        yield Study.open(copy_files(path, Path(folder)))


def saved(selection: Selector | Study) -> bytes:
    selection.save(file := io.BytesIO())
    return file.getvalue()


def tells_in(path: Path) -> list[int]:
    with as_left(path) as study:
        return [study.counts[teller] // TELL_SIZE for teller in (0, 1)]


def kill_tellers(path: Path, kills: int, rng: np.random.Generator, tally: Counter[str]) -> None:
    Study.create(path, **SETTINGS).close()
    files, acknowledged = Mistreatment(path, rng, tally), [0, 0]
    for _ in range(kills):
        with ExitStack() as alive:
            tellers = range(1 + files.happens("second tellers", 0.3))
            victims = [
                alive.enter_context(Victim(keep_telling, path, teller, acknowledged[teller], files.copies_after()))
                for teller in tellers
            ]
            files.while_alive(victims)
        for teller, victim in enumerate(victims):
            tally["acknowledged tells"] += victim.acknowledged() - acknowledged[teller]
            acknowledged[teller] = victim.acknowledged()
        files.tidy(0.5)
        for stored, known in zip(tells_in(path), acknowledged, strict=True):
            tally["lost"] += stored < known
            tally["counted twice"] += stored > known + 1
        if (at_least := files.restore()) is not None:
            acknowledged = tells_in(path)
            tally["lost"] += any(stored < known for stored, known in zip(acknowledged, at_least, strict=False))
        tally["kills"] += 1
    undisturbed = Selector(**SETTINGS)
    for teller, tells in enumerate(tells_in(path)):
        for number in range(tells):
            undisturbed.tell(teller, losses_of(teller, number))
    ours, theirs = (container.unpack(saved(each))["records"] for each in (Study.open(path), undisturbed))
    tally["unlike an undisturbed selector"] += ours != theirs


def progress_in(path: Path) -> tuple[int, bool]:
    """The losses, and whether a batch is open."""
    with suppress(StorageError), as_left(path) as left:
        return left.samples, bool(cast(Store, store_of(left)).read(batches.open_slots))
    return 0, False  # a kill may come before the study exists


def kill_runs(path: Path, kills: int, rng: np.random.Generator, tally: Counter[str]) -> None:
    """One seeded study, from its creation to its end or the last of the kills."""
    files, acknowledged, is_shared = Mistreatment(path, rng, tally), 0, rng.random() < 0.5
    sampler, seed = (independent, in_runs)[rng.integers(2)], int(rng.integers(2**31))
    for _ in range(kills):
        with ExitStack() as alive:
            victims = [
                alive.enter_context(Victim(keep_running, path, sampler, seed, files.copies_after()))
                for _ in range(1 + (is_shared and files.happens("second runs", 0.7)))
            ]
            victims[0].let_reach(int(rng.integers(8)))
            files.while_alive(victims)
        acknowledged = max(acknowledged, *(victim.acknowledged() for victim in victims))
        files.tidy(0.5)
        tally["kills"] += 1
        stored, has_open_batch = progress_in(path)
        tally["kills inside a batch"] += has_open_batch
        tally["lost"] += stored < acknowledged
        if (at_least := files.restore()) is not None:
            acknowledged, (stored, _) = max(at_least), progress_in(path)
            tally["lost"] += stored < acknowledged
        if stored >= RUN_BUDGET:
            break
    tally["acknowledged losses"] += acknowledged

    study = Study.create(path, budget=RUN_BUDGET, exist_ok=True, **SETTINGS)
    result, undisturbed = run(study, sampler, seed=seed), Selector(budget=RUN_BUDGET, **SETTINGS)
    found = cast(Store, store_of(study)).read(lambda engine: engine.inspect())
    losses = np.concatenate([found.worst(at, np.arange(tail.count) + 1) for at, tail in enumerate(found.tails)])
    tally["counted twice"] += len(losses) - len(np.unique(losses))
    if not is_shared:  # the result of two runs depends on their timing
        is_alike = result == run(undisturbed, sampler, seed=seed) and saved(study) == saved(undisturbed)
        tally["unlike an undisturbed selector"] += not is_alike


def campaign(scenario: Callable[..., None], folder: Path, kills: int, seed: int) -> Counter[str]:
    """A second process that is killed along with the first does not count as a kill of its own."""
    rng, tally = np.random.default_rng(seed), Counter[str]()
    while left := kills - tally["kills"]:
        path = folder / f"{scenario.__name__}-{tally['studies']}{'-mac' * (tally['studies'] % 2)}.db"
        scenario(path, min(left, KILLS_FOR_EACH_STUDY), rng, tally)
        tally["studies"] += 1
    return tally


def summed_up(name: str, tally: Counter[str]) -> int:
    """Print a campaign's tally, and give the number of its faults."""
    print(f"{name}:", ", ".join(f"{tally[fault]} {fault} (target 0)" for fault in FAULTS))
    events = sorted(tally.keys() - set(FAULTS))
    print("".join(f"  {tally[event]:7,} {event}\n" for event in events), end="", flush=True)
    return sum(tally[fault] for fault in FAULTS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1_000)
    parser.add_argument("--seed", type=int, default=0)
    scenarios = {"tellers": kill_tellers, "runs": kill_runs}
    parser.add_argument("--only", choices=list(scenarios), help="make only that half of the kills")
    given, faults = parser.parse_args(), 0
    with tempfile.TemporaryDirectory() as folder:
        for scenario in [scenarios[given.only]] if given.only else scenarios.values():
            faults += summed_up(scenario.__name__, campaign(scenario, Path(folder), given.kills // 2, given.seed))
    raise SystemExit(faults > 0)


if __name__ == "__main__":
    main()
