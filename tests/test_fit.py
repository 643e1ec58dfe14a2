"""The search that finds the default policy's constants."""

import numpy as np
import pytest

from benchmarks.fit.score import outcome
from benchmarks.fit.search import maximise
from benchmarks.fit.snapshots import looks_on_family
from tirostream import VaR
from tirostream.policies.pooled.constants import FITTED


def test_it_finds_the_maximum_likelihood_and_its_standard_errors():
    losses = np.random.default_rng(0).normal(3, 2, 20_000)

    def scores(candidates):
        return np.array([-np.log(sd) - 0.5 * ((losses - mean) / sd) ** 2 for (mean, _), sd in candidates])

    ((mean, off), sd), errors = maximise(scores, ((2.0, 0.0), 3.0), rounds=6)
    assert (mean, off, sd) == pytest.approx((losses.mean(), 0, losses.std()), rel=0.06)
    assert errors == pytest.approx(np.array([2 / 3, 0.5**0.5]) / 20_000**0.5, rel=0.2)


def test_the_score_punishes_both_boasting_and_timidity():
    rng, blend = np.random.default_rng(0), FITTED.blend
    looks = [look for _ in range(6) for look in looks_on_family(rng, "lognormal", VaR(0.99))]

    def total(factor):
        changed = blend._replace(curve_variance=factor * blend.curve_variance, drift=factor * blend.drift)
        return sum(outcome(look, changed).score for look in looks)

    assert total(1) > max(total(0.02), total(20))
