"""Whole programs that use a process pool, and go wrong."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from tirostream import Selector, VaR
from tirostream.adapters import Study, run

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
