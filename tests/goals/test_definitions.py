"""Each goal's comparisons against its definition, with no sampling."""

from typing import NamedTuple

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tirostream import Cheapest, Least, Mean, Meets, Target, Top
from tirostream.goals.claims import BOUND
from tirostream.goals.target import Limit

VALUES = st.lists(st.integers(0, 9), min_size=6, max_size=6).map(lambda each: np.array(each, dtype=float))
TABLE = st.tuples(VALUES, VALUES).map(np.array)
TOLERANCE = st.sampled_from([0, 1, 2.5])
LIMITS = st.tuples(*[st.builds(Limit, st.integers(-1, 9).map(lambda bound: bound + 0.25), TOLERANCE)] * 2)
ANY = [Target("a", Mean(), at_most=0)]  # a goal takes its limits from the beliefs


class Known(NamedTuple):
    risks: np.ndarray
    values: np.ndarray = np.empty((0, 6))
    limits: tuple = ()
    labels: range = range(6)
    costs: np.ndarray = np.zeros(6)

    @property
    def order(self):
        return self.risks.argsort(kind="stable")

    def violation(self, comparisons):
        low, high, slack, target = comparisons
        values = self.risks if target is None else np.append(self.values[target], self.limits[target].bound)
        return (values[low] > values[high] + slack).astype(float)

    def within(self, side):
        """Which may be chosen (1), meet every target (0), or are safe (-1)."""
        return np.all(
            [row <= bound + side * slack for row, (bound, slack) in zip(self.values, self.limits, strict=True)], axis=0
        )


def answer_and_whether_it_holds(goal, guess, truth, tolerance=0):
    answer = goal.answer(guess)
    claims = goal.comparisons(answer, guess, tolerance)
    return answer.selected.tolist(), not any(truth.violation(each).any() for each in claims)


@given(VALUES, VALUES, st.integers(1, 5), TOLERANCE)
def test_top(guessed, risks, m, tolerance):
    chosen, holds = answer_and_whether_it_holds(Top(m), Known(guessed), Known(risks), tolerance)
    assert sorted(guessed[chosen]) == sorted(guessed)[:m]
    right = risks[chosen].max() <= np.sort(risks)[m - 1] + tolerance
    assert right if holds else tolerance or not right


@given(TABLE, TABLE, VALUES, LIMITS, st.sampled_from([0, 0.3]))
def test_cheapest(guessed, values, costs, limits, gap):
    goal, truth = Cheapest(costs, targets=ANY, cost_gap=gap), Known(costs, values, limits, costs=costs)
    for guess in (truth._replace(values=guessed), truth):
        chosen, holds = answer_and_whether_it_holds(goal, guess, truth)
        passed_over = truth.within(-1) & (costs * (1 + gap) < costs[chosen].min(initial=np.inf))
        assert (truth.within(1)[chosen].all() and not passed_over.any()) or not holds
    assert holds
    assert costs[chosen].min(initial=99) == costs[truth.within(0)].min(initial=99)


@given(VALUES, TABLE, VALUES, TABLE, LIMITS, TOLERANCE)
def test_least_with_targets(guessed_risks, guessed, risks, values, limits, tolerance):
    goal, truth = Least(targets=ANY), Known(risks, values, limits)
    for guess in (Known(guessed_risks, guessed, limits), truth):
        chosen, holds = answer_and_whether_it_holds(goal, guess, truth, tolerance)
        passed_over = truth.within(-1) & (risks + tolerance < risks[chosen].min(initial=np.inf))
        assert (truth.within(1)[chosen].all() and not passed_over.any()) or not holds
    assert holds


@given(TABLE, TABLE, LIMITS)
def test_meets(guessed, values, limits):
    truth = Known(values[0], values, limits)
    for guess in (Known(values[0], guessed, limits), truth):
        chosen, holds = answer_and_whether_it_holds(Meets(ANY), guess, truth)
        assert (truth.within(1)[chosen].all() and set(np.flatnonzero(truth.within(-1))) <= set(chosen)) or not holds
    assert holds
    assert sorted(chosen) == np.flatnonzero(truth.within(0)).tolist()


def test_designs_behind_a_nearly_sure_one_share_its_small_chance_of_failing():
    fails = np.array([0.4, 0.5, 0.01, *[0.05] * 50])

    class Unsure(Known):
        def violation(self, comparisons):
            return 1 - fails[comparisons.high] if BOUND in comparisons.low else fails[comparisons.low]

    beliefs = Unsure(np.zeros(53), np.zeros((1, 53)), (Limit(1, 0),), range(53), np.arange(53.0))
    goal = Cheapest(list(range(53)), 1)
    chances = goal.membership(goal.answer(beliefs), beliefs)
    passes = np.random.default_rng(0).random((100_000, 53)) > fails
    assert (chances >= np.bincount(passes.argmax(axis=1), minlength=53)[1:] / 100_000 - 0.001).all()
    assert chances[2:].sum() < 0.01
