"""Runs a fuzzer's cases in a child process, under a cap on memory and on the processor time of each. Needs POSIX."""

import argparse
import multiprocessing
import resource
import signal
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count
from multiprocessing.connection import Connection
from pathlib import Path

CASE_SECONDS = 10
MEMORY_BYTES = 4 * 2**30  # of address space, of which the imports take about 1 GiB
SOUND = ("accepted", "refused")

# Given an empty folder, it makes the function that tries one seed. That returns one of SOUND, or what is wrong.
Fuzzer = Callable[[Path], Callable[[int], str]]


def _work(fuzzer: Fuzzer, folder: Path, first_seed: int, results: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    attempt = fuzzer(folder)
    warnings.simplefilter("error")
    for seed in count(first_seed):
        signal.setitimer(signal.ITIMER_PROF, CASE_SECONDS)  # its signal ends the process, even inside C code
        try:
            results.send(attempt(seed))
        except Exception:
            results.send(traceback.format_exc(-3))


def _outcomes(fuzzer: Fuzzer, first_seed: int, deadline: float) -> Iterator[str]:
    """Those of one child, until it dies or the time is up."""
    context = multiprocessing.get_context("spawn")
    results, sending = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as folder:
        child = context.Process(target=_work, args=(fuzzer, Path(folder), first_seed, sending), daemon=True)
        child.start()
        sending.close()
        try:
            while time.monotonic() < deadline:
                if not results.poll(30 * CASE_SECONDS):
                    yield "it hangs without using the processor"
                    return
                yield results.recv()
        except EOFError:
            child.join()
            yield f"the process ended with code {child.exitcode}"
        finally:
            child.kill()
            child.join()


def main(description: str | None, fuzzers: dict[str, Fuzzer]) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seconds", type=float, default=300, help="for each fuzzer")
    parser.add_argument("--seed", type=int, default=0, help="that of the first case")
    parser.add_argument("--only", choices=list(fuzzers))
    given, failed = parser.parse_args(), 0
    for name in [given.only] if given.only else fuzzers:
        counts: Counter[str] = Counter()
        deadline = time.monotonic() + given.seconds
        while time.monotonic() < deadline:
            for found in _outcomes(fuzzers[name], given.seed + counts.total(), deadline):
                if found not in SOUND:
                    print(f"--only {name} --seed {given.seed + counts.total()}: {found}", flush=True)
                counts[found if found in SOUND else "failed"] += 1
        kinds = ", ".join(f"{counts[kind]:,} {kind}" for kind in (*SOUND, "failed"))
        print(f"{name}: {counts.total():,} cases: {kinds}")
        failed += counts["failed"]
    raise SystemExit(failed > 0)
