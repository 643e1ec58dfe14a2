import numpy as np
import pytest

from tirostream.adapters.samplers.columns import ColumnWatch

ROWS = 400


def warnings_on(rows, starts, is_run=False):
    given = []
    watch = ColumnWatch(given.append)
    for part in np.array_split(rows, starts):
        watch.see(part, is_run=is_run)
    return given


@pytest.mark.parametrize("starts", [1, 16, ROWS])
@pytest.mark.parametrize("other", ["id", "seed", "time", "size", "constant"])
@pytest.mark.parametrize("counts", [False, True])
def test_another_quantity_beside_the_losses_gives_one_warning(other, starts, counts):
    rng = np.random.default_rng(0)
    beside = {
        "id": np.arange(ROWS),
        "seed": rng.integers(2**31, size=ROWS),
        "time": rng.exponential(0.01, ROWS).cumsum(),
        "size": rng.normal(900, 50, ROWS),
        "constant": np.full(ROWS, 200),
    }[other]
    losses = rng.poisson(2, ROWS) if counts else rng.pareto(2, ROWS)
    assert len(warnings_on(np.column_stack([beside, losses]).astype(float), starts)) == 1


@pytest.mark.parametrize("width", [2, 5])
@pytest.mark.parametrize("starts", [1, 100])
def test_rows_of_like_losses_give_none(width, starts):
    rng = np.random.default_rng(0)
    for _ in range(3):
        shape = (ROWS, width)
        for rows in (rng.pareto(2, shape), rng.poisson(1, shape), np.maximum(rng.normal(size=shape), 0)):
            assert not warnings_on(rows.astype(float), starts)


def test_the_waits_of_a_queue_wrapped_into_rows_give_none():
    steps = np.random.default_rng(0).pareto(2, 8_000) - 1.2
    walk = steps.cumsum()
    waits = walk - np.minimum.accumulate(np.minimum(walk, 0))
    assert not warnings_on(waits.reshape(-1, 4), 4, is_run=True)
