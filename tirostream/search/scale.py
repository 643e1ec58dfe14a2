"""A scale for a measure that a smooth surface can follow."""

from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from . import constants


class Scale(NamedTuple):
    """Scores from -2 to 2, with 0 at the bound.

    Where the unit is the bound itself, a score is 2(v - b)/(v + b). That follows the reciprocal of a long wait, which
    is about linear in a queue's capacity. So an overloaded queue does not bend the surface everywhere else.
    """

    bound: float
    unit: float

    @classmethod
    def around(cls, bound: float, tolerance: float, values: Floats) -> "Scale":
        """The unit is the usual distance from the bound. Where no value is beyond 0, it is at most that far."""
        values = values[np.isfinite(values)]
        usual = float(np.quantile(np.abs(values - bound), constants.USUAL_DISTANCE)) if len(values) else 0.0
        if bound and (values * bound >= 0).all():
            usual = min(usual, abs(bound))
        return cls(bound, max(usual, 2 * tolerance) or 1.0)

    @classmethod
    def above_least(cls, least: float, tolerance: float, values: Floats) -> "Scale":
        """For a risk that is minimised. ``values`` are from all over the grid, and half of them lie within a unit."""
        return cls(least, max(float(np.median(np.abs(values[np.isfinite(values)] - least))), 2 * tolerance) or 1.0)

    def score(self, values: Floats | float) -> Floats:
        distances = np.maximum((values - np.float64(self.bound)) / self.unit, -1)
        scores: Floats = 2 - 4 / (2 + distances)
        return scores
