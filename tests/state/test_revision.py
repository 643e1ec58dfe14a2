"""``revise``, against a selector that was asked the new question from the start."""

import io

import numpy as np
import pytest

from tests.support import saved
from tirostream import (
    Cheapest,
    CVaR,
    ExpectedExcess,
    InvalidValueError,
    Least,
    Mean,
    Meets,
    Selector,
    TailProbability,
    Target,
    Top,
    VaR,
)

FIRST = {"risk": VaR(0.9), "output": "wait"}
COSTS = [3, 2, 1]


def told(count=300, runs=1, **settings):
    selector, rng = Selector(3, solver="kkt", **settings), np.random.default_rng(0)
    for _ in range(runs):
        for alt in range(3):
            selector.tell(alt, {"wait": rng.exponential(1 + alt, count), "cost": rng.gamma(9 - alt, 1, count)})
    return selector


def codes(selector):
    return [each.code for each in selector.result().warnings]


@pytest.mark.parametrize("shape", [{}, {"unit": "runs", "runs": 12, "count": 40}], ids=["losses", "runs"])
@pytest.mark.parametrize(
    "changes",
    [
        {"risk": CVaR(0.95)},
        {"risk": TailProbability(4)},
        {"risk": Mean(), "output": "cost"},
        {"goal": Top(2), "tolerance": 0.5, "confidence": 0.9, "rarest": 0.2},
        {"goal": Cheapest(COSTS, 5.5, targets=[Target("cost", TailProbability(12), at_most=0.2)])},
        {"risk": None, "output": None, "goal": Meets([Target("cost", VaR(0.8), at_most=11)])},
    ],
    ids=str,
)
def test_it_is_as_if_the_question_had_been_asked_first(changes, shape):
    selector, fresh = told(**FIRST, **shape), told(**FIRST | changes, **shape)
    selector.revise(**changes)
    for each in (selector, Selector.load(io.BytesIO(saved(selector)))):
        assert (each.result(), each.ask()) == (fresh.result(), fresh.ask())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"output": "wiat"}, "'wiat' has not been told. Is it 'wait'"),
        ({"goal": Least(targets=[Target("stay", Mean(), at_most=1)])}, "'stay' has not been told"),
        ({"goal": Least(targets=[Target("cost", VaR(0.9), at_least=1)])}, "needs the low values"),
        ({"output": None}, "must name one"),
        ({"goal": Top(3)}, "from 1 to 2"),
        ({"confidence": 95}, "confidence"),
    ],
)
def test_a_refusal_changes_nothing(changes, words):
    selector = told(**FIRST)
    before = saved(selector)
    with pytest.raises(InvalidValueError, match=words):
        selector.revise(tolerance=1, **changes)
    assert saved(selector) == before


def test_an_output_that_some_single_losses_lack_cannot_be_asked_about():
    selector = told(**FIRST)
    selector.tell(1, {"wait": 1.0})
    with pytest.raises(InvalidValueError, match="'cost' was told for 300 of the 301"):
        selector.revise(output="cost")


def test_a_mean_can_be_asked_about_from_the_other_side():
    goal = Meets([Target("cost", Mean(), at_least=7.5)])
    selector, fresh = told(**FIRST), told(goal=goal)
    selector.revise(risk=None, output=None, goal=goal)
    assert selector.result().selected == fresh.result().selected == (0, 1)
    for alt in range(3):
        (found,), (expected,) = selector.result().targets[alt], fresh.result().targets[alt]
        assert (found.value, found.verdict) == (pytest.approx(expected.value), expected.verdict)
        assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper), rel=0.01)
        assert selector.result().estimates[alt].mean == pytest.approx(expected.value)


@pytest.mark.parametrize("risk", [TailProbability(1), ExpectedExcess(1)])
def test_a_new_threshold_below_the_exact_losses_is_near_and_says_so(risk):
    selector, fresh = told(60_000, **FIRST), told(60_000, risk=risk, output="wait")
    selector.revise(risk=risk)
    for alt, expected in fresh.result().estimates.items():
        assert selector.result().estimates[alt].observed == pytest.approx(expected.observed, rel=0.002)
    assert ("retallied" in codes(selector), "retallied" in codes(fresh)) == (True, False)


def test_a_certificate_outlives_a_new_limit_and_not_a_new_measure():
    selector = told(5_000, **FIRST, goal=Cheapest(COSTS, 3.5), confidence=0.95, certify=True)
    assert (selector.result().best, selector.result().certified) == (0, True)
    selector.revise(goal=Cheapest(COSTS, 5.5))
    assert (selector.result().best, selector.result().certified) == (1, True)
    selector.revise(risk=VaR(0.91))
    assert (selector.result().best, selector.result().certified, selector.done) == (1, False, True)
    assert "not-certified" in codes(Selector.load(io.BytesIO(saved(selector))))


def test_a_setting_that_is_assigned_takes_effect_or_is_refused():
    selector = told(**FIRST)
    assert not selector.done
    selector.tolerance, selector.confidence = 5, 0.9
    assert (selector.result().details["tolerance"], selector.confidence, selector.done) == (5, 0.9, True)
    for name in ("risk", "goal", "rarest", "output", "warmup", "certify", "policy", "larger_is_better"):
        with pytest.raises(AttributeError, match=name):
            setattr(selector, name, None)


def test_a_later_function_of_costs_is_given_the_same_designs_as_the_first():
    selector = Selector({1: range(10), 2: range(20)}, VaR(0.9), goal=Cheapest(len, 5))
    selector.add(3, design={"one": 1})
    selector.revise(goal=Cheapest(lambda design: 2 * len(design), 5))
    assert dict(selector.goal.costs) == {1: 20, 2: 40, 3: 2}
