"""What a policy believes about the comparisons that a goal asks about."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..aliases import Floats, Ints, Label
from ..goals.base import BOUND, Comparisons
from ..risk.intervals import Z95
from ..risk.means import mean_errors
from ..summary.tail import TailSummary

FEWEST_FREEDOM = 2.0


class Contrasts(NamedTuple):
    """How each of some claims stands."""

    z: Floats  # the standard errors by which it holds
    freedom: Floats  # the degrees of freedom of those
    backing: Floats  # how many losses beyond the target could tell its two sides apart; infinite where that is no issue
    resolution: Floats  # its slack, in standard errors
    low: Floats  # the part of its variance that more samples of the low side would reduce
    high: Floats
    common: Floats  # the part that it has in common with the other claims
    pairing: Floats  # the correlation of its two sides in one replication, if positive

    @property
    def violation(self) -> Floats:
        return _student_tail(self.z, self.freedom)

    @property
    def backed_violation(self) -> Floats:
        """For a stop: a claim has no more degrees of freedom than losses to back it, whatever the model says."""
        return _student_tail(self.z, np.minimum(self.freedom, FEWEST_FREEDOM + self.backing))


class MeanBeliefs(ABC):
    """``goals.base.Beliefs``, with all but the risks' uncertainty: the means need no model."""

    def __init__(self, labels: tuple[Label, ...], tails: tuple[TailSummary, ...], risks: Floats) -> None:
        self.labels, self.tails, self.risks = labels, tails, risks

    @property
    @abstractmethod
    def order(self) -> Ints: ...

    @abstractmethod
    def risk_contrasts(self, comparisons: Comparisons) -> Contrasts:
        """For at least one claim about risks, with one side that is the same in all."""

    @cached_property
    def means(self) -> Floats:
        return np.array([tail.mean for tail in self.tails])

    def contrasts(self, comparisons: Comparisons) -> Contrasts:
        if not len(comparisons.low):
            return Contrasts(*np.empty((len(Contrasts._fields), 0)))
        if not comparisons.of_means:
            return self.risk_contrasts(comparisons)
        return _independent(comparisons, self.means, *self._mean_errors)

    def violation(self, comparisons: Comparisons) -> Floats:
        return self.contrasts(comparisons).violation

    @cached_property
    def _mean_errors(self) -> Floats:
        return np.array([mean_errors(tail) for tail in self.tails]).T


class IntervalBeliefs(MeanBeliefs):
    """For a policy that gives no more than an order and 95% intervals."""

    def __init__(self, labels: tuple[Label, ...], tails: tuple[TailSummary, ...], order: Ints, risks: Floats) -> None:
        super().__init__(labels, tails, risks[0])
        self._order, self._errors = order, np.abs(risks[1:] - risks[0]) / Z95

    @property
    def order(self) -> Ints:
        return self._order

    def risk_contrasts(self, comparisons: Comparisons) -> Contrasts:
        return _independent(comparisons, self.risks, self._errors[0], self._errors[1], np.full(len(self.risks), np.inf))


def _student_tail(z: Floats, freedom: Floats) -> Floats:
    from scipy.special import stdtr

    chances: Floats = stdtr(np.minimum(freedom, 1e6), -z)
    return chances


def _independent(comparisons: Comparisons, values: Floats, down: Floats, up: Floats, freedom: Floats) -> Contrasts:
    """For independent estimates with a standard error on either side. Position ``BOUND`` is the one appended."""
    low, high, slack, bound, _ = comparisons
    values, lows, highs = np.append(values, bound), np.append(up, 0)[low] ** 2, np.append(down, 0)[high] ** 2
    gaps, errors = values[high] + slack - values[low], np.sqrt(lows + highs)
    z = np.where(errors > 0, gaps / errors, np.where(gaps >= 0, np.inf, -np.inf))
    share = np.where(low == BOUND, 0.0, np.where(high == BOUND, 1.0, np.nan_to_num(lows / errors**2, nan=0.5)))
    freedom, none = np.append(freedom, 0), np.zeros(len(z))
    resolution = slack / np.maximum(errors, 1e-300)
    z, freedom = np.where(np.isnan(z), 0.0, z), freedom[low] + freedom[high]
    return Contrasts(z, freedom, none + np.inf, resolution, share, 1 - share, none, none)
