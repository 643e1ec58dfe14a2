"""The opening sentence, on losses whose right answer is plain."""

from dataclasses import replace

import numpy as np
import pytest

from tests.adapters.selections import pareto, told
from tirostream import Cheapest, CVaR, ExpectedExcess, Least, TailProbability, Top, VaR
from tirostream.adapters.plots.scene import Scene, inspection_of
from tirostream.adapters.reporting.decision import headline
from tirostream.adapters.reporting.prose import Prose, plain

UNIT = np.random.default_rng(0).exponential(size=5_000)
WAITS = {"a": 2 * UNIT, "b": 4 * UNIT, "c": 12 * UNIT}  # 99th percentiles of 9, 18 and 55
PROFITS = {label: 100 - waits for label, waits in WAITS.items()}
COSTS = {"a": 3, "b": 2, "c": 1}


def sentence(selector, quantity="wait", unit="minutes", **changes):
    inspection = inspection_of(selector)
    inspection = inspection._replace(result=replace(inspection.result, **changes))
    return plain(headline(Prose(Scene.of(inspection, quantity=quantity, unit=unit))))


def test_the_sentence_of_a_staffing_question():
    waits = dict(zip(("nurses=4, rooms=5", "nurses=3, rooms=5", "nurses=2, rooms=5"), WAITS.values(), strict=True))
    selector = told(waits, VaR(0.99), goal=Cheapest(dict(zip(waits, (3, 2, 1), strict=True)), 30))
    assert (
        sentence(selector)
        == "3 nurses and 5 rooms is the cheapest design with a 99th percentile wait under 30 minutes."
    )


@pytest.mark.parametrize(
    ("risk", "settings", "expected"),
    [
        (VaR(0.99), {}, "a has the lowest 99th percentile wait."),
        (VaR(0.99), {"tolerance": 1}, "a has the lowest 99th percentile wait, to within 1 minute."),
        (VaR(0.99), {"policy": "equal"}, "a has the lowest 99th percentile wait."),
        (CVaR(0.95), {"goal": Top(2)}, "a and b are the 2 with the lowest mean wait in the worst 5% of cases."),
        (ExpectedExcess(5), {}, "a has the lowest expected excess wait (beyond 5 minutes)."),
        (
            VaR(0.8),
            {"goal": Cheapest(COSTS, 10)},
            "b is the cheapest design with an 80th percentile wait under 10 minutes.",
        ),
        (
            TailProbability(10),
            {"goal": Cheapest(COSTS, 0.2), "tolerance": 0.005},
            "b is the cheapest design with a chance under 20% that the wait exceeds 10 minutes, to within 0.5 "
            "percentage points.",
        ),
        (
            VaR(0.99),
            {"goal": Least(max_mean=5)},
            "a has the lowest 99th percentile wait among those with a mean wait under 5 minutes.",
        ),
        (
            VaR(0.99),
            {"goal": Least(max_mean=1), "tolerance": 2},
            f"No alternative has a mean wait under 1 minute; the nearest is a, at {WAITS['a'].mean():.4g} minutes.",
        ),
        (
            VaR(0.9),
            {"goal": Cheapest(COSTS, 2), "policy": "equal"},
            "No design has a 90th percentile wait under 2 minutes; the nearest is a, at "
            f"{np.sort(WAITS['a'])[4_499]:.1f} minutes.",
        ),
    ],
)
def test_each_goal_and_measure(risk, settings, expected):
    assert sentence(told(WAITS, risk, **settings)) == expected


@pytest.mark.parametrize(
    ("risk", "goal", "expected"),
    [
        (VaR(0.99), Least(), "a has the highest 1st percentile profit."),
        (VaR(0.99), Cheapest(COSTS, 70), "b is the cheapest design with a 1st percentile profit above €70."),
        (
            CVaR(0.9),
            Cheapest(COSTS, 75),
            "b is the cheapest design with a mean profit above €75 in the worst 10% of cases.",
        ),
        (
            TailProbability(90),
            Cheapest(COSTS, 0.2),
            "b is the cheapest design with a chance under 20% that the profit falls below €90.",
        ),
        (
            ExpectedExcess(95),
            Least(max_mean=92),
            "a has the lowest expected profit shortfall (below €95) among those with a mean profit above €92.",
        ),
    ],
)
def test_profits_keep_their_sign(risk, goal, expected):
    assert sentence(told(PROFITS, risk, goal=goal, larger_is_better=True), "profit", "€") == expected


def test_a_risk_on_the_limit_is_not_said_to_be_under_it():
    selector = told(
        {"a": np.tile([1.0, 3.0], 500), "b": 9 + UNIT}, VaR(0.9), goal=Cheapest({"a": 1, "b": 2}, 3), policy="equal"
    )
    assert "the cheapest design with a 90th percentile wait of at most 3 minutes" in sentence(selector)


def test_a_miss_by_a_hair_is_not_rounded_onto_the_limit():
    waits = {"a": np.tile([1.0, 30.0002], 500), "b": 99 + UNIT}
    selector = told(waits, VaR(0.9), goal=Cheapest({"a": 1, "b": 2}, 30), policy="equal")
    assert sentence(selector).endswith("under 30 minutes; the nearest is a, at 30.0002 minutes.")


def test_an_open_race_names_its_contenders_and_no_one_else():
    selector = told({"a": UNIT, "b, too": 1.001 * UNIT, "c": 1.002 * UNIT, "far": 9 * UNIT}, VaR(0.99))
    assert sentence(selector) == (
        "Not settled: a seems to have the lowest 99th percentile wait, but “b, too” and “c” are still in the running."
    )


def test_a_near_miss_might_still_meet_the_limit():
    limit = round(0.99 * np.quantile(WAITS["a"], 0.9), 2)
    assert sentence(told(WAITS, VaR(0.9), goal=Cheapest(COSTS, limit), policy="equal")) == (
        f"Not settled: no design seems to have a 90th percentile wait under {limit} minutes, but a still might."
    )


@pytest.mark.parametrize(
    ("asked", "confidence", "settled"),
    [(None, 0.949, False), (None, 0.95, True), (0.99, 0.98, False), (0.8, 0.85, True)],
)
def test_the_bar_is_the_level_asked_or_else_95_percent(asked, confidence, settled):
    selector = told(WAITS, VaR(0.9), confidence=asked)
    assert sentence(selector, confidence=confidence).startswith("a has" if settled else "Not settled: a seems")


def test_a_pick_by_tail_index_is_not_called_the_lowest():
    selector = told({"light": 100 * pareto(0.2, 500), "heavy": pareto(0.5, 500)}, VaR(0.9), policy="tiro")
    assert sentence(selector) == (
        "Not settled: the tiro policy picks light for the 90th percentile wait, but heavy is still in the running."
    )
