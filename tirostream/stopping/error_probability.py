"""The posterior probability that a model's answer is wrong, and when it is small enough to stop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..aliases import Floats, Ints
from ..inference.contrasts import Contrasts
from ..inference.rare import RARE_PRIOR, STOP_FACTOR

_NODES = np.linspace(-5, 5, 41)
_WEIGHTS = np.exp(-0.5 * _NODES**2) / np.exp(-0.5 * _NODES**2).sum()
FIRST_OBSERVED = 2.0  # with fewer losses than this beyond the target, a stop is all but impossible
# The least price of a claim about a limit. Wald's sequential test between the two ends of a tolerance never stops
# nearer than √(2·log(1/error)) standard errors, where the normal tail is about a seventh of the error.
WALD = 7.0


class Looks(NamedTuple):
    """The price of looking after every batch, which gives many chances to be fooled by noise.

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


class HiddenTails(NamedTuple):
    """``unseen_each``, ``unseen_prior`` and ``observed`` of an ``ErrorProbability``, as a tail model sees them."""

    each: Floats | float = 0.0
    prior: Floats | float = 0.0
    observed: float = 0.0

    def or_missed(self, missed: Floats) -> tuple[Floats, Floats, float]:
        """With the chances that the rarest kind of replication is missing, where those are greater."""
        each = np.maximum(self.each, STOP_FACTOR * missed)
        return each, np.maximum(self.prior * self.each, RARE_PRIOR * missed) / np.maximum(each, 1e-300), self.observed


@dataclass(frozen=True, eq=False)
class ErrorProbability:
    """Two ways to be wrong: by the noise that the model describes, and by a rare second kind of loss.

    No fit to the body can rule out the second. Only the selected alternatives' own losses beyond the target can.
    """

    selected: Ints
    contrasts: Sequence[Contrasts]  # of the claims about risks that make the answer right
    unseen_each: Floats  # by alternative: the chance of so few extreme losses, if it had enough of them to lose
    unseen_prior: Floats  # the prior chance that it has
    observed: float  # the most losses beyond the target that any alternative has, in effect
    limits: Sequence[Contrasts] = ()  # of the claims about targets

    @cached_property
    def modelled(self) -> float:
        return 1 - math.prod(map(_all_hold, [*self.contrasts, *self.limits]))

    @property
    def unseen(self) -> float:
        return float(self.unseen_each.sum())

    @property
    def confidence(self) -> float:
        return (1 - self.modelled) * float(np.prod(1 - self.unseen_prior * self.unseen_each))

    def priced(self, growth: float) -> float:
        """The error that a stop is charged, at ``growth`` times the warm-up.

        A stop needs every claim to pass, so however many there are, luck must get past the weakest. That one pays for
        the looks, and all of them together must still be as sure as was asked.
        """
        growth = self.growth_of_evidence(growth)
        prices = (each.violation_at_stop * LOOKS.price(growth, each.resolution) for each in self.contrasts)
        verdicts = (each.violation * np.maximum(LOOKS.price(growth, each.resolution), WALD) for each in self.limits)
        return max([self.modelled, *(float(each.max()) for each in (*prices, *verdicts))])

    def growth_of_evidence(self, growth: float) -> float:
        """A near target can be decided from the first losses on, so by a given sample it has had more looks."""
        return max(growth, self.observed / FIRST_OBSERVED)

    def allows_stop(self, confidence: float, growth: float) -> bool:
        """The stopping rule. It takes no prior on trust."""
        return self.priced(growth) + self.unseen <= 1 - confidence

    def awaits_tails(self, confidence: float, growth: float) -> bool:
        """Whether the comparisons are settled, so that only more losses of the selected stand before a stop."""
        return self.priced(growth) <= (1 - confidence) / 2 < self.unseen


def _all_hold(contrasts: Contrasts) -> float:
    """The probability that no claim fails, when their errors have one normal factor in common."""
    from scipy.special import ndtr, ndtri

    chances = contrasts.violation
    doubtful = chances > 1e-12
    z, common = -ndtri(chances[doubtful])[:, None], contrasts.common[doubtful, None]
    sure = float(_WEIGHTS @ ndtr((z - np.sqrt(common) * _NODES) / np.sqrt(1 - common)).prod(axis=0))
    return min(sure, 1.0) if sure >= 0 else 0.0
