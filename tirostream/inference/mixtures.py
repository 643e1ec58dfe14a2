"""What the parts of a mixture say together, and which of them more replications would help most."""

import numpy as np

from ..aliases import Floats
from ..risk.measures import ExpectedExcess, RiskMeasure
from ..risk.mixed import MixedAverages
from ..summary.mixture import Mixture
from ..summary.tail import TailSummary
from ..summary.view import Tail
from .influence import Influence, influences
from .pairing import Pairs
from .replicated import deciding_loss, of_each_loss, replicated


def averages_of(measure: RiskMeasure, mixture: Mixture) -> MixedAverages:
    threshold = _threshold(measure, mixture)

    def share(part: TailSummary) -> float:
        return max(part.count_above(threshold), 1) / part.count if measure.is_tail else 1.0

    return mixture.once(("averages", measure), lambda: MixedAverages(mixture, share, _correlations(measure, mixture)))


def contributions(measure: RiskMeasure, mixture: Mixture) -> tuple[Floats, float]:
    """What each part adds to the standard error of the measure, and what the share of hard replications does.

    They are in any one unit.
    """
    averages, threshold = averages_of(measure, mixture), _threshold(measure, mixture)
    if not measure.is_tail:
        return averages.errors(averages.means())
    if not measure.is_average:
        return averages.errors(averages.shares_above(threshold))
    size = (lambda losses: of_each_loss(measure, losses, threshold)) if isinstance(measure, ExpectedExcess) else None
    return averages.errors(averages.excesses_over(threshold, size))


def influence_of(measure: RiskMeasure, tail: TailSummary) -> Influence | None:
    """As ``influence``, for a mixture too. There, a replication counts by its part's share, and within its part."""
    if not isinstance(tail, Mixture):
        return influences(measure, [tail])[0]
    return tail.once(("influence", measure), lambda: _of_mixture(measure, tail)) if tail.count > 1 else None


def _of_mixture(measure: RiskMeasure, mixture: Mixture) -> Influence | None:
    threshold, numbers, values = _threshold(measure, mixture), [], []
    for part, share in zip(mixture.parts, mixture.shares, strict=True):
        own, totals, lengths = replicated(measure, part, threshold)
        if len(own):
            numbers.append(own)
            values.append(share * (totals - lengths * totals.sum() / lengths.sum()) / part.count)
    if not numbers:
        return None
    distinct, which = np.unique(np.concatenate(numbers), return_inverse=True)
    covered = np.column_stack([distinct, distinct + 1]).ravel()
    summed = np.bincount(which, np.concatenate(values)).astype(np.float64)
    return Influence(distinct, summed, covered, mixture.numbers.bounds().astype(np.float64), len(mixture.numbers))


def _threshold(measure: RiskMeasure, mixture: Mixture) -> float:
    return mixture.once(
        ("threshold", measure), lambda: deciding_loss(measure, mixture, measure.standard(Tail(mixture)))
    )


def _correlations(measure: RiskMeasure, mixture: Mixture) -> Floats:
    """(part, part). Scenarios share their seeds, so their averages err together as far as they share replications."""
    parts = mixture.parts
    found = influences(measure, parts) if len({each.slot for each in mixture.components}) > 1 else []
    if not any(found):
        return np.eye(len(parts))
    pairs = Pairs(found)
    rows = [pairs.around(pivot) for pivot in range(len(parts))]
    overlaps = np.array([each.shared for each in rows]) / np.sqrt(np.outer(pairs.replications, pairs.replications))
    correlations = np.clip([each.correlation for each in rows] * np.minimum(overlaps, 1), 0, 1)
    return np.asarray(np.maximum(correlations, np.eye(len(parts))))
