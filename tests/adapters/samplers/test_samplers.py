import gc
import pickle
import sys

import numpy as np
import pytest
import simpy
from scipy import stats

from tirostream import InvalidValueError, MissingExtraError, SamplerError, Selector, VaR
from tirostream.adapters import Correlated, from_callables, from_simpy, replay, run


def rng(seed=0):
    return np.random.default_rng(seed)


def equal(**settings):
    return Selector([1, 2], VaR(0.9), policy="equal", **settings)


def two_steps(env, alt, rng):
    yield env.timeout(alt)
    yield env.timeout(rng.random())
    return env.now


def endless_queue(env, servers, rng):
    """A customer a minute, each served for a minute and a half."""
    desk, waits = simpy.Resource(env, servers), []

    def customer():
        arrived = env.now
        with desk.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(1.5)

    def arrivals():
        while True:
            env.process(customer())
            yield env.timeout(1)

    env.process(arrivals())
    return waits


def test_functions_give_one_loss_a_call_or_n_when_batched():
    expected = rng().random(5)
    assert from_callables({"a": lambda rng: rng.random()})("a", 5, rng()).tolist() == expected.tolist()
    assert from_callables({"a": lambda rng, n: rng.random(n)}, batched=True)("a", 5, rng()).tolist() == [*expected]


@pytest.mark.parametrize("batched", [False, True])
def test_a_frozen_distribution_draws_from_the_given_stream(batched):
    law = stats.lomax(3)
    drawn = from_callables({"a": law}, batched=batched)("a", 7, rng())
    assert drawn.tolist() == law.rvs(7, random_state=rng()).tolist()


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
def test_scipys_newer_distributions_work_too():
    assert from_callables({"a": stats.Normal()})("a", 3, rng()).tolist() == [*stats.Normal().sample(3, rng=rng())]


def test_replay_resamples_a_private_copy_with_replacement():
    record = np.array([1.0, 2.0, 2.0, 7.0])
    sampler = replay({"a": record})
    record[:] = 0
    values, counts = np.unique(sampler("a", 40_000, rng()), return_counts=True)
    assert values.tolist() == [1, 2, 7]
    assert counts / 40_000 == pytest.approx([0.25, 0.5, 0.25], abs=0.01)


def test_a_simpy_process_gets_a_new_environment_for_each_replication():
    assert from_simpy(two_steps)(10, 4, rng()).tolist() == (10 + rng().random(4)).tolist()


def test_a_model_may_return_the_process_that_it_started():
    sampler = from_simpy(lambda env, alt, rng: env.process(two_steps(env, alt, rng)), until=50)
    assert sampler(10, 2, rng()).tolist() == (10 + rng().random(2)).tolist()


def test_an_endless_model_is_stopped_and_its_list_is_one_run():
    waits = from_simpy(endless_queue, until=7)(1, 100, rng())
    assert isinstance(waits, Correlated)
    assert list(waits) == np.asarray(waits).tolist() == [0, 0.5, 1, 1.5, 2]
    result = run(equal(budget=400), from_simpy(endless_queue, until=30), seed=0)
    assert result.best == 2
    assert result.estimates[1].samples == 20 * result.details["runs"][1]


def test_samplers_can_be_pickled():
    for sampler in (from_simpy(two_steps), replay({1: [1, 2, 3]}), from_callables({1: stats.expon()})):
        assert [*pickle.loads(pickle.dumps(sampler))(1, 3, rng())] == [*sampler(1, 3, rng())]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: from_callables([abs]), "dict from labels"),
        (lambda: from_callables({"a": [1, 2]}), "use replay"),
        (lambda: from_callables({"a": abs}, batched="yes"), "batched"),
        (lambda: from_callables({"a": lambda rng: [1, 2]})("a", 2, rng()), "batched=True"),
        (lambda: from_callables({"a": lambda rng: True})("a", 2, rng()), "boolean"),
        (lambda: replay({"a": []}), "no recorded losses for 'a'"),
        (lambda: replay({"a": [1, np.nan]}), "NaN at position 1"),
        (lambda: replay({"a": [1]})("b", 1, rng()), "nothing for 'b'"),
        (lambda: from_simpy(None), "must be a function"),
        (lambda: from_simpy(two_steps, until=0), "above 0"),
        (lambda: from_simpy(endless_queue)(1, 1, rng()), "Pass until="),
        (lambda: from_simpy(two_steps, until=1)(5, 1, rng()), "had not returned"),
        (lambda: from_simpy(lambda env, alt, rng: 0.0, until=1)(1, 1, rng()), "must return the list"),
        (lambda: from_simpy(lambda env, alt, rng: (env.timeout(1) for _ in "x"))(1, 1, rng()), "returned None"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(InvalidValueError, match=message):
        make()


def test_an_error_inside_a_simpy_process_names_the_alternative():
    def model(env, alt, rng):
        yield env.timeout(1)
        return 1 / (2 - alt)

    with pytest.raises(SamplerError, match="failed for 2: ZeroDivisionError"):
        run(equal(budget=400), from_simpy(model))


def test_without_simpy_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "simpy", None)
    with pytest.raises(MissingExtraError, match=r"\[simpy\]"):
        from_simpy(two_steps)


def streams_seen(kind, common, **options):
    """The first number of each replication's stream, by alternative, under a policy that samples unevenly."""
    seen = {1: [], 2: []}

    def replication(alt, rng):
        seen[alt].append(rng.random())
        return rng.pareto(alt * 2, 1 + alt)[-1]  # the alternatives use up different amounts of the stream

    def process(env, alt, rng):
        yield env.timeout(1)
        return [replication(alt, rng)] * (5 + 3 * alt) if kind == "runs" else replication(alt, rng)

    if kind == "functions":
        functions = {alt: lambda rng, alt=alt: replication(alt, rng) for alt in seen}
        sampler = from_callables(functions, common_random_numbers=common)
    elif kind == "batched":
        functions = {alt: lambda rng, n, alt=alt: [replication(alt, rng) for _ in range(n)] for alt in seen}
        sampler = from_callables(functions, batched=True, common_random_numbers=common)
    else:
        sampler = from_simpy(process, common_random_numbers=common)
    selector = Selector([1, 2], VaR(0.99), budget=700, policy="itiro", solver="kkt", batch_size=options.pop("batch"))
    run(selector, sampler, seed=3, **options)
    return seen


@pytest.mark.parametrize("kind", ["functions", "batched", "simpy", "runs"])
def test_common_random_numbers_pair_replications_however_batches_are_split(kind):
    sequences = [
        *streams_seen(kind, True, batch=100).values(),
        *streams_seen(kind, True, batch=37, chunk_size=5).values(),
    ]
    longest = max(sequences, key=len)
    assert len(set(longest)) == len(longest)
    assert len(set(map(len, sequences))) > 1
    assert all(len(sequence) >= 20 and sequence == longest[: len(sequence)] for sequence in sequences)

    apart = streams_seen(kind, False, batch=100)
    assert len({*apart[1], *apart[2]}) == len(apart[1]) + len(apart[2])


def test_common_random_numbers_replay_the_same_rows():
    record = rng().random(1_000)
    result = run(equal(budget=400), replay({1: record, 2: record + 1}, common_random_numbers=True), seed=0)
    assert result.estimates[2].risk == result.estimates[1].risk + 1


def test_events_at_the_instant_of_until_are_left_out_as_in_simpy_but_a_process_may_end_then():
    def ticks(env, times):
        try:
            while True:
                yield env.timeout(1)
                times.append(env.now)
        finally:
            times.append(-1)

    def endless(env, alt, rng):
        env.process(ticks(env, times := []))
        return times

    def ending(env, alt, rng):
        yield env.timeout(3)
        return env.now / alt

    times = from_simpy(endless, until=3)(1, 1, rng())
    gc.collect()  # which closes the process
    assert list(times) == [1, 2]
    assert from_simpy(ending, until=3)(1, 1, rng()).tolist() == [3]
    with pytest.raises(ZeroDivisionError):
        from_simpy(ending, until=3)(0, 1, rng())
