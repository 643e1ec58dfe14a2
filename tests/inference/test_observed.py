"""What the losses alone say of a measure, against exact tests and known truths."""

import math

import numpy as np
import pytest
from scipy import stats

from tests.support import tail_of
from tirostream import CVaR, ExpectedExcess, Mean, TailProbability, VaR
from tirostream.inference.observed import observe
from tirostream.summary.tail import NO_LOSSES


def of_runs(risk, runs):
    tail = NO_LOSSES
    for number, run in enumerate(runs):
        tail = tail.plus(run, risk.tally(run), correlated=True, replication=number)
    return tail


@pytest.mark.parametrize("hits", [0, 1, 17, 200])
def test_a_probability_has_the_exact_binomial_test(hits):
    risk = TailProbability(0.5)
    (found,) = observe(risk, [tail_of(np.random.default_rng(0).permutation(200) < hits, risk)])
    assert found.interval == pytest.approx(tuple(stats.binomtest(hits, 200).proportion_ci()))
    assert found.chance(0.05, above=True) == pytest.approx(stats.binomtest(hits, 200, 0.05, "less").pvalue)
    assert found.chance(0.05, above=False) == pytest.approx(stats.binomtest(hits, 200, 0.05, "greater").pvalue)


@pytest.mark.parametrize(("count", "level"), [(500, 0.9), (500, 0.5), (100, 0.99)])
def test_a_percentile_has_the_exact_interval_of_order_statistics(count, level):
    losses = np.random.default_rng(0).lognormal(size=count)
    exact = stats.quantile_test(losses, p=level).confidence_interval()
    (found,) = observe(VaR(level), [tail_of(losses)])
    assert found.interval == (exact.low, math.inf if math.isnan(exact.high) else exact.high)


def test_the_mean_of_many_normal_values_has_about_students_interval():
    losses = np.random.default_rng(0).normal(5, 2, 5_000)
    (found,) = observe(Mean(), [tail_of(losses)])
    exact = np.array(stats.ttest_1samp(losses, 0).confidence_interval())
    assert np.array(found.interval) - found.value == pytest.approx(exact - losses.mean(), rel=0.05)


# Each run is exponential with a mean of its own, from an inverse Gamma law of shape 5. Together they are Lomax.
LAW = stats.lomax(5, scale=4)
TRUTHS = {
    Mean(): 1.0,
    TailProbability(2): LAW.sf(2),
    ExpectedExcess(2): LAW.sf(2) * (4 + 2) / 4,
    VaR(0.9): LAW.ppf(0.9),
    CVaR(0.9): LAW.ppf(0.9) + (4 + LAW.ppf(0.9)) / 4,
}


@pytest.mark.parametrize("count", [3, 20])
@pytest.mark.parametrize("risk", TRUTHS, ids=str)
def test_runs_that_differ_in_kind_seldom_put_the_truth_beyond_either_bound(risk, count):
    rng, above, below = np.random.default_rng(0), 0, 0
    for _ in range(100):
        (found,) = observe(risk, [of_runs(risk, rng.exponential(4 / rng.gamma(5, size=(count, 1)), (count, 50)))])
        above += found.chance(TRUTHS[risk], above=True) < 0.025
        below += found.chance(TRUTHS[risk], above=False) < 0.025
    assert max(above, below) <= 6


@pytest.mark.parametrize("risk", TRUTHS, ids=str)
def test_the_chances_and_the_interval_agree(risk):
    (found,) = observe(risk, [of_runs(risk, np.random.default_rng(0).exponential(size=(40, 50)))])
    lower, upper = found.interval
    assert found.chance(upper, above=True) == pytest.approx(0.025, abs=0.005)
    assert found.chance(lower * (1 - 1e-9), above=False) == pytest.approx(0.025, abs=0.005)


def test_a_rare_kind_that_one_design_has_shown_widens_the_others_that_have_not_had_its_inputs():
    runs = np.random.default_rng(0).exponential(size=(30, 50))
    shown = of_runs(Mean(), [*runs[:29], runs[29] + 40])
    spared, untried = of_runs(Mean(), runs), of_runs(Mean(), runs[:29])
    assert observe(Mean(), [shown, spared])[1].interval == observe(Mean(), [spared])[0].interval
    assert observe(Mean(), [shown, untried])[1].interval[1] > 1 + 40 / 30 > observe(Mean(), [untried])[0].interval[1]
