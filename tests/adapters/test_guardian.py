import subprocess
import sys

import psutil
import pytest

from tirostream.adapters.guardian import Guardian


@pytest.fixture
def sleepers():
    processes = [subprocess.Popen([sys.executable, "-IS", "-c", "import time; time.sleep(600)"]) for _ in range(2)]
    yield processes
    for process in processes:
        process.kill()
        process.wait()


def test_when_its_pipe_closes_it_kills_only_the_last_that_it_was_given(sleepers):
    guardian, (spared, doomed) = Guardian(), sleepers
    guardian.guard([spared.pid, doomed.pid])
    guardian.guard([doomed.pid])
    guardian.let_go()
    assert (doomed.wait(60) != 0, spared.poll()) == (True, None)
    guardian.close()


def test_closing_leaves_the_guarded_running_and_nothing_else(sleepers):
    guardian, before = Guardian(), set(psutil.Process().children())
    guardian.guard(process.pid for process in sleepers)
    guardian.close()
    assert set(psutil.Process().children()) <= before
    assert [process.poll() for process in sleepers] == [None, None]
