"""The uncertainty of the mean loss."""

import math

from ..summary.profiles import LENGTH, MEAN
from ..summary.runs import ENOUGH_RUNS
from ..summary.tail import TailSummary


def mean_errors(tail: TailSummary) -> tuple[float, float, float]:
    """The standard errors of ``tail.mean`` downward and upward, and their degrees of freedom.

    A skewed sample usually lacks its share of extremes, so each side allows for one more as far out as any.
    """
    return tail.once("mean errors", lambda: _mean_errors(tail))


def _mean_errors(tail: TailSummary) -> tuple[float, float, float]:
    table = tail.profiles.table
    if len(table) >= ENOUGH_RUNS and 2 * tail.runs.losses > tail.count:
        lengths, kept = table[:, LENGTH], len(table)
        parts = (table[:, MEAN] - table[:, MEAN] @ lengths / lengths.sum()) * lengths / lengths.sum()
        variance, freedom = parts @ parts * kept / (kept - 1) * kept / tail.runs.count, kept - 1.0
        ends = parts.min() * kept / tail.runs.count, parts.max() * kept / tail.runs.count
    else:
        values, weights = tail.sketch.points(tail.count)
        size = tail.effective_count
        variance, freedom = weights @ (values - tail.mean) ** 2 / tail.count / size, max(size - 1, 1)
        ends = (tail.largest(tail.count) - tail.mean) / size, (tail.largest(1) - tail.mean) / size
    return math.sqrt(variance + ends[0] * ends[0]), math.sqrt(variance + ends[1] * ends[1]), freedom
