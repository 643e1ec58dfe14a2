import io
import math

import numpy as np
import pytest

from tests.support import saved, told
from tirostream import Cheapest, CVaR, ExpectedExcess, InvalidValueError, Least, Selector, TailProbability, VaR
from tirostream.selector import engine_of

RNG = np.random.default_rng(0)
PROFITS = [RNG.normal(100, 5, 2_000), RNG.normal(110, 20, 2_000), RNG.normal(95, 4, 2_000)]


@pytest.mark.parametrize(
    ("risk", "observed"),
    [
        (VaR(0.99), lambda x: np.sort(x)[20]),
        (CVaR(0.99), lambda x: np.sort(x)[:20].mean()),
        (TailProbability(92), lambda x: (x < 92).mean()),
        (ExpectedExcess(92), lambda x: np.maximum(92 - x, 0).mean()),
        (ExpectedExcess(92, h=math.log), lambda x: np.maximum(np.log(92 / x), 0).mean()),
    ],
    ids=["var", "cvar", "prob", "excess", "excess-of-h"],
)
def test_each_measure_is_of_the_low_tail_in_the_users_sign(risk, observed):
    selector = told(PROFITS, risk, policy="equal", larger_is_better=True)
    result = selector.result()
    assert (result.best, selector.risk) == (0, risk)
    for profits, estimate in zip(PROFITS, result.estimates.values(), strict=True):
        assert (estimate.risk, estimate.mean) == pytest.approx((observed(profits), profits.mean()))
        assert estimate.lower < estimate.risk < estimate.upper
    assert Selector.load(io.BytesIO(saved(selector)), h=getattr(risk, "h", None)).result() == result


def test_it_decides_as_for_the_negated_values():
    ours, plain = told(PROFITS, VaR(0.99), larger_is_better=True), told([-x for x in PROFITS], VaR(0.99))
    assert (ours.ask(), ours.result().confidence) == (plain.ask(), plain.result().confidence)
    seen, shares = engine_of(ours).inspect(), np.array([0.01])
    assert seen.worst(1, np.array([1, 2])).tolist() == sorted(PROFITS[1])[:2]
    assert seen.curve(shares)[:, 0] == pytest.approx([np.quantile(x, 0.01) for x in PROFITS], rel=0.1)


@pytest.mark.parametrize(
    ("risk", "goal", "best", "words"),
    [
        (VaR(0.99), Cheapest([3, 1, 2], 80), 2, "(1st percentile) at least 80"),
        (VaR(0.99), Cheapest([3, 1, 2], 95), None, "Nearest miss: 0, at 8"),
        (TailProbability(92), Cheapest([3, 2, 1], 0.1), 0, "P(value < 92) at most 0.1"),
        (VaR(0.99), Least(max_mean=105), 1, "a mean of at least 105"),
    ],
)
def test_bounds_keep_the_users_sign(risk, goal, best, words):
    result = told(PROFITS, risk, goal=goal, larger_is_better=True).result()
    assert result.best == best
    assert words in str(result)


@pytest.mark.parametrize(("h", "words"), [(math.log, r"h\(-3\) failed"), (np.log, "at the value -3")])
def test_a_failing_h_is_reported_in_the_users_sign(h, words):
    with pytest.raises(InvalidValueError, match=words):
        Selector(2, ExpectedExcess(5, h=h), larger_is_better=True).tell(0, [4.0, -3.0])


def test_levels_in_words():
    words = [VaR(level).meaning(False).split()[0] for level in (0.5, 0.91, 0.92, 0.93, 0.11, 0.999, 0.991)]
    assert words == ["50th", "91st", "92nd", "93rd", "11th", "99.9th", "99.1th"]
    assert CVaR(0.9).meaning(True) == "mean of the worst 10%"


def test_a_threshold_that_nothing_reaches_is_worded_for_the_low_tail():
    result = told(PROFITS, TailProbability(-500), larger_is_better=True).result()
    assert "falls below the threshold" in next(each for each in result.warnings if each.code == "beyond-data")


def test_a_limit_out_of_range_names_the_measure_as_it_is_meant():
    with pytest.raises(InvalidValueError, match=r"limit on the P\(value < 3\) must be from 0 to 1"):
        Selector(2, TailProbability(3), goal=Cheapest([1, 2], limit=5), larger_is_better=True)
