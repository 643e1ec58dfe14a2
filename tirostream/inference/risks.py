"""The alternatives' estimated risks, and how any comparison between them stands."""

from functools import cached_property
from typing import Protocol

import numpy as np

from ..aliases import Floats, Ints
from ..goals.claims import Comparisons
from .contrasts import Contrasts
from .evidence import Evidence, Measured
from .mixtures import influence_of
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
        self.values = intervals[0]
        self._intervals = intervals
        self._freedom = np.full(len(order), np.inf)

    def intervals(self, rows: Ints) -> Floats:
        """(estimate, lower and upper; row)"""
        return self._intervals[:, rows]

    def contrasts(self, comparisons: Comparisons) -> Contrasts:
        low, high, slack, _ = comparisons
        gaps = self.values[high] + slack - self.values[low]
        errors = self.errors(low, high)
        z = np.where(errors > 0, gaps / errors, np.where(gaps >= 0, np.inf, -np.inf))
        up, down = self._reaches(low, high)
        share = np.nan_to_num(up**2 / (up**2 + down**2), nan=0.5)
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
        (up, down), together = self._reaches(low, high), self._correlations(low, high)[0]
        errors: Floats = np.where(
            np.isinf(up + down), np.inf, np.sqrt((up - down) ** 2 + 2 * (1 - together) * up * down)
        )
        return errors

    def _reaches(self, low: Ints, high: Ints) -> tuple[Floats, Floats]:
        """The standard errors of ``low`` upward, and of ``high`` downward."""
        (lows, _, uppers), (highs, lowers, _) = self.intervals(low), self.intervals(high)
        return np.abs(uppers - lows) / Z95, np.abs(highs - lowers) / Z95

    def _correlations(self, low: Ints, high: Ints) -> tuple[Floats, Floats]:
        """Of the two estimates, and of one shared replication."""
        return np.zeros(len(low)), np.zeros(len(low))


class ObservedRisks(IntervalRisks):
    """By the losses alone, paired where they share replications. An alternative without a value comes last."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._observations = observe(evidence.measure, evidence.summaries)
        values = np.array([each.value for each in self._observations])
        super().__init__(values.argsort(kind="stable"), values[None])
        self._freedom = np.maximum([tail.replications - 1 for tail in evidence.summaries], 1)

    def intervals(self, rows: Ints) -> Floats:
        """Each takes a search for its ends, so it is found only when it is wanted."""
        found = (self._observations[row] for row in rows.tolist())
        return np.reshape([(each.value, *each.interval) for each in found], (-1, 3)).T

    @cached_property
    def _pairs(self) -> Pairs | None:
        risk = self._evidence.measure
        found = [influence_of(risk, tail) for tail in self._evidence.summaries]
        return Pairs(found) if any(found) else None

    def _correlations(self, low: Ints, high: Ints) -> tuple[Floats, Floats]:
        if self._pairs is None:
            return super()._correlations(low, high)
        pivot, others = (int(low[0]), high) if low[0] == low[-1] else (int(high[0]), low)
        pairing, counts = self._pairs.around(pivot), self._pairs.replications
        overlap = np.minimum(pairing.shared / np.sqrt(counts * counts[pivot]), 1)
        return (pairing.correlation * overlap)[others], pairing.correlation[others]


class WorstRisks:
    """For scenarios that must all hold: a design's risk is that of its worst.

    The claim that ``low`` is at most the slack above ``high`` needs only one case of ``high``, its plainest, and every
    case of ``low``. It stands as its weakest pair of those does.
    """

    def __init__(self, evidence: Evidence) -> None:
        leads = evidence.leads[: evidence.risk_cases]
        self._cases, self._rows = len(leads), len(evidence.labels)
        tails = tuple(tail for each in leads for tail in each.tails)
        self._cells = ObservedRisks(evidence.about(Measured(evidence.measure, tails)))
        self.values: Floats = np.fmax.reduce(self._cells.values.reshape(self._cases, self._rows))
        self.order: Ints = self.values.argsort(kind="stable")

    def contrasts(self, comparisons: Comparisons) -> Contrasts:
        return self.by_cell(comparisons)[1]

    def by_cell(self, comparisons: Comparisons) -> tuple[Comparisons, Contrasts]:
        """The deciding pair of each claim, where case c of row r is ``c * rows + r``; and how it stands."""
        low, high, slack, _ = comparisons
        offsets, claims = self._rows * np.arange(self._cases), np.arange(len(low))
        table = np.array(  # (case of low, case of high, field, claim)
            [[self._cells.contrasts(Comparisons(low + a, high + b, slack)) for b in offsets] for a in offsets]
        )
        z = table[:, :, Contrasts._fields.index("z")]
        plainest = z.min(axis=0).argmax(axis=0)
        weakest = z[:, plainest, claims].argmin(axis=0)
        pairs = Comparisons(low + offsets[weakest], high + offsets[plainest], slack)
        return pairs, Contrasts(*table[weakest, plainest, :, claims].T)
