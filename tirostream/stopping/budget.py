"""The ways in which an answer can be wrong, and the one rule for a stop.

    max(weakest, modelled + unexplored) + unseen  ≤  1 − confidence

=============  ==========================================================================================
``weakest``    The most that any one claim is charged: its chance to be false, times the price of looking
``modelled``   The chance that noise has made some claim false: the pick's own, or one against a rival
``unexplored`` The chance of a better design among those that a search makes no claim about. 0 on a list
``unseen``     The chance that a selected design has a rare kind of replication, which it has not yet shown
=============  ==========================================================================================

A stop needs every claim to pass, so however many there are, luck must get past the weakest. That one pays for the
looks, and all of them together must still be as sure as was asked.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..aliases import Floats, Ints
from ..goals.claims import BOUND, Answer
from ..inference.contrasts import Contrasts
from ..inference.inference import Inference
from ..inference.rare import RARE_PRIOR, STOP_FACTOR, chance_missed
from .looks import charge_for_limits, charge_for_risks

FIRST_OBSERVED = 2.0  # with fewer losses than this beyond the target, a stop is all but impossible
NODES = np.linspace(-5, 5, 41)  # of a quadrature over a standard normal factor
WEIGHTS = np.exp(-0.5 * NODES**2) / np.exp(-0.5 * NODES**2).sum()


class HiddenTails(NamedTuple):
    """What the selected may have hidden. No fit to the body can rule it out: only their own extreme losses can."""

    each: Floats | float = 0.0  # by alternative: the chance of so few extreme losses, if it had enough of them to lose
    prior: Floats | float = 0.0  # the chance that it has
    observed: float = 0.0  # the most losses beyond the target that any alternative has, in effect

    def or_missed(self, missed: Floats) -> "HiddenTails":
        """With the chances that the rarest kind of replication is missing, where those are greater."""
        each = np.maximum(self.each, STOP_FACTOR * missed)
        prior = np.maximum(self.prior * self.each, RARE_PRIOR * missed) / np.maximum(each, 1e-300)
        return HiddenTails(each, prior, self.observed)


@dataclass(frozen=True, eq=False)
class ErrorBudget:
    selected: Ints
    risks: Sequence[Contrasts]  # of the claims that compare two risks
    meets: Sequence[Contrasts] = ()  # of the claims that a selected design meets a target
    misses: Sequence[Contrasts] = ()  # of the claims that a rival misses one
    hidden: HiddenTails = HiddenTails()  # noqa: RUF009 (it is immutable)
    candidates: float = 1.0  # for each of which the claims in ``meets`` pay: see ``Inference.candidates``
    unexplored: float = 0.0

    @classmethod
    def of(cls, inference: Inference, answer: Answer, hidden: HiddenTails) -> "ErrorBudget":
        """For the claims that the goal makes of this answer."""
        claims, missed = inference.claims_of(answer), np.zeros(len(inference.labels))
        missed[answer.selected] = [chance_missed(inference.evidence, row) for row in answer.selected.tolist()]
        about_limits = [(claim.high[0] == BOUND, each) for claim, each in claims if claim.target is not None]
        return cls(
            answer.selected,
            risks=[each for claim, each in claims if claim.target is None],
            meets=[each for is_within, each in about_limits if is_within],
            misses=[each for is_within, each in about_limits if not is_within],
            hidden=hidden.or_missed(missed),
            candidates=inference.candidates,
        )

    def weakest(self, growth: float) -> float:
        """At ``growth`` times the warm-up."""
        growth = self.growth_of_evidence(growth)
        charges = [
            *(charge_for_risks(each, growth) for each in self.risks),
            *(charge_for_limits(each, growth) * self.candidates for each in self.meets),
            *(charge_for_limits(each, growth) for each in self.misses),
        ]
        return max((float(each.max()) for each in charges), default=0.0)

    @cached_property
    def modelled(self) -> float:
        return 1 - math.prod(map(_all_hold, [*self.risks, *self.meets, *self.misses]))

    @property
    def unseen(self) -> float:
        return float(np.sum(self.hidden.each))

    def charged(self, growth: float) -> float:
        """The error of a stop, but for what is unseen."""
        return max(self.weakest(growth), self.modelled + self.unexplored)

    def allows_stop(self, confidence: float, growth: float) -> bool:
        """The stopping rule. It takes no prior on trust."""
        return self.charged(growth) + self.unseen <= 1 - confidence

    def awaits_tails(self, confidence: float, growth: float) -> bool:
        """Whether the comparisons are settled, so that only more losses of the selected stand before a stop."""
        return self.charged(growth) <= (1 - confidence) / 2 < self.unseen

    @property
    def confidence(self) -> float:
        """The chance that the answer is right. Unexplored rivals are taken to be independent, which errs low."""
        nothing_hidden = float(np.prod(1 - self.hidden.prior * self.hidden.each))
        return (1 - self.modelled) * math.exp(-self.unexplored) * nothing_hidden

    def growth_of_evidence(self, growth: float) -> float:
        """A near target can be decided from the first losses on, so by a given sample it has had more looks."""
        return max(growth, self.hidden.observed / FIRST_OBSERVED)


def _all_hold(contrasts: Contrasts) -> float:
    """The probability that no claim fails, when their errors have one normal factor in common."""
    from scipy.special import ndtr, ndtri

    chances = contrasts.violation
    doubtful = chances > 1e-12
    z, common = -ndtri(chances[doubtful])[:, None], contrasts.common[doubtful, None]
    sure = float(WEIGHTS @ ndtr((z - np.sqrt(common) * NODES) / np.sqrt(1 - common)).prod(axis=0))
    return min(sure, 1.0) if sure >= 0 else 0.0
