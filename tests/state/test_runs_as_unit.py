import io

import numpy as np
import pytest

from tests.support import saved
from tirostream import InvalidValueError, Mean, Meets, NotReadyError, Selector, Target, VaR


def new(**settings):
    return Selector(["a", "b", "c"], VaR(0.9), **{"unit": "runs", "solver": "kkt", **settings})


def drive(selector, length):
    rng, batches = np.random.default_rng(0), []
    while batch := selector.ask():
        batches.append(sum(batch.values()))
        for alt, runs in batch.items():
            for _ in range(runs):
                losses = rng.exponential({"a": 1, "b": 2, "c": 4}[alt], length(rng, alt))
                assert selector.tell(alt, losses, replication=selector.replications[alt])
    return batches


@pytest.mark.parametrize("policy", ["pooled", "equal", "itiro", "aqd"])
def test_the_budget_and_the_batches_count_runs_and_samples_count_losses(policy):
    selector = new(budget=100, policy=policy)
    assert selector.ask() == {"a": 10, "b": 10, "c": 10}
    assert drive(selector, lambda rng, alt: 30) == [30, 6, 6, 6, 6, 6, 6, 6, 7, 7, 8, 6]
    result = selector.result()
    assert (result.best, result.samples, selector.samples) == ("a", 3_000, 3_000)
    assert result.details["runs"] == selector.replications
    assert selector.counts == {alt: 30 * runs for alt, runs in selector.replications.items()}
    assert "100 runs (3,000 losses)" in str(result)


def test_a_tell_draws_one_run_from_what_is_pending_however_it_is_told():
    selector = new(warmup=4)
    selector.ask(reserve=True)
    for losses, correlated in [(1.0, False), ([1, 2, 3], True), ([], False)]:
        selector.tell("a", losses, correlated=correlated)
    assert selector.pending == {"a": 1, "b": 4, "c": 4}
    assert Selector.load(io.BytesIO(saved(selector))).ask() == {"a": 1, "b": 4, "c": 4}


def test_empty_runs_spend_the_budget():
    selector = new(budget=90)
    drive(selector, lambda rng, alt: rng.choice([0, 40]))
    assert sum(selector.result().details["runs"].values()) == 90


def test_an_alternative_with_nothing_but_empty_runs_is_set_aside():
    selector = new(budget=60)
    drive(selector, lambda rng, alt: 0 if alt == "b" else 20)
    result = selector.result()
    assert (result.details["runs"]["b"], result.ranking[-1], result.details["settled"]) == (10, "b", False)
    assert [each.alternatives for each in result.warnings if each.code == "unjudged-rivals"] == [("b",)]


def test_there_is_no_result_while_all_runs_are_empty():
    selector = new(budget=60)
    drive(selector, lambda rng, alt: 0)
    with pytest.raises(NotReadyError, match=r"two losses in them.*'b'.*empty"):
        selector.result()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"unit": "days"}, "'losses' or 'runs'"),
        ({"budget": 29}, "warm-up of 30 runs"),
        ({"certify": True, "confidence": 0.9}, "unit='runs' is refused"),
    ],
)
def test_mistakes(settings, words):
    with pytest.raises(InvalidValueError, match=words):
        new(**settings)


def test_batches_of_one_long_run_cover_the_steady_state():
    """The wait in an M/M/1 queue at a load of 0.8 exceeds t with a chance of 0.8·exp(-t/4)."""
    rng, covered = np.random.default_rng(0), []
    goal = Meets([Target(None, VaR(0.95), at_most=12), Target(None, Mean(), at_most=4)])
    for _ in range(50):
        walk = (rng.exponential(0.8, 21_000) - rng.exponential(1, 21_000)).cumsum()
        selector = Selector(1, goal=goal, unit="runs", solver="kkt")
        for batch in (walk - np.minimum.accumulate(walk))[1_000:].reshape(20, 1_000):
            selector.tell(0, batch)
        truths = zip(selector.result().targets[0], (4 * np.log(16), 3.2), strict=True)
        covered.append([found.lower <= truth <= found.upper for found, truth in truths])
    assert np.mean(covered, axis=0).min() >= 0.92
