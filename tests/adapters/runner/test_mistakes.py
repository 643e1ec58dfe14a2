from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from tirostream import Selector, VaR
from tirostream.adapters import from_seeded, run


def warnings_of(model, executor=None, **settings):
    sampler = from_seeded(lambda size, seed: model(size, np.random.default_rng(seed)))
    selector = Selector([10, 20, 30], VaR(0.9), **{"unit": "runs", "budget": 150, "policy": "equal"} | settings)
    found = run(selector, sampler, seed=1, executor=executor).warnings
    return [each for each in found if each.code in ("unlike-figures", "never-cleared")]


def mean_and_worst(size, rng):
    waits = rng.exponential(size, 5)
    return waits.mean(), waits.max()


@pytest.mark.parametrize(
    ("model", "shown"),
    [
        (lambda size, rng: (1000 / size + rng.normal(), 0.9), "'figure_2': 0.9}"),
        (mean_and_worst, "{'figure_1': "),
        (lambda size, rng: pd.Series({"wait": size * rng.random(), "served": 200.0}), "'served': 200}"),
    ],
)
def test_unlike_figures_get_a_warning_that_shows_the_dict(model, shown, caplog):
    (warning,) = warnings_of(model)
    assert (warning.code, shown in warning, caplog.messages) == ("unlike-figures", True, [warning])


@pytest.mark.parametrize("output", [None, "wait"])
@pytest.mark.parametrize("for_each_design", [False, True])
def test_a_list_that_is_never_cleared_gets_a_warning(output, for_each_design):
    kept = {}

    def model(size, rng):
        waits = kept.setdefault(size * for_each_design, [])
        waits += rng.poisson(size, 6).tolist()
        return waits if output is None else {"served": 6, output: waits}

    with ThreadPoolExecutor(3) as threads:
        (warning,) = warnings_of(model, threads, output=output)
    assert (warning.code, "'wait'" in warning) == ("never-cleared", output is not None)


@pytest.mark.parametrize(
    "model",
    [
        lambda size, rng: tuple(rng.exponential(size, 4)),
        lambda size, rng: tuple(rng.exponential(size, rng.integers(2, 5)).cumsum()),
        lambda size, rng: pd.Series(rng.exponential(size, 5), ["mon", "tue", "wed", "thu", "fri"]),
        lambda size, rng: rng.exponential(1, size),  # on one seed, it begins with a smaller design's
        lambda size, rng: [0.0] * rng.integers(1, size) + [1.0] * rng.integers(2),
    ],
)
def test_true_runs_get_none(model):
    assert warnings_of(model) == []
