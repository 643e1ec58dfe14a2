"""Averages over a mixture: a weighted sum of its parts' averages, each with its own uncertainty.

    m = Σ sₕ·mₕ,  for each part's share sₕ of the losses

Three things are uncertain: each mₕ; the parts' mean lengths, which set their shares; and under ``stratify``, the share
of hard replications. Of the parts' allowances for one more bad replication only the greatest counts, as in Fay and
Feuer's interval for a weighted sum of counts.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from ..summary.mixture import Mixture
from ..summary.tail import TailSummary
from .averages import Averages
from .uncertain import Uncertain, UncertainMean, UncertainShare, UpperTail


class PartAverage(NamedTuple):
    value: float  # as observed
    upward: UpperTail
    downward: UpperTail  # of minus the average


class MixedAverages(Averages):
    """``share`` gives the part of a part's losses that the measure is about.

    ``correlations`` is (part, part): that of two parts' averages, which is not 0 if they share their random inputs.
    """

    def __init__(self, tail: Mixture, share: Callable[[TailSummary], float], correlations: Floats) -> None:
        self.tail, self._mixture, self.by_runs = tail, tail, True
        self._rows = np.flatnonzero([part.count for part in tail.parts])
        self._parts = [Averages(tail.parts[row], share(tail.parts[row])) for row in self._rows]
        self._shares, self._correlations = tail.shares[self._rows], correlations[np.ix_(self._rows, self._rows)]

    @cached_property
    def shifts(self) -> Floats:
        greatest: Floats = np.max([each.shifts for each in self._parts], axis=0)
        return greatest

    def share_above(self, threshold: float, hits: int | None = None) -> Uncertain:
        return self._summed(self.shares_above(threshold, is_tallied=hits is not None))._replace(span=(0.0, 1.0))

    def excess_over(
        self, threshold: float, size: Callable[[Floats], Floats] | None = None, total: float | None = None
    ) -> Uncertain:
        return self._summed(self.excesses_over(threshold, size, is_tallied=total is not None))._replace(
            span=(0.0, math.inf)
        )

    def mean(self) -> UncertainMean:
        return self._summed(self.means())

    def shares_above(self, threshold: float, *, is_tallied: bool = False) -> list[PartAverage]:
        found = (each.share_above(threshold, each.tail.tally.hits if is_tallied else None) for each in self._parts)
        return list(map(_as_average, found))

    def excesses_over(
        self, threshold: float, size: Callable[[Floats], Floats] | None = None, *, is_tallied: bool = False
    ) -> list[PartAverage]:
        found = (
            each.excess_over(threshold, size, each.tail.tally.excess if is_tallied else None) for each in self._parts
        )
        return list(map(_as_average, found))

    def means(self) -> list[PartAverage]:
        return [_as_average(each.mean())._replace(value=each.tail.mean) for each in self._parts]

    def errors(self, averages: list[PartAverage]) -> tuple[Floats, float]:
        """What each part adds to the upward standard error of the sum, and what the share of hard replications does."""
        values = np.array([each.value for each in averages])
        of_parts = np.zeros(len(self._mixture.parts))
        of_parts[self._rows] = self._shares * [each.upward.error for each in averages] + self._of_lengths(values)
        return of_parts, self._of_share(values, 1).error

    def _summed(self, averages: list[PartAverage]) -> UncertainMean:
        values = np.array([each.value for each in averages])
        upward = self._one_side(values, [each.upward for each in averages], 1)
        return UncertainMean(upward, self._one_side(values, [each.downward for each in averages], -1))

    def _one_side(self, values: Floats, tails: list[UpperTail], sign: int) -> UpperTail:
        """Cumulants add, and the degrees of freedom are Welch and Satterthwaite's."""
        means, errors, skews, freedoms = np.array(tails).T
        share = self._of_share(values, sign)
        allowance = max((self._shares * (means - sign * values)).max(), share.mean, 0)
        mean = float(sign * self._shares @ values + allowance)
        errors = self._shares * errors + self._of_lengths(values)
        variance = float(errors @ self._correlations @ errors + share.error**2)
        if not 0 < variance < math.inf:
            return UpperTail(mean, math.sqrt(variance), 0.0, float(freedoms.min()))
        scaled = np.append(errors, share.error) / math.sqrt(variance)
        skew = float(scaled**3 @ np.append(skews, share.skew))
        freedom = float((scaled @ scaled) ** 2 / (scaled**4 @ (1 / np.append(freedoms, share.freedom))))
        return UpperTail(mean, math.sqrt(variance), skew, freedom)

    def _of_lengths(self, values: Floats) -> Floats:
        """sₕ·|mₕ - m|·cvₕ/√nₕ, for the coefficient of variation of the lengths. It is added as if it moved with mₕ."""
        runs = [each.tail.runs for each in self._parts]
        spreads = [max(each.lengths_squared / each.losses**2 - 1 / each.told, 0) if each.count else 0 for each in runs]
        errors: Floats = self._shares * np.abs(values - self._shares @ values) * np.sqrt(spreads)
        return errors

    def _of_share(self, values: Floats, sign: int) -> UpperTail:
        """How far the share W of hard replications may move the sum, whose slope in W is Σ driftₕ·Lₕ·(mₕ - m) / L."""
        mixture = self._mixture
        if mixture.estimated is None:
            return UpperTail(0.0, 0.0, 0.0, 1.0)
        _, _, weights, drifts = np.array(mixture.components).T
        slope = (
            sign
            * (drifts * mixture.lengths)[self._rows]
            @ (values - self._shares @ values)
            / (weights @ mixture.lengths)
        )
        share, count = mixture.estimated
        hits = count * (share if slope > 0 else 1 - share)
        law = _beta(hits + 1, count - hits)
        return UpperTail(abs(slope) * (law.mean - hits / count), abs(slope) * law.error, law.skew, count)


def _as_average(found: Uncertain) -> PartAverage:
    if isinstance(found, UncertainMean):
        return PartAverage(-found.downward.mean, found.upward, found.downward)
    assert isinstance(found, UncertainShare)
    hits, misses = found.hits, found.trials - found.hits
    downward = _beta(misses + 1, hits)
    return PartAverage(hits / found.trials, _beta(hits + 1, misses), downward._replace(mean=downward.mean - 1))


def _beta(a: float, b: float) -> UpperTail:
    """The moments of the beta law behind Clopper and Pearson's bound. Its error is known, so its freedom is vast."""
    total, b = a + max(b, 0), max(b, 0)
    error = math.sqrt(a * b / (total + 1)) / total
    skew = 2 * (b - a) * math.sqrt(total + 1) / ((total + 2) * math.sqrt(a * b)) if b else 0.0
    return UpperTail(a / total, error, skew, 1e6)
