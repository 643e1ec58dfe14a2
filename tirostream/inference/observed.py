"""Each design's measure by its losses alone: the observed value, and what is known of the true one."""

import math
from collections.abc import Sequence
from functools import cached_property

from ..risk.averages import Averages, Spread
from ..risk.measures import RiskMeasure
from ..risk.uncertain import Uncertain, Unknown
from ..summary.mixture import Mixture
from ..summary.profiles import UNNUMBERED
from ..summary.tail import TailSummary
from ..summary.view import Tail
from .mixtures import averages_of

TAIL_OF_INTERVAL = 0.025
Z95 = 1.959963984540054  # the normal score with that tail


class Observation:
    """One measure of one design. Its answers are remembered, since most designs do not change between two asks."""

    def __init__(self, measure: RiskMeasure, tail: TailSummary, jump: float) -> None:
        self.value = measure.standard(Tail(tail)) if tail.count else math.nan
        self.spread: Spread | None = None
        self._is_skewed = False
        self._uncertain: Uncertain = Unknown()
        self._known: dict[tuple[bool, float], float] = {}
        if isinstance(tail, Mixture):
            if tail.count and all(_has_spread(part) for part in tail.parts if part.count):
                self._uncertain = measure.uncertain(averages_of(measure, tail))
        elif _has_spread(tail):
            averages = Averages(tail, measure.share(tail), jump)
            self._uncertain, self.spread = measure.uncertain(averages), averages.spread
            has_ties = measure.is_average and averages.step_over_ties > self.spread.step
            self._is_skewed = bool(jump) or self.spread.has_outlier or has_ties

    def chance(self, limit: float, *, above: bool) -> float:
        """That the true value is above ``limit``, or else that it is not."""
        if (above, limit) not in self._known:
            chance = self._uncertain.above(limit) if above else self._uncertain.below(limit)
            self._known[above, limit] = 0.5 if math.isnan(chance) else chance
        return self._known[above, limit]

    @cached_property
    def error(self) -> float:
        """The standard error of ``value``. NaN without the replications to tell."""
        return self._uncertain.error

    def bounds(self, error: float) -> tuple[float, float]:
        """The interval that misses the true value with this chance on either side."""
        lower, upper = self._uncertain.bounds(error)
        return (
            -math.inf if math.isnan(lower) else min(lower, self.value),
            math.inf if math.isnan(upper) else max(upper, self.value),
        )

    @cached_property
    def interval(self) -> tuple[float, float]:
        """At 95%."""
        return self.bounds(TAIL_OF_INTERVAL)

    @property
    def skewed_upper(self) -> float:
        """The upper bound, if it allows for a rare kind of replication, seen in any design, or for ties at the top."""
        return self.interval[1] if self._is_skewed else math.nan


def observe(measure: RiskMeasure, tails: Sequence[TailSummary]) -> list[Observation]:
    """Designs are variants of one system, so each allows for a rare kind of replication that another has shown."""
    own = [_observation(measure, tail, 0.0) for tail in tails]
    rare = [
        (each.spread, tail) for each, tail in zip(own, tails, strict=True) if each.spread and each.spread.has_outlier
    ]
    if not rare:
        return own
    elsewhere, witness = max(rare, key=lambda each: each[0].worst - each[0].median)
    for position, tail in enumerate(tails):
        if (spread := own[position].spread) and not _has_had(tail, elsewhere, witness):
            scale = min(spread.width / elsewhere.width, 1) if elsewhere.width else 1
            if (jump := spread.median + scale * (elsewhere.worst - elsewhere.median) - spread.worst) > spread.step:
                own[position] = _observation(measure, tail, jump)
    return own


def _has_spread(tail: TailSummary) -> bool:
    """Whether its losses are more than one replication."""
    return tail.count > 1 and (tail.runs.count != 1 or 2 * tail.runs.losses < tail.count)


def _observation(measure: RiskMeasure, tail: TailSummary, jump: float) -> Observation:
    if not tail.count:  # one summary stands for all that are empty, and must not gather every selector's measures
        return Observation(measure, tail, jump)
    return tail.once(("observation", measure, jump), lambda: Observation(measure, tail, jump))


def _has_had(tail: TailSummary, outlier: Spread, witness: TailSummary) -> bool:
    """Whether a design has had the very random inputs that gave another its outlier."""
    if outlier.worst_number is None:
        return 0 < witness.numbers.end <= tail.numbers.end
    return outlier.worst_number != UNNUMBERED and tail.numbers.first_among(outlier.worst_number, 1) is not None
