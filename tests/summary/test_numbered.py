import numpy as np
import pytest

from tirostream.summary.numbered import HORIZONS, KEPT
from tirostream.summary.tail import NO_LOSSES


@pytest.mark.parametrize(("size", "piece"), [(500, 1), (20_000, 50), (150_000, 7_500), (3_000_000, 1_000_000)])
def test_each_stage_has_exactly_the_largest_losses_of_the_replications_that_it_covers(size, piece):
    rng, tail = np.random.default_rng(0), NO_LOSSES
    losses = rng.normal(size=size)
    for first in rng.permutation(range(0, size, piece)).tolist():
        tail = tail.plus(losses[first : first + piece], replication=first)
    stages = tail.numbered_stages()
    assert len(stages) == min(1 + sum(size >= horizon for horizon in HORIZONS), len(HORIZONS))
    for (numbers, kept, floor), covered in stages:
        rows = np.concatenate([np.arange(*each) for each in covered.bounds().reshape(-1, 2)])
        assert sorted(numbers) == rows[losses[rows] > floor].tolist()
        assert (kept == losses[numbers.astype(int)]).all()
        assert min(len(rows), KEPT) <= len(kept) <= 2 * KEPT


def test_losses_without_numbers_keep_none():
    tail = NO_LOSSES.plus(np.arange(50_000.0))
    assert [len(stage.largest.losses) for stage in tail.numbered_stages()] == [0]
