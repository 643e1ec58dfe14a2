"""What holds for a Selector holds for a Study, whether or not it is reopened between calls."""

import io
import pickle
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.adapters.simulators import SHAPES, pareto, selector, settings
from tirostream import (
    Cheapest,
    CVaR,
    ExpectedExcess,
    InvalidValueError,
    Least,
    Mean,
    Meets,
    NotReadyError,
    Search,
    Selector,
    TailProbability,
    Target,
    VaR,
)
from tirostream.adapters import Study, grid, run
from tirostream.adapters.study import filestore


class Reopened:
    """Every use is a new handle, as on the command line."""

    def __init__(self, study):
        vars(self)["handle"] = pickle.dumps(study)

    def __getattr__(self, name):
        return getattr(pickle.loads(self.handle), name)

    def __setattr__(self, name, value):
        setattr(pickle.loads(self.handle), name, value)


@pytest.fixture(params=["selector", "study", "reopened"])
def make(request, tmp_path):
    def make(**changes):
        if request.param == "selector":
            return selector(**changes)
        study = Study.create(tmp_path / "study.db", **settings(**changes))
        return study if request.param == "study" else Reopened(study)

    return make


def finish(driven):
    rng = np.random.default_rng(0)
    while not driven.done:
        for alt, n in driven.ask().items():
            driven.tell(alt, pareto(alt, n, rng))
    return driven.result()


def saved(driven):
    file = io.BytesIO()
    driven.save(file)
    return file.getvalue()


def test_a_study_has_every_public_member():
    assert {name for name in vars(Selector) if not name.startswith("_")} <= set(vars(Study))


def test_the_loop_ends_at_the_budget_with_the_same_result(make):
    driven = make(budget=850)
    assert (driven.alternatives, driven.risk, driven.budget) == (("a", "b", "c"), VaR(0.99), 850)
    assert driven.ask() == driven.ask() == {"a": 100, "b": 100, "c": 100}
    with pytest.raises(NotReadyError):
        driven.result()
    assert finish(driven) == finish(selector(budget=850)) == driven.result()
    assert (driven.samples, sum(driven.counts.values()), driven.ask(), driven.ask(reserve=True)) == (850, 850, {}, {})


def test_the_budget_can_be_raised_or_lifted_but_not_spoilt(make):
    driven = make(budget=300)
    finish(driven)
    with pytest.raises(InvalidValueError, match="warm-up"):
        driven.budget = 5
    driven.budget = np.int64(350)
    assert sum(driven.ask().values()) == 50
    driven.budget = None
    assert (driven.budget, driven.done) == (None, False)


def test_losses_come_in_any_form(make):
    driven = make()
    for losses in (1, 2.5, [0, -1], np.float32([3]), np.arange(4.0)[::-2], (value for value in (4, 5)), range(2)):
        assert driven.tell("a", losses) is True
    assert driven.tell("a", []) is False
    assert driven.counts == {"a": 11, "b": 0, "c": 0}


@pytest.mark.parametrize(
    "arguments",
    [
        {"losses": [1, np.nan]},
        {"losses": ["1"]},
        {"losses": [[1.0]]},
        {"alt": "z"},
        {"key": 1.5},
        {"correlated": "yes"},
        {"correlated": True},  # with certify
    ],
)
def test_a_refused_tell_changes_nothing(make, arguments):
    driven = make(risk=TailProbability(1), confidence=0.9, certify=True)
    driven.ask(reserve=True)
    before = saved(driven)
    with pytest.raises(InvalidValueError):
        driven.tell(**{"alt": "a", "losses": [1, 2], "key": "k", **arguments})
    assert saved(driven) == before
    assert driven.tell("a", [1], key="k")


def test_a_tell_on_which_the_users_code_fails_changes_nothing(make):
    driven = make(risk=ExpectedExcess(0, h=np.arctanh), policy="equal")
    driven.tell("a", [0.5])
    before = saved(driven)
    with pytest.raises(InvalidValueError), np.errstate(all="ignore"):
        driven.tell("a", [0.5, 9])
    assert saved(driven) == before


def test_a_repeated_key_is_ignored(make):
    driven = make()
    told = [driven.tell(alt, [1], key=key) for alt, key in (("a", 7), ("b", "7"), ("a", "\ud800'"), ("a", "\ud800'"))]
    assert (told, driven.samples) == ([True, False, True, False], 2)


def test_reservations_are_planned_around_drawn_down_and_released(make):
    driven = make(budget=360)
    assert driven.ask(reserve=True) == {"a": 100, "b": 100, "c": 100}
    assert driven.ask(reserve=True) == {"a": 20, "b": 20, "c": 20}
    assert (driven.ask(reserve=True), driven.done, driven.ask()["a"]) == ({}, False, 100)
    driven.tell("a", range(110))
    driven.tell("b", range(130))
    assert driven.pending == Selector.load(io.BytesIO(saved(driven))).pending == {"a": 10, "c": 120}
    with pytest.raises(InvalidValueError):
        driven.release("z")
    driven.release("c")
    assert driven.pending == {"a": 10}
    driven.release()
    assert driven.pending == {}


def test_what_is_saved_goes_on_exactly_alike(make, tmp_path):
    driven = make(budget=600)
    driven.tell("b", np.arange(150), correlated=True, key="run")
    driven.save(tmp_path / "saved")
    loaded = driven.load(tmp_path / "saved")
    assert not loaded.tell("b", [1], key="run")
    assert finish(loaded) == finish(driven)


TARGETS = [Target("wait", VaR(0.9), at_most=5), Target("served", Mean(), at_least=2)]


def test_a_tell_of_several_outputs_is_whole_or_nothing(make):
    driven = make(risk=None, goal=Meets(TARGETS), unit="runs", budget=None, warmup=2)
    for alt in SHAPES:
        for number in range(3):
            assert driven.tell(alt, {"wait": iter([1, 2]), "served": number, "idle": [ord(alt)]}, replication=number)
    before = saved(driven)
    for bad in ({"wait": [1]}, {"wait": [1], "served": np.nan}, [1, 2], {"wait": [], "served": 1, 5: 1}):
        with pytest.raises(InvalidValueError):
            driven.tell("a", bad)
    with pytest.raises(InvalidValueError, match="replication"):
        driven.tell("a", {"wait": [1], "served": 1, "late": 1}, replication=2)
    assert saved(driven) == before
    assert [each.observed for each in driven.result().targets["a"]] == [2, 1]
    assert driven.compare("c", "a", output="idle", measure=Mean()).value == 2


def test_a_revision_keeps_what_was_told(make):
    driven = make(budget=300)
    finish(driven)
    before = saved(driven)
    with pytest.raises(InvalidValueError):
        driven.revise(risk=Mean(), tolerance=-1)
    with pytest.raises(AttributeError, match="revise"):
        driven.rarest = 0.01
    driven.revise(risk=VaR(0.99))
    assert saved(driven) == before
    driven.revise(risk=CVaR(0.9), rarest=0.01)
    driven.tolerance, driven.confidence = 0.5, 0.9
    fresh = finish(selector(budget=300, risk=CVaR(0.9), rarest=0.01, tolerance=0.5, confidence=0.9))
    assert (driven.risk, driven.tolerance, driven.confidence) == (CVaR(0.9), 0.5, 0.9)
    assert driven.result().estimates == fresh.estimates


def test_a_search_takes_newcomers_with_levels_and_exclusions(make):
    designs = grid(desks=[1, 2, 4], rule=["fifo"])
    goal = Cheapest(dict(zip(designs, [1, 2, 4], strict=True)), targets=TARGETS)
    options = {
        "alternatives": designs,
        "risk": None,
        "goal": goal,
        "search": Search(),
        "unit": "runs",
        "policy": "pooled",
    }
    driven, model = make(**options), selector(**options)
    for each in (driven, model):
        with pytest.raises(InvalidValueError, match="same levels"):
            each.add("twin", 2, {"desks": 2, "rule": "fifo"})
        each.add("three", 3, {"desks": np.int64(3), "rule": "lifo"})
        each.exclude("desks=1, rule=fifo")
    assert saved(driven) == saved(model)


def test_threads_share_it(make):
    driven = make(budget=900, policy="equal")

    def work(_):
        while batch := driven.ask(reserve=True):
            for alt, n in batch.items():
                driven.tell(alt, range(n))

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(work, range(3)))
    assert (driven.samples, driven.pending) == (900, {})


def test_run_gives_the_same_result(tmp_path):
    study, seen = Study.create(tmp_path / "study.db", **settings()), set()
    assert run(study, pareto, seed=1, callback=seen.add) == run(selector(), pareto, seed=1)
    assert seen == {study}
    assert [file.name for file in tmp_path.iterdir()] == ["study.db"]


ALTS = st.sampled_from([*SHAPES, "new"])
STEPS = st.one_of(
    st.tuples(
        st.just("tell"),
        ALTS,
        st.sampled_from([0, 1, 7, 30, 1_500]),
        st.fixed_dictionaries(
            {
                "key": st.none() | st.integers(0, 3),
                "correlated": st.booleans(),
                "replication": st.none() | st.sampled_from([0, 1, np.int64(7), 5_000]),
            }
        ),
    ),
    st.tuples(
        st.just("revise"),
        st.sampled_from([{"risk": TailProbability(1)}, {"tolerance": 1}, {"goal": Least(2)}, {"output": "wait"}]),
    ),
    st.tuples(st.just("ask"), st.booleans()),
    st.tuples(st.just("release"), st.none() | ALTS),
    st.tuples(st.just("budget"), st.none() | st.integers(15, 3_000)),
    st.tuples(st.just("add"), st.sampled_from(["new", np.int64(4)]), st.sampled_from([None, np.float32(2)])),
)
QUESTIONS = st.sampled_from(
    [
        {"policy": "itiro"},
        {"policy": "equal", "unit": "runs"},
        {"policy": "equal", "output": "wait", "goal": Least(targets=TARGETS)},
        {"policy": "equal", "larger_is_better": True, "goal": Cheapest(dict.fromkeys(SHAPES, 1), 5)},
    ]
)


@given(QUESTIONS, st.lists(st.tuples(st.integers(0, 1), STEPS), min_size=8, max_size=25))
def test_two_handles_follow_a_selector_through_any_steps(question, steps):
    def take(driven, number, name, *arguments):
        try:
            if name == "tell":
                alt, n, options = arguments
                losses = np.random.default_rng(number).pareto(3, n)
                return driven.tell(
                    alt, {"wait": losses, "served": -losses} if "output" in question else losses, **options
                )
            if name == "revise":
                return driven.revise(**arguments[0])
            if name == "budget":
                return setattr(driven, "budget", *arguments)
            return driven.ask(reserve=arguments[0]) if name == "ask" else getattr(driven, name)(*arguments)
        except InvalidValueError as error:
            return str(error)

    options = settings(warmup=5, batch_size=10, **question)
    # A snapshot falls due every few changes.
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(filestore, "LOG_ENTRIES", 4):
        model, path = Selector(**options), Path(folder, "study.db")
        with Study.create(path, **options) as first, Study.open(path) as second:
            for number, (handle, step) in enumerate(steps):
                assert take((first, second)[handle], number, *step) == take(model, number, *step)
            for study in (first, second, Study.open(path)):
                for member in ("alternatives", "goal", "replications", "pending"):
                    assert getattr(study, member) == getattr(model, member)
                assert saved(study) == saved(model)
