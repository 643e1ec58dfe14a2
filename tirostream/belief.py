"""A model's uncertainty about the risks, and the confidence in a pick that follows from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .aliases import Floats

_NODES = np.linspace(-6, 6, 97)
_WEIGHTS = np.exp(-0.5 * _NODES**2) / np.exp(-0.5 * _NODES**2).sum()


@dataclass(frozen=True, eq=False)
class Belief:
    """Independent normal scores. A score is an increasing function of the risk, the same for all."""

    best: int
    mean: Floats
    spread: Floats
    to_score: Callable[[Floats], Floats]
    to_risk: Callable[[Floats], Floats]

    def confidence(self, tolerance: float) -> float:
        """The probability that no risk is more than ``tolerance`` below that of ``best``."""
        from scipy.special import ndtr

        bar = self.mean[self.best] + self.spread[self.best] * _NODES
        if tolerance:
            bar = self.to_score(self.to_risk(bar) - tolerance)
        margin = self.mean[:, None] - bar
        # A risk that is known exactly, as at an atom, has no spread; an exact tie is no error.
        clears = np.where(self.spread[:, None] > 0, ndtr(margin / self.spread[:, None]), margin >= 0)
        clears[self.best] = 1
        return float(np.clip(np.nan_to_num(_WEIGHTS @ clears.prod(axis=0)), 0, 1))


def stopping_error(confidence: float, growth: float) -> float:
    """The largest claimed error at which to stop, when the sample is ``growth`` times the warm-up.

    A rule that is tried after every batch gets many chances to be fooled. Looks at samples within a constant
    factor of each other are nearly the same look, so the error is spread over log(growth).
    """
    return (1 - confidence) / (2 + 2 * math.log(max(growth, 1)))
