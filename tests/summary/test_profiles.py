import numpy as np
import pytest

from tirostream.summary.profiles import NO_PROFILES


def profiles_of(runs):
    profiles = NO_PROFILES
    for number, run in enumerate(runs):
        profiles = profiles.plus(np.sort(run), number)
    return profiles


@pytest.mark.parametrize(("lengths", "error"), [((1, 2, 17, 32), 1e-9), ((300, 5_000, 80_000), 0.05)])
def test_counts_and_sums_are_exact_in_short_runs_and_close_in_long_ones(lengths, error):
    rng = np.random.default_rng(0)
    runs, thresholds = [rng.exponential(size=length) for length in lengths], np.array([-1, 0.5, 2, 4, 99])
    profiles = profiles_of(runs)
    counts = [(run[:, None] > thresholds).sum(axis=0) for run in runs]
    assert profiles.counts_above(thresholds) == pytest.approx(np.array(counts), rel=error)
    sums = [np.maximum(run - 2, 0).sum() for run in runs]
    assert profiles.totals(np.maximum(profiles.knots - 2, 0)) == pytest.approx(sums, rel=error)
