"""Dependence among losses that were told as independent, by the method of batch means.

The losses are cut into blocks in the order told, and each block counts those above three fixed thresholds. When the
blocks grow too many, neighbours merge. The counts vary more than binomial ones exactly when large losses cluster.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..aliases import Floats

SHARES = np.array([0.5, 0.1, 0.02])  # of the first losses, above the thresholds
MAX_BLOCKS = 512
HORIZON = 2**20  # losses; what has not shown by then is drift
PLAINLY = 5.0  # standard errors; chance stays rare even over thousands of alternatives and looks
FALSE_ALARM = 2e-5  # of the dispersion test, for the same reason
_BYTE = 8  # losses are counted eight at a time, as the bits of a byte


@dataclass(frozen=True, eq=False)
class Blocks:
    """An immutable summary. The last block may be unfinished."""

    thresholds: Floats
    counts: Floats  # (threshold, block)
    size: int  # of a block, in eights
    seen: int  # in eights

    def plus(self, losses: Floats) -> "Blocks":
        """With the next losses. Up to seven at the end are passed over, and so are sorted ones, which show nothing."""
        eights = min(len(losses), HORIZON - _BYTE * self.seen) // _BYTE
        if not eights or _is_sorted(losses):
            return self
        losses, thresholds, counts, size = losses[: _BYTE * eights], self.thresholds, self.counts, self.size
        if not self.seen:
            first = np.sort(losses[:8192])
            thresholds = first[-1 - (SHARES * len(first)).astype(np.int64)]
        while self.seen + eights > MAX_BLOCKS * size:
            counts, size = np.add.reduceat(counts, np.arange(0, counts.shape[1], 2), axis=1), 2 * size
        hits = np.bitwise_count(np.packbits(losses > thresholds[:, None], axis=1))
        starts = np.maximum(np.arange(-(self.seen % size), eights, size), 0)
        fresh = np.add.reduceat(hits, starts, axis=1, dtype=np.int32).astype(np.float64)
        whole = self.seen // size
        fresh[:, : counts.shape[1] - whole] += counts[:, whole:]
        return Blocks(thresholds, np.concatenate([counts[:, :whole], fresh], axis=1), size, self.seen + eights)

    @cached_property
    def design_effect(self) -> float:
        """How many of these losses are worth one independent loss. Exactly 1, unless dependence is plain."""
        blocks, length = self.seen // self.size, _BYTE * self.size
        if blocks < 8:
            return 1.0
        counts = self.counts[:, :blocks]
        means = counts.sum(axis=1) / blocks
        centred = counts - means[:, None]
        adjacent = centred[:, 1:] * centred[:, :-1]
        sums = (np.vecdot(centred, centred), adjacent.sum(axis=1), np.vecdot(adjacent, adjacent))
        effect = 1.0
        for row, (mean, scatter, lagged, lagged_scatter) in enumerate(np.array([means, *sums]).T.tolist()):
            binomial = mean * (1 - mean / length)
            if binomial * blocks < 10:
                continue
            # The lagged sum is judged by its own terms, so that two neighbouring outliers prove nothing.
            if _is_overdispersed(scatter, binomial, blocks) or lagged > PLAINLY * math.sqrt(lagged_scatter):
                effect = max(effect, _long_run_variance(centred[row]) / binomial)
        return effect


def _is_overdispersed(scatter: float, binomial: float, blocks: int) -> bool:
    """Fisher's dispersion test: do the blocks' counts scatter more than counts with the variance ``binomial``?"""
    from scipy.special import chdtrc

    freedom = blocks / (1 + 0.5 / binomial)  # small counts have excess kurtosis, which costs degrees of freedom
    return bool(chdtrc(freedom, freedom * scatter / (blocks - 1) / binomial) < FALSE_ALARM)


def _is_sorted(losses: Floats) -> bool:
    if losses[0] > losses[-1]:
        losses = losses[::-1]
    head = losses[:6].tolist()
    return head == sorted(head) and bool((losses[1:] >= losses[:-1]).all())


def _long_run_variance(centred: Floats) -> float:
    """Geyer's initial positive sequence estimator, corrected for the mean that was taken off a short series."""
    size = len(centred)
    covariances = np.correlate(centred, centred, "full")[size - 1 :] / size
    pairs = covariances[: size - 1 : 2] + covariances[1::2]
    used = int(np.append(pairs <= 0, True).argmax())
    variance = max(2 * pairs[:used].sum() - covariances[0], covariances[0])
    return float(variance / max(1 - 4 * used / size, 0.25))


NO_BLOCKS = Blocks(np.zeros(len(SHARES)), np.empty((len(SHARES), 0)), 1, 0)
