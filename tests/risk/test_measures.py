import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.interpolate import interp1d

from benchmarks.laws import flight_delays
from tests.support import pareto, saved, select, tail_of, told
from tirostream import CVaR, ExpectedExcess, InvalidValueError, TailProbability, VaR
from tirostream.inference import empirical
from tirostream.risk.pareto import ParetoTail, extrapolate

LAW = stats.pareto(4, scale=2)
PARETO = ParetoTail(LAW.isf(0.1), 0.1, 0.25)
TRUTHS = [
    (TailProbability(5), LAW.sf(5)),
    (ExpectedExcess(5), integrate.quad(LAW.sf, 5, np.inf)[0]),
    (ExpectedExcess(1), LAW.mean() - 1),
    (ExpectedExcess(5, h=math.log), LAW.sf(5) / 4),
    (ExpectedExcess(5, h=np.sqrt), LAW.expect(lambda x: x**0.5 - 5**0.5, lb=5)),
    (VaR(0.99), LAW.isf(0.01)),
    (CVaR(0.99), LAW.isf(0.01) * 4 / 3),
]


def test_standard_estimators_by_hand():
    losses = [3, -1, 0, 0, 7, 2, 10, 5, 5, 1]
    cases = {
        TailProbability(5): 0.2,
        ExpectedExcess(4): (3 + 6 + 1 + 1) / 10,
        ExpectedExcess(4, h=lambda x: x * x): (33 + 84 + 9 + 9) / 10,
        VaR(0.8): 5,
        VaR(0.81): 7,
        VaR(0.9): 7,
        VaR(0.01): -1,
        CVaR(0.8): 8.5,
        CVaR(0.85): (10 + 0.5 * 7) / 1.5,
        CVaR(0.999): 10,
    }
    for risk, expected in cases.items():
        assert empirical.standard(risk, tail_of(losses, risk, piece=3)) == pytest.approx(expected), risk


def test_a_level_that_is_a_whole_rank_survives_rounding():
    tail = tail_of(np.arange(1, 101))
    assert [empirical.standard(VaR(percent / 100), tail) for percent in range(1, 100)] == list(range(1, 100))


@pytest.mark.parametrize(("risk", "truth"), TRUTHS, ids=str)
def test_extrapolation_is_exact_on_a_pareto_tail(risk, truth):
    assert extrapolate(risk, PARETO) == pytest.approx(truth, rel=1e-6)


def test_a_mean_over_too_heavy_a_tail_is_infinite():
    heavy = PARETO._replace(beta=1.0)
    assert extrapolate(CVaR(0.99), heavy) == extrapolate(ExpectedExcess(5), heavy) == math.inf
    assert extrapolate(ExpectedExcess(5, h=lambda x: x**5), PARETO) == math.inf
    assert extrapolate(ExpectedExcess(5, h=math.exp), PARETO) == math.inf
    assert extrapolate(ExpectedExcess(5, h=math.log), heavy) < math.inf


@pytest.mark.parametrize(("risk", "truth"), TRUTHS, ids=str)
def test_model_free_intervals_cover_and_are_not_vacuous(risk, truth):
    rng = np.random.default_rng(0)
    tails = [tail_of(LAW.rvs(3_000, random_state=rng), risk) for _ in range(200)]
    low, high = np.array([empirical.bounds(risk, tail) for tail in tails]).T
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    assert np.median(high - low) < truth * 1.2


def test_flight_delays():
    tails = {carrier: tail_of(delays) for carrier, delays in flight_delays().items()}
    assert len(tails) == 10

    def two_least(risk):
        return sorted((round(empirical.standard(risk, tail), 2), carrier) for carrier, tail in tails.items())[:2]

    assert two_least(VaR(0.99)) == [(141, "US"), (173, "AA")]
    assert two_least(CVaR(0.99)) == [(205.77, "US"), (240.04, "B6")]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: VaR(99), "write 0.99"),
        (lambda: CVaR(99.9), "write 0.999"),
        (lambda: VaR(1), "strictly between"),
        (lambda: VaR("0.99"), "finite number"),
        (lambda: TailProbability(math.nan), "finite number"),
        (lambda: TailProbability(True), "finite number"),
        (lambda: ExpectedExcess(1, h=3), "increasing function"),
        (lambda: ExpectedExcess(0, h=math.log), "h\\(0\\) failed"),
        (lambda: ExpectedExcess(0, h=np.log), "finite at the threshold"),
    ],
)
def test_bad_measures(make, words):
    with pytest.raises(InvalidValueError, match=words):
        make()


@pytest.mark.parametrize("h", [lambda x: -x, lambda x: math.sqrt(10 - x), math.exp])
def test_a_bad_h_refuses_the_tell_whole(h):
    selector = told([[0.5], [0.5]], ExpectedExcess(1, h=h))
    before = saved(selector)
    with pytest.raises(InvalidValueError, match="nothing was recorded"):
        selector.tell(0, [0.1, 1e4])
    assert saved(selector) == before


@pytest.mark.parametrize("policy", ["pooled", "itiro"])
def test_an_h_that_cannot_be_extrapolated_falls_back_on_the_losses_observed(policy):
    cost = interp1d([0, 5, 200], [0, 1, 900])  # raises beyond its table
    result = select([pareto(0.3), pareto(0.2)], ExpectedExcess(2, h=cost), policy=policy, budget=3_000)
    assert result.best == 1
    assert 0 < result.estimates[1].risk < result.estimates[0].risk < 1
