"""``compare``, against SciPy's intervals and known differences."""

import math

import numpy as np
import pytest
from scipy import stats

from tirostream import CVaR, InvalidValueError, Mean, Meets, NotReadyError, Selector, TailProbability, Target, VaR


@pytest.mark.parametrize("paired", [True, False])
def test_a_difference_of_means_has_about_students_interval(paired):
    rng, selector = np.random.default_rng(0), Selector(2, Mean())
    first = rng.normal(10, 1, 2_000)
    second = first + rng.normal(0.3, 0.5, 2_000)
    for alt, losses in enumerate((first, second)):
        selector.tell(alt, losses, replication=0 if paired else None)
    exact, found = (stats.ttest_rel if paired else stats.ttest_ind)(first, second), selector.compare(0, 1)
    low, high = exact.confidence_interval()
    assert found.value == pytest.approx((low + high) / 2)
    assert found.upper - found.lower == pytest.approx(high - low, rel=0.1)


@pytest.mark.parametrize(
    ("measure", "truth"),
    [
        (VaR(0.9), 0.2 * math.log(10)),
        (CVaR(0.9), 0.2 * (1 + math.log(10))),
        (TailProbability(2), math.exp(-2 / 1.2) - math.exp(-2)),
    ],
    ids=str,
)
@pytest.mark.parametrize("unit", ["losses", "runs"])
def test_on_common_streams_it_covers_and_is_narrower_than_the_two_intervals(measure, truth, unit):
    rng, covered, ratios = np.random.default_rng(0), 0, []
    for _ in range(30):
        selector = Selector(2, measure, unit=unit, solver="kkt")
        for number, losses in enumerate(rng.exponential(size=(1, 1_000) if unit == "losses" else (20, 50))):
            selector.tell(0, 1.2 * losses, replication=number)
            selector.tell(1, losses, replication=number)
        found = selector.compare(0, 1)
        covered += found.lower <= truth <= found.upper
        ratios.append(found.upper - found.lower)
    apart = math.hypot(*(each.upper - each.lower for each in selector.result().estimates.values()))
    assert covered >= 27
    assert np.mean(ratios) < 0.8 * apart


def test_it_takes_any_output_and_measure_in_the_users_sign():
    selector = Selector(3, goal=Meets([Target("served", VaR(0.9), at_least=1), Target("wait", Mean(), at_most=1)]))
    values = np.random.default_rng(0).permutation(np.arange(100.0))
    selector.tell(0, {"served": 2 * values, "wait": values, "cost": values})
    selector.tell(1, {"served": values, "wait": 3 * values, "cost": values + 5})
    found, back = selector.compare(0, 1), selector.compare(1, 0)
    assert (found.value, back.value, back.lower, back.upper) == (10, -10, -found.upper, -found.lower)
    assert selector.compare(0, 1, output="wait").value == pytest.approx(-99)
    assert selector.compare(0, 1, measure=Mean()).value == pytest.approx(49.5)
    assert selector.compare(0, 1, output="cost", measure=TailProbability(89.5)).value == pytest.approx(-0.05)
    with pytest.raises(InvalidValueError, match="no measure of 'cost'"):
        selector.compare(0, 1, output="cost")
    with pytest.raises(InvalidValueError, match="Is it 'cost'"):
        selector.compare(0, 1, output="costs", measure=Mean())
    with pytest.raises(NotReadyError, match="2 has no values"):
        selector.compare(0, 2)
