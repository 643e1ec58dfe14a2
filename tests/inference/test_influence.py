"""What runs are worth, against the spread of the estimate over repeated experiments."""

import numpy as np
import pytest

from benchmarks.mechanisms import delays
from tirostream import CVaR, ExpectedExcess, TailProbability, VaR
from tirostream.inference.empirical import standard
from tirostream.inference.influence import precision
from tirostream.inference.pooled.likelihood import NODES, plausible
from tirostream.summary.tail import NO_LOSSES

RNG = np.random.default_rng(0)
QUEUES = delays(RNG.exponential(0.6, (60, 50, 200)), RNG.exponential(1, (60, 50, 200)))


def summary(risk, runs):
    tail = NO_LOSSES
    for run in runs:
        tail = tail.plus(run, risk.tally(run), correlated=True)
    return tail


@pytest.mark.parametrize("risk", [TailProbability(4), ExpectedExcess(4), VaR(0.9), CVaR(0.9)], ids=str)
def test_the_standard_error_is_the_spread_of_the_estimate(risk):
    tails = [summary(risk, runs) for runs in QUEUES]
    with np.errstate(all="ignore"):
        sizes, freedom = np.transpose([precision(risk, tail) for tail in tails])
        values = plausible(risk, tails, sizes)[0]
    errors = (values[:, NODES == 1] - values[:, NODES == -1]) / 2
    assert errors.mean() == pytest.approx(np.std([standard(risk, tail) for tail in tails]), rel=0.25)
    assert sizes.max() < 10_000 / 3
    assert 2 < freedom.min() <= freedom.max() < 50


def test_a_tail_that_one_run_carries_has_few_degrees_of_freedom():
    runs = QUEUES[0].copy()
    runs[7] += 100
    with np.errstate(all="ignore"):
        assert precision(VaR(0.99), summary(VaR(0.99), runs)).freedom < 3
