"""The paper's ratio estimator of the tail index, equation (6)."""

from typing import NamedTuple

from ..summary.tail import TailSummary


class RatioFit(NamedTuple):
    beta: float
    """β: P(L > x) falls like x^(-1/β). It is 0 where no loss lies above a positive threshold."""
    threshold: float
    """γ."""
    exceedances: int
    lifted: bool
    """Whether γ was not positive, and so was moved up to the least positive loss."""


def fit_top(tail: TailSummary, rank: int) -> RatioFit:
    """The mean of log(L/γ) over the losses strictly above γ, the ``rank + 1``-th largest."""
    sketch = tail.sketch
    threshold = sketch.largest(min(rank + 1, tail.count))
    lifted = threshold <= 0
    if lifted:
        positives = sketch.count_above(0.0)
        threshold = sketch.largest(positives) if positives else 0.0
        if threshold <= 0 and positives > 1:  # interpolated onto zero, in a bucket that straddles it
            threshold = sketch.largest(positives - 1)
    untied = not lifted and rank < tail.count and sketch.largest(rank) > threshold
    above = rank if untied else sketch.count_above(threshold)
    index = sketch.mean_log_ratio(above, threshold) if above and threshold > 0 else 0.0
    return RatioFit(index, threshold, above, lifted)


def fit_ratio(tail: TailSummary, samples: int, delta: float) -> RatioFit:
    """The fit of Assumption 2: a share ``samples ** (delta - 1)`` of the losses lies above γ."""
    return fit_top(tail, max(min(round(tail.count * samples ** (delta - 1)), tail.count - 1), 1))
