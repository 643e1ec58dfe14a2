"""The alternatives' estimated risks, and how any comparison between them stands."""

from functools import cached_property
from typing import Protocol

import numpy as np

from ..aliases import Floats, Ints
from ..goals.claims import Comparisons
from .contrasts import Contrasts
from .evidence import Evidence
from .influence import influences
from .observed import Z95, observe
from .pairing import Pairs


class Risks(Protocol):
    @property
    def order(self) -> Ints:
        """The positions, by ascending risk."""

    @property
    def values(self) -> Floats:
        """The estimates, by position."""

    def contrasts(self, comparisons: Comparisons) -> Contrasts:
        """For at least one claim, with one side that is the same in all."""


class IntervalRisks:
    """For a policy that gives no more than an order and 95% intervals, as three rows: estimate, lower and upper."""

    def __init__(self, order: Ints, intervals: Floats) -> None:
        self.order = order
        self.intervals = intervals
        self.values = intervals[0]
        self._down, self._up = np.abs(intervals[1:] - intervals[0]) / Z95
        self._freedom = np.full(len(order), np.inf)

    def contrasts(self, comparisons: Comparisons) -> Contrasts:
        low, high, slack, _ = comparisons
        gaps = self.values[high] + slack - self.values[low]
        errors = self.errors(low, high)
        z = np.where(errors > 0, gaps / errors, np.where(gaps >= 0, np.inf, -np.inf))
        share = np.nan_to_num(self._up[low] ** 2 / (self._up[low] ** 2 + self._down[high] ** 2), nan=0.5)
        return Contrasts(
            z=np.where(np.isnan(gaps / np.maximum(errors, 1)), 0.0, z),
            freedom=self._freedom[low] + self._freedom[high],
            exceedances=np.full(len(z), np.inf),
            resolution=np.nan_to_num(slack / np.maximum(errors, 1e-300)),
            low=share,
            high=1 - share,
            common=np.zeros(len(z)),
            pairing=np.maximum(self._correlations(low, high)[1], 0),
        )

    def errors(self, low: Ints, high: Ints) -> Floats:
        """The standard error of each difference, toward ``low`` being the riskier."""
        up, down, together = self._up[low], self._down[high], self._correlations(low, high)[0]
        errors: Floats = np.where(
            np.isinf(up + down), np.inf, np.sqrt((up - down) ** 2 + 2 * (1 - together) * up * down)
        )
        return errors

    def _correlations(self, low: Ints, high: Ints) -> tuple[Floats, Floats]:
        """Of the two estimates, and of one shared replication."""
        return np.zeros(len(low)), np.zeros(len(low))


class ObservedRisks(IntervalRisks):
    """By the losses alone, paired where they share replications. An alternative without a value comes last."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        intervals = np.array([(each.value, *each.interval) for each in observe(evidence.measure, evidence.summaries)]).T
        super().__init__(intervals[0].argsort(kind="stable"), intervals)
        self._freedom = np.maximum([tail.replications - 1 for tail in evidence.summaries], 1)

    @cached_property
    def _pairs(self) -> Pairs | None:
        risk = self._evidence.measure
        found = influences(risk, self._evidence.summaries)
        return Pairs(found) if any(found) else None

    def _correlations(self, low: Ints, high: Ints) -> tuple[Floats, Floats]:
        if self._pairs is None:
            return super()._correlations(low, high)
        pivot, others = (int(low[0]), high) if low[0] == low[-1] else (int(high[0]), low)
        pairing, counts = self._pairs.around(pivot), self._pairs.replications
        overlap = np.minimum(pairing.shared / np.sqrt(counts * counts[pivot]), 1)
        return (pairing.correlation * overlap)[others], pairing.correlation[others]
