"""The warning that designs on shared streams do not move together."""

import numpy as np
import pandas as pd
import pytest

from tirostream import CVaR, Mean, Meets, Selector, Target, VaR
from tirostream.adapters import from_batched, from_callables, rank, run


def named(result):
    """The designs that the warning is about."""
    return {label for each in result.warnings if each.code == "lost-pairing" for label in each.alternatives}


def told(losses, first=0):
    selector = Selector(losses, Mean())
    for label, each in losses.items():
        selector.tell(label, each, replication=first)
    return selector.result()


def out_of_step(rate, n, rng):
    return 0.01 * rng.poisson(rate, n) + rng.standard_t(4, n)


def in_step(rate, n, rng):
    counts, sizes = rng.spawn(2)
    return 0.01 * counts.poisson(rate, n) + sizes.standard_t(4, n)


def test_a_draw_of_varying_length_is_noticed_and_the_remedy_works():
    lost, mended = (
        run(Selector([4, 5], CVaR(0.95), budget=4000), from_batched(model), seed=1) for model in (out_of_step, in_step)
    )
    assert named(lost) == {4, 5}
    assert any("rng.spawn(2)" in each for each in lost.warnings)
    assert not named(mended)


@pytest.mark.parametrize(("model", "expected"), [(out_of_step, {4, 5}), (in_step, set())])
def test_runs_of_an_output_that_a_target_names(model, expected):
    def days(rate, n, rng):
        return {"wait": model(rate, 20 * n, rng).reshape(n, 20)}

    goal = Meets([Target("wait", VaR(0.9), at_most=1.58)])
    assert named(run(Selector([4, 5], goal=goal, unit="runs", budget=600), from_batched(days), seed=1)) == expected


def test_only_the_designs_that_are_out_of_step_are_named():
    shared, other = np.random.default_rng(1).normal(size=(2, 500))
    assert named(told({"best": shared, "paired": shared + 1, "lost": other + 2})) == {"best", "lost"}


def test_streams_that_are_not_said_to_be_shared_get_no_warning():
    rng = np.random.default_rng(2)
    losses = {"a": rng.normal(size=500), "b": rng.normal(size=500)}
    assert named(told(losses)) == {"a", "b"}
    assert not named(told(losses, first=None))
    sampler = from_callables(dict.fromkeys("ab", lambda rng: rng.normal()))
    assert not named(run(Selector(losses, Mean(), budget=1000), sampler, seed=1))
    table = pd.DataFrame(losses).rename_axis("day").reset_index().melt("day", var_name="design", value_name="loss")
    assert not named(rank(table, Mean(), by="design", loss="loss", replication="day"))


PAIRED = {
    "noisy": lambda z, rng: [0.65 * z + rng.normal(size=len(z)) for _ in range(4)],  # a correlation of 0.3
    "opposed": lambda z, rng: [z, 1 - z],
    "too much or too little": lambda z, rng: [np.abs(z), np.abs(z - 5)],
    "seldom and often": lambda z, rng: [np.maximum(z - 2.2, 0), z + 5],
    "both seldom": lambda z, rng: [z + rng.normal(size=len(z)) > limit for limit in (3.6, 3.5)],
    "a chain": lambda z, rng: [z, z + (w := rng.normal(size=len(z))) + 1, w + 2],
    "constant": lambda z, rng: [0 * z, z + 1],
}


@pytest.mark.parametrize("kind", PAIRED)
def test_designs_that_are_in_step_are_seldom_warned_of(kind):
    rng = np.random.default_rng(3)
    trials = [PAIRED[kind](rng.normal(size=n), rng) for n in (100, 200, 500, 3000) for _ in range(10)]
    assert sum(bool(named(told(dict(enumerate(np.array(each, float)))))) for each in trials) <= 1


def test_independent_designs_are_nearly_always_warned_of():
    rng = np.random.default_rng(4)
    assert sum(bool(named(told(dict(enumerate(rng.pareto(2, (2, 300))))))) for _ in range(40)) >= 38
