"""The summary of a weighted mixture: of scenarios with known shares, or of strata with estimated ones."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple, cast

import numpy as np

from ..aliases import Floats, Ints
from .numbers import Numbers
from .runs import NO_RUNS, Runs
from .sketch import Sketch
from .tail import Settled, TailSummary, Tally


class Component(NamedTuple):
    """One part of a mixture."""

    slot: int
    stratum: int
    weight: float  # its share of the replications
    drift: float  # how that weight moves with the share of hard replications


class Estimated(NamedTuple):
    """The share of hard replications, and how many were sorted to find it."""

    share: float
    sorted: int


class WeightedSketch:
    """Order statistics of weighted losses. The weights sum to their count, so ranks mean what they do in a sketch."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        order = np.argsort(-values, kind="stable")
        self._values, self._weights = values[order], weights[order]
        self._last_ranks = self._weights.cumsum()

    def at_weight(self, above: Floats) -> Floats:
        """The least losses that have at most so much weight above them."""
        places = self._last_ranks.searchsorted(above * (1 + 1e-12), "right")
        return self._values[np.minimum(places, len(self._values) - 1)]

    def at(self, ranks: Ints) -> Floats:
        """Rank 1 is the maximum, and the last rank the minimum."""
        is_last = ranks >= round(self._last_ranks.item(-1))
        return np.where(is_last, self._values[-1], self.at_weight(ranks.astype(np.float64) - 1))

    def largest(self, rank: int) -> float:
        return float(self.at(np.array([rank])).item())

    def count_above(self, value: float) -> int:
        return round(float(self._weights[self._values > value].sum()))

    def points(self, rank: int) -> tuple[Floats, Floats]:
        kept = self._last_ranks - self._weights < rank
        return self._values[kept], self._weights[kept]

    def is_coarse(self, rank: int) -> bool:
        return False


class Mixture(TailSummary):
    """It answers as one summary of ``count`` losses would. Its uncertainty comes from its ``parts``.

    A part with longer runs has more of the losses, so its share of those is its weight times its mean length.
    """

    __slots__ = ("components", "estimated", "parts", "shares")

    def __init__(
        self, parts: Sequence[TailSummary], components: Sequence[Component], estimated: Estimated | None
    ) -> None:
        self.parts, self.components, self.estimated = tuple(parts), tuple(components), estimated
        losses = np.array([each.weight for each in components]) * self.lengths
        self.shares: Floats = losses / (losses.sum() or 1)
        count = sum(part.count for part in parts)
        scales = count * self.shares / np.maximum([part.count for part in parts], 1)
        hits, excess, squared = (scales @ np.array([part.tally[:3] for part in parts], dtype=np.float64)).tolist()
        tally = Tally(hits, excess, squared, max(part.tally.largest_excess for part in parts))
        numbers = reduce(Numbers.union, (part.numbers for part in parts))
        super().__init__(Settled(runs=_all_runs(parts)), b"", tally, count, numbers, b"")

    @property
    def lengths(self) -> Floats:
        """The mean number of losses in a replication of each part."""
        return np.array([part.count / max(_told(part), 1) for part in self.parts])

    @property
    def sketch(self) -> Sketch:
        return cast(Sketch, self._weighted)

    @property
    def _weighted(self) -> WeightedSketch:
        def compute() -> WeightedSketch:
            rows = [(part, share) for part, share in zip(self.parts, self.shares, strict=True) if part.count]
            points = [part.sketch.points(part.count) for part, _ in rows]
            weights = [
                each * self.count * share / part.count for (_, each), (part, share) in zip(points, rows, strict=True)
            ]
            return WeightedSketch(np.concatenate([values for values, _ in points]), np.concatenate(weights))

        return self.once("weighted", compute)

    def quantile(self, level: float) -> float:
        return float(self._weighted.at_weight(np.array([(1 - level) * self.count])).item())

    def excess_over_quantile(self, level: float) -> tuple[float, Tally]:
        quantile, (values, weights) = self.quantile(level), self._weighted.points(self.count)
        excess = np.maximum(values - quantile, 0)
        return quantile, Tally(
            self.count_above(quantile), float(weights @ excess), float(weights @ excess**2), excess.item(0)
        )

    @property
    def effective_count(self) -> float:
        return sum(part.effective_count for part in self.parts if part.count)

    @property
    def replications(self) -> float:
        return sum(part.replications for part in self.parts)

    @property
    def representative(self) -> float:
        """A scenario or a stratum counts for as many replications as it would take to meet that many of it."""
        # Within a scenario, its unsorted runs and its strata are two samples of the same law, so they add up.
        rows = list(zip(self.parts, self.components, strict=True))
        counts = []
        for slot in {each.slot for each in self.components}:
            own = [(part.replications, each) for part, each in rows if each.slot == slot]
            unsorted = sum(count for count, each in own if not each.drift)
            strata = [(count, each.weight) for count, each in own if each.drift]
            in_strata = sum(weight for _, weight in strata)
            sorted_ = min((count * in_strata / weight for count, weight in strata), default=0)
            counts.append((unsorted + sorted_) / sum(each.weight for _, each in own))
        return min(counts)


def parts_of(tail: TailSummary) -> tuple[TailSummary, ...]:
    return tail.parts if isinstance(tail, Mixture) else (tail,)


def _told(part: TailSummary) -> int:
    return part.runs.told + part.count - part.runs.losses


def _all_runs(parts: Sequence[TailSummary]) -> Runs:
    runs = [part.runs for part in parts]
    count, losses, empty = (sum(getattr(each, name) for each in runs) for name in ("count", "losses", "empty"))
    return Runs(count, losses, sum(each.lengths_squared for each in runs), NO_RUNS.ladder, empty)
