"""Whole selections with several targets, against answers that are known in closed form."""

import math

import numpy as np
import pytest

from tests.support import drive, select
from tirostream import Cheapest, CVaR, InvalidValueError, Least, Mean, Meets, Selector, TailProbability, Target, VaR

STAFF = range(1, 7)
COSTS = {staff: 100 + staff for staff in STAFF}


def shift(staff):
    """The p90 of the wait is log(10)·6/staff, and the mean of busy is 1/staff."""
    return lambda rng, n: {"wait": rng.exponential(6 / staff, n), "busy": rng.uniform(0, 2 / staff, n)}


def quick_from(staff, tolerance=0.1):
    return Target("wait", VaR(0.9), at_most=math.log(10) * 6 / (staff - 0.5), tolerance=tolerance)


def busy_up_to(staff):
    return Target("busy", Mean(), at_least=1 / (staff + 0.5), tolerance=0.005)


def settle(goal, risk=None, staff=STAFF, **settings):
    result = select({each: shift(each) for each in staff}, risk, budget=10**6, goal=goal, confidence=0.95, **settings)
    assert result.details["settled"]
    return result


def test_each_goal_with_two_opposed_targets():
    targets = [quick_from(3), busy_up_to(4)]
    assert set(settle(Meets(targets)).selected) == {3, 4}
    assert settle(Least(targets=targets), CVaR(0.9), output="wait").selected == (4,)
    result = settle(Cheapest(COSTS, targets=targets))
    assert (result.selected, result.contenders) == ((3,), (3,))
    assert dict(result.details["binding"]) == {"alternative": 2, "target": 0, "saving": 1}
    assert [[each.verdict for each in result.targets[staff]] for staff in (2, 3)] == [
        ["misses", "meets"],
        ["meets"] * 2,
    ]


def test_a_limit_and_a_bound_on_the_mean_are_targets_by_another_spelling():
    laws = [lambda rng, n, scale=scale: rng.exponential(scale, n) for scale in (1, 2, 3)]
    spellings = [
        (Cheapest([3, 2, 1], 5.5), Cheapest([3, 2, 1], targets=[Target(None, VaR(0.9), at_most=5.5, tolerance=0.1)])),
        (Least(1.5, mean_tolerance=0.1), Least(targets=[Target(None, Mean(), at_most=1.5, tolerance=0.1)])),
    ]
    for goals in spellings:
        short, long = (select(laws, VaR(0.9), goal=goal, tolerance=0.1, confidence=0.95) for goal in goals)
        assert (short.targets, short.selected, short.confidence) == (long.targets, long.selected, long.confidence)


@pytest.mark.parametrize("staff", [2, 3])
def test_one_design_is_enough_for_meets(staff):
    result = settle(Meets([quick_from(3), busy_up_to(4)]), staff=[staff])
    assert result.selected == result.contenders == (3,) * (staff == 3)


def test_when_none_meets_the_targets_it_says_what_stands_in_the_way():
    alone = settle(Cheapest(COSTS, targets=[busy_up_to(6), quick_from(9)]), warmup=1_000)
    assert (alone.best, alone.contenders) == (None, ())
    assert dict(alone.details["obstacle"]) == {"alternative": 6, "target": 1, "by_all": True}
    together = settle(Cheapest(COSTS, targets=[quick_from(4), busy_up_to(2)]))
    assert (together.best, together.ranking[0], together.details["obstacle"]["by_all"]) == (None, 3, False)


def test_a_cost_gap_spares_the_proof_against_one_that_is_little_cheaper():
    near = Target("wait", VaR(0.9), at_most=math.log(10) * 6 / 2.1)
    exact, loose = (settle(Cheapest(COSTS, targets=[near], cost_gap=gap)) for gap in (0, 0.015))
    assert exact.best == loose.best == 3
    assert loose.estimates[2].samples < exact.estimates[2].samples / 5


def test_a_function_prices_each_design_once_and_a_newcomer_too():
    priced = []

    def wages(design):
        priced.append(design["staff"])
        return 100 * design["staff"]

    designs = {staff: {"staff": staff} for staff in (2, 4)}
    selector = Selector(designs, goal=Cheapest(wages, targets=[quick_from(3)]), confidence=0.95, solver="kkt")
    selector.add(3, design={"staff": 3})
    selector.tolerance = 0
    result = drive(selector, {staff: shift(staff) for staff in STAFF}, np.random.default_rng(0))
    assert (result.best, priced, dict(result.details["goal"]["costs"])) == (3, [2, 4, 3], {2: 200, 4: 400, 3: 300})
    with pytest.raises(InvalidValueError, match="function of costs failed for 2 with KeyError"):
        Selector(designs, goal=Cheapest(lambda design: design["nurses"], targets=[quick_from(3)]))


def test_a_certificate_covers_percentiles_and_probabilities_and_no_mean():
    idle = Target("busy", TailProbability(0.1), at_most=0.225, larger_is_better=True)  # it is staff/20
    result = settle(Meets([quick_from(3), idle]), certify=True)
    assert (set(result.selected), result.certified) == ({3, 4}, True)
    with pytest.raises(InvalidValueError, match="cannot prove a bound on the mean of busy"):
        settle(Meets([quick_from(3), busy_up_to(4)]), certify=True)


def test_at_a_stop_the_other_contenders_are_ties_within_the_tolerance():
    goal = Cheapest(COSTS, targets=[quick_from(4, tolerance=0.2)])
    assert sum(settle(goal, seed=seed).contenders == (4,) for seed in range(6)) >= 5
    tied = settle(Cheapest(COSTS, targets=[quick_from(4.45, tolerance=0.7)]))
    assert set(tied.contenders) == {4, 5}


def test_a_design_whose_every_value_is_over_the_threshold_is_no_contender():
    goal = Cheapest({"ample": 2, "flooded": 1}, limit=0.2)
    selector, rng = Selector(["ample", "flooded"], TailProbability(4), goal=goal, unit="runs"), np.random.default_rng(0)
    for _ in range(12):
        selector.tell("ample", rng.gamma(2, 0.5, 50))
        selector.tell("flooded", rng.uniform(20, 30, 50))
    result = selector.result()
    assert (result.contenders, result.targets["flooded"][0].verdict) == (("ample",), "misses")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Target("wait", VaR(0.9)), "one of at_most and at_least"),
        (lambda: Target("wait", VaR(0.9), at_most=2, at_least=1), "give two targets"),
        (lambda: Target("wait", TailProbability(20), at_least=0.8), "80% within 20 s"),
        (lambda: Target("wait", TailProbability(20), at_most=20), "from 0 to 1"),
        (lambda: Target("wait", VaR(0.9), at_most=2, larger_is_better=True), "contradicts"),
        (lambda: Target("wait", Mean, at_most=2), "Mean"),
        (lambda: Target(VaR(0.9), "wait", at_most=2), "name of an output"),
        (lambda: Target("wait", Mean(), at_most=math.nan), "at_most"),
        (lambda: Target("wait", Mean(), at_most=1, tolerance=-1), "tolerance"),
        (lambda: Meets([]), "at least one"),
        (lambda: Cheapest(COSTS), "needs limit or targets"),
        (lambda: Cheapest(COSTS, [quick_from(3)]), "targets="),
        (lambda: Least([quick_from(3)]), "targets="),
        (lambda: Selector(2, goal=Least(targets=[quick_from(3)])), "needs a risk"),
        (lambda: Selector(2, VaR(0.9), goal=Least(targets=[quick_from(3)])), "output='wait'"),
        (lambda: Selector(2, goal=Meets([quick_from(3)]), tolerance=1), "each target its own"),
        (lambda: Selector(2, goal=Meets([quick_from(3), Target(None, Mean(), at_most=1)])), "has no output"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(InvalidValueError, match=words):
        make()


@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_design_on_its_limit_stops_no_sooner_than_walds_test_could(factor):
    values = np.random.default_rng(0).normal(size=20_000)
    tolerance = factor * math.sqrt(2 * math.log(1 / 0.05) / len(values)) * values.std()
    goal = Meets([Target(None, Mean(), at_most=values.mean() + 1e-9, tolerance=tolerance)])
    selector = Selector(1, goal=goal, confidence=0.95)
    selector.tell(0, values)
    assert selector.done == (factor > 1)
