"""The posterior probability that a model's pick is wrong, and when it is small enough to stop."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..aliases import Floats

if TYPE_CHECKING:
    from ..risk.scales import Scale

_NODES = np.linspace(-6, 6, 97)
_WEIGHTS = np.exp(-0.5 * _NODES**2) / np.exp(-0.5 * _NODES**2).sum()


class ErrorProbability(NamedTuple):
    """Two ways to be wrong: by the noise that the model describes, and by a rare second kind of loss.

    No fit to the body can rule out the second. Only the pick's own losses beyond the target can.
    """

    best: int
    modelled: float  # the chance, under the model, that a rival is better
    unseen: float  # the chance of so few extreme losses from the pick, if it had enough of them to lose
    unseen_prior: float  # the prior chance that it has

    @property
    def confidence(self) -> float:
        return (1 - self.modelled) * (1 - self.unseen_prior * self.unseen)

    def allows_stop(self, confidence: float, growth: float) -> bool:
        """The stopping rule, when the sample is ``growth`` times the warm-up. It takes no prior on trust."""
        return _multiplicity(growth) * self.modelled + self.unseen <= 1 - confidence

    def awaits_pick(self, confidence: float, growth: float) -> bool:
        """Whether the comparison is settled, so that only more losses of the pick stand before a stop."""
        return _multiplicity(growth) * self.modelled <= (1 - confidence) / 2 < self.unseen


def _multiplicity(growth: float) -> float:
    """The factor on the error for looking after every batch, which gives many chances to be fooled by noise.

    Looks at samples within a constant factor of each other are nearly the same look, so there are about
    log(growth) of them. Dividing the error by its square keeps their sum finite, however long the run.
    """
    return 2 + math.log(max(growth, 1)) ** 2 / 3


def chance_of_error(scores: Floats, spreads: Floats, best: int, scale: "Scale", tolerance: float) -> float:
    """The probability that some risk is over ``tolerance`` below that of ``best``, for independent normal scores."""
    from scipy.special import ndtr

    bar = scores[best] + spreads[best] * _NODES
    if tolerance:
        bar = np.minimum(scale.score(scale.risk(bar) - tolerance), bar)
    margin = scores[:, None] - bar
    # A risk that is known exactly, as at an atom, has no spread; an exact tie is no error.
    clears = np.where(spreads[:, None] > 0, ndtr(margin / spreads[:, None]), margin >= 0)
    clears[best] = 1
    right = float(_WEIGHTS @ clears.prod(axis=0))
    return min(max(1 - right, 0.0), 1.0) if right >= 0 else 1.0
