import numpy as np
from scipy import stats

from tirostream.adapters.samplers.streams import Place


def test_no_two_places_share_a_small_seed():
    """Among this many seeds drawn at random, about 7 pairs would be equal."""
    lanes = [(position, redraw) for position in (None, 0, 1, 9_999) for redraw in (0, 1, 7)]
    seeds = [Place(3, position, number, redraw).small_seed() for position, redraw in lanes for number in range(14_000)]
    assert len(set(seeds)) == len(seeds)
    assert 0 < min(seeds) <= max(seeds) < 2**31


def test_small_seeds_look_random_and_follow_the_seed_of_the_selection():
    first, second = (np.array([Place(seed, None, j).small_seed() for j in range(4_000)]) for seed in (1, 2))
    assert stats.kstest(first / 2**31, "uniform").pvalue > 0.01
    assert stats.chisquare(np.bincount(first % 16)).pvalue > 0.01
    assert abs(np.corrcoef([first[1:], first[:-1], second[1:]]) - np.eye(3)).max() < 0.06
