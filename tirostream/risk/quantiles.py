"""The uncertainty of VaR and CVaR, from that of averages over the losses."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property

import numpy as np

from .averages import Averages
from .uncertain import Uncertain

HALVINGS = 14  # place a bound to 1 part in 16,000 of the range of the losses


class UncertainQuantile:
    """VaR is above a limit exactly when the share of the losses above that limit is over ``1 - level``."""

    def __init__(self, averages: Averages, level: float) -> None:
        self._averages, self._level = averages, level
        self._shares: dict[float, Uncertain] = {}

    @property
    def error(self) -> float:
        """Woodruff's: that of the share above the estimate, carried through the observed percentiles."""
        tail, level = self._averages.tail, self._level
        # The ranks on either side must differ, and a share that is too near 0 or 1 must leave room for them.
        error = self._share_above(math.nextafter(tail.quantile(level), -math.inf)).error
        low, high = (min(max(level + side * max(error, 1 / tail.count), 1 / tail.count), 1) for side in (-1, 1))
        return (tail.quantile(high) - tail.quantile(low)) / (high - low) * error

    def above(self, limit: float) -> float:
        return self._share_above(limit).above(1 - self._level)

    def below(self, limit: float) -> float:
        return self._share_above(limit).below(1 - self._level)

    def bounds(self, error: float) -> tuple[float, float]:
        averages, tail, share = self._averages, self._averages.tail, 1 - self._level

        def is_upper(limit: float) -> bool:
            return averages.share_above(limit).above(share) <= error

        def is_lower(limit: float) -> bool:
            return averages.share_above(math.nextafter(limit, -math.inf)).below(share) <= error

        if averages.by_runs:
            estimate, furthest = tail.quantile(self._level), tail.largest(1) + averages.shifts.max()
            return _nearest(is_lower, estimate, tail.largest(tail.count), -1), _nearest(is_upper, estimate, furthest, 1)
        ranks = range(1, tail.count + 1)
        low = 1 + bisect_left(ranks, True, key=lambda rank: is_lower(tail.largest(rank)))
        high = bisect_left(ranks, True, key=lambda rank: not is_upper(tail.largest(rank)))
        return tail.largest(low) if low <= tail.count else -math.inf, tail.largest(high) if high else math.inf

    def _share_above(self, limit: float) -> Uncertain:
        if limit not in self._shares:
            self._shares[limit] = self._averages.share_above(limit)
        return self._shares[limit]


def _nearest(holds: Callable[[float], bool], near: float, far: float, side: int) -> float:
    """The value nearest to ``near`` that ``holds``, on the way to ``far``."""
    if holds(near):
        return near
    if not holds(far):
        return side * math.inf
    for _ in range(HALVINGS):
        middle = near / 2 + far / 2
        near, far = (near, middle) if holds(middle) else (middle, far)
    return far


class UncertainTailMean:
    """CVaR is the least of v + E[max(L - v, 0)] / (1 - level) over all v (Rockafellar and Uryasev).

    So any one v bounds it from above, and the estimated VaR is the best. From below, it is as low as any v allows.
    """

    def __init__(self, averages: Averages, level: float) -> None:
        self._averages, self._share = averages, 1 - level
        self._var = averages.tail.quantile(level)
        self._excess = averages.excess_over(self._var)
        # With no loss beyond VaR to speak of, the excess over it says nothing. CVaR is at least VaR in any case.
        self._quantile = UncertainQuantile(averages, level)

    @property
    def error(self) -> float:
        return self._excess.error / self._share

    def above(self, limit: float) -> float:
        return max(self._excess.above((limit - self._var) * self._share), self._quantile.above(limit))

    def below(self, limit: float) -> float:
        return max(excess.below((limit - start) * self._share) for start, excess in self._excesses)

    def bounds(self, error: float) -> tuple[float, float]:
        lower = min(start + excess.bounds(error)[0] / self._share for start, excess in self._excesses)
        upper = self._var + self._excess.bounds(error)[1] / self._share
        return lower, upper if self._quantile.above(upper) <= error else self._quantile.bounds(error)[1]

    @cached_property
    def _excesses(self) -> list[tuple[float, Uncertain]]:
        """Over VaR, and over lower losses down to where the true VaR cannot plausibly lie."""
        tail, found = self._averages.tail, [(self._var, self._excess)]
        rank = max(self._share * tail.count, 1)
        while rank < tail.count and self._quantile.below(np.nextafter(found[-1][0], -math.inf)) > 1e-4:
            rank = min(rank * math.sqrt(2) + 1, tail.count)
            if (start := tail.largest(int(rank))) < found[-1][0]:
                found.append((start, self._averages.excess_over(start)))
        return found
