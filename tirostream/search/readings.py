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
from ..inference.influence import influences
from ..inference.mixtures import contributions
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
    of_strata: float = 0.0  # the usual standard error there that is due to the strata's shares

    @classmethod
    def exact(cls, scores: Floats) -> "Readings":
        none = np.zeros(len(scores))
        return cls(np.arange(len(scores)), scores, none + 1, none, none, 0.0, 0.0)

    @property
    def correlation(self) -> float:
        """Of two well known designs' errors: by their pairing, and by the strata's shares, which are the same."""
        of_own = self.noise**2 / self.counts.max(initial=1)
        common = self.of_strata**2 / (self.of_strata**2 + of_own) if self.of_strata else 0.0
        return float(common + (1 - common) * self.pairing)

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

    freedom = _freedom(evidence.measure, tails) * np.isfinite(errors)
    nearness = np.exp(-((scores / constants.NEARNESS) ** 2) / 2)
    measured = np.nan_to_num(scale.score(values + errors) - scale.score(values - errors)) / 2 * np.sqrt(counts)
    of_strata = np.array([part_of_strata(evidence.measure, tail) for tail in tails])
    common = measured * np.sqrt(of_strata / counts)
    usual_common = float(np.average(common, weights=nearness * (common > 0) + _TINY)) if len(rows) else 0.0
    deviations, noise = pooled_deviations(measured * np.sqrt(1 - of_strata), freedom, nearness)

    luck = shared_luck(evidence.measure, tails, nearness)
    corrected = scores - luck.errors * deviations / np.sqrt(counts)
    own = deviations * np.sqrt(np.maximum(1 - luck.explained, 0))
    shared = np.hypot(deviations * np.sqrt(luck.common / counts), common)
    return Readings(rows, corrected, counts, own, shared, luck.pairing, noise, usual_common)


class Luck(NamedTuple):
    """What the control variate says of each design."""

    errors: Floats  # that its replications added to its estimate by chance, in standard errors
    explained: Floats  # the share of its variance that moves with the control
    common: Floats  # what is left of that share after the correction: the control's own error
    pairing: float


def shared_luck(measure: RiskMeasure, tails: list[TailSummary], nearness: Floats) -> Luck:
    """Each scenario and stratum of a mixture has a control of its own, and counts by its part of the variance."""
    by_part: dict[tuple[int, ...], list[tuple[int, TailSummary, float]]] = {}
    for index, tail in enumerate(tails):
        for key, part, weight in _weighed_parts(measure, tail):
            by_part.setdefault(key, []).append((index, part, weight))
    errors, explained, common = np.zeros((3, len(tails)))
    pairing = 0.0
    for members in by_part.values():
        indices, weights = np.array([each[0] for each in members]), np.array([each[2] for each in members])
        own = _luck_of(measure, [each[1] for each in members], nearness[indices])
        errors[indices] += np.sqrt(weights) * own.errors
        explained[indices] += weights * own.explained
        common[indices] += weights * own.common
        pairing += own.pairing * weights.sum() / len(tails)
    return Luck(errors, explained, common, pairing)


def _luck_of(measure: RiskMeasure, tails: list[TailSummary], nearness: Floats) -> Luck:
    found, freedom = influences(measure, tails), _freedom(measure, tails)
    counts = np.array([tail.replications for tail in tails])
    if len(tails) < 2 or found[control := int((freedom * nearness + _TINY * counts).argmax())] is None:
        none = np.zeros(len(tails))
        return Luck(none, none, none, 0.0)
    pairs = Pairs(found)
    correlations, pairing = pooled_correlations(pairs.around(control), control, freedom, nearness)
    variate = ControlVariate(pairs, control, correlations)
    return Luck(variate.errors, variate.explained**2, variate.explained**2 * counts / variate.averaged_over, pairing)


def _weighed_parts(measure: RiskMeasure, tail: TailSummary) -> list[tuple[tuple[int, ...], TailSummary, float]]:
    if not isinstance(tail, Mixture):
        return [((), tail, 1.0)]
    variances = np.nan_to_num(contributions(measure, tail)[0] ** 2, posinf=0)
    rows = zip(tail.components, tail.parts, variances / (variances.sum() or 1), strict=True)
    return [(each[:2], part, weight) for each, part, weight in rows if part.count]


def _freedom(measure: RiskMeasure, tails: list[TailSummary]) -> Floats:
    """A percentile's noise is known from the runs, or from the losses beyond it if those are fewer."""
    return np.array([min(tail.replications - 1, measure.share(tail) * tail.count) for tail in tails], dtype=np.float64)


def is_fair(evidence: Evidence, tail: TailSummary) -> bool:
    """Once the replications are sorted, a design that has a few unsorted ones is known to lack the hard ones."""
    return (
        not evidence.sorted or tail.replications >= FEWEST_RUNS or (isinstance(tail, Mixture) and bool(tail.estimated))
    )


def fair_counts(evidence: Evidence) -> Floats:
    """(case, row): the replications that the readings rest on."""
    is_read = [[is_fair(evidence, tail) for tail in each.tails] for each in evidence.leads]
    counts: Floats = evidence.replications * np.reshape(is_read, evidence.replications.shape)
    return counts


def part_of_strata(measure: RiskMeasure, tail: TailSummary) -> float:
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
