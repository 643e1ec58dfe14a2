import numpy as np
import pytest

from tirostream.inference.influence import Influence
from tirostream.inference.pairing import DISCORDANT, Pairs

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the engine silences NumPy around these calls


def influence(dense, stretches):
    """Of the replications in ``stretches``, which alternate starts and ends."""
    numbers = np.concatenate([np.arange(*each) for each in np.reshape(stretches, (-1, 2))])
    listed, bounds = numbers[dense[numbers] != 0], np.array(stretches, dtype=float)
    return Influence(listed.astype(float), dense[listed], bounds, bounds, len(numbers))


def test_it_is_the_correlation_over_the_shared_replications():
    rng = np.random.default_rng(0)
    common = rng.normal(size=60_000)
    dense = [
        np.maximum(sign * common + noise * rng.normal(size=60_000), 0) for sign, noise in ((1, 0), (1, 1), (-1, 1))
    ]
    pivot = influence(dense[0], [0, 20_000, 30_000, 60_000])
    others = [influence(dense[1], [10_000, 40_000]), influence(dense[2], [0, 5_000, 15_000, 25_000])]
    pairing = Pairs([pivot, *others, None, influence(dense[1], [20_000, 30_000])]).around(0)
    shared = [np.r_[10_000:20_000, 30_000:40_000], np.r_[0:5_000, 15_000:20_000]]
    expected = [np.corrcoef(dense[0][rows], each[rows])[0, 1] for each, rows in zip(dense[1:], shared, strict=True)]
    assert pairing.correlation == pytest.approx([1, *expected, 0, 0], abs=0.002)
    assert pairing.shared.tolist() == [50_000, 20_000, 10_000, 0, 0]
    assert pairing.nested[1:3] == pytest.approx([2 / 3, 2 / 3])

    told = dense[0][np.r_[0:20_000, 30_000:60_000]]
    assert pairing.luck[1] == pytest.approx((dense[0][shared[0]].mean() - told.mean()) / told.std() * 20_000**0.5)


def test_chance_alone_seldom_counts():
    rng = np.random.default_rng(0)
    pairing = Pairs([influence(rng.exponential(size=40), [0, 40]) for _ in range(400)]).around(0)
    assert (pairing.correlation[1:] == 0).mean() > 0.75
    assert abs(pairing.correlation[1:].mean()) < 0.02


def test_one_shared_extreme_does_not_make_two_alternatives_the_same():
    def correlation(extremes):
        dense = (np.arange(1_000) < extremes).astype(float)
        return Pairs([influence(dense, [0, 1_000])] * 2).around(0).correlation[1]

    for extremes in (1, 3, 100):
        assert correlation(extremes) == pytest.approx(extremes / (extremes + DISCORDANT))
    # One shared extreme leaves each side of a difference with about a tenth of its variance. A discount to 0.7 cost
    # paired selections replications, and made no fewer of their stops wrong.
    assert correlation(1) < 0.95 < 0.99 < correlation(100) < 1
