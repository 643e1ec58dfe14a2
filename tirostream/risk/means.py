"""The mean loss, and its standard error."""

import math

from ..summary.tail import TailSummary


def mean_and_error(tail: TailSummary) -> tuple[float, float]:
    def compute() -> tuple[float, float]:
        values, weights = tail.sketch.points(tail.count)
        weights = weights / tail.count
        mean = float(weights @ values)
        return mean, math.sqrt(weights @ (values - mean) ** 2 / tail.effective_count)

    return tail.once("mean", compute)
