import numpy as np
import pytest

from tirostream.summary.serial import NO_BLOCKS


def effect(losses, piece=1_000):
    blocks = NO_BLOCKS
    for start in range(0, len(losses), piece):
        blocks = blocks.plus(losses[start : start + piece])
    return blocks.design_effect


@pytest.mark.parametrize("repeats", [3, 20, 150])
def test_a_loss_that_is_told_several_times_counts_once(repeats):
    streams = np.random.default_rng(0).normal(size=(9, 3_000)).repeat(repeats, axis=1)
    assert 0.9 * repeats < np.median([effect(losses) for losses in streams]) < 1.4 * repeats


def test_independent_losses_are_never_discounted():
    rng = np.random.default_rng(0)
    draws = (rng.standard_cauchy, lambda size: rng.poisson(0.03, size), lambda size: rng.poisson(3, size))
    sizes = np.geomspace(70, 100_000, 200).astype(int)
    assert {effect(draw(size), 8_000) for draw in draws for size in sizes} == {1}


def test_sorted_losses_show_nothing():
    losses = np.sort(np.random.default_rng(0).normal(size=20_000))
    assert effect(losses, 20_000) == effect(losses[::-1], 20_000) == 1
