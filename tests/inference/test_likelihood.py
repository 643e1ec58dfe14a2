import numpy as np
import pytest
from scipy import stats

from tests.support import tail_of
from tirostream import CVaR, ExpectedExcess, TailProbability, VaR
from tirostream.inference.pooled.likelihood import MIDDLE, NODES, plausible


def values(risk, losses):
    with np.errstate(all="ignore"):
        return plausible(risk, [tail_of(losses, risk)], np.array([float(len(losses))]))[0][0]


@pytest.mark.parametrize("hits", [5, 40, 500, 990])
def test_a_probability_follows_jeffreys_posterior(hits):
    found = values(TailProbability(0.5), np.arange(1_000) < hits)
    exact = stats.beta(hits + 0.5, 1_000 - hits + 0.5)
    assert stats.norm.ppf(exact.cdf(found[1:-1])) == pytest.approx(NODES[1:-1], abs=0.1)


@pytest.mark.parametrize(
    ("risk", "truth"), [(VaR(0.98), np.log(50)), (CVaR(0.98), 1 + np.log(50)), (ExpectedExcess(4), np.exp(-4))], ids=str
)
def test_one_and_a_half_standard_errors_hold_the_truth_as_often_as_they_should(risk, truth):
    rng = np.random.default_rng(0)
    found = np.array([values(risk, rng.exponential(size=2_000)) for _ in range(500)])
    misses = (found[:, NODES == -1.5] > truth).mean(), (found[:, NODES == 1.5] < truth).mean()
    assert misses == pytest.approx([stats.norm.cdf(-1.5)] * 2, abs=0.04)


def test_three_losses_set_no_upper_bound_on_a_far_quantile():
    found = values(VaR(0.99), [10, 12, 300])
    assert found[MIDDLE] == 300
    assert np.isinf(found[MIDDLE + 1 :]).all()
