"""What the simulated designs say of one measure: a score for each, and its noise.

Designs share their first replications, and so share their luck in those. The best known design near the limit shows
what that luck was, and serves the others as a control variate.
"""

from typing import NamedTuple

import numpy as np

from ..aliases import Floats, Ints
from ..inference.concentration import FEWEST_RUNS
from ..inference.control import ControlVariate
from ..inference.evidence import Evidence
from ..inference.mixtures import contributions, influence_of
from ..inference.observed import observe
from ..inference.pairing import Pairing, Pairs
from ..risk import RiskMeasure
from ..summary.mixture import Mixture
from ..summary.tail import TailSummary
from . import constants
from .scale import Scale

_TINY = 1e-9  # breaks ties among weights that are all 0


class Readings(NamedTuple):
    """Each array has an entry for each design that has a value."""

    rows: Ints  # which of the evidence's designs those are
    scores: Floats
    counts: Floats  # of replications
    own: Floats  # the standard deviation of one replication, but for the part that the control explains
    shared: Floats  # the standard error that is common to all: the control's own, and that of the strata's shares
    pairing: float  # the usual correlation between designs in one replication
    noise: float  # the usual standard deviation of one replication, near the bound

    @classmethod
    def exact(cls, scores: Floats) -> "Readings":
        none = np.zeros(len(scores))
        return cls(np.arange(len(scores)), scores, none + 1, none, none, 0.0, 0.0)

    @property
    def variances(self) -> Floats:
        return self.own**2 / self.counts + self.shared**2


def read(evidence: Evidence, scale: Scale) -> Readings:
    observations = observe(evidence.measure, evidence.summaries)
    has_value = np.isfinite([each.value for each in observations])
    rows = np.flatnonzero(has_value & [is_fair(evidence, tail) for tail in evidence.summaries])
    tails = [evidence.summaries[row] for row in rows]
    values = np.array([observations[row].value for row in rows])
    errors = np.array([observations[row].error for row in rows])
    counts = np.array([tail.replications for tail in tails])
    scores = scale.score(values)

    # A percentile's noise is known from the runs, or from the losses beyond it if those are fewer.
    beyond = [evidence.measure.share(tail) * tail.count for tail in tails]
    freedom = np.minimum(counts - 1, beyond) * np.isfinite(errors)
    nearness = np.exp(-((scores / constants.NEARNESS) ** 2) / 2)
    measured = np.nan_to_num(scale.score(values + errors) - scale.score(values - errors)) / 2 * np.sqrt(counts)
    of_strata = np.array([_part_of_strata(evidence.measure, tail) for tail in tails])
    common = measured * np.sqrt(of_strata / counts)
    deviations, noise = pooled_deviations(measured * np.sqrt(1 - of_strata), freedom, nearness)

    found = [influence_of(evidence.measure, tail) for tail in tails]
    if len(rows) < 2 or found[control := int((freedom * nearness + _TINY * counts).argmax())] is None:
        return Readings(rows, scores, counts, deviations, common, 0.0, noise)
    pairs = Pairs(found)
    correlations, pairing = pooled_correlations(pairs.around(control), control, freedom, nearness)
    variate = ControlVariate(pairs, control, correlations)
    corrected = scores - variate.errors * deviations / np.sqrt(counts)
    own = deviations * np.sqrt(np.maximum(1 - variate.explained**2, 0))
    shared = deviations * variate.explained / np.sqrt(variate.averaged_over)
    return Readings(rows, corrected, counts, own, np.hypot(shared, common), pairing, noise)


def is_fair(evidence: Evidence, tail: TailSummary) -> bool:
    """Once the replications are sorted, a design that has a few unsorted ones is known to lack the hard ones."""
    return (
        not evidence.is_sorted
        or tail.replications >= FEWEST_RUNS
        or (isinstance(tail, Mixture) and bool(tail.estimated))
    )


def fair_counts(evidence: Evidence) -> Floats:
    """(case, row): the replications that the readings rest on."""
    is_read = [[is_fair(evidence, tail) for tail in each.tails] for each in evidence.leads]
    counts: Floats = evidence.replications * np.reshape(is_read, evidence.replications.shape)
    return counts


def _part_of_strata(measure: RiskMeasure, tail: TailSummary) -> float:
    """The part of a reading's variance that is that of the strata's shares, and so common to all designs."""
    if not (isinstance(tail, Mixture) and tail.estimated):
        return 0.0
    of_parts, of_share = contributions(measure, tail)
    return float(np.nan_to_num(of_share**2 / (of_share**2 + of_parts @ of_parts)))


def pooled_deviations(measured: Floats, freedom: Floats, nearness: Floats) -> tuple[Floats, float]:
    """Each design's standard deviation, drawn toward the usual one σ near the limit; and σ.

        s² = (f·measured² + POOLING·σ²) / (f + POOLING),  for f degrees of freedom

    Pooling may only raise a design's noise. One that is near its capacity feels a bad day far more than the rest do.
    """
    if not len(measured):
        return measured, 1.0
    weights = np.minimum(freedom, constants.POOLING) * nearness + _TINY  # capped, so the pick does not speak for all
    usual = float(np.average(measured**2, weights=weights))
    pooled = (freedom * measured**2 + constants.POOLING * usual) / (freedom + constants.POOLING)
    return np.maximum(measured, np.sqrt(pooled)), usual**0.5


def pooled_correlations(paired: Pairing, control: int, freedom: Floats, nearness: Floats) -> tuple[Floats, float]:
    """Each design's correlation with the control, drawn toward the usual one in the same way; and that."""
    known = np.clip(paired.shared - 3, 0, np.maximum(freedom, 0))  # a correlation of n pairs has n - 3 (Fisher)
    known[control] = 0
    weights = np.minimum(known, constants.POOLING) * nearness
    usual = max(float(weights @ paired.correlation / (weights.sum() + 1)), 0.0)
    correlations = (known * paired.correlation + constants.POOLING * usual) / (known + constants.POOLING)
    correlations[control] = 1
    return correlations, usual
