"""Whole programs that use a process pool, and go wrong."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import joblib
import psutil
import pytest

from tests.adapters.processes import eventually, is_alive
from tirostream import SamplerError, Selector, VaR
from tirostream.adapters import Study, run
from tirostream.adapters.runner.workers import interrupts, workers_of

HEAD = """
import multiprocessing, pathlib, sys, time
from concurrent.futures import ProcessPoolExecutor
from tirostream import Selector, VaR
from tirostream.adapters import Study, run
"""

HANGING = """
def sampler(alt, n, rng):
    pathlib.Path("drawing").touch()
    time.sleep(600)

if __name__ == "__main__":
    multiprocessing.set_start_method({method!r})
    run(Selector(2, VaR(0.9), budget=400), sampler, executor={executor}, timeout={timeout})
"""

LARGE = """
import functools

def sampler(record, alt, n, rng):
    pathlib.Path("drawing").touch()
    time.sleep(600)

if __name__ == "__main__":
    run(Selector(2, VaR(0.9), budget=400), functools.partial(sampler, bytes(10**5)), executor=ProcessPoolExecutor(1))
"""

# Without a guard on __main__, each worker runs this again as it starts, opens a batch of its own, and dies.
UNGUARDED = """
def sampler(alt, n, rng):
    return rng.pareto(3 + alt, n)

with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
    run(Study.open("study.db"), sampler, seed=1, executor=pool)
"""


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def within_a_minute(condition):
    end = time.monotonic() + 60
    while not condition() and time.monotonic() < end:
        time.sleep(0.02)
    return condition()


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")
@pytest.mark.parametrize(
    ("method", "executor", "timeout", "name"),
    [
        ("fork", "ProcessPoolExecutor(4)", None, "SIGKILL"),  # two of the workers never get a draw
        ("spawn", "ProcessPoolExecutor(1)", None, "SIGTERM"),
        ("fork", "ProcessPoolExecutor(2)", 600, "SIGTERM"),
        ("fork", None, 600, "SIGKILL"),
    ],
)
def test_no_worker_outlives_a_run(tmp_path, method, executor, timeout, name):
    (tmp_path / "main.py").write_text(HEAD + HANGING.format(method=method, executor=executor, timeout=timeout))
    program, family = psutil.Popen([sys.executable, "main.py"], cwd=tmp_path), []
    try:
        assert within_a_minute((tmp_path / "drawing").exists)
        time.sleep(0.3)
        family = program.children(recursive=True)
        program.send_signal(getattr(signal, name))
        assert family
        assert within_a_minute(lambda: not any(map(is_running, family)))
    finally:
        for process in filter(is_running, [program, *family]):
            process.kill()
        program.wait()


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")
def test_a_killed_run_leaves_no_copy_of_its_sampler(tmp_path):
    (tmp_path / "main.py").write_text(HEAD + LARGE)
    (temporary := tmp_path / "temporary").mkdir()
    program = subprocess.Popen([sys.executable, "main.py"], cwd=tmp_path, env=os.environ | {"TMPDIR": str(temporary)})
    try:
        assert within_a_minute((tmp_path / "drawing").exists)
        assert len(list(temporary.glob("tirostream-*"))) == 1
        time.sleep(0.3)
    finally:
        program.kill()
        program.wait()
    assert within_a_minute(lambda: not list(temporary.glob("tirostream-*")))


@pytest.mark.parametrize("told_before", [False, True])
def test_a_pool_that_failed_to_start_leaves_no_trace_in_the_result(tmp_path, told_before):
    def sampler(alt, n, rng):
        return rng.pareto(3 + alt, n)

    settings = {"alternatives": 3, "risk": VaR(0.9), "budget": 700}
    (tmp_path / "main.py").write_text(HEAD + UNGUARDED)
    with Study.create(tmp_path / "study.db", **settings) as study:
        if told_before:
            run(study, sampler, seed=1, callback=lambda _: True)
        failed = subprocess.run([sys.executable, "main.py"], cwd=tmp_path, capture_output=True, text=True, check=False)
        assert "the pool broke" in failed.stderr
        assert run(study, sampler, seed=1) == run(Selector(**settings), sampler, seed=1)


def in_a_notebook(cell):
    """As there, the main program has no file."""
    return subprocess.run([sys.executable, "-c", HEAD + cell], capture_output=True, text=True, timeout=120, check=False)


CELL = """
def sampler(alt, n, rng):
    return rng.pareto(3 + alt, n)

def select(**options):
    return run(Selector(2, VaR(0.9), budget=200, policy="equal"), sampler, seed=1, **options)
"""


@pytest.mark.parametrize("method", sorted({"spawn", "forkserver"} & {*multiprocessing.get_all_start_methods()}))
def test_a_model_from_a_notebook_reaches_new_processes(method):
    ended = in_a_notebook(
        f"{CELL}\nmultiprocessing.set_start_method({method!r})\n"
        "print(select() == select(timeout=60) == select(executor=ProcessPoolExecutor(1)))"
    )
    assert ended.stdout == "True\n", ended.stderr


def test_without_cloudpickle_a_model_from_a_notebook_is_refused_at_once():
    ended = in_a_notebook(
        f"{CELL}\nmultiprocessing.set_start_method('spawn')\nsys.modules['cloudpickle'] = None\n"
        "import tirostream\ntry:\n    select(timeout=60, retries=1000)\n"
        "except tirostream.InvalidValueError as error:\n    print(isinstance(error, tirostream.SamplerError), error)"
    )
    assert ended.stdout.startswith("False a timeout needs a child process"), ended.stderr
    assert "'notebook' extra" in ended.stdout


def test_a_timeout_works_in_a_worker_of_joblib(tmp_path):
    marker = tmp_path / "pid"

    def select(**options):
        def sampler(alt, n, rng):
            if options and not marker.exists():
                marker.write_text(str(os.getpid()))
                time.sleep(600)
            return rng.pareto(3 + alt, n)

        return run(Selector(2, VaR(0.9), budget=200, policy="equal"), sampler, seed=1, **options)

    with joblib.parallel_config("loky", idle_worker_timeout=1):
        (result,) = joblib.Parallel(2)([joblib.delayed(select)(timeout=1, retries=1)])
    assert (result.estimates, dict(result.details["failed_draws"])) == (select().estimates, {0: 1})
    assert not is_alive(int(marker.read_text()))


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork and process groups")
@pytest.mark.parametrize("holds_the_pipes", [False, True])
def test_a_call_that_crashes_takes_what_it_started_with_it(tmp_path, holds_the_pipes):
    def sampler(alt, n, rng):
        pid = os.fork() if holds_the_pipes else subprocess.Popen(["sleep", "600"]).pid
        if not pid:
            time.sleep(600)
        (tmp_path / "pid").write_text(str(pid))
        os._exit(3)

    with pytest.raises(SamplerError, match="ended with status 3"):
        run(Selector(2, VaR(0.9), budget=200), sampler, timeout=60)
    eventually(lambda: not is_alive(int((tmp_path / "pid").read_text())))


def test_a_pool_that_loses_a_worker_after_a_draw_was_cancelled_fails_the_rest_and_ends():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        tickets = [pool.submit(time.sleep, 600) for _ in range(6)]
        assert workers_of(pool).withdraw(tickets[4])
        next(iter(pool._processes.values())).kill()
        assert "terminated abruptly" in str(tickets[5].exception(30))


def test_a_postponed_interrupt_comes_at_the_end_of_the_block():
    reached = []

    def block():
        with interrupts.postponed():
            signal.raise_signal(signal.SIGINT)
            reached.append(True)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            block()
        assert (reached, signal.getsignal(signal.SIGINT)) == ([True], signal.default_int_handler)
    finally:
        signal.signal(signal.SIGINT, before)


SENDING = """
import os, signal

class Interrupting(float):
    def __reduce__(self):  # the worker is sending its result
        signal.raise_signal(signal.SIGINT)
        return float, (7,)

def sampler(alt, n, rng):
    return rng.random(n)

signal.signal(signal.SIGINT, signal.default_int_handler)
with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
    run(Selector(2, VaR(0.9), budget=200, policy="equal"), sampler, executor=pool)
    time.sleep(0.2)
    os.kill(multiprocessing.active_children()[0].pid, signal.SIGINT)  # it is waiting for a task
    print(pool.submit(Interrupting).result(), repr(pool.submit(signal.raise_signal, signal.SIGINT).exception()))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")
def test_ctrl_c_interrupts_a_workers_task_but_not_its_use_of_the_queues():
    ended = in_a_notebook(SENDING)
    assert ended.stdout == "7.0 KeyboardInterrupt()\n", ended.stderr


EDITED = """
from tirostream.adapters import from_seeded
with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("fork")) as pool:
    for scale in ("design", "1 / design"):
        exec(f"import numpy\\ndef cell(design, seed): return numpy.random.default_rng(seed).exponential({scale})")
        print(run(Selector([1, 5], VaR(0.9), budget=200), from_seeded(cell), seed=1, executor=pool).best)
"""


def test_a_forked_pool_runs_a_notebooks_model_as_it_was_last_edited():
    assert subprocess.check_output([sys.executable, "-c", HEAD + EDITED], text=True, timeout=120).split() == ["1", "5"]


def test_a_disabled_bar_shows_nothing():
    script = HEAD + "run(Selector(2, VaR(0.9), budget=200), lambda alt, n, rng: rng.random(n), progress=True)"
    ran = subprocess.run([sys.executable, "-c", script], env=os.environ | {"TQDM_DISABLE": "1"}, capture_output=True)
    assert (ran.returncode, ran.stderr) == (0, b"")
