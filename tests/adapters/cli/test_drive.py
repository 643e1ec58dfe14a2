import shutil
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest

from tirostream import VaR
from tirostream.adapters import Study

DESK = Path(__file__).parents[3] / "examples" / "simulators" / "desk.py"
PARETO = "import random; random.seed({seed}); print(*(random.paretovariate({alt}) for _ in range({n})))"
# With a file named "stall" in the folder, it starts a child of its own and waits.
STALLING = [
    "sh",
    "-c",
    'if [ -e stall ] && [ {alt} = 4 ]; then sleep 60 & echo $$ $! >> pids; wait; fi; exec "$@"',
    "-",
]
SIMULATOR = [*STALLING, sys.executable, "-IS", "-c", PARETO]


def create(path, labels=("2", "4")):
    Study.create(path, labels, VaR(0.9), budget=250, warmup=50, solver="kkt").close()


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_the_example_simulator(cli, tmp_path):
    create(tmp_path / "s.db", ["one-fast", "three-slow"])
    finished = cli("run", "s.db", "--seed", 1, "--", sys.executable, DESK, "--design={alt}", "-n={n}", "--seed={seed}")
    assert finished.stdout.startswith("Best: three-slow")
    assert "Done: 250 of 250" in finished.stdout


@pytest.mark.parametrize(("number", "workers"), [(signal.SIGINT, 1), (signal.SIGINT, 3), (signal.SIGTERM, 2)])
def test_an_interrupted_run_leaves_no_child_and_resumes_to_the_same_result(cli, tmp_path, number, workers):
    create(tmp_path / "s.db")
    shutil.copy(tmp_path / "s.db", tmp_path / "calm.db")
    expected = cli.json("run", "calm.db", "--seed", 5, "--json", "--", *SIMULATOR)
    assert (expected["best"], expected["done"]) == ("4", True)

    (tmp_path / "stall").touch()
    pids = tmp_path / "pids"
    arguments = ["run", "s.db", "--workers", workers, "--retries", 2, "--json"]
    # A test runner in the background may have inherited an ignored SIGINT.
    before = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with cli.start(*arguments, "--seed", 5, "--", *SIMULATOR, before=before) as process:
        eventually(lambda: pids.exists() and pids.read_text())
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == 128 + number
    eventually(lambda: not any(is_alive(int(pid)) for pid in pids.read_text().split()))

    (tmp_path / "stall").unlink()
    assert cli.json(*arguments, "--", *SIMULATOR) == expected


def test_a_failure_shows_the_error_output_and_keeps_earlier_losses(cli, study):
    script = "if [ {alt} = b ]; then echo no licence >&2; exit 7; fi; seq {n}"
    stderr = cli("run", "s.db", "--", "sh", "-c", script, code=3).stderr
    assert all(part in stderr for part in ("for 'b'", "status 7", "\n  no licence", "has no {seed}"))
    assert study.counts["a"] > 0


def test_the_time_limit(cli, study):
    assert "timed out" in cli("run", "s.db", "--timeout", 0.1, "--", "sleep", 60, code=3).stderr


def test_an_endless_run_is_refused(cli, study):
    study.budget = None
    assert "tirostream budget" in cli("run", "s.db", "--", "echo", 1, code=2).stderr
