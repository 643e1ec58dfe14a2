"""Bounds on tail probability and VaR that hold at all times at once, for any distribution.

If each independent loss is a hit with probability p, the likelihood of the hits under a beta mixture, over
their likelihood under p, is a martingale with mean 1. By Ville's inequality it ever reaches 1/error with
probability at most ``error``. So the pairs (p, hits) that keep it below 1/error form a confidence sequence.

For a tail probability the hits are known and p is bounded. For VaR, p = 1 - level is known and the hits are
bounded: write each loss as Q(U) with U uniform, and call U > level a hit. With h hits, the h largest losses
are at least VaR and the others at most VaR, atoms or not; so bounds on h bound VaR by order statistics.
"""

import math
from bisect import bisect_left
from functools import partial, singledispatch

import numpy as np

from ..aliases import Floats
from ..risk import RiskMeasure, TailProbability, VaR
from ..summary.tail import TailSummary


def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


def log_martingale(hits: int, count: int, chance: float, prior: tuple[float, float]) -> float:
    mixture = _log_beta(prior[0] + hits, prior[1] + count - hits) - _log_beta(*prior)
    return mixture - hits * math.log(chance) - (count - hits) * math.log1p(-chance)


def probability_bounds(hits: int, count: int, error: float) -> tuple[float, float]:
    """A confidence sequence for the chance of a hit."""
    from scipy.optimize import brentq

    def excess(log_odds: float) -> float:
        return log_martingale(hits, count, chance(log_odds), (0.3, 1.0)) + math.log(error)

    def chance(log_odds: float) -> float:
        return 1 / (1 + math.exp(-log_odds))

    middle = math.log((hits + 0.3) / (count - hits + 1))
    lower = chance(brentq(excess, -700, middle)) if excess(-700) > 0 else 0.0
    upper = chance(brentq(excess, middle, 36)) if excess(36) > 0 else 1.0
    return lower, upper


def hit_bounds(chance: float, count: int, error: float) -> tuple[int, int]:
    """A confidence sequence for the number of hits: the fewest and the most that are plausible."""
    strength = 4 / min(chance, 1 - chance)  # tightest at some tens to hundreds of expected hits
    prior = (strength * chance, strength * (1 - chance))

    def rejected(hits: int) -> bool:
        return log_martingale(hits, count, chance, prior) >= -math.log(error)

    middle = round(chance * count)  # the martingale is log-convex in the hits, and least near here
    fewest = bisect_left(range(middle), True, key=lambda hits: not rejected(hits))
    return fewest, middle + bisect_left(range(middle + 1, count + 1), True, key=rejected)


@singledispatch
def anytime_bounds(risk: RiskMeasure, tail: TailSummary, error: float) -> tuple[float, float]:
    """Bounds that miss the true risk, at any time at all, with probability at most ``error``."""
    raise NotImplementedError(type(risk))


@anytime_bounds.register(TailProbability)
def _anytime_probability(risk: TailProbability, tail: TailSummary, error: float) -> tuple[float, float]:
    return probability_bounds(tail.tally.hits, tail.count, error)


@anytime_bounds.register(VaR)
def _anytime_var(risk: VaR, tail: TailSummary, error: float) -> tuple[float, float]:
    fewest, most = hit_bounds(1 - risk.level, tail.count, error)
    return tail.sketch.bracket(most + 1)[0], tail.sketch.bracket(fewest)[1]


def is_certifiable(risk: RiskMeasure | None) -> bool:
    """Whether ``anytime_bounds`` has a case for the measure."""
    return anytime_bounds.dispatch(type(risk)) is not anytime_bounds.dispatch(object)


def simultaneous_bounds(risk: RiskMeasure, tails: tuple[TailSummary, ...], confidence: float) -> Floats:
    """A row of lower bounds and one of upper bounds, which all hold at all times with probability ``confidence``."""
    error = (1 - confidence) / len(tails)
    return np.array(
        [tail.once(("anytime", risk, error), partial(anytime_bounds, risk, tail, error)) for tail in tails]
    ).T
