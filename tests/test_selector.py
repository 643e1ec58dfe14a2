import copy
import dataclasses
import json
import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from tests.support import drive, pareto, saved, select, told, warns
from tirostream import CVaR, InvalidValueError, NotReadyError, Policy, Selector, TailProbability, TirostreamError, VaR
from tirostream.state import keys

LAWS = {"a": pareto(0.2), "b": pareto(0.4), "c": pareto(0.6)}


def fresh(**settings):
    return Selector(LAWS, VaR(0.99), **{"budget": 1_000, "solver": "kkt", **settings})


@pytest.mark.parametrize(
    ("losses", "words"),
    [
        ([1.0, float("nan")], "NaN at position 1"),
        (float("nan"), "NaN at position 0"),
        (-np.inf, "infinity"),
        ([10**400], "infinity"),
        (np.array([1, np.inf], dtype=np.float32), "infinity at position 1"),
        ("12", "text"),
        (b"12", "text"),
        ([1, "2"], "text"),
        (np.array(["1"]), "text"),
        (pd.Series(["1.5"]), "text"),
        (True, "boolean"),
        ([1.5, True], "boolean"),
        (np.array([True]), "boolean"),
        ([1j], "complex"),
        (np.array([1 + 0j]), "complex"),
        (np.ma.array([1.0, 2.0], mask=[0, 1]), "masked"),
        (list(np.ma.array([1.0, 2.0], mask=[0, 1])), "masked"),
        (pd.Series([1, None], dtype="Int64"), "position 1"),
        (np.ones((2, 2)), "matrix"),
        ([[1, 2], [3]], "matrix"),
        (pd.DataFrame({"x": [1.0]}), "matrix"),
        (None, "None"),
        ({1: 2.0}, "dict"),
        (np.array([1], dtype="m8[s]"), "time spans"),
        (iter([1.0, None]), "position 1"),
    ],
)
def test_bad_losses_are_named_and_change_nothing(losses, words):
    selector = fresh()
    selector.ask(reserve=True)
    before = saved(selector)
    with pytest.raises(ValueError, match=f"losses for 'a' .*{words}.*nothing was recorded") as caught:
        selector.tell("a", losses, key="k")
    assert isinstance(caught.value, TirostreamError)
    assert saved(selector) == before


@pytest.mark.parametrize(
    "form",
    [list, tuple, iter, np.array, np.ma.array, pd.Series, lambda x: np.array(x, "f4"), lambda x: map(Decimal, x)],
)
def test_ordinary_forms_are_the_same_losses(form):
    one, other = fresh(), fresh()
    one.tell("a", form([0, -2, 5, 5]))
    for loss in (0.0, np.int8(-2), np.float32(5), np.array(5.0)):
        other.tell(np.str_("a"), loss)
    assert saved(one) == saved(other)


def test_an_empty_tell_does_nothing():
    selector = fresh()
    assert selector.tell("a", [], key=1, correlated=True) is False
    assert saved(selector) == saved(fresh())


@pytest.mark.parametrize("count", [10, 5_000, 50_000])
def test_the_callers_array_is_neither_changed_nor_kept(count):
    losses = np.random.default_rng(0).random(count)
    original, selector = losses.copy(), fresh()
    selector.tell("a", losses)
    before = saved(selector)
    assert (losses == original).all()
    losses[:] = -1
    assert saved(selector) == before


@pytest.mark.parametrize("alt", ["z", True, 1.0, None, [0], "0"])
def test_unknown_labels(alt):
    with pytest.raises(InvalidValueError, match=r"unknown alternative.*0 and 1"):
        Selector(2, VaR(0.9)).tell(alt, 1.0)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"alternatives": 1}, "2 to 10,000"),
        ({"alternatives": 10**12}, "2 to 10,000"),
        ({"alternatives": iter(random.Random(0).random, None)}, "2 to 10,000"),
        ({"alternatives": "abc"}, "list of labels"),
        ({"alternatives": {"a", "b"}}, "fixed order"),
        ({"alternatives": ["a", "a"]}, "repeated"),
        ({"alternatives": [1, "1"]}, "repeated"),
        ({"alternatives": [1.5, 2]}, "an int or a str"),
        ({"risk": None}, "needs a risk measure"),
        ({"risk": 0.99}, "risk must be"),
        ({"budget": 299}, "below the warm-up"),
        ({"budget": 1000.5}, "whole number"),
        ({"warmup": 1}, "at least 2"),
        ({"batch_size": 0}, "at least 1"),
        ({"policy": "best"}, "one of 'pooled'"),
        ({"policy": "gj"}, "TailProbability only"),
        ({"policy": "aqd", "risk": CVaR(0.9)}, "VaR only"),
        ({"solver": "scs"}, "'cvxpy' or 'kkt'"),
        ({"confidence": 95}, "write 0.95"),
        ({"confidence": 0.9, "policy": "itiro"}, "no model"),
        ({"tolerance": -1}, "not be negative"),
        ({"certify": True}, "confidence=0.95"),
        ({"certify": True, "confidence": 0.9, "risk": CVaR(0.9)}, "no distribution-free"),
    ],
)
def test_bad_settings(changes, words):
    with pytest.raises(InvalidValueError, match=words):
        Selector(**{"alternatives": 3, "risk": VaR(0.99), **changes})


def test_a_result_before_the_warm_up_names_who_is_short():
    selector = fresh()
    selector.tell("a", np.arange(100))
    with pytest.raises(NotReadyError, match="'b' and 'c'"):
        selector.result()


def test_a_budget_spent_in_the_warm_up_still_leads_somewhere():
    selector = fresh()
    selector.tell("a", np.arange(2_000))
    assert (selector.done, selector.ask()) == (True, {})
    with pytest.raises(NotReadyError, match="Raise the budget"):
        selector.result()
    selector.tell("b", 1.0)
    selector.tell("c", [1.0, 3.0])
    assert warns(selector.result(), "before the warm-up")


def test_raising_the_budget_goes_on():
    selector, rng = fresh(), np.random.default_rng(0)
    assert drive(selector, LAWS, rng).samples == 1_000
    with pytest.raises(InvalidValueError, match="below the warm-up"):
        selector.budget = 5
    selector.budget = 1_234
    assert drive(selector, LAWS, rng).samples == 1_234


def test_reservations_plan_around_each_other_up_to_the_budget():
    selector = fresh()
    batches = list(iter(lambda: selector.ask(reserve=True), {}))
    assert batches[0] == selector.ask() == dict.fromkeys(LAWS, 100)
    assert sum(selector.pending.values()) == 1_000
    assert not selector.done
    held = selector.pending
    selector.tell("a", [1, 2, 3])
    selector.release("b")
    assert selector.pending == {"a": held["a"] - 3, "c": held["c"]}
    assert selector.ask(reserve=True) == {"b": 100}
    selector.release()
    assert selector.pending == {}


def test_a_repeated_key_is_ignored_until_it_is_forgotten(monkeypatch):
    monkeypatch.setattr(keys, "REMEMBERED", 2)
    selector = fresh()
    assert [selector.tell("a", 1.0, key=key) for key in (7, "7", "x", 7, "y", 7)] == [1, 0, 1, 0, 1, 1]
    assert selector.samples == 4


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_interruption_inside_a_tell_changes_nothing(error):
    class Fragile(Policy):
        def shares(self, evidence):
            return [1, 1, 1]

        def advance(self, evidence):
            raise error

    selector = fresh(policy=Fragile())
    selector.ask(reserve=True)
    selector.tell("a", np.arange(100))
    selector.tell("b", np.arange(100))
    before = saved(selector)
    with pytest.raises(error):
        selector.tell("c", np.arange(100), key="k")
    assert saved(selector) == before
    assert selector.ask() == {"c": 100}


def test_threads_share_a_selector_within_its_budget():
    selector = fresh(budget=4_000, solver="cvxpy")

    def work(seed):
        rng = np.random.default_rng(seed)
        while batch := selector.ask(reserve=True):
            for alt, n in batch.items():
                for loss in LAWS[alt](rng, n).tolist():
                    selector.tell(alt, loss)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert (sum(selector.counts.values()), selector.pending, selector.result().best) == (4_000, {}, "a")


def test_single_losses_count_at_the_threshold():
    selector = Selector(2, TailProbability(2.0), policy="equal", warmup=4)
    for alt in (0, 1):
        for loss in (1.0, 2.0, 3.0, 4.0 * alt):
            selector.tell(alt, loss)
    assert [each.risk for each in selector.result().estimates.values()] == [0.25, 0.5]


def test_the_result_is_frozen_portable_and_strict_json():
    result = select({1: pareto(0.3), "<b>\x1b[2J東京": pareto(1.5)}, CVaR(0.99), policy="itiro")
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.best = 2
    with pytest.raises(TypeError):
        result.details["shares"][1] = 0
    assert pickle.loads(pickle.dumps(result)) == copy.deepcopy(result) == result
    tree = result.to_dict()
    assert json.loads(json.dumps(tree, allow_nan=False)) == tree
    assert list(tree) == [
        "best",
        "samples",
        "confidence",
        "certified",
        "warnings",
        "estimates",
        "details",
        "warning_codes",
        "selected",
        "contenders",
        "targets",
    ]
    assert list(tree["estimates"]["1"]) == ["risk", "lower", "upper", "tail_index", "samples", "mean", "observed"]
    assert (result.estimates[result.ranking[1]].risk, tree["estimates"][result.ranking[1]]["risk"]) == (np.inf, None)
    assert "\x1b" not in str(result)
    assert "<b>" not in result._repr_html_()
    assert "東京" in result._repr_html_()


def test_the_table_is_ranked_bounded_and_tells_close_risks_apart():
    rng = np.random.default_rng(0)
    lines = str(told([1e6 - 9 * j + rng.random(200) for j in range(30)], VaR(0.9)).result()).splitlines()
    assert lines[0].startswith("Best: 29, by VaR 0.9")
    assert [line.split()[1] for line in lines[3:6]] == ["29", "28", "27"]
    assert len({line.split()[2] for line in lines[3:23]}) == 20
    assert "10 more alternatives are not shown." in lines


def test_it_is_light_silent_and_leaves_global_randomness_alone():
    code = """
import sys, random, numpy as np, tirostream
assert not {"cvxpy", "scipy", "tirostream.adapters"} & set(sys.modules)
before = random.getstate(), np.random.get_state()[1].tolist()
selector = tirostream.Selector(3, tirostream.VaR(0.99), budget=1000, policy="itiro")
rng = np.random.default_rng(0)
while not selector.done:
    for alt, n in selector.ask().items():
        selector.tell(alt, rng.pareto(3, n))
assert "cvxpy" in sys.modules
assert before == (random.getstate(), np.random.get_state()[1].tolist())
"""
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, "", "")
