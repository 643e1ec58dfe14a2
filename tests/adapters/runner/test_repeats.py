import copy
import itertools

import numpy as np
import pytest

from tirostream import Cheapest, Mean, Selector, Target, VaR
from tirostream.adapters import Correlated, from_seeded, replay, run


def selector(**settings):
    return Selector([1, 2], VaR(0.9), **{"unit": "runs", "budget": 60, "confidence": 0.95, **settings})


def waits(scale, seed):
    return scale * np.random.default_rng(seed).exponential(size=50)


def warning_of(result):
    return next((each for each in result.warnings if each.code == "identical-runs"), None)


@pytest.mark.parametrize("stuck", [(1, 2), (2,)])
def test_nothing_is_claimed_while_an_alternative_has_one_distinct_run(stuck):
    driven = selector()
    result = run(driven, from_seeded(lambda scale, seed: waits(scale, 42 if scale in stuck else seed)), seed=1)
    assert (result.confidence, result.certified, warning_of(result).alternatives) == (None, False, stuck)
    assert copy.deepcopy(driven).result() == result


def test_a_selection_with_no_budget_gives_up_on_such_a_model():
    result = run(selector(budget=None), from_seeded(lambda scale, seed: waits(scale, 42)), seed=1)
    assert (result.confidence, sum(result.details["runs"].values()) <= 60) == (None, True)


def test_a_single_loss_that_ignores_its_seed():
    ignoring = from_seeded(lambda scale, seed: waits(scale, 42).max())
    result = run(selector(unit="losses", budget=300), ignoring, seed=1)
    assert (result.confidence, warning_of(result).alternatives) == (None, (1, 2))


def test_copies_are_counted_as_when_forked_workers_share_a_global_generator():
    calls = {1: itertools.count(), 2: itertools.count()}
    driven = selector(confidence=None, policy="equal")
    result = run(driven, lambda scale, n, rng: Correlated(waits(scale, next(calls[scale]) // 2)), seed=1)
    assert warning_of(result).startswith("30 run(s) of 1 and 2")


def test_copied_batches_of_independent_losses():
    result = run(selector(unit="losses", budget=400), lambda scale, n, rng: waits(scale, 42)[:n], seed=1)
    assert warning_of(result) is not None


@pytest.mark.parametrize(
    ("unit", "sampler"),
    [
        ("runs", from_seeded(lambda scale, seed: waits(1, seed))),  # equal across alternatives, as they should be
        ("runs", from_seeded(lambda scale, seed: waits(scale - 1, seed))),  # nobody ever waits
        ("runs", from_seeded(lambda scale, seed: np.random.default_rng(seed).integers(2, size=3))),
        ("losses", from_seeded(lambda scale, seed: 3.0 if scale == 1 else waits(scale, seed)[0])),  # fully insured
        ("losses", replay({1: [0.123456789, 1], 2: [1, 2, 3]})),
    ],
)
def test_what_repeats_by_its_nature_is_no_fault(unit, sampler):
    assert warning_of(run(selector(unit=unit, budget=60 if unit == "runs" else 400), sampler, seed=1)) is None


def test_losses_that_are_alike_at_first_and_then_differ_leave_no_warning():
    calls = itertools.count()
    sampler = from_seeded(lambda scale, seed: 1.0 if next(calls) < 250 else waits(scale, seed)[0])
    result = run(selector(unit="losses", budget=600), sampler, seed=1)
    assert (warning_of(result), result.confidence is None) == (None, False)


@pytest.mark.parametrize("stuck", [np.full(50, 30.0), np.r_[0.0, np.full(49, 1e9)], 30.0])
def test_a_saturated_alternative_does_not_veto_the_stop(stuck):
    sampler = from_seeded(lambda scale, seed: waits(scale, seed) if scale == 1 else stuck)
    result = run(selector(budget=None), sampler, seed=1)
    assert (result.best, result.details["settled"], warning_of(result)) == (1, True, None)


def test_a_fill_rate_that_is_always_one_can_be_the_answer():
    goal = Cheapest({1: 2, 2: 1}, targets=[Target(None, Mean(), at_least=0.98)])
    sampler = from_seeded(lambda scale, seed: np.ones(50) if scale == 1 else 1.0 * (waits(scale, seed) < 4))
    result = run(Selector([1, 2], goal=goal, unit="runs", confidence=0.95), sampler, seed=1)
    assert (result.best, result.details["settled"], result.targets[1][0].verdict) == (1, True, "meets")


def test_runs_of_one_value_are_suspect_if_no_alternative_varies():
    result = run(selector(), from_seeded(lambda scale, seed: np.full(50, waits(scale, 42)[0])), seed=1)
    assert (result.confidence, warning_of(result).alternatives) == (None, (1, 2))
