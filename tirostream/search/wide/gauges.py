"""Each target, and the risk, as an average over replications.

A percentile is within its limit exactly when few enough losses exceed that limit, so it is read as that share. Shares
and means are sums over the losses. So two designs can be compared run by run, and the effects of knobs nearly add.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...goals import feasibility
from ...inference.evidence import Measured
from ...inference.mixtures import averages_of
from ...inference.observed import observe
from ...inference.replicated import Paired, deciding_loss, difference
from ...risk import CVaR, RiskMeasure
from ...risk.averages import Averages
from ...summary.mixture import Mixture
from . import constants
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Gauge:
    """Its *level* is 0 at the limit, and positive beyond. That of the risk is 0 at about the best design so far."""

    measured: Measured
    threshold: float  # the loss from which the tail counts
    zero: float  # the share or the average at level 0
    unit: float
    tolerance: float  # as the user gave it

    def level(self, row: int) -> float:
        return (self._reading(row) - self.zero) / self.unit

    def error(self, row: int) -> float:
        """The standard error of its level. Infinite without the replications to tell."""
        measure, tail = self.measured.measure, self.measured.tails[row]
        error = observe(measure, [tail])[0].error
        if self._is_share and tail.replications > 1 and not (isinstance(tail, Mixture) and math.isnan(error)):
            averages = averages_of(measure, tail) if isinstance(tail, Mixture) else Averages(tail, measure.share(tail))
            error = averages.share_above(self.threshold).error
        return math.inf if math.isnan(error) else error / self.unit

    def margin(self, row: int) -> float:
        """The tolerance, in units, for designs like this one."""
        measure, tail = self.measured.measure, self.measured.tails[row]
        if not self._is_share or measure.tallied_above < math.inf:
            return self.tolerance / self.unit
        between = tail.count_above(self.threshold - self.tolerance) - tail.count_above(self.threshold)
        return between / tail.count / self.unit

    def difference(self, row: int, other: int) -> Paired:
        """One design's level less another's: on the replications that they share, if those are most of either's."""
        measure, one, two = self.measured.measure, self.measured.tails[row], self.measured.tails[other]
        gap, deviation, shared = difference(measure, one, two, self.threshold)
        fewest = min(one.replications, two.replications)
        if shared < fewest / 2:
            deviation = math.hypot(self.error(row), self.error(other)) * math.sqrt(fewest)
            return Paired(
                self.level(row) - self.level(other), deviation if deviation < math.inf else np.nan, int(fewest)
            )
        scale = self.unit * (1 - measure.level if isinstance(measure, CVaR) else 1)
        return Paired(gap / scale, deviation / scale, shared)

    def _reading(self, row: int) -> float:
        """CVaR is read as  t + E[max(L − t, 0)] / (1 − level),  which it equals where t is the VaR."""
        measure, tail = self.measured.measure, self.measured.tails[row]
        if self._is_share:
            return tail.count_above(self.threshold) / tail.count
        if not isinstance(measure, CVaR):
            return self.measured.value(row)
        losses, weights = tail.sketch.points(max(tail.count_above(self.threshold), 1))
        return self.threshold + float(weights @ np.maximum(losses - self.threshold, 0)) / (
            tail.count * (1 - measure.level)
        )

    @property
    def _is_share(self) -> bool:
        return is_share(self.measured.measure)


class Gauges(NamedTuple):
    targets: list[Gauge]  # one for each target in each of its cases
    risks: list[Gauge]  # one for each case, if the goal compares risks. A design's risk is the worst of them


def is_share(measure: RiskMeasure) -> bool:
    return measure.is_tail and not measure.is_average


def gauges_of(problem: Problem) -> Gauges:
    evidence, rows = problem.evidence, problem.well_run.tolist()
    risks = evidence.leads[: evidence.risk_cases] if problem.goal.compares_risks else ()
    values = np.reshape([[each.value(row) for row in rows] for each in evidence.targets], (-1, len(rows)))
    misses = feasibility.overshoot(values, evidence.limits).max(axis=0, initial=0)
    worst_risks = np.max([[each.value(row) for row in rows] for each in risks] or [misses], axis=0)
    nearest = rows[np.lexsort((worst_risks, misses))[0]]
    targets = [
        _of_target(each, rows, nearest, limit.bound, limit.tolerance)
        for each, limit in zip(evidence.targets, evidence.limits, strict=True)
    ]
    if not risks:
        return Gauges(targets, [])
    worst = max(risks, key=lambda each: each.value(nearest))
    least = worst.value(nearest)
    shared = _of_target(worst, rows, nearest, least, evidence.tolerance)
    return Gauges(
        targets, [Gauge(each, shared.threshold, shared.zero, shared.unit, shared.tolerance) for each in risks]
    )


def _of_target(measured: Measured, rows: list[int], nearest: int, limit: float, tolerance: float) -> Gauge:
    """``rows`` are the well run designs, and ``nearest`` is the best of them."""
    measure, best = measured.measure, measured.tails[nearest]
    if is_share(measure):
        allowed = limit if measure.tallied_above < math.inf else measure.share(best)
        # Where nearly every loss is beyond the limit, the share has no slope. Until that changes, aim at a looser one.
        threshold = max(deciding_loss(measure, best, limit), best.quantile(max(1 - allowed, 0) / 2))
        return Gauge(measured, threshold, allowed, constants.UNIT_OF_SHARE * (allowed or 1 / best.count), tolerance)
    values = np.array([measured.value(row) for row in rows])
    unit = tolerance or constants.UNIT_OF_AVERAGE * (abs(limit) or float(np.ptp(values))) or 1.0
    # The threshold of CVaR is the VaR of a design at the limit: of the best known near it.
    counts = np.array([measured.tails[row].replications for row in rows])
    at_limit = rows[int((counts / (1 + np.abs(values - limit) / unit) ** 2).argmax())]
    return Gauge(measured, deciding_loss(measure, measured.tails[at_limit], math.inf), limit, unit, tolerance)
