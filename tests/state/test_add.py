import io

import numpy as np
import pytest

from tests.support import drive, pareto, saved
from tirostream import Cheapest, InvalidValueError, NotReadyError, Selector, Top, VaR
from tirostream.selector import engine_of
from tirostream.state.steps import Change, as_tell

LAWS = {"a": pareto(0.2, 2), "b": pareto(0.2, 4), "new": pareto(0.2, 1), "later": pareto(0.2, 9)}


def finished(**settings):
    selector = Selector(["a", "b"], VaR(0.9), solver="kkt", **settings)
    return selector, drive(selector, LAWS, np.random.default_rng(0))


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("settings", [{}, {"policy": "itiro", "certify": True}], ids=["pooled", "certified"])
def test_a_stopped_selection_goes_on_and_keeps_its_answer_meanwhile(settings):
    selector, before = finished(confidence=0.95, **settings)
    selector.add("new")
    selector.tell("new", np.linspace(1, 2, 7))
    assert (selector.done, selector.ask()) == (False, {"new": 93})
    meanwhile = selector.result()
    assert (meanwhile.ranking, meanwhile.confidence, meanwhile.certified) == (("a", "b", "new"), None, False)
    assert (meanwhile.samples, meanwhile.estimates["a"]) == (before.samples + 7, before.estimates["a"])
    assert (meanwhile.estimates["new"].risk, meanwhile.contenders[-1]) == (None, "new")
    assert "newcomer" in codes(meanwhile)
    assert "Not settled" in str(meanwhile)

    copy = Selector.load(io.BytesIO(saved(selector)))
    results = [drive(each, LAWS, np.random.default_rng(1)) for each in (selector, copy)]
    assert (results[0].best, results[0]) == ("new", results[1])
    assert {len(point.counts) for point in engine_of(selector).inspect().history} == {3}


def test_a_spent_budget_stays_spent_and_the_result_says_so():
    selector, _ = finished(budget=250)
    selector.add("new")
    selector = Selector.load(io.BytesIO(saved(selector)))  # though the budget is now below the warm-up
    assert (selector.done, selector.ask(), selector.budget) == (True, {}, 250)
    assert "Raise the budget" in selector.result().warnings[codes(selector.result()).index("newcomer")]
    selector.budget = 600
    assert drive(selector, LAWS, np.random.default_rng(1)).best == "new"


def test_newcomers_are_ranked_as_each_becomes_ready():
    selector, _ = finished(budget=400, goal=Cheapest({"a": 5, "b": 1}, 4))
    selector.budget = None
    selector.add("later", 0)
    selector.add("new", 3)
    selector.tell("new", LAWS["new"](np.random.default_rng(0), 300))
    result = selector.result()
    assert (result.best, result.ranking[-1]) == ("new", "later")
    assert result.to_frame()["cost"].to_dict() == {"a": 5, "b": 1, "new": 3, "later": 0}
    assert engine_of(selector).inspect().labels == ("a", "b", "new")


def test_the_first_warm_up_still_has_to_end():
    selector = Selector(["a", "b"], VaR(0.9))
    selector.add("new")
    with pytest.raises(NotReadyError, match="'a', 'b' and 'new'"):
        selector.result()


@pytest.mark.parametrize(
    ("goal", "label", "cost", "words"),
    [
        (None, "a", None, "repeated"),
        (None, "1", None, "repeated"),
        (None, (2, 5), None, "grid"),
        (Top(1), "c", 3, "only for the goal Cheapest"),
        (Cheapest({"a": 1, 1: 2}, 5), "c", None, "needs a cost"),
        (Cheapest({"a": 1, 1: 2}, 5), "c", float("nan"), "finite"),
    ],
)
def test_a_refused_addition_changes_nothing(goal, label, cost, words):
    selector = Selector(["a", 1], VaR(0.9), goal=goal)
    before = saved(selector)
    with pytest.raises(InvalidValueError, match=words):
        selector.add(label, cost)
    assert saved(selector) == before


def test_a_change_that_fails_after_adding_is_undone():
    selector = Selector(["a", "b"], VaR(0.9))
    with pytest.raises(InvalidValueError, match="NaN"):
        engine_of(selector).apply(Change(added=[("c", None)], tells=[as_tell(2, np.array([np.nan]), False)]))
    with pytest.raises(InvalidValueError, match="unknown alternative"):
        selector.tell("c", 1.0)
