"""Losses that invite a confident wrong answer. benchmarks/traps.py has the same with many more trials."""

import numpy as np
import pytest

from benchmarks import traps
from tests.support import told
from tirostream import VaR


@pytest.mark.parametrize("common", [False, True])
@pytest.mark.parametrize("name", ["kink", "failure_mode"])
def test_stops_are_right(name, common):
    rng = np.random.default_rng(0)
    stopped, wrong, _ = np.transpose([traps.stop_on(rng, name, common) for _ in range(10)])
    assert stopped.sum() >= 8
    assert stopped @ wrong <= 1


def test_no_estimate_lies_in_a_gap():
    rng, problem = np.random.default_rng(0), traps.trap("gap")
    for _ in range(20):
        result = told(problem.pool[:, rng.integers(traps.POOL, size=5_000), 0], problem.risk).result()
        assert result.best == 1
        assert 430 < result.estimates[0].risk < 520


def test_a_handful_of_losses_says_next_to_nothing_about_a_far_quantile():
    result = told([[10, 12, 300], [11, 13, 14, 15]], VaR(0.99), warmup=2).result()
    assert result.confidence < 0.75
    assert (set(result.contenders), result.details["settled"]) == ({0, 1}, False)


def test_undeclared_runs_do_not_stop_on_noise_and_still_end_by_a_tolerance():
    rng = np.random.default_rng(0)
    assert sum(traps.undeclared_runs(rng, 0, runs=60)[0] for _ in range(8)) <= 1
    assert all(traps.undeclared_runs(rng, 3.5)[0] for _ in range(3))
