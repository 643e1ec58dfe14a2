"""Whether Ctrl-C can hang a program that runs on a process pool: ``python -m benchmarks.interrupts``.

Each trial is a forked copy of this process, which spares it the imports. As on a terminal, the signal goes to the whole
process group, at a random moment. The draws are quick and their results large, so it often finds the pool in the middle
of a message. A trial passes if it exits by ``KeyboardInterrupt`` and leaves no process behind. Needs Linux or macOS.
"""

import argparse
import faulthandler
import multiprocessing
import os
import random
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing.synchronize import Event

import numpy as np
import psutil

from tirostream import Selector, VaR
from tirostream.adapters import run

INTERRUPTED = 130
PATIENCE_SECONDS = 10.0


def sampler(alt: int, n: int, rng: np.random.Generator) -> np.ndarray:
    time.sleep(0.002 * rng.random())
    return rng.random(n)


def program(workers: int, chunk_size: int, drawing: Event) -> None:
    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background inherits none
    faulthandler.register(signal.SIGUSR1, os.dup(sys.stderr.fileno()))  # shows where a trial hangs
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    selector = Selector(2, VaR(0.9), policy="equal", batch_size=200 * chunk_size)
    try:
        with ProcessPoolExecutor(workers, multiprocessing.get_context("fork")) as pool:
            run(selector, sampler, executor=pool, chunk_size=chunk_size, callback=lambda _: drawing.set())
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def trial(rng: random.Random) -> str:
    context = multiprocessing.get_context("fork")
    drawing = context.Event()
    process = context.Process(target=program, args=(rng.choice([2, 4]), rng.choice([100, 20_000]), drawing))
    process.start()
    assert process.pid is not None
    if not drawing.wait(60):
        raise RuntimeError("the program did not start")
    family = psutil.Process(process.pid).children(recursive=True)
    time.sleep(rng.uniform(0, 0.08))
    os.killpg(process.pid, signal.SIGINT)
    process.join(PATIENCE_SECONDS)
    status = process.exitcode
    if status is None:
        os.killpg(process.pid, signal.SIGUSR1)
        time.sleep(1)
    left = status is not None and psutil.wait_procs(family, PATIENCE_SECONDS)[1]
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.join()
    if status is None:
        return "hung"
    return "left a process" if left else "ended" if status == INTERRUPTED else f"ended with status {status}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    trials, rng = parser.parse_args().trials, random.Random(0)
    run(Selector(2, VaR(0.9), policy="equal", budget=400), sampler)  # imports are paid for once
    outcomes = Counter(trial(rng) for _ in range(trials))
    print(", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common()))
    sys.exit(outcomes["ended"] < trials)


if __name__ == "__main__":
    main()
