"""Common random numbers: a control variate for each design, and the correlation of two designs' estimates.

The *control* is a design with many replications. Its later ones show whether the earlier ones were good or bad
days, and a design that had only those earlier ones is corrected for that.
"""

import numpy as np

from ..aliases import Floats
from .pairing import Pairs


def best_known(pairs: Pairs, scores: Floats) -> int:
    """The design with the most replications that can be paired and, of equals, the least score."""
    return int(np.lexsort((scores, -pairs.known_replications))[0])


class ControlVariate:
    """Each array has an entry for each design.

    ``correlations`` are with the control, in one replication. By default they are those that were measured.
    """

    def __init__(self, pairs: Pairs, control: int, correlations: Floats | None = None) -> None:
        pairing, counts = pairs.around(control), pairs.replications
        pairing = pairing if correlations is None else pairing._replace(correlation=correlations)
        self._pairs, self._known = pairs, max(pairs.known_replications[control], 1)
        self._slopes = pairing.correlation * pairing.nested
        further = np.maximum(1 - counts / self._known, 0)
        # The correlation of each estimate with the control's, over the replications that the two share.
        self.explained: Floats = pairing.correlation * np.sqrt(pairing.nested)
        # The replications over which that part of its noise is averaged, after the correction.
        self.averaged_over: Floats = np.maximum(counts, self._known)
        # What each design's replications added to its estimate by chance, in standard errors.
        self.errors: Floats = pairing.correlation * pairing.luck * np.sqrt(pairing.nested) * (further > 0)
        # The share of each variance that is left after the correction.
        self.remaining: Floats = 1 - self._slopes**2 * further
        # The share of the noise that pairing cancels: one figure for all, from the rivals that are sampled most.
        weights = counts**2 * (np.arange(len(counts)) != control)
        self.cancelled = float(np.average(np.maximum(self._slopes, 0), weights=weights))

    def correlations(self, pivot: int) -> tuple[Floats, Floats]:
        """Of each design with ``pivot``: that of the corrected estimates, and that of one shared replication."""
        pairing, counts = self._pairs.around(pivot), self._pairs.replications
        single, both = pairing.correlation, np.sqrt(counts * counts[pivot])
        overlap = pairing.shared / both
        # Both were corrected against the control, which takes the same part out of each.
        removed = self._slopes * self._slopes[pivot] * np.maximum(overlap - both / self._known, 0)
        return np.clip((single * overlap - removed) / np.sqrt(self.remaining * self.remaining[pivot]), -1, 1), single
