"""One number means the same inputs in every alternative. Here a loss shows its inputs, so the tells can be checked."""

import random
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tirostream import SamplerError, Selector, VaR
from tirostream.adapters import Correlated, Study, from_batched, from_callables, from_seeded, from_simpy, replay, run
from tirostream.selector import engine_of

LABELS = ["a", "b", "c"]


class Noting(Selector):
    """Keeps the loss, or the first of the run, that came with each number."""

    def __init__(self, **settings):
        super().__init__(LABELS, VaR(0.9), **{"budget": 240, "warmup": 40, "batch_size": 25, **settings})
        self.numbered, self.plain = defaultdict(dict), []

    def tell(self, alt, losses, *, key=None, correlated=False, replication=None):
        told = super().tell(alt, losses, key=key, correlated=correlated, replication=replication)
        values = list(losses[:1] if correlated else losses)
        if replication is None:
            self.plain += values
        else:
            for number, value in enumerate(values, replication):
                self.numbered[number][alt] = value
        return told

    def shared(self):
        """How many numbers several alternatives have, once it is checked that numbers and inputs go one to one."""
        assert all(len(set(each.values())) == 1 for each in self.numbered.values())
        assert len({next(iter(each.values())) for each in self.numbered.values()}) == len(self.numbered)
        return sum(len(each) > 1 for each in self.numbered.values())


def uniform(label, seed):
    return np.random.default_rng(seed).random()


def process(env, alt, rng):
    yield env.timeout(1)
    return rng.random()


def own(draw):
    def sampler(alt, n, rng):
        return draw(rng)

    sampler.common_random_numbers = True
    return sampler


COMMON = {"common_random_numbers": True}
SAMPLERS = {
    "seeded": from_seeded(uniform),
    "seeded runs": from_seeded(lambda label, seed: np.random.default_rng(seed).random(2)),
    "functions": from_callables(dict.fromkeys(LABELS, np.random.Generator.random), **COMMON),
    "batched": from_callables(dict.fromkeys(LABELS, np.random.Generator.random), batched=True, **COMMON),
    "vectorised": from_batched(lambda label, n, rng: rng.random(n)),
    "simpy": from_simpy(process, **COMMON),
    "replay": replay(dict.fromkeys(LABELS, np.arange(10.0**6)), **COMMON),
    "own runs": own(lambda rng: Correlated(rng.random(2))),
    "three at once": own(lambda rng: rng.random(3)),
    "sometimes none": own(lambda rng: rng.random(int(rng.random() < 0.7))),
}


@pytest.mark.parametrize("name", SAMPLERS)
def test_every_sampler_on_common_random_numbers_is_numbered(name):
    selector = Noting()
    run(selector, SAMPLERS[name], seed=1)
    assert selector.shared() >= 20
    assert not selector.plain


def test_independent_streams_are_not_numbered():
    selector = Noting()
    run(selector, from_seeded(uniform, common_random_numbers=False), seed=1)
    assert (selector.numbered, len(set(selector.plain))) == ({}, 240)


def test_a_replication_that_is_made_on_other_inputs_has_no_number():
    first_attempts = Noting()
    run(first_attempts, from_seeded(uniform), seed=1)
    cursed = {first_attempts.numbered[number]["b"] for number in (0, 7, 8)}

    def model(label, seed):
        return np.nan if label == "b" and uniform(label, seed) in cursed else uniform(label, seed)

    selector = Noting()
    run(selector, from_seeded(model), seed=1, retries=2)
    assert selector.shared() >= 40
    assert len(selector.plain) == 3
    assert [number for number in range(40) if "b" not in selector.numbered[number]] == [0, 7, 8]


@pytest.mark.parametrize("next_seed", [1, None, 2])
@pytest.mark.parametrize("fail_at", [2, 50, 130])
def test_a_run_that_failed_goes_on_with_any_seed(fail_at, next_seed):
    calls, selector = iter(range(fail_at, -1, -1)), Noting()
    with pytest.raises(SamplerError):
        run(selector, from_seeded(lambda label, seed: uniform(label, seed) + 0 / next(calls)), seed=1)
    run(selector, from_seeded(uniform), seed=next_seed)
    assert selector.shared() >= 35
    assert (selector.samples, selector.plain) == (240, [])


def as_release_1_2_left_it(selector):
    engine = engine_of(selector)
    engine.apply({"notes": {"numbering": list(engine.notes["numbering"][:3])}})


@pytest.mark.parametrize("fail_at", [2, 50, 130])
def test_old_streams_of_the_global_generators_are_never_paired_with_new_ones(fail_at):
    calls, selector = iter(range(fail_at, -1, -1)), Noting()
    with pytest.raises(SamplerError):  # its model draws what random.random() gave in that release
        run(selector, from_seeded(lambda label, seed: random.Random(seed).random() + 0 / next(calls)), seed=1)
    as_release_1_2_left_it(selector)
    run(selector, from_seeded(lambda label, seed: random.random()))
    assert selector.shared() >= 35
    assert (selector.samples, selector.plain) == (240, [])


def test_an_old_selection_on_another_sampler_goes_on_with_its_numbers():
    selector = Noting()
    run(selector, SAMPLERS["functions"], seed=1, callback=lambda _: True)
    as_release_1_2_left_it(selector)
    assert run(selector, SAMPLERS["functions"]) == run(Noting(), SAMPLERS["functions"], seed=1)


@pytest.mark.parametrize("when", ["before", "between batches", "within a batch"])
def test_numbers_told_by_hand_are_never_paired_with_the_runs_own(when):
    selector, calls = Noting(), []

    def by_hand(*_):
        if 1_000 not in selector.numbered:
            selector.tell("a", [-1.0], replication=1_000)
            if when == "before":
                selector.tell("b", -2.0 - np.arange(10), replication=0)

    def model(label, seed):
        calls.append(label)
        if when == "within a batch" and len(calls) == 30:
            by_hand()
        return uniform(label, seed)

    if when == "before":
        by_hand()
    run(selector, from_seeded(model), seed=1, callback=by_hand)
    assert selector.shared() >= 30
    assert min(selector.replications.values()) > 1_001 or when != "before"
    assert (selector.samples, selector.numbered[1_000]) == (240, {"a": -1.0})


@pytest.mark.parametrize("seeds", [(1, 1, 1), (1, 2, 3)])
def test_runs_at_the_same_time(seeds):
    selector = Noting(budget=600)
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda seed: run(selector, SAMPLERS["functions"], seed=seed), seeds))
    assert selector.shared() >= 20
    assert (selector.samples, selector.plain) == (600, [])


@pytest.mark.parametrize("during", [True, False])
def test_a_newcomer_gets_the_inputs_that_the_others_had(during):
    selector, designs = Noting(), dict.fromkeys(LABELS)

    def add(_):
        if "d" not in designs:
            designs["d"] = None
            selector.add("d")
            selector.budget = 300

    sampler = from_seeded(uniform, designs)
    run(selector, sampler, seed=1, callback=add if during else None)
    add(None)
    assert run(selector, sampler).samples == 300
    assert selector.shared() >= 40
    assert all(len(selector.numbered[number]) == 4 for number in range(40))


def test_a_study_that_is_opened_again_goes_on_with_its_numbers(tmp_path):
    def model(label, seed):
        return np.random.default_rng(seed).random(30) * (1 + LABELS.index(label) / 50)

    settings = {"alternatives": LABELS, "risk": VaR(0.9), "unit": "runs", "budget": 90}
    with Study.create(tmp_path / "study.db", **settings) as study:
        run(study, from_seeded(model), seed=1, callback=lambda _: True)
    with Study.open(tmp_path / "study.db") as study:
        result = run(study, from_seeded(model))
        assert study.replications == dict(result.details["runs"])
    assert result == run(Selector(**settings), from_seeded(model), seed=1)
