"""Each goal's comparisons against its definition, with no sampling."""

from typing import NamedTuple

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.goals import cheapest_within
from tirostream import Cheapest, Least, Top

VALUES = st.lists(st.integers(0, 9), min_size=6, max_size=6).map(lambda each: np.array(each, dtype=float))
TOLERANCE = st.sampled_from([0, 1, 2.5])


class Known(NamedTuple):
    risks: np.ndarray
    means: np.ndarray
    labels: range = range(6)

    @property
    def order(self):
        return self.risks.argsort(kind="stable")

    def violation(self, comparisons):
        values = np.append(self.means if comparisons.of_means else self.risks, comparisons.bound)
        return (values[comparisons.low] > values[comparisons.high] + comparisons.slack).astype(float)


def answer_and_whether_it_holds(goal, guess, truth, tolerance):
    answer = goal.answer(guess)
    claims = goal.comparisons(answer, guess, tolerance)
    return answer.selected.tolist(), not any(truth.violation(each).any() for each in claims)


@given(VALUES, VALUES, st.integers(1, 5), TOLERANCE)
def test_top(guessed, risks, m, tolerance):
    chosen, holds = answer_and_whether_it_holds(Top(m), Known(guessed, guessed), Known(risks, risks), tolerance)
    assert sorted(guessed[chosen]) == sorted(guessed)[:m]
    right = risks[chosen].max() <= np.sort(risks)[m - 1] + tolerance
    assert right if holds else tolerance or not right


@given(VALUES, VALUES, VALUES, st.integers(-1, 9), TOLERANCE)
def test_cheapest(guessed, risks, costs, limit, tolerance):
    question, truth = cheapest_within(risks, costs, limit, tolerance), Known(risks, risks)
    chosen, holds = answer_and_whether_it_holds(question.goal, Known(guessed, guessed), truth, tolerance)
    assert holds == question.is_right(chosen)
    assert set(question.goal.answer(truth).selected) == question.answer


@given(VALUES, VALUES, VALUES, VALUES, st.integers(-1, 9), TOLERANCE, TOLERANCE)
def test_least_with_a_bounded_mean(guessed, guessed_means, risks, means, bound, tolerance, slack):
    goal, truth = Least(bound + 0.5, mean_tolerance=slack), Known(risks, means)
    for guess in (Known(guessed, guessed_means), truth):
        chosen, holds = answer_and_whether_it_holds(goal, guess, truth, tolerance)
        least = risks[means <= bound].min(initial=np.inf)
        right = (
            means[chosen[0]] <= bound + 0.5 + slack and risks[chosen[0]] <= least + tolerance if chosen else least > 9
        )
        assert right or not holds
    assert holds


def test_designs_behind_a_nearly_sure_one_share_its_small_chance_of_failing():
    fails = np.array([0.4, 0.5, 0.01, *[0.05] * 50])

    class Unsure(Known):
        def violation(self, comparisons):
            return fails[comparisons.low]

    beliefs, goal = Unsure(np.zeros(53), np.zeros(53), range(53)), Cheapest(list(range(53)), 1)
    chances = goal.membership(goal.answer(beliefs), beliefs)
    passes = np.random.default_rng(0).random((100_000, 53)) > fails
    assert (chances >= np.bincount(passes.argmax(axis=1), minlength=53)[1:] / 100_000 - 0.001).all()
    assert chances[2:].sum() < 0.01
