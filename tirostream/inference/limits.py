"""Whether each alternative keeps one target's limit. That is judged by its losses alone, and never by a fitted tail."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..aliases import Floats, Ints
from ..goals.claims import BOUND, Comparisons
from ..goals.target import Limit
from .contrasts import Contrasts
from .evidence import Evidence
from .observed import TAIL_OF_INTERVAL, observe

SURE = 1e-30  # a chance below this would only tell the allocation that the claim needs nothing


class LimitTest:
    """``evidence`` is about the target's measure, and ``estimate`` gives the policy's estimates of it."""

    def __init__(self, evidence: Evidence, limit: Limit, estimate: Callable[[], Floats]) -> None:
        self.evidence, self.limit, self._estimate = evidence, limit, estimate
        self.observations = observe(evidence.measure, evidence.summaries)

    @cached_property
    def observed(self) -> Floats:
        return np.array([each.value for each in self.observations])

    @cached_property
    def values(self) -> Floats:
        """The policy's estimates, but for one that lies on a side of the limit which the losses rule out."""
        if self.evidence.is_model_free:
            return self.observed
        values = self._estimate().copy()
        for position in np.flatnonzero((values > self.limit.bound) != (self.observed > self.limit.bound)):
            above = bool(values[position] > self.limit.bound)
            if self.observations[position].chance(self.limit.bound, above=above) < TAIL_OF_INTERVAL:
                values[position] = self.observed[position]
        return values

    def chances(self, positions: Ints, slack: float, *, above: bool) -> Floats:
        """That each true value lies more than ``slack`` above the limit, or else that far below it."""
        bound = self.limit.bound + (slack if above else -slack)
        return np.array([self.observations[at].chance(bound, above=above) for at in positions.tolist()])

    def contrasts(self, comparisons: Comparisons) -> Contrasts:
        from scipy.special import ndtri

        above = bool(comparisons.high[0] == BOUND)
        positions = comparisons.low if above else comparisons.high
        z, strict = (
            -ndtri(np.clip(self.chances(positions, slack, above=above), SURE, 1 - 1e-12))
            for slack in (comparisons.slack, 0.0)
        )
        none = np.zeros(len(z))
        return Contrasts(z, none + np.inf, none + np.inf, z - strict, none + above, none + (not above), none, none)
