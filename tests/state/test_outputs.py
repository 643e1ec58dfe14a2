"""Named outputs: what a tell may give, and what is refused."""

import io
import pickle
from collections import namedtuple
from dataclasses import make_dataclass

import numpy as np
import pandas as pd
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
    VaR,
)

TARGETS = [Target("wait", VaR(0.9), at_most=3, tolerance=0.1), Target("served", Mean(), at_least=8)]


def selector_of(targets=TARGETS, **settings):
    return Selector(["a", "b"], goal=Meets(targets), solver="kkt", **settings)


def outputs(seed, count=200):
    rng = np.random.default_rng(seed)
    return {"wait": rng.exponential(size=count), "served": rng.normal(10, 1, count)}


@pytest.mark.parametrize(
    "shape",
    [
        lambda given: namedtuple("Day", given)(**given),
        lambda given: make_dataclass("Day", given)(**given),
        lambda given: {name: each.tolist() for name, each in reversed(given.items())},
        pd.DataFrame,
    ],
)
def test_every_shape_of_outputs_is_recorded_alike(shape):
    plain, other = selector_of(), selector_of()
    plain.tell("a", outputs(0))
    other.tell("a", shape(outputs(0)))
    assert saved(other) == saved(plain)


@pytest.mark.parametrize("shape", [dict, pd.Series])
def test_one_replication_at_a_time_is_as_all_at_once(shape):
    whole, single = selector_of(), selector_of()
    for seed, label in enumerate("ab"):
        whole.tell(label, given := outputs(seed), replication=0)
        for number, row in enumerate(pd.DataFrame(given).to_dict("records")):
            single.tell(label, shape(row), replication=number)
    assert single.result() == whole.result()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"wait": 1.0}, "'served' is missing for 'a'"),
        ({"wait": 1.0, "serverd": 9.0}, "Is it 'serverd'"),
        ({"wait": [1, 2], "served": [9]}, "'wait' has 2 and 'served' has 1"),
        ({"wait": 1.0, "served": np.nan}, "'served' for 'a' hold NaN"),
        ({"wait": [1, np.inf], "served": [9, 9]}, "'wait' for 'a' hold infinity at position 1"),
        ({"wait": 1.0, "served": None}, "'served' for 'a' hold None"),
        ({"wait": 1.0, "served": "fine"}, "'served' for 'a' hold 'fine'"),
        ({"wait": 1.0, "served": {"x": 1}}, "'served' for 'a' are a dict"),
        ((1.0, 9.0), "need names, as in {'wait': ..., 'served': ...}"),
        (1.0, "need names"),
        (pd.DataFrame([[1, 2, 3]], columns=["wait", "wait", "served"]), "'wait' of 'a' came twice"),
    ],
)
def test_a_mistake_is_refused_by_name_with_nothing_recorded(given, words):
    selector = selector_of()
    selector.tell("a", outputs(0), replication=0)
    before = saved(selector)
    with pytest.raises(InvalidValueError, match=words):
        selector.tell("a", given, key="once", replication=200)
    assert saved(selector) == before


@pytest.mark.parametrize("given", [{"wait": 1.0, "served": 9.0}, {"wait": 1, "served": 9, "new": 0}])
def test_a_repeated_replication_changes_no_output(given):
    selector = selector_of()
    selector.tell("a", outputs(0), replication=0)
    before = saved(selector)
    with pytest.raises(InvalidValueError, match="replication 7"):
        selector.tell("a", given, replication=7)
    assert saved(selector) == before


@pytest.mark.parametrize(
    "shape",
    [dict, lambda given: namedtuple("Day", given)(**given), lambda given: make_dataclass("Day", given)(**given)],
)
def test_outputs_for_a_selector_that_names_none_do_not_pass_in_silence(shape):
    with pytest.raises(InvalidValueError, match="output="):
        Selector(2, VaR(0.9)).tell(0, shape(outputs(0)))


def test_other_outputs_are_kept_up_to_a_limit():
    selector = selector_of(unit="runs")
    for day in range(30):
        selector.tell("a", {"wait": [1], "served": 9, f"day {day}": day})
    selector.tell("b", {"wait": [1], "served": 9, "day 4": 1})
    assert selector.compare("a", "b", output="day 4", measure=Mean()).value == 3
    assert selector.tell("a", {"wait": [1], "served": 9, "day 30": 0})
    with pytest.raises(InvalidValueError, match="'day 30' was not kept for 'a', since it came after the 32"):
        selector.compare("a", "b", output="day 30", measure=Mean())


def test_each_target_has_the_figure_of_its_own_output_in_the_users_sign():
    given = [outputs(seed, 1_000) for seed in range(2)]
    expected = {
        Target("wait", TailProbability(1), at_most=0.5): lambda wait, served: (wait > 1).mean(),
        Target("wait", TailProbability(2), at_most=0.5): lambda wait, served: (wait > 2).mean(),
        Target("wait", ExpectedExcess(2), at_most=1): lambda wait, served: np.maximum(wait - 2, 0).mean(),
        Target("wait", Mean(), at_least=0.5): lambda wait, served: wait.mean(),
        Target("served", VaR(0.9), at_most=12): lambda wait, served: np.sort(served)[899],
        Target("served", VaR(0.9), at_least=8): lambda wait, served: np.sort(served)[100],
        Target("served", CVaR(0.9), at_least=7): lambda wait, served: np.sort(served)[:100].mean(),
        Target("served", TailProbability(9), at_most=0.3, larger_is_better=True): lambda wait, served: (
            served < 9
        ).mean(),
    }
    selector = selector_of(list(expected))
    for label, each in zip("ab", given, strict=True):
        selector.tell(label, each)
    result = selector.result()
    for label, each in zip("ab", given, strict=True):
        found = result.targets[label]
        assert [each.observed for each in found] == pytest.approx([figure(**each) for figure in expected.values()])
        assert all(each.lower < each.value < each.upper and each.verdict == "meets" for each in found)
    assert result.estimates["a"].observed == result.targets["a"][0].observed


def test_larger_is_better_speaks_of_the_ranked_output_alone():
    targets = [Target("served", TailProbability(9), at_most=0.3), Target("wait", TailProbability(1), at_most=0.5)]
    selector = Selector(2, Mean(), output="served", larger_is_better=True, goal=Least(targets=targets))
    selector.tell(0, given := outputs(0))
    selector.tell(1, {**given, "served": given["served"] + 1})
    result = selector.result()
    assert result.best == 1
    assert [each.observed for each in result.targets[0]] == [(given["served"] < 9).mean(), (given["wait"] > 1).mean()]


@pytest.mark.parametrize("first", [True, False])
def test_an_absent_class_is_no_error_and_no_verdict(first):
    selector = selector_of(TARGETS if first else TARGETS[::-1], unit="runs", confidence=0.95, budget=200)
    rng = np.random.default_rng(0)
    while batch := selector.ask():
        for label, count in batch.items():
            for _ in range(count):
                waits = rng.exponential(0.3, rng.poisson(2) * (label == "a"))
                selector.tell(label, {"wait": waits, "served": rng.normal(10)})
    result = selector.result()
    absent, present = result.targets["b"][:: 1 if first else -1]
    assert (absent.value, absent.verdict, present.verdict) == (None, "open", "meets")
    assert (result.selected, result.contenders, result.details["settled"]) == (("a",), ("a", "b"), False)
    assert [each.alternatives for each in result.warnings if each.code == "absent-output"] == [("b",)]
    assert result.to_dict()["targets"]["b"][0 if first else 1]["value"] is None


@pytest.mark.parametrize("unit", ["losses", "runs"])
@pytest.mark.parametrize(
    "copy", [lambda each: Selector.load(io.BytesIO(saved(each))), lambda each: pickle.loads(pickle.dumps(each))]
)
def test_a_copy_goes_on_as_the_original(copy, unit):
    targets = [*TARGETS, Target("wait", TailProbability(2), at_most=0.2)]
    goal = Cheapest(lambda design: 2 * design["staff"], targets=targets, cost_gap=0.1)
    original = Selector({"a": {"staff": 1}, "b": {"staff": 2}}, goal=goal, unit=unit, rarest=0.1, solver="kkt")
    for seed in range(12):
        for label in "ab":
            original.tell(label, outputs(seed, 100) | ({"late": np.ones(100)} if seed > 5 else {}))
    other = copy(original)
    for each in (original, other):
        each.tell("a", outputs(20))
    assert (other.goal, other.ask(), other.result()) == (original.goal, original.ask(), original.result())
    assert saved(other) == saved(original)
