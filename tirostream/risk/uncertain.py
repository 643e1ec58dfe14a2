"""What is known of a true value: the chance that it lies above or below any number, and the bounds that follow.

The two sides are judged apart, and each errs on the safe side, so the two chances at one number add up to more than 1.
"""

import math
from typing import NamedTuple, Protocol

NORMAL_SHAPE = 1e8  # a Gamma law of this shape is normal, as far as a float can tell its tails
TINY = 1e-300


class Uncertain(Protocol):
    def above(self, limit: float) -> float:
        """The chance that the true value is above ``limit``."""

    def below(self, limit: float) -> float:
        """The chance that it is at most ``limit``."""

    def bounds(self, error: float) -> tuple[float, float]:
        """The limits at which ``below`` and ``above`` fall to ``error``. One that the losses cannot set is infinite."""

    @property
    def error(self) -> float:
        """The plain standard error of the estimate, with no allowance for skew or for what is unseen."""


class Unknown:
    """Too few replications to say anything."""

    error = math.nan

    def above(self, limit: float) -> float:
        return 0.5

    def below(self, limit: float) -> float:
        return 0.5

    def bounds(self, error: float) -> tuple[float, float]:
        return -math.inf, math.inf


class UncertainShare(NamedTuple):
    """The chance of a hit, from independent trials: Clopper and Pearson's exact test."""

    hits: float
    trials: float

    @property
    def error(self) -> float:
        return math.sqrt(max(self.hits * (self.trials - self.hits), 0) / self.trials**3)

    def above(self, limit: float) -> float:
        from scipy.special import betaincc

        if limit >= 1 or self.hits >= self.trials:
            return float(limit < 1)
        return float(betaincc(self.hits + 1, self.trials - self.hits, max(limit, 0)))

    def below(self, limit: float) -> float:
        from scipy.special import betainc

        if limit < 0 or self.hits <= 0:
            return float(limit >= 0)
        return float(betainc(self.hits, self.trials - self.hits + 1, min(limit, 1)))

    def bounds(self, error: float) -> tuple[float, float]:
        from scipy.special import betainccinv, betaincinv

        hits, misses = self.hits, self.trials - self.hits
        return (
            float(betaincinv(hits, misses + 1, error)) if hits > 0 else 0.0,
            float(betainccinv(hits + 1, misses, error)) if misses > 0 else 1.0,
        )


class UpperTail(NamedTuple):
    """How far above its estimate a mean may lie: a Gamma law with these moments (Pearson's type III).

    The standard error is itself estimated, so the law's normal scores are read as Student's t.
    """

    mean: float
    error: float
    skew: float
    freedom: float

    def chance(self, limit: float) -> float:
        from scipy.special import gammainc, gammaincc, ndtri, stdtr

        if not 0 < self.error < math.inf:
            return float(self.mean > limit) if self.error == 0 else 0.5
        shape, side = self._shape
        point = max(shape + side * math.sqrt(shape) * (limit - self.mean) / self.error, 0)
        chance = (gammaincc if side > 0 else gammainc)(shape, point)
        return float(stdtr(self.freedom, float(ndtri(max(float(chance), TINY)))))

    def bound(self, chance: float) -> float:
        from scipy.special import gammainccinv, gammaincinv, ndtr, stdtrit

        if not 0 < self.error < math.inf:
            return self.mean if self.error == 0 else math.inf
        shape, side = self._shape
        point = (gammainccinv if side > 0 else gammaincinv)(
            shape, max(float(ndtr(stdtrit(self.freedom, chance))), TINY)
        )
        return float(self.mean + side * self.error * (point - shape) / math.sqrt(shape))

    @property
    def _shape(self) -> tuple[float, float]:
        return 4 / max(self.skew**2, 4 / NORMAL_SHAPE), math.copysign(1, self.skew)


class UncertainMean(NamedTuple):
    """A mean over replications."""

    upward: UpperTail
    downward: UpperTail  # of minus the mean
    span: tuple[float, float] = (-math.inf, math.inf)
    # If no replication can be negative, each is over k times the true mean with a chance of at most 1/k (Markov's
    # inequality). That settles a few replications that are all far over a limit, where Student's t cannot.
    geometric_mean: float = 0.0
    replications: int = 1

    @property
    def error(self) -> float:
        return self.downward.error

    def above(self, limit: float) -> float:
        return 0.0 if limit >= self.span[1] else self.upward.chance(limit)

    def below(self, limit: float) -> float:
        if limit < self.span[0]:
            return 0.0
        chance = self.downward.chance(-limit) if self.downward.error else float(-self.downward.mean <= limit)
        return (
            min(chance, (limit / self.geometric_mean) ** self.replications)
            if 0 <= limit < self.geometric_mean
            else chance
        )

    def bounds(self, error: float) -> tuple[float, float]:
        lower = max(0.0 - self.downward.bound(error), self.span[0])
        if self.geometric_mean:
            lower = max(lower, self.geometric_mean * error ** (1 / self.replications))
        return lower, min(self.upward.bound(error), self.span[1])

    def negated(self) -> "UncertainMean":
        return UncertainMean(self.downward, self.upward)
