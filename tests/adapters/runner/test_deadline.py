"""``time_limit``, on a clock that each call of the model moves on by a second."""

import types
from collections import Counter

import numpy as np
import pytest

from tirostream import NotReadyError, Selector, VaR
from tirostream.adapters import from_seeded, run
from tirostream.adapters.runner import deadline, draws


def waits(scale, seed):
    return scale * np.random.default_rng(seed).exponential(size=30)


@pytest.fixture
def calls():
    return []


@pytest.fixture
def slow(monkeypatch, calls):
    clock = types.SimpleNamespace(monotonic=lambda: float(len(calls)), time=lambda: 1e9 + len(calls))
    monkeypatch.setattr(deadline, "time", clock)
    monkeypatch.setattr(draws, "time", clock)
    return from_seeded(lambda scale, seed: calls.append(scale) or waits(scale, seed))


def selector(**settings):
    return Selector([1, 5, 25], VaR(0.9), **{"unit": "runs", "budget": 90, **settings})


@pytest.mark.parametrize("settings", [{}, {"budget": None}, {"unit": "losses", "budget": 9_000, "warmup": 1_000}])
def test_a_short_limit_goes_round_the_alternatives_and_answers(slow, calls, settings):
    result = run(selector(**settings), slow, seed=1, time_limit=8.5)
    assert calls == [1, 5, 25] * 3
    assert (result.best, result.samples, result.confidence) == (1, 9 * 30, None)
    assert result.warnings[-1].code == "time-limit"


@pytest.mark.parametrize("seconds", [3.5, 70.5])
def test_a_run_that_ran_out_of_time_goes_on_to_the_same_result(slow, calls, seconds):
    driven = selector()
    assert sum(run(driven, slow, seed=1, time_limit=seconds).details["runs"].values()) == seconds + 0.5
    result = run(driven, slow, time_limit=1_000)
    assert result == run(selector(), from_seeded(waits), seed=1)
    assert Counter(calls) == dict(result.details["runs"])


def test_a_limit_too_short_for_one_round_names_who_is_missing(slow):
    driven = selector()
    with pytest.raises(NotReadyError, match="before there was a loss from 25"):
        run(driven, slow, time_limit=1.5)
    assert driven.samples == 60
