"""The price of looking after every batch, which gives many chances to be fooled by noise.

A claim's chance to be false is multiplied by its price before a stop is judged.
"""

from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from ..inference.contrasts import Contrasts

# The least price of a claim about a limit. Wald's sequential test between the two ends of a tolerance never stops
# nearer than √(2·log(1/error)) standard errors, where the normal tail is about a seventh of the error.
WALD = 7.0


class Looks(NamedTuple):
    """The price of a claim that compares two risks.

    Each e-fold of the sample is worth about two independent looks, so a price that grows with the square of the e-folds
    keeps the sum of the errors finite, however long the selection. A tolerance sets an end: once the noise is below
    it, one answer or the other passes. So the price falls toward 1 as that end draws near.

    ``python -m benchmarks.fit looks`` finds these constants again.
    """

    first: float = 10.0
    growth: float = 0.2  # for each squared e-fold of the sample since the warm-up
    resolution: float = 1.2  # the tolerance, in standard errors, at which the price is below 2

    def price(self, growth: Floats | float, resolution: Floats) -> Floats:
        endless = self.first + self.growth * np.log(np.maximum(growth, 1)) ** 2
        prices: Floats = 1 + 1 / (1 / endless + (resolution / self.resolution) ** 2)
        return prices


LOOKS = Looks()


def charge_for_risks(contrasts: Contrasts, growth: float) -> Floats:
    """What each comparison of two risks is charged, at ``growth`` times the warm-up."""
    return contrasts.violation_at_stop * LOOKS.price(growth, contrasts.resolution)


def charge_for_limits(contrasts: Contrasts, growth: float) -> Floats:
    """What each claim about a limit is charged."""
    charges: Floats = contrasts.violation * np.maximum(LOOKS.price(growth, contrasts.resolution), WALD)
    return charges
