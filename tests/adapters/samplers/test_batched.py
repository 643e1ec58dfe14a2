import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tirostream import CVaR, InvalidValueError, SamplerError, Selector, VaR
from tirostream.adapters import from_batched, grid, run
from tirostream.adapters.samplers import batched

DESIGNS = grid(hedge=[0.8, 0.9, 1.0])


def years(design, n, rng):
    """Its second array begins where n says, so only calls of one size share their luck."""
    move, basis = rng.standard_t(4, n), rng.normal(0, 0.3, n)
    return move - design["hedge"] * (move + basis)


def shared_luck(design, n, rng):
    return rng.random(n) + rng.random(n)


class Keeping(Selector):
    def __init__(self, **settings):
        super().__init__(DESIGNS, CVaR(0.95), **{"budget": 3_000, "solver": "kkt"} | settings)
        self.told = {label: [] for label in DESIGNS}

    def tell(self, alt, losses, *, key=None, correlated=False, replication=None):
        assert replication == len(self.told[alt])
        self.told[alt] += [tuple(losses)] if correlated else list(losses)
        return super().tell(alt, losses, key=key, correlated=correlated, replication=replication)


def test_a_replication_has_the_same_luck_in_every_design_whatever_the_batches():
    sequences = []
    for settings in ({}, {"batch_size": 37}, {"batch_size": 2_000, "warmup": 300}):
        run(selector := Keeping(**settings), from_batched(shared_luck, DESIGNS), seed=1)
        sequences += selector.told.values()
    longest = max(sequences, key=len)
    assert all(each == longest[: len(each)] for each in sequences)
    assert len(set(longest)) == len(longest) >= 1_000


def test_the_result_depends_on_no_worker_chunk_restart_or_kept_block(monkeypatch):
    sampler = from_batched(years, DESIGNS)
    expected = run(Keeping(), sampler, seed=1)
    with ThreadPoolExecutor(3) as threads:
        assert run(Keeping(), sampler, seed=1, executor=threads, chunk_size=7) == expected
    run(stopped := Keeping(), sampler, seed=1, callback=lambda each: each.samples > 900)
    stopped.save(file := io.BytesIO())
    assert run(Selector.load(io.BytesIO(file.getvalue())), sampler) == expected
    monkeypatch.setattr(batched, "MAX_KEPT", 0)
    assert run(Keeping(), sampler, seed=1) == expected


def test_the_model_is_called_seldom_and_little_of_its_work_is_lost():
    sizes = []

    def counting(design, n, rng):
        sizes.append(n)
        return years(design, n, rng)

    run(Keeping(budget=30_000), from_batched(counting, DESIGNS), seed=1)
    assert len(sizes) < 80
    assert 30_000 <= sum(sizes) <= 1.25 * 30_000


def test_each_row_is_a_run_where_runs_are_the_unit():
    selector = Keeping(unit="runs", budget=100)
    result = run(selector, from_batched(lambda design, n, rng: rng.random((n, 7))), seed=1)
    longest = max(selector.told.values(), key=len)
    assert all(each == longest[: len(each)] for each in selector.told.values())
    assert (result.samples, len(set(longest))) == (700, len(longest))


def test_a_model_may_reuse_its_buffer_and_change_between_runs():
    buffer, shift = np.empty(2**16), 0

    def model(design, n, rng):
        buffer[:n] = years(design, n, rng) + shift
        return buffer[:n]

    sampler = from_batched(model, DESIGNS)
    assert run(Keeping(), sampler, seed=1) == run(Keeping(), from_batched(years, DESIGNS), seed=1)
    shift = 100
    run(selector := Keeping(), sampler, seed=1)
    assert min(map(min, selector.told.values())) > 90


def test_a_model_that_ignores_its_stream_is_noticed():
    sampler = from_batched(lambda design, n, rng: years(design, n, np.random.default_rng(0)), DESIGNS)
    assert "identical-runs" in {warning.code for warning in run(Keeping(), sampler, seed=1).warnings}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda design, n, rng: rng.random(n - 1), "asked for 128 replications and returned 127"),
        (lambda design, n, rng: rng.random((n, 3)), 'unit="runs"'),
        (lambda design, n, rng: 1.0, "must return n replications"),
        (lambda design, n, rng: np.full(n, np.nan), "NaN"),
    ],
)
def test_what_is_not_n_losses_is_refused(model, message):
    with pytest.raises(SamplerError, match=message):
        run(Selector(2, VaR(0.9), budget=400), from_batched(model))


def test_a_model_that_is_no_function_is_refused():
    with pytest.raises(InvalidValueError, match=r"model\(design, n, rng\)"):
        from_batched(np.zeros(3))
