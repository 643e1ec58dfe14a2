"""Which summaries an alternative has. Each *series* is one output, seen from its bad side."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from .. import validation
from ..aliases import Floats
from ..goals import Quantity
from ..risk import RiskMeasure, measures
from ..risk.measures.mean import NegatedMean
from ..summary.tail import TailSummary

Record: TypeAlias = tuple[TailSummary, ...]  # one alternative's summaries, by series


@dataclass(frozen=True)
class Series:
    """A summary keeps the largest values best, so an output whose low values are bad is ``negated``."""

    output: str | None
    negated: bool = False
    tallied: RiskMeasure | None = None  # the measure whose exact sums are kept, in the user's sign
    is_exact: bool = field(default=True, compare=False)  # false if some of those sums were made later, from buckets

    @classmethod
    def of(cls, quantity: Quantity) -> "Series":
        needs_tally = quantity.measure.tallied_above < math.inf
        return cls(quantity.output, quantity.larger_is_better, quantity.measure if needs_tally else None)

    @property
    def untallied(self) -> "Series":
        return Series(self.output, self.negated)

    @cached_property
    def minimised(self) -> RiskMeasure | None:
        """``tallied``, for the values as they are summarised."""
        return self.tallied.mirrored() if self.tallied and self.negated else self.tallied

    def extended(
        self, tail: TailSummary, values: Floats, *, correlated: bool = False, replication: int | None = None
    ) -> TailSummary:
        """A summary with more values, which are finite and in the user's sign."""
        if self.negated and self.tallied:
            self.tallied.check_mirrored(values)
        losses = -values if self.negated else values
        tally = self.minimised.tally(losses) if self.minimised else None
        return tail.plus(losses, tally, correlated=correlated, replication=replication)

    def saved(self) -> list[Any]:
        """As JSON, for ``restored``."""
        return [self.output, self.negated, self.tallied and self.tallied.saved(), self.is_exact]

    @classmethod
    def restored(cls, tree: Any, h: Callable[[Any], Any] | None) -> "Series":
        output, negated, tallied, is_exact = tree
        return cls(
            None if output is None else validation.output_name(output),
            validation.flag("negated", negated),
            tallied and measures.restored(tallied, h),
            validation.flag("is_exact", is_exact),
        )


class Source(NamedTuple):
    """Where a quantity is read: a series by its index, and the measure to take of its summaries."""

    series: int
    measure: RiskMeasure


def series_for(quantities: Sequence[Quantity]) -> tuple[Series, ...]:
    """The fewest series that serve these quantities. The first serves the first."""
    found: list[Series] = []
    for wanted in map(Series.of, quantities):
        if wanted.untallied in found:
            found[found.index(wanted.untallied)] = wanted
        elif not any(wanted in (each, each.untallied) for each in found):
            found.append(wanted)
    return tuple(found)


def source_of(quantity: Quantity, series: Sequence[Series]) -> Source | None:
    wanted = Series.of(quantity)
    for index, each in enumerate(series):
        if wanted in (each, each.untallied):
            return Source(index, quantity.minimised)
    if not quantity.measure.is_tail:  # a mean can be read from either side
        for index, each in enumerate(series):
            if each.untallied == replace(wanted, negated=not wanted.negated):
                return Source(index, NegatedMean())
    return None
