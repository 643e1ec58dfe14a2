import json
import shutil
import signal
import sys
from pathlib import Path

import pytest

from tests.adapters.processes import eventually, is_alive
from tirostream import VaR
from tirostream.adapters import Study

DESK = Path(__file__).parents[3] / "examples" / "simulators" / "desk.py"
PARETO = "import random; random.seed({seed}); print(*(random.paretovariate({alt}) for _ in range({n})))"
# With a file named "stall" in the folder, it starts a child of its own and waits.
STALLING = [
    "sh",
    "-c",
    'if [ -e stall ] && [ {alt} = 4 ]; then sleep 60 & sleep 0.1; echo $$ $! >> pids; wait; fi; exec "$@"',
    "-",
]
SIMULATOR = [*STALLING, sys.executable, "-IS", "-c", PARETO]


def create(path, labels=("2", "4")):
    Study.create(path, labels, VaR(0.9), budget=250, warmup=50, solver="kkt").close()


def test_the_example_simulator(cli, tmp_path):
    create(tmp_path / "s.db", ["one-fast", "three-slow"])
    finished = cli("run", "s.db", "--seed", 1, "--", sys.executable, DESK, "--design={alt}", "-n={n}", "--seed={seed}")
    assert finished.stdout.startswith("Best: three-slow")
    assert "Done: 250 of 250" in finished.stdout


@pytest.mark.parametrize(
    ("number", "workers"), [(signal.SIGINT, 1), (signal.SIGINT, 3), (signal.SIGTERM, 2), (signal.SIGKILL, 2)]
)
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
    assert process.returncode == (-number if number == signal.SIGKILL else 128 + number)
    eventually(lambda: not any(is_alive(int(pid)) for pid in pids.read_text().split()))

    (tmp_path / "stall").unlink()
    assert cli.json(*arguments, "--", *SIMULATOR) == expected


def test_a_failure_shows_the_error_output_and_keeps_earlier_losses(cli, study):
    script = "if [ {alt} = b ]; then echo no licence >&2; exit 7; fi; seq {n}"
    stderr = cli("run", "s.db", "--", "sh", "-c", script, code=3).stderr
    assert all(part in stderr for part in ("for 'b'", "status 7", "\n  no licence", "has no {seed}"))
    assert study.counts["a"] > 0


def test_the_timeout(cli, study):
    assert "timed out" in cli("run", "s.db", "--timeout", 0.1, "--", "sleep", 60, code=3).stderr


def test_a_time_limit_ends_a_run_that_has_no_budget(cli, study):
    study.budget = None
    for alt in "ab":
        study.tell(alt, range(50))
    finished = cli("run", "s.db", "--time-limit", 0.3, "--json", "--", "seq", "{n}")
    assert "time limit passed" in finished.stderr
    assert (json.loads(finished.stdout)["samples"], study.pending) == (study.samples, {})


def test_unlike_columns_are_warned_of_once_and_one_can_be_named(cli, study, tmp_path):
    shutil.copy(study.path, tmp_path / "both.db")
    program = ["--", "seq", "-f", "%g 0.5", "{n}"]
    assert cli("run", "both.db", *program).stderr.count("name it, as in --loss 2") == 1
    assert "unlike" not in cli("run", "s.db", "--loss", 2, *program).stderr
    assert [estimate.risk for estimate in study.result().estimates.values()] == [0.5, 0.5]


def test_a_study_of_runs_takes_each_start_as_one(cli, tmp_path):
    study = Study.create(tmp_path / "s.db", 2, VaR(0.9), unit="runs", budget=8, warmup=4, larger_is_better=True)
    found = cli.json("run", "s.db", "--json", "--common-random-numbers", "--", "echo", "{seed}", "{alt}", 1)
    assert (found["samples"], study.replications) == (24, {0: 4, 1: 4})


def test_an_endless_run_is_refused(cli, study):
    study.budget = None
    assert "tirostream budget" in cli("run", "s.db", "--", "echo", 1, code=2).stderr
