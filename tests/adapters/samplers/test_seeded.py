# ruff: noqa: NPY002 (the global generator is the subject)
import random
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tirostream import InvalidValueError, SamplerError, Selector, VaR
from tirostream.adapters import Correlated, from_seeded, grid, run


def equal(labels=(1, 2), budget=400, **settings):
    return Selector(labels, VaR(0.9), policy="equal", budget=budget, **settings)


@pytest.mark.parametrize("common", [True, False])
def test_seeds_are_shared_only_under_common_random_numbers(common):
    seeds = {1: [], 2: []}

    def model(label, seed):
        seeds[label].append(seed)
        return seed % 100

    run(equal(), from_seeded(model, common_random_numbers=common), seed=1)
    assert (seeds[1] == seeds[2]) == common
    assert len({*seeds[1], *seeds[2]}) == (200 if common else 400)
    assert all(type(seed) is int and 0 < seed < 2**31 for seed in seeds[1])


def test_no_two_generators_that_a_model_may_use_give_the_same_stream():
    firsts = []

    def model(label, seed):
        own = [kind(seed + step) for kind in (random.Random, np.random.RandomState) for step in (0, 1)]
        firsts.extend(each.random() for each in (random, np.random, np.random.default_rng(seed), *own))
        return seed

    run(equal(), from_seeded(model, common_random_numbers=False), seed=1)
    assert len(set(firsts)) == len(firsts) == 7 * 400


@pytest.mark.parametrize(
    "gaps_and_services",
    [
        lambda seed: [[each.expovariate(1) for _ in range(1000)] for each in (random.Random(seed), random)],
        lambda seed: [np.random.RandomState(seed).exponential(size=1000), stats.expon.rvs(size=1000)],
    ],
)
def test_a_queue_on_its_own_generator_and_a_global_one_has_the_waits_of_theory(gaps_and_services):
    def day(load, seed):
        gaps, services = np.array(gaps_and_services(seed))
        walk = np.cumsum(load / 100 * services - gaps)
        return walk - np.minimum.accumulate(np.minimum(walk, 0))

    selector = Selector([50, 60], VaR(0.95), policy="equal", unit="runs", budget=100)
    estimate = run(selector, from_seeded(day), seed=1).estimates[50]
    assert estimate.risk == pytest.approx(np.log(10), rel=0.1)  # in this M/M/1 queue, P(wait > t) = exp(-t) / 2


def test_the_global_generators_are_seeded_as_documented_and_restored_even_after_a_failure():
    def model(label, seed):
        assert random.random() == random.Random(2**63 + seed).random()
        assert np.random.rand() == np.random.RandomState([seed, 2**31 + 1]).rand()
        return 1 / (2 - label)

    def draws():
        return random.gauss(), np.random.normal()  # both keep a second value in hand

    random.seed(5), np.random.seed(5)
    expected = [draws(), draws(), draws()]
    random.seed(5), np.random.seed(5)
    first = draws()
    with pytest.raises(SamplerError, match="ZeroDivisionError"):
        run(equal(), from_seeded(model))
    assert [first, draws(), draws()] == expected


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, pd.Series, Correlated])
def test_any_sequence_is_one_run(kind):
    def losses(label, seed):
        return (label * np.random.default_rng(seed).random(25)).tolist()

    result = run(equal(), from_seeded(lambda label, seed: kind(losses(label, seed))), seed=1)
    assert sum(result.details["runs"].values()) == 16
    assert result == run(equal(), from_seeded(losses), seed=1)


def test_a_model_that_changes_its_design_gets_it_whole_each_time():
    designs = grid(scale=[2, 1])
    result = run(equal(designs), from_seeded(lambda design, seed: design.pop("scale") * random.random(), designs))
    assert (result.best, designs) == ("scale=1", grid(scale=[2, 1]))


def test_a_failure_names_the_seed_that_repeats_it():
    def model(label, seed):
        return 1 / (seed % 50)

    with pytest.raises(SamplerError) as raised:
        run(equal(), from_seeded(model), seed=1)
    assert int(re.search(r"with the seed (\d+)", str(raised.value))[1]) % 50 == 0


def test_it_is_a_sampler_outside_run_too():
    seeds = np.random.default_rng(0).integers(1, 2**31, 3)
    assert from_seeded(lambda label, seed: seed)("a", 3, np.random.default_rng(0)).tolist() == seeds.tolist()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: from_seeded([1.0]), "without calling it"),
        (lambda: from_seeded(max, [{"a": 1}]), "dict from labels to designs"),
        (lambda: from_seeded(max, {1: 0}), "nothing for 2"),
        (lambda: from_seeded(lambda label, seed: None), "returned None"),
        (lambda: from_seeded(lambda label, seed: {"wait": 3}), "are a dict"),
        (lambda: from_seeded(lambda label, seed: pd.DataFrame({"a": [1], "b": [2]})), "pick a column"),
        (lambda: from_seeded(lambda label, seed: pd.Series([1, None])), "NaN at position 1"),
        (lambda: from_seeded(lambda label, seed: [2, -np.inf]), "1 of its 2 losses.*had not finished"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(InvalidValueError, match=message):
        run(equal(), make())


def test_a_callback_has_the_users_global_generators_and_a_model_keeps_its_own_through_a_selection():
    def model(label, seed):
        expected = random.Random(2**63 + seed)
        assert random.random() == expected.random()
        from_seeded(lambda label, seed: random.random())(label, 2, np.random.default_rng(0))
        assert random.random() == expected.random()
        return seed

    seen, expected = [], random.Random(5)
    random.seed(5)
    run(equal(), from_seeded(model), callback=lambda _: seen.append(random.random()))
    assert len(seen) > 1
    assert seen == [expected.random() for _ in seen]
