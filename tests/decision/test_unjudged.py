"""Designs that are excluded or give no values, told by hand to a selector."""

import io
import math

import numpy as np
import pytest

from tests.search.shops import DESIGNS, codes, cost, day, finish, is_right, searcher, truth
from tests.support import saved
from tirostream import Cheapest, Mean, Meets, Selector, Target, Top, VaR


def warning_of(result, code):
    (warning,) = (each for each in result.warnings if each.code == code)
    return warning


def emptied(where):
    return lambda design, number: day(design, number) | ({"wait": []} if where(design) else {})


def test_a_design_that_you_exclude_has_not_failed_and_its_tells_count_once_it_is_included():
    selector = searcher()
    best = finish(searcher()).best
    selector.exclude(best)
    for number in range(5):
        assert selector.tell(best, day(DESIGNS[best], number), replication=number)
    result = finish(Selector.load(io.BytesIO(saved(selector))))
    assert (result.details["settled"], "unjudged-rivals" in codes(result)) == (True, False)
    assert (result.details["ruled_out"]["excluded"], sum(result.details["ruled_out"].values())) == (1, len(DESIGNS) - 1)
    warning = warning_of(result, "excluded")
    assert ("you excluded" in warning, "5 tells" in warning, "include(" in warning) == (True, True, True)
    assert "fail" not in str(result)
    selector.include(best)
    assert selector.result().details["runs"] == {best: 5}
    assert is_right(finish(selector).best)


def test_a_search_sets_aside_designs_in_which_nothing_finishes():
    result = finish(searcher(), model=emptied(lambda design: truth(design)["wait"] > 11.5))
    assert (is_right(result.best), result.details["settled"], "budget-spent" in codes(result)) == (True, True, False)
    assert max(result.details["runs"][label] for label in warning_of(result, "absent-output").alternatives) < 20
    rivals = warning_of(result, "unjudged-rivals").alternatives
    assert all(cost(DESIGNS[label]) < cost(DESIGNS[result.best]) for label in rivals)


def test_that_none_meets_is_not_settled_if_the_good_designs_give_no_values():
    selector = searcher()
    result = finish(selector, model=emptied(lambda design: truth(design)["wait"] < 12))
    assert (result.best, result.confidence, result.details["settled"]) == (None, None, False)
    assert "budget-spent" not in codes(result)
    assert "gave no values of 'wait'" in " ".join(str(result).split("\n\n")[0].split())


def test_a_search_finds_the_few_designs_that_give_values():
    def is_empty(design):
        return design["tills"] not in (5, 6) or design["lanes"] != 2

    result = finish(searcher(), model=emptied(is_empty))
    assert (result.best, result.details["settled"]) == ("tills=5, packers=3, lanes=2", True)


def queue(servers, number):
    """The 90th percentile is 20 / servers. With one server nothing finishes."""
    waits = np.random.default_rng(number).exponential(20 / servers / math.log(10), 50)
    return {"wait": waits if servers > 1 else [], "served": waits.size * (servers > 1) + number % 3}


def listed(labels, model=queue, **settings):
    selector = Selector(labels, unit="runs", **{"budget": 600, "confidence": 0.95} | settings)
    finish(selector, {label: label for label in labels}, model)
    return selector


SHORT_WAIT = Target("wait", VaR(0.9), at_most=7)
BY_WAIT = {"risk": VaR(0.9), "output": "wait"}


@pytest.mark.parametrize(
    ("labels", "settings", "selected"),
    [
        ([1, 2, 4, 8], {"goal": Cheapest(lambda servers: servers, targets=[SHORT_WAIT])}, (4,)),
        ([1, 2], {"goal": Meets([SHORT_WAIT])}, ()),
        ([1, 2, 4], BY_WAIT, (4,)),
        ([1, 2], BY_WAIT, (2,)),
        ([1, 2], BY_WAIT | {"goal": Top(1), "confidence": None, "budget": 60}, (2,)),
        ([1, 2, 4], BY_WAIT | {"goal": Top(2)}, (4, 2)),
        ([1, 2], BY_WAIT | {"policy": "itiro", "confidence": None, "budget": 60}, (2,)),
    ],
)
def test_a_short_list_ends_without_an_empty_alternative_and_is_not_settled(labels, settings, selected):
    selector = listed(labels, **settings)
    result = selector.result()
    assert (result.selected, result.details["settled"]) == (selected, False)
    assert result.details["runs"][1] <= 20  # the warm-up and one batch
    assert (warning_of(result, "unjudged-rivals").alternatives, 1 in result.contenders) == ((1,), True)
    assert "budget-spent" not in codes(result)
    assert sum(result.details["runs"].values()) <= selector.budget
    assert "1 might have been the answer" in str(result).splitlines()[0]
    assert Selector.load(io.BytesIO(saved(selector))).result() == result


@pytest.mark.parametrize(
    "goal",
    [
        Cheapest(lambda servers: servers, targets=[SHORT_WAIT, Target("served", Mean(), at_least=40)]),
        Cheapest({1: 9, 2: 2, 4: 4}, targets=[SHORT_WAIT]),
    ],
    ids=["misses another target", "is dearer"],
)
def test_an_empty_alternative_that_is_ruled_out_otherwise_is_no_rival(goal):
    result = listed([1, 2, 4], goal=goal).result()
    assert (result.best, result.details["settled"], "unjudged-rivals" in codes(result)) == (4, True, False)


def test_a_value_or_another_question_brings_an_alternative_back():
    told, revised = (listed([1, 2, 4], **BY_WAIT) for _ in range(2))
    told.tell(1, queue(100, 10), replication=99)
    revised.revise(risk=Mean(), output="served")
    for selector in (told, revised):
        assert not {"absent-output", "unjudged-rivals"} & codes(selector.result())
    assert (1 in told.ask(), revised.result().best) == (True, 1)


def test_an_output_that_is_rare_in_all_sets_none_aside():
    def seldom(servers, number):
        return queue(servers, number) | ({} if number % 12 == servers + 5 else {"wait": []})

    result = listed([2, 6], seldom, **BY_WAIT).result()
    assert (result.best, "absent-output" in codes(result)) == (6, False)
