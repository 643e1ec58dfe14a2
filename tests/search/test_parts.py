"""The geometry and the surface, against brute force."""

import numpy as np
import pytest

from tirostream.adapters import grid
from tirostream.search.readings import Readings
from tirostream.search.scale import Scale
from tirostream.search.surface import Surface
from tirostream.space import Designs
from tirostream.space.grid import NONE


def grid_of(designs):
    return Designs.of(designs, tuple(designs)).grid


WHOLE = grid_of(grid(a=range(1, 9), b=[0.5, 1, 4, 30], c=["x", "y", "z"]))
RNG = np.random.default_rng(0)


def test_neighbours_and_the_order_on_part_of_a_grid():
    whole = grid(a=range(5), b=range(4), c=["x", "y"])
    part = grid_of({label: each for label, each in whole.items() if RNG.random() < 0.7})
    rows, everyone = part.places.tolist(), np.arange(part.size)
    above = [rows.index([a + 1, b, c]) if [a + 1, b, c] in rows else NONE for a, b, c in rows]
    assert part.neighbours(0, 1).tolist() == above
    below = [[a <= x and b >= y and c == z for x, y, z in rows] for a, b, c in rows]
    assert part.is_below(everyone, everyone, np.array([1, -1, 0])).tolist() == below


def test_a_score_follows_the_reciprocal_of_a_long_wait():
    waits = np.array([0.0, 5, 10, 30, 1e9])
    assert Scale(10, 10).score(waits) == pytest.approx(2 * (waits - 10) / (waits + 10))


def surface_of(scores, seen, noise):
    count = len(seen)
    readings = Readings.exact(scores[seen] + noise * RNG.standard_normal(count))
    return Surface(WHOLE, seen, readings._replace(own=np.full(count, noise), noise=noise))


def test_the_surface_learns_which_axis_matters_and_knows_its_error():
    scores, seen = 2 / (1 + WHOLE.places[:, 0]) - 0.7, RNG.choice(WHOLE.size, 30, replace=False)
    means, errors = surface_of(scores, seen, 0.03).predict()
    assert np.abs(means - scores).mean() < 0.04
    assert (np.abs(means - scores) < 2.5 * errors).mean() > 0.95
    assert errors.mean() < 0.1


def test_the_predictions_in_pieces_agree_with_the_covariance():
    surface = surface_of(np.sin(WHOLE.places @ [0.4, 0.7, 1]), np.arange(0, WHOLE.size, 5), 0.1)
    covariance, (means, errors) = surface.covariance(np.arange(WHOLE.size)), surface.predict()
    assert errors**2 == pytest.approx(np.diag(covariance), abs=1e-4)
    differences, spreads = surface.predict(anchor=7)
    assert differences == pytest.approx(means - means[7], abs=1e-4)
    assert spreads**2 == pytest.approx(np.diag(covariance) + covariance[7, 7] - 2 * covariance[7], abs=1e-4)
