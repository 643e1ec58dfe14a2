import copy
import io
import logging
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from tests.adapters.simulators import SHAPES, pareto, selector, short_runs, unreliable
from tirostream import InvalidValueError, MissingExtraError, SamplerError, Selector, TailProbability, VaR
from tirostream.adapters import Correlated, from_callables, from_seeded, replay, run, select
from tirostream.adapters.runner import batches, loop
from tirostream.adapters.samplers.base import MAX_CHUNK
from tirostream.adapters.samplers.streams import Place
from tirostream.messages.text import percent


class Spy:
    """A sampler that keeps what it gave, and raises ``error`` in place of one call."""

    def __init__(self, sampler=pareto, fail_at=None, error=RuntimeError):
        self.sampler, self.fail_at, self.error = sampler, fail_at, error
        self.calls, self.given = [], []

    def __call__(self, alt, n, rng):
        self.calls.append((alt, n))
        if len(self.calls) == self.fail_at:
            raise self.error("boom")
        losses = self.sampler(alt, n, rng)
        self.given += list(losses)
        return losses


def reloaded(original):
    file = io.BytesIO()
    original.save(file)
    file.seek(0)
    return Selector.load(file)


def test_run_spends_the_budget_exactly_and_no_loss_repeats():
    spy, driven = Spy(), selector(budget=3_050)
    result = run(driven, spy, seed=0)
    assert (result.best, result.samples, driven.done, driven.pending) == ("a", 3_050, True, {})
    assert len(set(spy.given)) == 3_050
    assert run(driven, spy) == result


def test_the_seed_decides_the_result_and_global_random_state_is_left_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    results = [run(selector(budget=400), pareto, seed=seed) for seed in (5, np.int64(5), 6, None, None)]
    assert results[0] == results[1]
    assert len({result.estimates["a"].risk for result in results}) == 4
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


def test_streams_are_as_documented():
    expected = np.random.default_rng(np.random.SeedSequence(9, spawn_key=(3, 1, 5, 0)))
    assert Place(9, 2, 2**32 + 5).stream().random() == expected.random()


@pytest.mark.parametrize("seeds", [(1, 1, 1), (None, None, None), (1, None, 2), (1, 2, 1)])
def test_a_run_that_goes_on_never_repeats_a_draw(seeds):
    spy, driven = Spy(), selector(budget=300)
    for seed in seeds:
        run(driven, spy, seed=seed)
        driven = reloaded(driven)
        driven.budget += 300
    assert len(set(spy.given)) == len(spy.given) == 900


@pytest.mark.parametrize("sampler", [pareto, short_runs])
@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("fail_at", [1, 2, 17, 50])
def test_a_stopped_run_keeps_its_losses_and_goes_on_to_the_same_result(sampler, error, fail_at):
    spy, driven = Spy(sampler, fail_at, error), selector(budget=700)
    with pytest.raises(SamplerError if error is RuntimeError else error) as raised:
        run(driven, spy, seed=4)
    if error is RuntimeError:
        assert f"{spy.calls[-1][0]!r}: RuntimeError: boom" in str(raised.value)
        assert isinstance(raised.value.__cause__, RuntimeError)
    assert (driven.samples, driven.pending) == (len(spy.given), {})
    undisturbed = run(selector(budget=700), sampler, seed=4)
    assert run(reloaded(driven), sampler) == run(driven, sampler, seed=4) == undisturbed


@pytest.mark.parametrize("interrupt_at", [2, 9, 45])
def test_ctrl_c_in_the_middle_of_telling_counts_nothing_twice(interrupt_at):
    class Interrupted(Selector):
        tells = 0

        def tell(self, *args, **kwargs):
            super().tell(*args, **kwargs)
            self.tells += 1
            if self.tells == interrupt_at:
                raise KeyboardInterrupt

    driven = Interrupted(SHAPES, VaR(0.99), budget=700, solver="kkt")
    with pytest.raises(KeyboardInterrupt):
        run(driven, pareto, seed=4)
    assert run(driven, pareto) == run(selector(budget=700), pareto, seed=4)


def test_a_copy_made_in_the_middle_of_a_batch_goes_on_alike():
    driven, copies = selector(budget=500), []

    def copying(alt, n, rng):
        copies.append(copy.deepcopy(driven))
        return pareto(alt, n, rng)

    assert run(driven, copying, seed=2) == run(copies[40], pareto)


def test_a_stopped_batch_is_dropped_if_it_no_longer_fits():
    driven = selector(budget=400)
    with pytest.raises(SamplerError):
        run(driven, Spy(fail_at=36))
    assert driven.samples < 350
    driven.tell("a", np.arange(390 - driven.samples))
    assert run(driven, pareto).samples == 400


@pytest.mark.parametrize("bad", [[1.0, np.nan], [1.0, 10**400], [1.0, True], None, "3", [[1, 2]], Correlated([np.inf])])
def test_what_is_no_loss_ends_the_run(bad):
    driven = selector()
    with pytest.raises(SamplerError, match="failed for 'b'") as raised:
        run(driven, lambda alt, n, rng: bad if alt == "b" else pareto(alt, n, rng))
    assert isinstance(raised.value, ValueError)
    assert driven.counts["a"] > 0 == driven.counts["b"]


@pytest.mark.parametrize("nothing", [[], Correlated([])])
@pytest.mark.parametrize("works_until", [0, 120])
def test_a_sampler_that_keeps_returning_nothing_ends_the_run(nothing, works_until):
    driven = selector(policy="equal", budget=10**6)

    def drying_up(alt, n, rng):
        return nothing if alt == "b" and driven.counts["b"] >= works_until else pareto(alt, n, rng)

    spy = Spy(drying_up)
    with pytest.raises(SamplerError, match="nothing for 'b'"):
        run(driven, spy)
    assert driven.samples == len(spy.given) > 0


def test_a_sampler_may_deliver_too_few():
    assert run(selector(budget=400), lambda alt, n, rng: pareto(alt, rng.binomial(n, 0.2), rng), seed=0).samples == 400


def test_a_sampler_that_ignores_n_is_not_called_once_for_every_chunk():
    result = run(selector(budget=2_000), lambda alt, n, rng: pareto(alt, 50, rng), seed=0)
    assert 2_000 <= result.samples <= 2_150


def test_a_sampler_may_reuse_its_buffer():
    buffer = np.empty(100)

    def reusing(alt, n, rng):
        buffer[:n] = pareto(alt, n, rng)
        return buffer[:n]

    assert run(selector(budget=400), reusing, seed=1) == run(selector(budget=400), pareto, seed=1)


def test_huge_batches_are_drawn_in_bounded_chunks():
    sizes = []
    driven = Selector(2, VaR(0.9), policy="equal", budget=10**15, batch_size=10**14)

    def sampler(alt, n, rng):
        sizes.append(n)
        return np.zeros(n) if len(sizes) < 50 else 1 / 0

    with pytest.raises(SamplerError):
        run(driven, sampler)
    assert max(sizes) == MAX_CHUNK


@pytest.mark.parametrize("chunk_size", [None, 1, 10_000])
def test_a_small_ask_costs_one_long_run_and_runs_are_told_whole(chunk_size):
    counts = []
    result = run(
        selector(budget=150_500),
        lambda alt, n, rng: Correlated(pareto(alt, 2_000, rng)),
        seed=0,
        chunk_size=chunk_size,
        callback=lambda driven: counts.append(driven.counts),
    )
    assert counts[0] == {"a": 2_000, "b": 2_000, "c": 2_000}
    assert result.samples == 152_000
    assert all(result.estimates[alt].samples == 2_000 * runs for alt, runs in result.details["runs"].items())
    batches_in_runs = np.diff([sum(each.values()) for each in counts]) / 2_000
    assert batches_in_runs[:-1].min() >= batches.FEWEST_RUNS  # the last has what is left of the budget


def test_a_run_whose_length_follows_n_is_refused():
    with pytest.raises(SamplerError, match="follows n"):
        run(selector(), lambda alt, n, rng: Correlated(pareto(alt, n, rng)))
    assert run(selector(budget=300), lambda alt, n, rng: Correlated(pareto(alt, 10, rng))).samples == 300


def test_a_passing_fault_is_retried_on_the_same_stream_and_reported():
    spy = Spy(fail_at=9)
    result = run(selector(), spy, seed=1, retries=1)
    assert result.estimates == run(selector(), pareto, seed=1).estimates
    assert dict(result.details["failed_draws"]) == {spy.calls[8][0]: 1}
    assert any("1 failed draw" in warning for warning in result.warnings)


def test_a_stream_that_always_fails_is_replaced_and_every_failure_is_counted():
    failed = Counter()

    def counting(alt, n, rng):
        try:
            return unreliable(alt, n, rng)
        except ArithmeticError:
            failed[alt] += 1
            raise

    driven = selector()
    assert dict(run(driven, counting, seed=1, retries=6).details["failed_draws"]) == failed
    assert dict(reloaded(driven).result().details["failed_draws"]) == failed


def test_retries_run_out():
    spy = Spy(lambda alt, n, rng: 1 / 0)
    with pytest.raises(SamplerError, match="'a' 3 times in a row"):
        run(selector(), spy, retries=2)
    assert len(spy.calls) == 3


def test_the_callback_follows_each_batch_and_only_true_stops_the_run():
    seen = []

    def callback(driven):
        seen.append(driven.result().samples)
        return np.bool_(True) if len(seen) == 3 else 17

    driven = selector(budget=None, batch_size=50)
    assert run(driven, pareto, seed=0, callback=callback).samples == 400
    assert seen == [300, 350, 400]


def test_an_open_ended_run_that_is_not_ending_says_why_once(caplog):
    driven = Selector(2, TailProbability(0.5), policy="equal", warmup=10, confidence=0.999, certify=True)
    with caplog.at_level(logging.WARNING):
        run(driven, replay({0: [0, 1], 1: [0, 1]}), seed=0, callback=lambda each: each.samples > 2_000)
    (message,) = caplog.messages
    assert "may never end" in message


def test_a_run_stops_at_its_confidence():
    driven = Selector(2, TailProbability(0.5), policy="equal", confidence=0.95, certify=True)
    result = run(driven, replay({0: [0, 1], 1: [0, 0, 1]}), seed=0)
    assert (result.best, result.certified) == (1, True)


def test_reservations_that_nobody_tells_cannot_hang_a_run():
    driven = selector(budget=400)
    driven.ask(reserve=True)
    assert run(driven, pareto, seed=0).samples == 400


def test_threads_that_run_one_selector_share_its_budget_and_no_stream():
    spy, driven = Spy(), selector(budget=3_000)
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda _: run(driven, spy, seed=1), range(3)))
    assert driven.samples == len(set(spy.given)) == 3_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"selector": selector(budget=None)}, "never end"),
        ({"selector": "study.db"}, "Selector or a Study"),
        ({"sampler": {"a": abs}}, "from_callables"),
        ({"sampler": from_callables({"a": abs, "b": abs})}, "nothing for 'c'"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"seed": True}, "seed"),
        ({"retries": -1}, "retries"),
        ({"chunk_size": 0}, "chunk_size"),
        ({"executor": 4}, "Executor"),
        ({"callback": 3}, "callback"),
        ({"progress": "yes"}, "progress"),
        ({"time_limit": 0}, "time_limit"),
        ({"timeout": "1h"}, "timeout"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_drawn(arguments, message):
    spy = Spy()
    with pytest.raises(InvalidValueError, match=message):
        run(**{"selector": selector(), "sampler": spy, **arguments})
    assert not spy.calls


@pytest.mark.parametrize(
    ("terminal", "progress", "shown"),
    [(True, None, True), (False, None, False), (True, False, False), (False, True, True)],
)
def test_the_bar_shows_on_a_terminal(monkeypatch, capsys, terminal, progress, shown):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    run(selector(budget=400), pareto, progress=progress)
    out, err = capsys.readouterr()
    assert (out, "400/400" in err, bool(err)) == ("", shown, shown)


def test_without_tqdm_there_is_no_bar_unless_one_is_demanded(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setitem(sys.modules, "tqdm", None)
    assert run(selector(budget=400), pareto).samples == 400
    assert capsys.readouterr().err == ""
    with pytest.raises(MissingExtraError, match=r"\[progress\]"):
        run(selector(), pareto, progress=True)


def test_select_is_the_three_steps_in_one():
    functions = {alt: lambda rng, n, alt=alt: pareto(alt, n, rng) for alt in SHAPES}
    options = {"budget": 500, "policy": "tiro", "warmup": 50, "solver": "kkt"}
    result = select(functions, VaR(0.99), seed=3, batched=True, **options)
    assert result == run(selector(**options), pareto, seed=3)


def test_importing_the_adapters_loads_no_extra():
    heavy = {"scipy", "cvxpy", "simpy", "tqdm", "pandas", "matplotlib", "distributed", "click", "jinja2"}
    code = "import sys, tirostream.adapters; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "tirostream.adapters.study" in loaded
    assert not heavy.intersection(loaded)


def test_a_subclass_is_asked_told_and_read_through_its_own_methods():
    class Partial(Selector):  # with the signatures of release 1.0
        def ask(self, *, reserve=False):
            batch = super().ask(reserve=reserve)
            return {"c": sum(batch.values())} if batch and self.samples >= 300 else batch

        def tell(self, alt, losses, *, key=None, correlated=False):
            return super().tell(alt, np.minimum(losses, 0.5), key=key, correlated=correlated)

        def result(self):
            return replace(super().result(), warnings=())

    driven = Partial(SHAPES, VaR(0.99), budget=500, solver="kkt")
    result = run(driven, from_seeded(lambda alt, seed: seed / 2**31), seed=1)
    assert (driven.counts, driven.pending) == ({"a": 100, "b": 100, "c": 300}, {})
    assert (result.warnings, result.estimates["a"].mean < 0.45) == ((), True)


@pytest.mark.parametrize(
    "sampler",
    [
        lambda alt, n, rng: pareto(alt, 40, rng),
        from_callables({alt: lambda rng, alt=alt: pareto(alt, 40, rng) for alt in SHAPES}),
        from_seeded(lambda alt, seed: pareto(alt, 40, np.random.default_rng(seed))),
    ],
)
def test_where_runs_are_the_unit_each_call_is_one(sampler):
    result = run(selector(unit="runs", budget=77), sampler, seed=1)
    assert (sum(result.details["runs"].values()), result.samples) == (77, 77 * 40)


def test_the_bar_counts_runs_and_shows_the_leader_and_the_confidence(capsys):
    result = run(selector(unit="runs", budget=70), short_runs, seed=1, progress=True)
    last = capsys.readouterr().err.split("\r")[-1]
    assert "70/70 runs" in last
    assert f"confidence {percent(result.confidence)}; leader {result.best}]" in last


def test_a_run_that_waits_behind_a_suspended_one_says_so_and_repeats_none_of_its_draws(monkeypatch, caplog):
    monkeypatch.setattr(loop, "STALLED_SECONDS", 0.05)
    spy, driven, suspended, resumed = Spy(), selector(budget=400), threading.Event(), threading.Event()

    def suspending(alt, n, rng):
        suspended.set()
        resumed.wait(60)
        return spy(alt, n, rng)

    with ThreadPoolExecutor(2) as threads:
        runs = [threads.submit(run, driven, suspending, seed=1)]
        suspended.wait(60)
        runs.append(threads.submit(run, driven, spy, seed=1))
        while not (caplog.messages or runs[1].done()):
            time.sleep(0.01)
        resumed.set()
    assert runs[0].result() == runs[1].result()
    assert [message[:23] for message in caplog.messages] == ["waiting for another run"]
    assert len(set(spy.given)) == len(spy.given) == 400
