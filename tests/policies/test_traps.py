"""Losses that invite a confident wrong answer. benchmarks/traps.py has the same with many more trials."""

import numpy as np
import pytest
from scipy import stats

from benchmarks import traps
from tests.support import told
from tirostream import CVaR, VaR


@pytest.mark.parametrize("common", [False, True])
@pytest.mark.parametrize("name", ["kink", "failure_mode"])
def test_stops_are_right(name, common):
    stopped, wrong, *_ = np.transpose([traps.stop_on(rng, name, common) for rng in np.random.default_rng(0).spawn(10)])
    assert stopped.sum() >= 8
    assert stopped @ wrong <= 1


def test_a_rare_kind_is_in_the_interval_of_the_pick():
    """The traps are also counted together, since a few trials of one cannot tell 5% of errors from 25%."""
    names, streams = ("exhausted_cover", "rare_stalls", "rare_bad_runs"), np.random.default_rng(0).spawn
    stopped, wrong, _, above = np.transpose([traps.stop_on(rng, name, True) for name in names for rng in streams(8)])
    stops, wrong_picks, too_low = (each.reshape(len(names), -1).sum(axis=1) for each in (stopped, wrong, above))
    assert stops.min() >= 6
    assert wrong_picks.max() <= 1
    assert too_low.max() <= 2
    assert stopped.mean() > 0.8
    assert np.maximum(wrong, above).sum() <= stats.binom.ppf(0.95, len(stopped), 0.05)


@pytest.mark.parametrize("top", [np.full(100, 5.0), 5.3 - np.linspace(1, 2, 100) + np.linspace(1, 2, 100)])
def test_tied_largest_losses_do_not_collapse_an_interval(top):
    losses = np.random.default_rng(0).permutation(np.append(np.linspace(1, 4, 900), top))
    found = told([losses, losses + 1], CVaR(0.99)).result().estimates[0]
    assert found.risk == pytest.approx(top[0])
    assert 1.1 * found.risk < found.upper < 3 * found.risk


def test_a_rare_kind_that_one_design_has_shown_widens_the_others_interval():
    first, second = np.random.default_rng(0).gamma(5, 2, (2, 1_500))
    uppers = [
        told([first, np.insert(second, 700, loss)], CVaR(0.99)).result().estimates[0].upper for loss in (10, 1_000)
    ]
    assert uppers[1] > uppers[0] + 1_000 / 15  # what one such loss would add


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
