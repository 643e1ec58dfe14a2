import io
import json
from functools import partial

import numpy as np
import pytest

from tests.search.shops import (
    DESIGNS,
    PACKING,
    WAIT,
    codes,
    cost,
    day,
    finish,
    is_right,
    searcher,
    step,
    truth,
)
from tests.support import saved
from tirostream import (
    Cheapest,
    InvalidValueError,
    Least,
    Mean,
    Meets,
    NotReadyError,
    Search,
    Selector,
    Target,
    VaR,
)
from tirostream.adapters import grid
from tirostream.selector import engine_of


@pytest.fixture(scope="module")
def finished():
    finish(selector := searcher())
    return selector


def copy_of(selector):
    return Selector.load(io.BytesIO(saved(selector)))


def test_it_finds_the_cheapest_with_few_designs_and_accounts_for_all(finished):
    result = finished.result()
    assert is_right(result.best)
    assert (result.details["settled"], result.contenders, codes(result)) == (True, (result.best,), set())
    assert result.confidence > 0.95
    assert [each.verdict for each in result.targets[result.best]] == ["meets", "meets"]
    simulated = {label for label, count in finished.counts.items() if count}
    assert set(result.estimates) == set(result.targets) == set(result.ranking) == simulated
    assert len(simulated) < len(DESIGNS) / 5
    ruled_out = result.details["ruled_out"]
    assert sum(ruled_out.values()) == len(DESIGNS) - 1
    assert ruled_out["by_cost"] == sum(cost(each) >= cost(DESIGNS[result.best]) for each in DESIGNS.values()) - 1
    assert [kind for kind, count in ruled_out.items() if not count] == ["excluded"]
    json.dumps(result.to_dict(), allow_nan=False)


def test_each_step_down_has_its_saving_and_the_target_that_it_breaks(finished):
    steps = finished.result().details["search"]["steps_down"]
    assert {each["axis"]: (each["saving"], each["target"]) for each in steps} == {
        "tills": (100, 0),
        "packers": (70, 1),
        "lanes": (130, 0),
    }


def test_the_verdicts_on_the_whole_grid_agree_with_the_truth(finished):
    standing = engine_of(finished).inspect().standing
    worst = np.array([max(truth(each).values()) for each in DESIGNS.values()])
    assert worst[standing.verdict > 0].max() <= 11
    assert worst[standing.verdict < 0].min() >= 9
    assert (standing.verdict != 0).mean() > 0.8


@pytest.mark.parametrize(
    "search", [Search(), Search(more_helps=True, predict=False), Search(more_helps={"packing": ["packers"]})]
)
def test_it_needs_neither_an_order_nor_prediction(search):
    result = finish(searcher(search=search))
    assert is_right(result.best)
    assert result.details["settled"]
    assert (result.details["ruled_out"]["by_prediction"] > 0) == search.predict
    assert search.more_helps or not result.details["ruled_out"]["by_order"]


def test_a_false_order_is_named_and_dropped():
    def crowded(design):  # lanes take room from the packers
        return truth(design) | {"packing": 9 * design["lanes"] ** 1.5 / design["packers"]}

    result = finish(searcher(), model=partial(day, truth=crowded))
    assert is_right(result.best, truth=crowded)
    (warning,) = (each for each in result.warnings if each.code == "order-contradicted")
    assert "more 'lanes' never hurts the VaR 0.9 of packing" in warning


def test_a_real_grid():
    """Part of a grid, with uneven levels, names, one level, a free axis and a cliff."""
    speeds = {"slow": 1, "fast": 2, "odd": 1.2}
    whole = grid(tills=[1, 2, 3, 5, 8, 13, 40], kind=list(speeds), floor=[1], music=[0, 1, 2])
    designs = {label: each for label, each in whole.items() if each["tills"] * speeds[each["kind"]] < 60}

    def waits(design):
        spare = design["tills"] * speeds[design["kind"]] - 4
        return {"wait": 15 / spare if spare > 0 else 5_000}

    def price(design):
        return design["tills"] * {"slow": 1, "fast": 1.8, "odd": 1.5}[design["kind"]]

    selector = searcher(designs, Cheapest(price, targets=[WAIT]), Search(more_helps=["tills"]))
    result = finish(selector, designs, partial(day, truth=waits))
    assert is_right(result.best, designs, waits, price)
    assert result.details["settled"]


def test_no_design_meets_the_targets():
    result = finish(searcher(goal=Cheapest(cost, targets=[WAIT, Target("packing", VaR(0.9), at_most=1.5)])))
    assert (result.best, result.details["settled"], result.details["obstacle"]["target"]) == (None, True, 1)
    assert DESIGNS[result.ranking[0]]["packers"] == 8
    assert "grid-edge" in codes(result)


def test_an_answer_on_the_edge_is_warned_of():
    designs = {label: each for label, each in DESIGNS.items() if each["packers"] >= 4}
    (warning,) = finish(searcher(designs), designs).warnings
    assert (warning.code, "lowest level of 'packers'" in warning) == ("grid-edge", True)


def test_designs_that_cannot_run_are_not_all_tried():
    selector, failed = searcher(search=Search()), set()
    while batch := selector.ask():
        for label, count in batch.items():
            if DESIGNS[label]["lanes"] == 1:
                assert label not in failed
                failed.add(label)
                selector.exclude(label)
                continue
            for number in range(first := selector.replications[label], first + count):
                selector.tell(label, day(DESIGNS[label], number), replication=number)
    result = copy_of(selector).result()
    assert is_right(result.best)
    assert set(next(each for each in result.warnings if each.code == "excluded").alternatives) == failed
    assert len(failed) < 20


def test_a_short_budget_gives_the_best_so_far():
    selector = searcher(budget=45, search=Search(more_helps=True, start=["tills=9, packers=7, lanes=4"]))
    with pytest.raises(NotReadyError):
        selector.result()
    assert selector.ask()["tills=9, packers=7, lanes=4"] == 3
    result = finish(selector)
    assert sum(result.details["runs"].values()) == 45
    assert (result.details["settled"], "budget-spent" in codes(result)) == (False, True)
    assert result.confidence < 0.9
    assert result.details["search"]["least_open_cost"] == min(cost(DESIGNS[each]) for each in result.contenders)
    assert set(result.contenders) - set(result.ranking)


def test_it_depends_only_on_what_was_told():
    selector = searcher(batch_size=None)
    selector.tell("tills=2, packers=2, lanes=2", day(DESIGNS["tills=2, packers=2, lanes=2"], 0), replication=0)
    for _ in range(4):
        clone = copy_of(selector)
        selector.result()
        batch = step(selector)
        assert batch == step(clone)
        assert sum(batch.values()) >= 8
    assert saved(selector) == saved(clone)


def test_reservations_get_other_designs_and_keep_the_budget():
    selector = searcher(budget=150)
    step(selector)
    batches = list(iter(partial(selector.ask, reserve=True), {}))
    assert len(batches[0].keys() & batches[1].keys()) <= 1
    assert sum(selector.pending.values()) == 150 - engine_of(selector).state.spent


def test_a_newcomer_with_a_new_level_is_tried_if_it_might_win(finished):
    selector, new = copy_of(finished), {"tills": 3.9, "packers": 2.9, "lanes": 2}
    with pytest.raises(InvalidValueError, match="levels"):
        selector.add("part time", 1)
    selector.add("too dear", 10_000, new | {"lanes": 1.5})
    assert selector.done
    selector.add("part time", 500, new)
    assert finish(selector, DESIGNS | {"part time": new, "too dear": new | {"lanes": 1.5}}).best == "part time"


def test_a_tighter_limit_goes_on_from_the_same_runs(finished):
    selector, tighter = copy_of(finished), Target("packing", VaR(0.9), at_most=6.5, tolerance=0.5)
    selector.revise(goal=Cheapest(cost, targets=[WAIT, tighter]))
    assert not selector.done
    assert DESIGNS[finish(selector).best]["packers"] == 4
    assert engine_of(selector).state.spent < 2 * engine_of(finished).state.spent


def test_the_least_risk_within_a_cost():
    designs = {label: each for label, each in DESIGNS.items() if cost(each) <= 1_100}
    selector = searcher(designs, Least(targets=[PACKING]), risk=VaR(0.9), output="wait", tolerance=0.5)
    result = finish(selector, designs)
    least = min(truth(each)["wait"] for each in designs.values() if truth(each)["packing"] < 9)
    assert truth(designs[result.best])["wait"] <= least + 0.5
    assert truth(designs[result.best])["packing"] <= 11
    assert result.details["settled"]


def test_single_unnamed_losses():
    designs = grid(stock=range(40), price=range(1, 9))
    selector = Selector(designs, Mean(), search=Search(), confidence=0.95, tolerance=0.2, budget=60_000)

    def mean(design):
        return ((design["stock"] - 27) / 8) ** 2 + ((design["price"] - 3) / 2) ** 2

    noise = np.random.default_rng(0).normal(0, 2, 60_000)
    while batch := selector.ask():
        for label, count in batch.items():
            first = selector.replications[label]
            selector.tell(label, mean(designs[label]) + noise[first : first + count], replication=first)
    assert mean(designs[selector.result().best]) <= 0.2
    assert selector.result().details["settled"]


def test_a_design_that_was_never_simulated_costs_a_few_bytes():
    designs = grid(tills=range(1, 41), packers=range(1, 26), lanes=range(1, 11))
    selector = searcher(designs)
    assert len(saved(selector)) < 8 * len(designs)
    assert copy_of(selector).ask() == selector.ask()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"designs": ["a", "b"]}, "label: {axis: level}"),
        ({"designs": {"a": {"x": 1}, "b": {"y": 1}}}, "design of 'b' must give a level for each"),
        ({"designs": {"a": {"x": 1}, "b": {"x": 1.0}}}, "same levels"),
        ({"designs": {"a": {"x": 1}, "b": {"x": np.nan}}}, "NaN"),
        ({"designs": {at: dict.fromkeys(map(str, range(101)), at) for at in (0, 1)}}, "1 to 100 axes"),
        ({"designs": dict.fromkeys(range(200_001))}, "to 200,000"),
        ({"search": Search(more_helps=["till"])}, "unknown axis 'till'"),
        ({"search": Search(more_helps=["tills"], fewer_helps=["tills"])}, "in both"),
        ({"search": Search(more_helps={"waits": True})}, "output 'waits'"),
        ({"search": Search(start=["today"])}, "unknown 'today'"),
        ({"goal": Meets([WAIT])}, "serves Cheapest and Least"),
        ({"policy": "equal", "confidence": None}, "chooses its own samples"),
        ({"certify": True}, "independent losses only"),
    ],
)
def test_what_cannot_be_searched_is_refused(settings, words):
    with pytest.raises(InvalidValueError, match=words):
        searcher(**settings)
