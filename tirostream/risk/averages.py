"""Averages over one design's losses, and how uncertain they are, with no model of the tail.

Every measure comes down to such averages: a percentile is within a limit exactly when few enough losses exceed it. An
average errs by the sum of what its replications add to it, so their spread and skew give its uncertainty, however the
losses within a run depend on each other.

A sample usually lacks its share of the worst cases. So toward the bad side it is judged as if it had one more
replication, like its worst and a little worse. For counts of independent losses, that is the exact binomial test. For
weighted counts it is Fay and Feuer's Gamma interval.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from ..summary.atoms import unseen_step
from ..summary.profiles import LENGTH, MEAN, NUMBER
from ..summary.tail import TailSummary
from .uncertain import Uncertain, UncertainMean, UncertainShare, UpperTail

# A new record beats the last by an exponential amount. These are its nodes and weights, for a mean of 1.
RECORD_NODES, RECORD_WEIGHTS = np.polynomial.laguerre.laggauss(3)
# A replication is of a rare kind if it lies this many times as far beyond the top tenth as that does from the median.
# One of an exponential law does so once in a hundred million.
FAR_OUT = 10


class Spread(NamedTuple):
    """How bad one design's replications are: single losses, or runs by their own percentile or mean."""

    median: float
    width: float  # from the median to the top tenth
    worst: float
    step: float  # the mean distance between the worst few, scaled to that by which a new record would beat the last
    worst_number: int | None  # of the worst run

    @property
    def has_outlier(self) -> bool:
        return self.worst > self.median + (1 + FAR_OUT) * self.width


class _Totals(NamedTuple):
    """What replications add to a sum over the losses."""

    values: Floats
    lengths: Floats | float  # the losses in each
    copies: Floats | float  # how many replications each stands for


class Averages:
    """For a measure that is about the top ``share`` of the losses.

    ``jump`` says how much worse than this design's worst replication one of a kind seen elsewhere would be.
    """

    def __init__(self, tail: TailSummary, share: float, jump: float = 0.0) -> None:
        self.tail, self._share, self._jump = tail, share, jump
        runs, kept = tail.runs, len(tail.profiles.table)
        self.by_runs = kept > 1 and 2 * runs.losses > tail.count and runs.losses > runs.count
        # Losses that depend on each other, without runs to show how, come in clusters of this size.
        self._cluster = 1.0 if self.by_runs or 0 < runs.losses == runs.count else tail.count / tail.effective_count
        self._freedom = runs.count - 1.0 if self.by_runs else max(tail.count / self._cluster - 1, 1)

    @cached_property
    def spread(self) -> Spread:
        tail, number = self.tail, None
        count = len(tail.profiles.table) if self.by_runs else tail.count
        few = min(math.isqrt(count), count - 1, 64)
        ranks = np.array([count // 2 + 1, count // 10 + 1 + (count > 2), *range(1, few + 2)])
        if self.by_runs:
            levels = tail.profiles.table[:, MEAN] if self._share == 1 else tail.profiles.at_share(self._share)
            found, number = np.sort(levels)[-ranks], int(tail.profiles.table[levels.argmax(), NUMBER])
        else:
            found = tail.sketch.at(ranks)
        median, high, worst = found[:3].tolist()
        return Spread(median, high - median, worst, float((found[2:-1] - found[-1]).sum()) / max(few, 1), number)

    @cached_property
    def shifts(self) -> Floats:
        """How much worse than the worst the one more replication is, at each of ``RECORD_NODES``."""
        later = self.tail.largest(1) - self.tail.profiles.knots[:, 0].max() if self.by_runs else 0.0
        shifts: Floats = np.maximum(self.spread.step * RECORD_NODES, max(self._jump, later))
        return shifts

    def _worsened(self, losses: Floats, sign: int = 1) -> Floats:
        """(node, loss): a run's losses after each of the ``shifts`` or, with a sign of -1, before it.

        Losses below the run's own percentile move in proportion, so those who did not wait at all still do not.
        """
        least, shifts = self.tail.largest(self.tail.count), self.shifts[:, None]
        reach = self.spread.worst + shifts * (sign < 0) - least
        moved: Floats = losses + sign * shifts * (
            np.minimum((losses - least) / reach, 1) if self.spread.worst > least else 1
        )
        return moved

    @cached_property
    def step_over_ties(self) -> float:
        return unseen_step(self.tail)

    def share_above(self, threshold: float, hits: int | None = None) -> Uncertain:
        """P(L > threshold). ``hits`` is the exact count, where that is kept."""
        tail = self.tail
        hits = tail.count_above(threshold) if hits is None else hits
        if not self.by_runs:
            return UncertainShare(hits / self._cluster, tail.count / self._cluster)
        # Which losses would pass the threshold once they were made worse.
        lowered = np.minimum(self._worsened(np.array([threshold]), -1)[:, 0], threshold)
        counts = tail.profiles.counts_above(np.append(threshold, lowered))
        share = hits / tail.count
        # Runs that happen to agree are no surer than independent losses would be.
        found = self._positive(self._of_runs(counts[:, 0]), counts[:, 1:], share, share * (1 - share) / tail.count)
        return found._replace(span=(0.0, 1.0))

    def excess_over(
        self, threshold: float, size: Callable[[Floats], Floats] | None = None, total: float | None = None
    ) -> Uncertain:
        """The mean of ``size``, by default the excess, over the losses from ``threshold`` up. ``total`` is its sum."""

        def sized(losses: Floats) -> Floats:
            return np.maximum(losses - threshold, 0) if size is None else size(np.maximum(losses, threshold))

        tail, hits = self.tail, self.tail.count_above(threshold)
        values, copies = tail.sketch.points(max(hits, 1))
        excesses = sized(values)
        mean = (float(copies @ excesses) if total is None else total) / tail.count
        if self.by_runs:
            totals = tail.profiles.totals(sized(tail.profiles.knots))
            worst = tail.profiles.row(int(np.lexsort((tail.profiles.knots[:, 0], totals))[-1]))
            worse = np.array([worst.totals(sized(knots[None])) for knots in self._worsened(worst.knots[0])]).T
            worse += sized(values[0] + self.step_over_ties * RECORD_NODES) - excesses[0]
            return self._positive(self._of_runs(totals), np.fmax(worse, totals.max()), mean, row=worst.table[0, LENGTH])
        shifts = np.maximum(self.shifts, self.step_over_ties * RECORD_NODES)
        singles = _Totals(np.append(excesses, 0), 1.0, np.append(copies, tail.count - copies.sum()))
        return self._positive(singles, np.fmax(sized(values[0] + shifts), excesses[0])[None], mean)

    def mean(self) -> UncertainMean:
        tail = self.tail
        if self.by_runs:
            lengths, copies = self._of_runs(np.empty(0))[1:]
            means = tail.profiles.table[:, MEAN]
            errors, typical = (means - np.average(means, weights=lengths)) * lengths, float(np.mean(lengths))
        else:
            values, copies = tail.sketch.points(tail.count)
            errors, typical = values - tail.mean, 1.0
        further = typical * float(RECORD_WEIGHTS @ self.shifts)
        least = errors.min() if self.by_runs else tail.largest(tail.count) - tail.mean
        return UncertainMean(
            self._with_one_more(tail.mean, errors, copies, errors.max() + further),
            self._with_one_more(-tail.mean, -errors, copies, -least),
        )

    def _of_runs(self, totals: Floats) -> _Totals:
        """Only the first runs are kept one by one, and they speak for all."""
        lengths = self.tail.profiles.table[:, LENGTH]
        return _Totals(totals, lengths, self.tail.count / lengths.sum())

    def _positive(
        self, totals: _Totals, worse: Floats, mean: float, least_variance: float = 0.0, row: float | None = None
    ) -> UncertainMean:
        """A mean of terms that cannot be negative. ``worse`` has (replication, node) totals after the ``shifts``."""
        values, lengths, copies = totals
        count, found = self.tail.count, float(np.sum(values * copies))
        # A run's total is interpolated from a few of its losses. Scaling makes them add up to the exact one.
        values = values * (mean * count / found) if found > 0 else values
        errors = values - mean * lengths
        worst = max(float((worse @ RECORD_WEIGHTS - mean * (row or lengths)).max()), float(errors.max()))
        upward = self._with_one_more(mean, errors, copies, worst, least_variance)
        error = math.sqrt(max(self._variance(errors, copies), least_variance))
        # A Gamma law that starts at 0 has a skew of twice its coefficient of variation.
        upward = upward._replace(skew=max(upward.skew, 2 * upward.error / upward.mean if upward.mean else 0))
        downward = UpperTail(-mean, error, -2 * error / mean if mean else 0, self._freedom)
        if not (self.by_runs and values.all() and len(values) == self.tail.runs.count):
            return UncertainMean(upward, downward, (0.0, math.inf))
        geometric = math.exp(np.log(values / np.maximum(lengths, np.mean(lengths))).mean())
        return UncertainMean(upward, downward, (0.0, math.inf), geometric, len(values))

    def _variance(self, errors: Floats, copies: Floats | float) -> float:
        scatter = float(np.sum(copies * (errors / self.tail.count) ** 2))
        return scatter * self._cluster * (1 + 1 / self._freedom)

    def _with_one_more(
        self, mean: float, errors: Floats, copies: Floats | float, worst: float, least_variance: float = 0.0
    ) -> UpperTail:
        """``errors`` are what the replications add to the sum beyond their share, and ``worst`` what one more would."""
        weight = self._cluster / self.tail.count * (self._freedom + 1) / (self._freedom + 2)
        more = float(worst) * weight
        error = math.hypot(math.sqrt(max(self._variance(errors, copies), least_variance)), more)
        if not 0 < error < math.inf:
            return UpperTail(mean, error, 0.0, self._freedom)
        # Under the Bayesian bootstrap, a mean has twice the skew of its estimator.
        skew = 2 * (float(np.sum(copies * (errors * weight / error) ** 3)) / self._cluster + (more / error) ** 3)
        return UpperTail(mean + more, error, max(skew, 0.0), self._freedom)
