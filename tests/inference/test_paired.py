"""What the default policy makes of replication numbers."""

import io

import numpy as np
import pytest

from benchmarks.mechanisms import delays
from benchmarks.problems import Simulation, problem_of
from tests.support import saved
from tirostream import CVaR, ExpectedExcess, Selector, TailProbability, VaR

RNG = np.random.default_rng(0)
SHARED, GAPS, WORK = RNG.lognormal(0, 0.6, 100_000), *RNG.exponential(1, (2, 1_500, 150))
POOLS = {
    "losses": np.array([scale * SHARED * RNG.lognormal(0, 0.03, 100_000) for scale in (1.06, 1, 1.12)])[..., None],
    "runs": np.array([delays(load * WORK, GAPS) for load in (0.62, 0.6, 0.65)]),
}


@pytest.mark.parametrize("unit", POOLS)
@pytest.mark.parametrize("risk", [TailProbability(4), ExpectedExcess(4), VaR(0.98), CVaR(0.98)], ids=str)
def test_common_streams_stop_far_sooner(unit, risk):
    problem, cap = problem_of(POOLS[unit], risk, 0), {"losses": 200_000, "runs": 4_000}[unit]
    apart, paired = (
        [
            Simulation(rng, problem, common, confidence=0.95, budget=cap).finish()
            for rng in np.random.default_rng(0).spawn(3)
        ]
        for common in (False, True)
    )
    assert all((each.best, each.details["settled"]) == (1, True) for each in paired)
    assert sum(each.samples for each in paired) < sum(each.samples for each in apart) / 2
    assert paired[0].details["correlations"][0] > 0.7


def two(first, second, numbered=True):
    selector = Selector(2, VaR(0.8), solver="kkt")
    for alt, losses in enumerate((first, second)):
        selector.tell(alt, losses, replication=0 if numbered else None)
    return selector


def test_numbers_on_unrelated_streams_change_next_to_nothing_and_opposed_ones_lower_the_confidence():
    losses, other = SHARED[:3_000], 1.05 * SHARED[3_000:6_000]
    assert two(losses, other).result().confidence == pytest.approx(
        two(losses, other, False).result().confidence, abs=0.01
    )
    assert two(losses, 1.03 / losses).result().confidence < two(losses, 1.03 / losses, False).result().confidence


def test_one_shared_disaster_does_not_pass_for_common_streams():
    """It makes nearly all of both variances, and the rest is unrelated noise between two equal designs."""
    rng, confidences = np.random.default_rng(0), []
    for _ in range(60):
        losses, selector = rng.standard_exponential((2, 2_000)), Selector(2, CVaR(0.99), solver="kkt")
        losses[:, 7] = 60
        for alt in range(2):
            selector.tell(alt, losses[alt], replication=0)
        confidences.append(selector.result().confidence)
    assert np.mean(np.array(confidences) > 0.95) <= 0.1  # either may be the one that looks better


def test_the_order_of_the_numbers_does_not_matter_and_a_saved_selector_keeps_the_pairs():
    first, second = POOLS["losses"][:2, :12_000, 0]
    second = 1.055 * second
    shuffled = Selector(2, VaR(0.8), solver="kkt")
    for alt, losses in enumerate((first, second)):
        for start in np.random.default_rng(alt).permutation(range(0, 12_000, 40)).tolist():
            shuffled.tell(alt, losses[start : start + 40], replication=start)
    result = shuffled.result()
    assert result.confidence == pytest.approx(two(first, second).result().confidence, abs=0.01)
    assert result.confidence > two(first, second, False).result().confidence + 0.1
    assert Selector.load(io.BytesIO(saved(shuffled))).result() == result
