"""What the simulated designs say of one measure, on a scale that a smooth surface can follow."""

from typing import NamedTuple

import numpy as np

from ..aliases import Floats, Ints
from ..inference.evidence import Evidence
from ..inference.influence import influences
from ..inference.observed import observe
from ..inference.pairing import Pairs

POOLING = 8.0  # a design's own noise and correlation count for half once it has so many degrees of freedom


class Scale(NamedTuple):
    """Scores from -2 to 2, with 0 at the bound.

    Where the unit is the bound itself, a score is 2(v - b)/(v + b). That follows the reciprocal of a long wait, which
    is about linear in a queue's capacity. So an overloaded queue does not bend the surface everywhere else.
    """

    bound: float
    unit: float

    @classmethod
    def around(cls, bound: float, tolerance: float, values: Floats) -> "Scale":
        """The unit is the usual distance from the bound. Where no value is beyond 0, it is at most that far."""
        values = values[np.isfinite(values)]
        usual = float(np.quantile(np.abs(values - bound), 0.75)) if len(values) else 0.0
        if bound and (values * bound >= 0).all():
            usual = min(usual, abs(bound))
        return cls(bound, max(usual, 2 * tolerance) or 1.0)

    @classmethod
    def above_least(cls, least: float, tolerance: float, values: Floats) -> "Scale":
        """For a risk that is minimised. Half of the values lie within a unit, so that the valley keeps its shape."""
        return cls(least, max(float(np.median(np.abs(values[np.isfinite(values)] - least))), 2 * tolerance) or 1.0)

    def score(self, values: Floats | float) -> Floats:
        distances = np.maximum((values - np.float64(self.bound)) / self.unit, -1)
        scores: Floats = 2 - 4 / (2 + distances)
        return scores


class Readings(NamedTuple):
    """Each array has an entry for each design that has a value."""

    rows: Ints  # which of the evidence's designs those are
    scores: Floats
    counts: Floats  # of replications
    own: Floats  # the standard deviation of one replication, but for the part that the control explains
    shared: Floats  # the standard error that is the control's own, and so common to all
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
    """Designs share their first replications, and so share their luck in those.

    The best known design near the bound shows what that luck was, and serves the others as a control variate.
    """
    observations = observe(evidence.measure, evidence.summaries)
    rows = np.flatnonzero([np.isfinite(each.value) for each in observations])
    tails = [evidence.summaries[row] for row in rows]
    values, errors = np.reshape([(observations[row].value, observations[row].error) for row in rows], (-1, 2)).T
    scores, counts = scale.score(values), np.array([tail.replications for tail in tails])
    deviations = np.nan_to_num(scale.score(values + errors) - scale.score(values - errors)) / 2 * np.sqrt(counts)
    # A percentile's noise is known from the runs, or from the losses beyond it if those are fewer.
    freedom = np.minimum(counts - 1, [evidence.measure.share(tail) * tail.count for tail in tails]) * np.isfinite(
        errors
    )
    nearness = np.exp(-2 * scores**2)
    weights = np.minimum(freedom, POOLING) * nearness + 1e-9  # so that the pick does not speak for all
    noise = float(np.sqrt(weights @ deviations**2 / weights.sum())) if len(rows) else 1.0
    # Pooling may only raise a design's noise. One that is near its capacity feels a bad day far more than the rest do.
    deviations = np.maximum(deviations, np.sqrt((freedom * deviations**2 + POOLING * noise**2) / (freedom + POOLING)))

    found = influences(evidence.measure, tails)
    if len(rows) < 2 or found[control := int((freedom * nearness + 1e-9 * counts).argmax())] is None:
        return Readings(rows, scores, counts, deviations, np.zeros(len(rows)), 0.0, noise)
    paired = Pairs(found).around(control)
    known = np.maximum(np.minimum(paired.shared - 3, freedom), 0) * (np.arange(len(rows)) != control)
    weights = np.minimum(known, POOLING) * nearness
    pairing = max(float(weights @ paired.correlation / (weights.sum() + 1)), 0.0)
    correlations = (known * paired.correlation + POOLING * pairing) / (known + POOLING)
    correlations *= np.sqrt(np.minimum(paired.shared / counts, 1))
    correlations[control] = 1
    scores = scores - correlations * deviations * paired.luck / np.sqrt(counts)
    own, shared = deviations * np.sqrt(1 - correlations**2), deviations * correlations / np.sqrt(counts[control])
    return Readings(rows, scores, counts, own, shared, pairing, noise)
