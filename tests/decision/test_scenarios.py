"""Scenarios, weights and strata, on laws whose truth is known."""

import io

import numpy as np
import pytest

from tests.search.lines import drive
from tirostream import (
    Cheapest,
    CVaR,
    InvalidValueError,
    Least,
    Mean,
    Meets,
    Search,
    Selector,
    TailProbability,
    Target,
    Top,
    VaR,
)
from tirostream.adapters import Study, from_seeded, grid, rank, run

DESIGNS = grid(size=range(1, 7))
SCENARIOS = {"calm": {"load": 1.0}, "winter": {"load": 2.0}}
TARGET = Target(None, Mean(), at_most=0.58, tolerance=0.02)


def day(design, seed):
    """The mean is load / size."""
    return np.random.default_rng(seed).exponential(design.get("load", 1) / design["size"], 50)


def cheapest(targets=(TARGET,), **settings):
    goal = Cheapest(lambda design: design["size"], targets=targets)
    return Selector(DESIGNS, goal=goal, **{"unit": "runs", "confidence": 0.95, "budget": 5_000, **settings})


@pytest.mark.parametrize("search", [None, Search(more_helps=True)])
def test_the_pick_holds_in_every_scenario_and_the_result_says_which_binds(search):
    result = drive(cheapest(scenarios=SCENARIOS, search=search), day).result()
    entry = result.targets["size=4"][0]
    assert (result.best, result.details["settled"]) == ("size=4", True)
    assert entry.value == entry.scenarios["winter"].value == pytest.approx(0.5, rel=0.05)
    assert entry.scenarios["calm"].value == pytest.approx(0.25, rel=0.05)
    assert '"winter" is the hardest' in str(result)


def test_a_target_may_apply_to_one_scenario():
    target = Target(None, Mean(), at_most=0.58, tolerance=0.02, scenario="calm")
    assert drive(cheapest([target], scenarios=SCENARIOS), day).result().best == "size=2"


def test_meets_leaves_out_a_design_that_fails_in_one():
    selector = Selector(DESIGNS, goal=Meets([TARGET]), scenarios=SCENARIOS, unit="runs", confidence=0.95)
    assert set(drive(selector, day).result().selected) == {"size=4", "size=5", "size=6"}


@pytest.mark.parametrize(("goal", "expected"), [(Least(), {"even"}), (Top(2), {"even", "fair"})])
def test_a_risk_is_that_of_the_worst_scenario_with_single_losses(goal, expected):
    means = {"lopsided": (0.1, 3), "even": (1, 1), "fair": (1.8, 0.5)}
    scenarios = {"a": {"at": 0}, "b": {"at": 1}}
    selector = Selector(list(means), VaR(0.9), goal=goal, scenarios=scenarios, confidence=0.95, budget=50_000)
    sampler = from_seeded(lambda each, seed: np.random.default_rng(seed).exponential(means[each["design"]][each["at"]]))
    assert set(run(selector, sampler, seed=1).selected) == expected


def test_a_scenario_that_is_added_keeps_the_runs():
    selector = drive(cheapest(), day)
    before = selector.result()
    selector.revise(scenarios={"calm": {}, "winter": {"load": 2.0}})
    after = drive(selector, day).result()
    assert (before.best, after.best) == ("size=2", "size=4")
    assert after.details["scenario_runs"]["calm"] >= sum(before.details["runs"].values())


@pytest.mark.parametrize("measure", [Mean(), TailProbability(4), VaR(0.999), CVaR(0.999)])
def test_a_mixture_agrees_with_its_closed_form(measure):
    """One run in 500 is a storm, with twice as many losses that are 30 times as large."""

    def weather(design, seed):
        return np.random.default_rng(seed).exponential(design["load"], 100 if design["load"] > 1 else 50)

    shares, scales = np.array([0.998 * 50, 0.002 * 100]) / (0.998 * 50 + 0.002 * 100), np.array([0.5, 15])
    x = np.linspace(0, 400, 400_001)
    above = np.exp(-x[:, None] / scales) @ shares
    var = x[above <= 0.001][0]
    truths = [shares @ scales, above[4_000], var, var + shares @ (scales * np.exp(-var / scales)) / 0.001]
    truth = dict(zip([Mean(), TailProbability(4), VaR(0.999), CVaR(0.999)], truths, strict=True))[measure]
    target = Target(None, measure, at_most=truth)
    scenarios, weights = {"calm": {"load": 0.5}, "storm": {"load": 15}}, {"calm": 0.998, "storm": 0.002}
    selector = Selector(["a"], goal=Meets([target]), scenarios=scenarios, weights=weights, unit="runs", budget=400)
    entry = drive(selector, weather).result().targets["a"][0]
    assert abs(entry.value - truth) < entry.upper - entry.lower < 0.25 * truth


def stormy(design, seed):
    rng = np.random.default_rng(seed)
    return rng.exponential((20 if rng.random() < 0.06 else 1) / design["size"], 40)


def test_strata_weight_the_hard_runs_back():
    truth = 0.06 * np.exp(-3 * 4 / 20) + 0.94 * np.exp(-3 * 4)
    target = Target(None, TailProbability(3), at_most=0.0355, tolerance=0.001)
    selector = drive(cheapest([target], stratify=True, search=Search(True), budget=1_500), stormy)
    result = selector.result()
    entry = result.targets["size=4"][0]
    assert entry.lower < truth < entry.upper
    assert 0.03 < result.details["strata"]["hard"] / result.details["strata"]["sorted"] < 0.2
    selector.budget = 2_000
    selector.save(file := io.BytesIO())
    assert Selector.load(io.BytesIO(file.getvalue())).requests() == selector.requests()


def test_stratify_is_advised_where_it_would_help():
    target = Target(None, TailProbability(3), at_most=0.0355)
    codes = [
        [each.code for each in drive(cheapest([target], budget=500), model).result().warnings]
        for model in (stormy, day)
    ]
    assert ["few-runs-carry-tail" in each for each in codes] == [True, False]


def test_runs_without_a_finite_variance_are_warned_of():
    def heavy(design, seed):
        rng = np.random.default_rng(seed)
        return rng.exponential(1 / design["size"], 20) * (1 + rng.pareto(1.1))

    selector = Selector(DESIGNS, Mean(), unit="runs", budget=1_200, policy="equal")
    assert "infinite-variance" in [each.code for each in drive(selector, heavy).result().warnings]


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda selector: selector.tell("size=1", [1.0]), "needs its scenario"),
        (lambda selector: selector.tell("size=1", [1.0], scenario="spring"), "unknown scenario 'spring'"),
        (lambda selector: selector.ask(), "requests"),
        (lambda selector: selector.revise(scenarios={"a": {"size": 2}}), "'size'"),
        (lambda selector: selector.revise(weights={"calm": 1.2, "winter": -0.2}), "weight of 'winter'"),
        (lambda selector: selector.revise(weights={"calm": 0.5, "winter": 0.2}), "sum to 1"),
    ],
)
def test_bad_input_is_refused_by_name(act, cause):
    selector = cheapest(scenarios=SCENARIOS)
    with pytest.raises(InvalidValueError, match=cause):
        act(selector)
    assert selector.samples == 0


def test_a_study_under_run_agrees_with_a_selector(tmp_path):
    selector, sampler = cheapest(scenarios=SCENARIOS, stratify=True, search=Search(True)), from_seeded(day, DESIGNS)
    settings = {"goal": selector.goal, "unit": "runs", "confidence": 0.95, "budget": 5_000, "search": Search(True)}
    with Study.create(tmp_path / "s.db", DESIGNS, scenarios=SCENARIOS, stratify=True, **settings) as study:
        run(study, sampler, seed=3, callback=lambda _: True)
    with Study.open(tmp_path / "s.db") as study:
        assert run(study, sampler, seed=3).to_dict() == run(selector, sampler, seed=3).to_dict()


@pytest.mark.parametrize(("weights", "best"), [(None, "even"), ({"dry": 0.9, "wet": 0.1}, "lopsided")])
def test_rank_by_scenario(weights, best):
    rng, means = np.random.default_rng(0), {"lopsided": {"dry": 0.2, "wet": 3}, "even": {"dry": 1, "wet": 1}}
    rows = [
        {"plan": plan, "weather": weather, "wait": wait}
        for plan, by_weather in means.items()
        for weather, mean in by_weather.items()
        for wait in rng.exponential(mean, 300)
    ]
    result = rank(rows, Mean(), by="plan", loss="wait", scenario_by="weather", weights=weights)
    assert (result.best, dict(result.details["scenario_runs"])) == (best, {"dry": 600, "wet": 600})
