"""Kinds of replication that are rare, and how long a stop waits for them."""

import numpy as np
import pytest
from scipy import stats

from tests.support import select
from tirostream import Cheapest, CVaR, Least, Mean, Meets, Selector, Target, VaR


def settled_on_tame_values(measure, **settings):
    goal = Meets([Target(None, measure, at_most=50)])
    selector, rng = Selector(1, goal=goal, confidence=0.95, solver="kkt", **settings), np.random.default_rng(0)
    while batch := selector.ask():
        selector.tell(0, rng.random(1 if "unit" in settings else batch[0]))
    return selector.result()


@pytest.mark.parametrize(
    ("measure", "settings", "share"),
    [
        (VaR(0.5), {"unit": "runs"}, 1 / 20),
        (Mean(), {"unit": "runs", "rarest": 0.2}, 1 / 5),
        (Mean(), {}, 1 / 1_000),
        (CVaR(0.9), {}, 1 / 1_000),
        (VaR(0.5), {"rarest": 0.01}, 1 / 100),
    ],
    ids=str,
)
def test_a_stop_waits_until_the_rarest_kind_would_have_shown(measure, settings, share):
    result = settled_on_tame_values(measure, **settings)
    needed = stats.geom(share).isf(0.025)
    assert needed <= result.samples <= 1.15 * needed
    assert stats.binom(result.samples, result.details["unseen_share"]).pmf(0) == pytest.approx(0.05)


def test_a_percentile_of_single_losses_does_not_wait():
    assert settled_on_tame_values(VaR(0.5)).samples == 100


def test_a_budget_that_is_too_small_names_the_setting():
    (warning,) = settled_on_tame_values(Mean(), unit="runs", budget=30).warnings
    assert "one run in 20 being of another kind, a stop takes over 72 of 0" in warning
    assert "a larger rarest" in warning


def test_rare_retries_that_break_a_bound_on_the_mean():
    laws = [lambda rng, n: rng.uniform(1, 2, n) + 2_000 * (rng.random(n) < 0.002), lambda rng, n: rng.uniform(2, 3, n)]
    for seed in range(5):
        result = select(laws, VaR(0.9), seed, 100_000, goal=Least(max_mean=3), confidence=0.95)
        assert (result.best, result.details["settled"]) == (1, True)


def test_rare_bad_runs_that_break_a_limit():
    for seed in range(4):
        goal, rng = Cheapest([1, 2], limit=8), np.random.default_rng(seed)
        selector = Selector(2, VaR(0.99), goal=goal, unit="runs", budget=1_000, confidence=0.95, solver="kkt")
        while batch := selector.ask():
            for alt, count in batch.items():
                for is_bad in rng.random(count) < 0.07 * (alt == 0):
                    selector.tell(alt, rng.exponential(size=50) + 20 * is_bad)
        assert (selector.result().best, selector.result().details["settled"]) == (1, True)
