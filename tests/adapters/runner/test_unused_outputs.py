"""Whatever the sampler, an output that the question does not name leaves a run as it would be without."""

import sys

import numpy as np
import pandas as pd
import pytest

from tests.support import warns
from tirostream import Cheapest, InvalidValueError, Mean, SamplerError, Search, Selector, Target, VaR
from tirostream.adapters import Study, from_batched, from_command, from_seeded, grid, replay, run

DESIGNS = grid(staff=range(1, 6))


def waits(design, seed, count=40):
    return np.random.default_rng(seed).exponential(10 / design["staff"], count)


def sizing(make=Selector):
    """The p90 is 23 / staff, so 3 is the fewest."""
    goal = Cheapest(lambda design: design["staff"], targets=[Target("wait", VaR(0.9), at_most=9.5, tolerance=0.2)])
    return make(DESIGNS, goal=goal, search=Search(), unit="runs", confidence=0.95, budget=400)


def ranking(risk=None, **settings):
    return Selector(DESIGNS, risk or Mean(), output="wait", solver="kkt", **{"warmup": 20, "budget": 150, **settings})


def nan_in_the_good_designs(design, seed):
    return {"wait": waits(design, seed), "extra": np.nan if design["staff"] > 2 else 40.0}


def patient_log(design, seed):
    return pd.DataFrame({"wait": waits(design, seed), "extra": "walk-in", "seen": True, "at": pd.Timestamp(0)})


def records_with_gaps(design, seed):
    return [{"wait": wait} | ({"extra": 1.0} if at else {}) for at, wait in enumerate(waits(design, seed))]


@pytest.mark.parametrize("model", [nan_in_the_good_designs, patient_log, records_with_gaps])
def test_a_search_in_a_study_gives_the_sound_models_answer(model, tmp_path):
    sound = run(sizing(), from_seeded(lambda design, seed: {"wait": waits(design, seed)}, DESIGNS), seed=1)
    with sizing(lambda *args, **settings: Study.create(tmp_path / "s.db", *args, **settings)) as study:
        run(study, from_seeded(model, DESIGNS), seed=1)
    with Study.open(tmp_path / "s.db") as study:
        result = study.result()
        assert (result.best, result.confidence, result.samples) == ("staff=3", sound.confidence, sound.samples)
        assert warns(result, "'extra'")
        with pytest.raises(InvalidValueError, match="'extra' was not kept"):
            study.revise(risk=Mean(), output="extra")


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize(
    "extra",
    [
        lambda seed: np.nan if seed % 3 else 1.0,
        lambda seed: {"seed": seed},
        lambda seed: ["late", "lost"],
        lambda seed: ["late"] if seed % 3 else None,
    ],
)
def test_single_replications_stay_single(extra, certify):
    def result(model):
        selector = ranking(VaR(0.8), certify=certify, confidence=0.95)
        return run(selector, from_seeded(model, DESIGNS), seed=1)

    sound = result(lambda design, seed: {"wait": waits(design, seed)[0]})
    other = result(lambda design, seed: {"wait": waits(design, seed)[0], "extra": extra(seed)})
    assert other.estimates == sound.estimates
    assert warns(other, "'extra'")


def test_a_list_that_is_sometimes_empty_and_sometimes_text():
    def model(design, seed):
        return {"wait": 10 / design["staff"] + waits(design, seed)[0] / 10, "extra": ["late"] * (seed % 3)}

    assert run(ranking(), from_seeded(model, DESIGNS), seed=1).best == "staff=5"


@pytest.mark.parametrize("unit", ["losses", "runs"])
@pytest.mark.parametrize("extra", [lambda n: "text", lambda n: np.full(n, np.nan), lambda n: np.ones(n + 1)])
def test_a_vectorised_model(extra, unit):
    def result(others):
        sampler = from_batched(lambda design, n, rng: {"wait": waits(design, rng, n), **others(n)}, DESIGNS)
        return run(ranking(unit=unit), sampler, seed=1)

    other = result(lambda n: {"extra": extra(n)})
    assert other.estimates == result(lambda n: {}).estimates
    assert warns(other, "'extra'")


def test_a_record_is_replayed_unless_the_question_needs_its_text():
    sampler = replay({label: patient_log(design, 0) for label, design in DESIGNS.items()})
    assert warns(run(ranking(), sampler, seed=1), "'extra' held text")
    with pytest.raises(SamplerError, match=r"'extra' of .* held text"):
        run(Selector(DESIGNS, Mean(), output="extra", budget=600), sampler, seed=1)


@pytest.mark.parametrize("printed", ["wait,extra\n1,nan\n2,3", '{"wait": [1, 2], "extra": [null, true]}'])
def test_a_program(printed, tmp_path):
    (script := tmp_path / "model.py").write_text(f"print({printed!r})")
    selector = Selector(2, Mean(), output="wait", unit="runs", warmup=2, budget=4)
    result = run(selector, from_command([sys.executable, "-S", str(script), "{alt}", "{seed}"]), seed=1)
    assert result.estimates[0].risk == 1.5
    assert warns(result, "'extra'")
