import numpy as np
import pytest

from tirostream.inference.contrasts import Contrasts
from tirostream.stopping.budget import ErrorBudget
from tirostream.stopping.looks import LOOKS


def test_the_confidence_matches_sampling_from_the_belief():
    mean, spread = np.array([0.0, 0.2, 0.5, 0.6]), np.array([0.3, 0.1, 0.4, 0.2])
    draws = np.random.default_rng(0).normal(mean, spread, (400_000, 4))
    variances, none = spread[0] ** 2 + spread[1:] ** 2, np.zeros(3)
    claims = Contrasts(
        mean[1:] / variances**0.5, *[none + np.inf] * 2, none, none, none, spread[0] ** 2 / variances, none
    )
    error = ErrorBudget(np.array([0]), [claims])
    assert error.confidence == pytest.approx((draws.argmin(axis=1) == 0).mean(), abs=0.004)


def test_the_price_of_looking_keeps_a_random_walk_from_passing_by_chance():
    """An exact tie, looked at after every tenth more, from five to a thousand times the warm-up."""
    from scipy.special import ndtr

    growth = 1.1 ** np.arange(17, 73)
    steps = np.random.default_rng(0).normal(size=(20_000, len(growth))) * np.diff(growth, prepend=0) ** 0.5
    chances = ndtr(-steps.cumsum(axis=1) / growth**0.5)
    assert (chances <= 0.05).any(axis=1).mean() > 0.3
    assert (chances * LOOKS.price(growth, np.zeros(1)) <= 0.05).any(axis=1).mean() < 0.05
