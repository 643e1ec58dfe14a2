"""Whether a few bad runs carry most of the tail, such as the days of a storm."""

from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from ..risk.measures import RiskMeasure
from ..summary.tail import TailSummary
from .evidence import Evidence, Measured
from .replicated import deciding_loss, of_runs

FEWEST_RUNS = 30  # so that their worst tenth is three
BEST_KNOWN = 5  # designs that are looked at
# The worst tenth of the runs must hold half of the tail, and this share of what runs have beyond the usual one. Were
# their totals exponential, it would be a third and a half.
CARRIED = 0.85
NEAR = 0.5  # a target counts if the design has come within this share of its limit


class Concentration(NamedTuple):
    """Of one well known design's tail."""

    row: int
    measured: Measured
    threshold: float  # above which a loss is in the tail
    carried: float  # the share of the tail in the worst tenth of the runs
    carriers: float  # the share of the runs that carry it, in effect: (Σx)² / (n·Σx²), for those excesses x (Kish)


def concentration(evidence: Evidence) -> Concentration | None:
    """``None`` unless a few runs do carry the tail."""
    return evidence.once("concentration", lambda: _greatest(evidence))


def _greatest(evidence: Evidence) -> Concentration | None:
    asked = [(each, limit.bound) for each, limit in zip(evidence.targets, evidence.limits, strict=True)]
    asked += [(each, np.nan) for each in evidence.leads[: evidence.risk_cases] if evidence.goal.compares_risks]
    found = [
        concentration_of(measured, row, limit)
        for measured, limit in asked
        for row in np.argsort(-evidence.replications[measured.case], kind="stable")[:BEST_KNOWN].tolist()
    ]
    return max(filter(None, found), key=lambda each: len(each.measured.tails[each.row].profiles.table), default=None)


def concentration_of(measured: Measured, row: int, limit: float) -> Concentration | None:
    """Of one design. ``limit`` is NaN for a risk."""
    tail = measured.tails[row]
    if len(tail.profiles.table) < FEWEST_RUNS or (value := measured.value(row)) < limit - NEAR * abs(limit):
        return None
    threshold = deciding_loss(measured.measure, tail, value)
    totals = np.sort(tail_of_each_run(measured.measure, tail, threshold))[::-1]
    excesses, tenth = np.maximum(totals - np.median(totals), 0), round(len(totals) / 10)
    if not excesses[:tenth].sum() > CARRIED * excesses.sum() or totals[:tenth].sum() < totals.sum() / 2:
        return None
    carriers = excesses.sum() ** 2 / (len(totals) * (excesses @ excesses))
    return Concentration(row, measured, threshold, float(totals[:tenth].sum() / totals.sum()), float(carriers))


def tail_of_each_run(measure: RiskMeasure, tail: TailSummary, threshold: float) -> Floats:
    """What each kept run has beyond the threshold. For a mean, that is the excess of the run's own mean over it."""
    _, totals, lengths = of_runs(measure, tail, threshold)
    return totals if measure.is_tail else np.maximum(totals - threshold * lengths, 0)
