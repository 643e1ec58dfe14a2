"""What the losses alone say of a measure: the values that lie some standard errors either side of its estimate.

They are not symmetric. A quantile is uncertain in its rank, so its values are observed losses, and none of them lies
in a gap. A value that the losses cannot bound is infinite.
"""

from collections.abc import Sequence
from functools import singledispatch

import numpy as np

from ...aliases import Floats
from ...risk.measures import CVaR, ExpectedExcess, RiskMeasure, TailProbability, VaR
from ...summary.tail import TailSummary, Tally

NODES = np.array([-3.5, -2.5, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2.5, 3.5])  # in standard errors
MIDDLE = len(NODES) // 2
_KERNEL = np.exp(-(NODES[2:-2] ** 2) / 2 / 0.8**2) / np.exp(-(NODES[2:-2] ** 2) / 2 / 0.8**2).sum()


def plausible(risk: RiskMeasure, tails: Sequence[TailSummary], sizes: Floats) -> tuple[Floats, Floats]:
    """(alternative, node) values, for these effective sample sizes; and each estimate, smoothed about the target.

    Smoothing takes out the jitter of single order statistics, which common random numbers do not cancel.
    """
    counts = np.array([[tail.count] for tail in tails], dtype=np.float64)
    return _plausible(risk, tails, counts, sizes[:, None])


@singledispatch
def _plausible(risk: RiskMeasure, tails: Sequence[TailSummary], counts: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    raise NotImplementedError(type(risk))


def _shares(share: Floats | float, sizes: Floats, nodes: Floats) -> Floats:
    """Quantiles of a binomial share under Jeffreys' prior."""
    from scipy.special import betaincinv, ndtr

    return np.asarray(betaincinv(share * sizes + 0.5, (1 - share) * sizes + 0.5, ndtr(nodes)), dtype=np.float64)


@_plausible.register(VaR)
def _quantiles(risk: VaR, tails: Sequence[TailSummary], counts: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    shares = _shares(1 - risk.level, sizes, -NODES)
    ranks = (shares - shares[:, MIDDLE, None] + 1 - risk.level) * counts + 0.5
    inside = np.minimum(np.maximum(ranks, 1), counts)
    above = inside.astype(np.int64)
    both = np.concatenate([above, np.minimum(above + 1, counts.astype(np.int64))], axis=1)
    found = np.array([tail.sketch.at(row) for tail, row in zip(tails, both, strict=True)])
    high, low = found[:, : len(NODES)], found[:, len(NODES) :]
    values = high + (inside - above) * (low - high)
    smoothed = values[:, 2:-2] @ _KERNEL
    values[:, MIDDLE] = [tail.quantile(risk.level) for tail in tails]
    values[:, MIDDLE + 1 :][ranks[:, MIDDLE + 1 :] < 0.75] = np.inf
    values[:, :MIDDLE][ranks[:, :MIDDLE] > counts + 0.25] = -np.inf
    return values, smoothed


@_plausible.register(TailProbability)
def _probabilities(
    risk: TailProbability, tails: Sequence[TailSummary], counts: Floats, sizes: Floats
) -> tuple[Floats, Floats]:
    observed = np.array([[tail.tally.hits] for tail in tails]) / counts
    values = _shares(observed, sizes, NODES)
    smoothed = values[:, MIDDLE].copy()
    for row, (tail, size) in enumerate(zip(tails, sizes[:, 0].tolist(), strict=True)):
        if 0 < tail.tally.hits < tail.count:
            smoothed[row] = tail.once(("smoothed", risk), lambda: _smoothed_share(risk.threshold, tail, size))  # noqa: B023
    return values, smoothed


def _smoothed_share(threshold: float, tail: TailSummary, size: float) -> float:
    """The mean share above four thresholds about this one, which keep clear of an atom on either side."""
    hits, sketch = tail.tally.hits, tail.sketch
    reach = round(1.5 * (hits * (1 - hits / tail.count) * tail.count / size) ** 0.5)
    below, above = sketch.largest(min(hits + 1 + reach, tail.count)), sketch.largest(max(hits - reach, 1))
    width = max(min(threshold - below, above - threshold), 0)
    return sum(sketch.count_above(threshold + step * width) for step in (-0.75, -0.25, 0.25, 0.75)) / 4 / tail.count


def _mean_excesses(tallies: Sequence[Tally], counts: Floats, sizes: Floats) -> Floats:
    """Fay and Feuer's Gamma bounds on a mean of excesses: the far upper ones add one more as large as the largest."""
    from scipy.special import gammaincinv, ndtr

    _, total, squared, largest = np.array(tallies).T[..., None]
    design_effect = counts / sizes
    extra = np.minimum(largest * design_effect, total) * np.clip(NODES / 2.5, 0, 1)
    variance = np.maximum(squared - total**2 / counts, 0) * design_effect + extra**2
    shape = (total + extra) ** 2 / variance
    # A Gamma law's median is a third below its shape, so adding that centres the bounds on the estimate.
    factors = np.where((NODES == 0) | np.isinf(shape), 1, gammaincinv(shape + 1 / 3, ndtr(NODES)) / shape)
    means = (total + extra) * factors / counts
    return np.where(np.isfinite(means), means, np.where(NODES > 0, np.inf, 0))


@_plausible.register(ExpectedExcess)
def _excesses(
    risk: ExpectedExcess, tails: Sequence[TailSummary], counts: Floats, sizes: Floats
) -> tuple[Floats, Floats]:
    values = _mean_excesses([tail.tally for tail in tails], counts, sizes)
    return values, values[:, MIDDLE]


@_plausible.register(CVaR)
def _tail_means(risk: CVaR, tails: Sequence[TailSummary], counts: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    quantiles, tallies = zip(*(tail.excess_over_quantile(risk.level) for tail in tails), strict=True)
    share, var = 1 - risk.level, np.array(quantiles)[:, None]
    values = var + _mean_excesses(tallies, counts, sizes) / share
    if (flat := np.array([not tally.excess for tally in tallies])).any():  # at a cap, only the quantile can move
        rows = [tail for tail, each in zip(tails, flat, strict=True) if each]
        values[flat] = _quantiles(VaR(risk.level), rows, counts[flat], sizes[flat])[0]
    values[share * sizes[:, 0] < 3, MIDDLE + 1 :] = np.inf  # too few losses beyond VaR for their sum to say anything
    return values, values[:, MIDDLE]
