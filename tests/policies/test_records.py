"""The default policy stays true to the data. benchmarks/records.py has the same with many more trials."""

import numpy as np
import pytest

from benchmarks import records
from benchmarks.laws import Record
from tests.support import told
from tirostream import CVaR, ExpectedExcess, TailProbability, VaR

MEASURES = [TailProbability(100), ExpectedExcess(100), VaR(0.9), VaR(0.99), CVaR(0.99)]


@pytest.mark.parametrize("risk", [*MEASURES, VaR(0.9999)], ids=str)
@pytest.mark.parametrize("days", [30, 250])
def test_order_widens_an_interval_and_moves_no_estimate(risk, days):
    rng = np.random.default_rng(0)
    ordered = records.stormy_days(rng, days)
    shuffled = rng.permuted(ordered.reshape(3, 1, -1), axis=2)
    plain = records.told(shuffled, risk).result().estimates[0]
    for as_runs in (False, True):
        found = records.told(ordered, risk, as_runs=as_runs).result().estimates[0]
        assert found.risk == pytest.approx(plain.risk, rel=0.005)  # the summary's buckets differ a little
        assert found.upper - found.lower > plain.upper - plain.lower


@pytest.mark.parametrize("risk", MEASURES, ids=str)
def test_with_200_losses_beyond_the_target_the_estimate_is_within_3_percent_of_the_observed(risk):
    rng = np.random.default_rng(1)
    for losses in (records.stormy_days(rng), 20 * rng.lognormal(0, 0.72, (3, 1, 20_000))):
        found = records.told(losses, risk).result().estimates.values()
        assert [each.risk for each in found] == pytest.approx(
            [Record(each.ravel()).truth(risk) for each in losses], rel=0.03
        )


@pytest.mark.parametrize("as_runs", [False, True])
def test_clusters_give_no_absurd_upper_bound(as_runs):
    assert max(records.in_time_order(rng, as_runs)[1] for rng in np.random.default_rng(0).spawn(4)) < 3


def test_a_wild_record_does_not_blur_a_calm_one():
    assert not any(records.calm_beside_wild(rng)[0] for rng in np.random.default_rng(0).spawn(10))


@pytest.mark.parametrize(("load", "backlog", "alarms"), [(0.5, 0, 0), (0.85, 0, 0), (1.1, 0, 15), (0.7, 400, 15)])
def test_only_a_queue_that_is_not_steady_drifts(load, backlog, alarms):
    found = sum(records.drifts(rng, load, backlog)[0] for rng in np.random.default_rng(0).spawn(15))
    assert found == pytest.approx(alarms, abs=1)


def test_a_contender_whose_interval_is_clear_of_the_picks_gets_its_reason():
    rng = np.random.default_rng(0)
    short, ample = (
        told([rng.normal(0, 0.1, n), rng.normal(0, 5, n)], CVaR(0.95), warmup=50).result() for n in (60, 6_000)
    )
    assert (short.estimates[0].upper < short.estimates[1].lower, short.contenders) == (True, (0, 1))
    assert "is not enough to rule out" in " ".join(str(short).split())
    assert (ample.contenders, "rule out" in str(ample)) == ((0,), False)
