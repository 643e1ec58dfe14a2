"""A measure as an average over replications, so that two designs can be compared on those that both have had.

Near a limit, every measure is a mean of one number for each loss: whether it lies above a threshold, for a probability
or a percentile; its excess over a threshold, for CVaR or an expected excess; or the loss itself, for a mean.
"""

from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from ..risk.measures import ExpectedExcess, RiskMeasure, extrapolated_excess
from ..risk.measures.mean import NegatedMean
from ..summary.mixture import Mixture
from ..summary.profiles import LENGTH, MEAN, NUMBER, UNNUMBERED
from ..summary.tail import TailSummary


class Replicated(NamedTuple):
    """The first replications of one design that have numbers."""

    numbers: Floats  # ascending
    totals: Floats  # the sum over each one's losses
    lengths: Floats


class Paired(NamedTuple):
    """One design's mean less another's, over the replications that both have had."""

    difference: float
    deviation: float  # of one replication. NaN with fewer than two
    shared: int  # how many replications


NOT_PAIRED = Paired(np.nan, np.nan, 0)


def deciding_loss(measure: RiskMeasure, tail: TailSummary, limit: float) -> float:
    """The threshold that tells whether a design like this one keeps the limit."""
    if measure.tallied_above < np.inf:
        return measure.tallied_above
    is_tail_mean = measure.is_tail and measure.is_average and tail.count
    return min(tail.quantile(1 - measure.share(tail)), limit) if is_tail_mean else limit


def of_each_loss(measure: RiskMeasure, losses: Floats, threshold: float) -> Floats:
    if not measure.is_tail:
        return -losses if isinstance(measure, NegatedMean) else losses
    if not measure.is_average:
        return (losses > threshold).astype(np.float64)
    if isinstance(measure, ExpectedExcess):
        return np.nan_to_num(extrapolated_excess(measure, np.maximum(losses, threshold)))
    return np.maximum(losses - threshold, 0)


def replicated(measure: RiskMeasure, tail: TailSummary, threshold: float) -> Replicated:
    """Of a summary that is no mixture."""
    return tail.once(("replicated", measure, threshold), lambda: _replicated(measure, tail, threshold))


def _replicated(measure: RiskMeasure, tail: TailSummary, threshold: float) -> Replicated:
    if tail.runs.count:
        numbers, totals, lengths = of_runs(measure, tail, threshold)
    elif tail.numbers:
        numbers, losses, _ = tail.numbered_stages()[0].largest
        totals, lengths = of_each_loss(measure, losses, threshold), np.ones(len(losses))
    else:
        numbers = totals = lengths = np.empty(0)
    rows = np.flatnonzero(numbers != UNNUMBERED)
    rows = rows[numbers[rows].argsort()]
    return Replicated(numbers[rows], totals[rows], lengths[rows])


def of_runs(measure: RiskMeasure, tail: TailSummary, threshold: float) -> Replicated:
    """Every run that is kept, in the order told, with or without a number."""
    profiles = tail.profiles
    numbers, lengths, means = profiles.table[:, [NUMBER, LENGTH, MEAN]].T
    if not measure.is_tail:
        return Replicated(numbers, of_each_loss(measure, means, threshold) * lengths, lengths)
    if measure.is_average:
        return Replicated(numbers, profiles.totals(of_each_loss(measure, profiles.knots, threshold)), lengths)
    return Replicated(numbers, profiles.counts_above(np.array([threshold]))[:, 0], lengths)


def difference(measure: RiskMeasure, one: TailSummary, other: TailSummary, threshold: float) -> Paired:
    """Of any two summaries. Mixtures are compared part by part, with the weights of the first."""
    if not (isinstance(one, Mixture) or isinstance(other, Mixture)):
        return paired(replicated(measure, one, threshold), replicated(measure, other, threshold))
    if not (isinstance(one, Mixture) and isinstance(other, Mixture)):
        return NOT_PAIRED
    theirs = {each[:2]: part for part, each in zip(other.parts, other.components, strict=True)}
    has_strata = one.estimated is not None and other.estimated is not None
    rows = zip(one.parts, one.components, one.shares, strict=True)
    parts = [
        (share, difference(measure, part, theirs[each[:2]], threshold) if each[:2] in theirs else NOT_PAIRED)
        for part, each, share in rows
        if share and not (has_strata and not each.drift)
    ]
    shares, (differences, deviations, shared) = np.array([s for s, _ in parts]), np.array([p for _, p in parts]).T
    if not shared.all():
        return NOT_PAIRED
    shares /= shares.sum()
    deviation = np.sqrt(shared.sum() * (shares**2 @ (deviations**2 / shared)))
    return Paired(float(shares @ differences), float(deviation), int(shared.sum()))


def paired(one: Replicated, other: Replicated) -> Paired:
    """Each mean is a ratio R = ΣT / ΣN, to which a replication adds (T - R·N) / mean(N)."""
    rows = other_rows = np.arange(min(len(one.numbers), len(other.numbers)))
    if not np.array_equal(one.numbers[rows], other.numbers[rows]):  # mostly one begins with all of the other's
        _, rows, other_rows = np.intersect1d(one.numbers, other.numbers, assume_unique=True, return_indices=True)
    if not len(rows):
        return NOT_PAIRED
    gap, residuals = 0.0, np.zeros(len(rows))
    for sign, (_, totals, lengths), shared in ((1, one, rows), (-1, other, other_rows)):
        length = lengths[shared].sum()
        ratio = totals[shared].sum() / length
        gap += sign * ratio
        residuals += sign * (totals[shared] - ratio * lengths[shared]) * len(rows) / length
    deviation = float(np.sqrt(residuals @ residuals / (len(rows) - 1))) if len(rows) > 1 else np.nan
    return Paired(float(gap), deviation, len(rows))
