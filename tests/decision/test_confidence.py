"""Confidence, stopping, certificates, correlated losses and the warnings about the data."""

import math

import numpy as np
import pytest
from scipy import stats

from benchmarks.correlated import waits
from tests.support import constant, pareto, saved, select, told, warns
from tirostream import CVaR, ExpectedExcess, InvalidValueError, Selector, TailProbability, VaR
from tirostream.inference.confidence_sequences import hit_bounds, probability_bounds


def test_it_stops_early_and_later_for_more_confidence():
    laws = [pareto(0.35), pareto(0.3), pareto(0.45)]
    loose, strict = (select(laws, VaR(0.99), budget=None, confidence=level) for level in (0.8, 0.999))
    assert loose.best == strict.best == 1
    assert loose.samples < strict.samples < 200_000
    assert strict.confidence >= 0.999
    assert not strict.certified


def test_a_clear_winner_is_sampled_until_it_reaches_the_target_and_no_longer():
    result = select([pareto(0.3, scale) for scale in (10, 1, 20)], VaR(0.999), budget=None, confidence=0.95)
    assert 3_000 <= result.estimates[1].samples <= result.samples < 4_500


def test_equal_alternatives_seldom_stop_without_a_tolerance():
    results = [select([pareto(0.3)] * 2, VaR(0.99), seed, budget=20_000, confidence=0.95) for seed in range(30)]
    assert sum(result.samples < 20_000 for result in results) <= 3
    assert all(warns(result, "budget was spent") for result in results if result.confidence < 0.95)


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize(("risk", "tolerance"), [(VaR(0.99), 0.6), (TailProbability(4), 0.005)], ids=str)
def test_equal_alternatives_end_through_a_tolerance(risk, tolerance, certify):
    result = select([pareto(0.3)] * 3, risk, budget=10**6, confidence=0.95, tolerance=tolerance, certify=certify)
    assert result.samples < 10**6
    assert result.certified == certify


def test_an_open_ended_run_that_is_not_ending_says_why():
    losses = pareto(0.3)(np.random.default_rng(0), 20_000)
    selector = told([losses, losses[::-1]], VaR(0.99), confidence=0.95)
    assert not selector.done
    assert warns(selector.result(), "may be equal. Set a budget, or a tolerance")


def test_a_leader_that_has_shown_no_tail_yet_is_not_believed():
    selector = told([np.zeros(100), pareto(0.3)(np.random.default_rng(0), 100)], CVaR(0.99), confidence=0.9)
    assert selector.result().confidence < 0.9
    assert selector.result().details["shares"][0] > 0.2


@pytest.mark.parametrize("chance", [0.01, 0.5])
def test_the_confidence_sequences_hold_at_every_step(chance):
    steps, error = 1_500, 0.2
    hits = (np.random.default_rng(0).random((2_000, steps)) < chance).cumsum(axis=1)
    fewest, most = np.array([hit_bounds(chance, n, error) for n in range(1, steps + 1)]).T
    assert 0.01 < ((hits < fewest) | (hits > most)).any(axis=1).mean() <= error

    def ever_misses(path):
        return any(
            not low <= chance <= high for low, high in (probability_bounds(path[n], n + 1, error) for n in looks)
        )

    looks = range(0, steps, 50)
    assert np.mean([ever_misses(path) for path in hits[:100].tolist()]) <= error
    low, high = probability_bounds(round(chance * 10**6), 10**6, 0.05)
    assert high - low < 2.5 * np.diff(stats.binom.interval(0.95, 10**6, chance))[0] / 10**6


@pytest.mark.parametrize("policy", ["pooled", "equal", "tiro"])
@pytest.mark.parametrize("risk", [VaR(0.95), TailProbability(3)], ids=str)
def test_a_certificate_names_the_true_best_whatever_the_policy_thinks(policy, risk):
    result = select([pareto(0.3, 2), pareto(0.33)], risk, budget=50_000, policy=policy, confidence=0.99, certify=True)
    assert (result.best, result.certified, result.samples < 50_000) == (1, True, True)


def test_equal_alternatives_are_not_certified_and_tied_atoms_are():
    options = {"budget": 10_000, "confidence": 0.9, "certify": True, "policy": "equal"}
    assert not any(select([pareto(0.3)] * 2, VaR(0.9), seed, **options).certified for seed in range(10))
    assert select([constant(1)] * 2, VaR(0.9), **options).certified


def test_no_certificate_on_dependent_losses():
    rng = np.random.default_rng(0)
    selector = told([waits(rng, 0.5, 0.2), waits(rng, 0.9, 0.2)], VaR(0.9), confidence=0.9, certify=True)
    assert selector.done
    assert not selector.result().certified
    assert warns(selector.result(), "needs independent losses")
    before = saved(selector)
    with pytest.raises(InvalidValueError, match="independent losses only"):
        selector.tell(0, [1, 2], correlated=True)
    assert saved(selector) == before


def run_by_run(make_run, runs, **options):
    selector, rng = Selector(2, VaR(0.99), solver="kkt", **options), np.random.default_rng(0)
    for _ in range(runs):
        for alt in (0, 1):
            selector.tell(alt, make_run(rng) + 50 * alt, correlated=True)
    return selector


@pytest.mark.parametrize("repeats", [1, 10, 50])
def test_the_effective_size_is_about_the_number_of_distinct_draws(repeats):
    result = run_by_run(lambda rng: rng.pareto(3, 500 // repeats).repeat(repeats), 300).result()
    assert 0.5 < result.details["effective_samples"][0] / (300 * 500 / repeats) <= 1.1


def test_nothing_is_claimed_on_a_few_runs_and_more_are_asked_for_whole():
    selector = run_by_run(lambda rng: waits(rng, 0.7, 0.3), 5, confidence=0.9)
    result = selector.result()
    assert (result.best, result.confidence, result.estimates[0].lower) == (0, None, None)
    assert warns(result, "correlated runs")
    assert selector.ask() == {0: 2_000, 1: 2_000}


def test_runs_widen_the_intervals_whether_declared_or_not():
    honest = run_by_run(lambda rng: waits(rng, 0.7, 0.3), 40).result()
    rng = np.random.default_rng(0)
    records = [np.concatenate([waits(rng, 0.7, 0.3) for _ in range(40)]) for _ in range(2)]
    naive, shuffled = (told(each, VaR(0.99)).result() for each in (records, rng.permuted(records, axis=1)))
    *wide, narrow = (each.estimates[0].upper - each.estimates[0].lower for each in (honest, naive, shuffled))
    assert min(wide) > 3 * narrow
    assert warns(naive, "autocorrelated")
    assert not honest.warnings


def test_many_runs_take_bounded_memory():
    selector = Selector(2, VaR(0.99))
    sizes = []
    for step in range(4_000):  # every run sets a record, which adds rungs
        selector.tell(0, step + np.linspace(0, 1, 8), correlated=True, replication=step)
        if step in (1_999, 3_999):
            sizes.append(len(saved(selector)))
    assert sizes[1] < 1.1 * sizes[0] < 500_000


def test_drift_is_noticed_and_independent_losses_raise_no_alarm():
    rng = np.random.default_rng(0)
    steady = [law(rng, 3_000) for law in [pareto(0.3), lambda rng, n: rng.poisson(0.02, n)] * 50]
    assert not any(warns(told(steady, VaR(0.9)).result(), words) for words in ("drift", "autocorrelated"))
    steady[2] = steady[2] * np.linspace(1, 1.2, 3_000)
    assert warns(told(steady, VaR(0.9)).result(), "losses of 2 drift")


@pytest.mark.parametrize("policy", ["pooled", "itiro", "tiro", "equal"])
def test_every_policy_warns_of_a_far_target_and_an_infinite_mean(policy):
    def result(beta, risk):
        return select([pareto(beta), pareto(beta, 2)], risk, policy=policy, budget=3_000)

    assert warns(result(0.3, VaR(0.999999)), "beyond the data")
    assert warns(result(0.3, TailProbability(1e4)), "beyond the data")
    for risk in (CVaR(0.99), ExpectedExcess(5)):
        heavy = result(1.4, risk)
        assert warns(heavy, "looks infinite")
        assert (heavy.confidence, heavy.estimates[heavy.best].upper) == (None, math.inf)
        assert not warns(result(0.4, risk), "looks infinite")
    assert not warns(result(1.4, ExpectedExcess(5, h=np.log)), "looks infinite")
