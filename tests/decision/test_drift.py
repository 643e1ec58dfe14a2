"""The warning of drift, on queues whose waits depend on each other."""

import numpy as np
import pytest

from benchmarks.mechanisms import delays
from tests.support import told
from tirostream import VaR


def alarms(load, backlog=0):
    rng, found = np.random.default_rng(0), 0
    for _ in range(20):
        work = rng.exponential(load, (2, 12_000))
        work[:, 2_000] += backlog
        waits = delays(work, rng.standard_exponential(work.shape))[:, 2_000:]
        found += "drift" in told(waits, VaR(0.99), policy="equal").result().to_dict()["warning_codes"]
    return found


@pytest.mark.parametrize("load", [0.5, 0.85])
def test_a_steady_queue_does_not_drift(load):
    assert alarms(load) <= 1


def test_an_overloaded_queue_drifts_and_so_does_one_that_starts_with_a_backlog():
    assert alarms(1.1) == 20
    assert alarms(0.7, backlog=400) >= 18
