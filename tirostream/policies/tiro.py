"""TIRO and I-TIRO: Algorithms 1 and 2 of Ahn and Kim."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..aliases import Floats, Ints
from ..allocation import Allocation, ExponentialRates, solve
from ..errors import InvalidValueError
from ..intervals import Z95
from ..ratio import RatioFit, fit_ratio
from ..risk import ParetoTail, RiskMeasure
from ..tail import Tail
from .base import Assessment, Evidence, SolvingPolicy, without
from .pareto_checks import pareto_warnings

DELTA_RANGE = (0.55, 0.95)


@dataclass(frozen=True)
class TIRO(SolvingPolicy):
    """Algorithm 1: sample to tell the tail indices apart, and select the least.

    ``delta`` (δ) sets how much of the tail is fitted: after t losses, the top t^(δ-1) of each alternative.
    """

    delta: float = 0.8

    name = "tiro"

    def __post_init__(self) -> None:
        object.__setattr__(self, "delta", checks.real("delta", self.delta))
        if not 0.5 < self.delta < 1:
            raise InvalidValueError(f"delta must lie strictly between 0.5 and 1, got {self.delta:g}.")

    def check(self, risk: RiskMeasure | None) -> None:
        """TIRO takes any measure or none, since the measure does not enter its choices."""

    def scores(self, evidence: Evidence) -> Floats:
        return _indices(evidence, self._delta(evidence))

    def _delta(self, evidence: Evidence) -> float:
        return evidence.memory.get("delta", self.delta)

    def _anchor_level(self) -> float:
        return 0.9

    def _allocation(self, evidence: Evidence) -> Allocation:
        return rate_optimal(_indices(evidence, self._delta(evidence)), evidence.solver)

    def _paretos(self, evidence: Evidence) -> list[ParetoTail | None]:
        fits = _fits(evidence, self._delta(evidence))
        return [_pareto(tail, fit, self._anchor_level()) for tail, fit in zip(evidence.tails, fits, strict=True)]

    def _order(self, evidence: Evidence) -> Ints:
        maxima = np.array([tail.largest(1) for tail in evidence.tails])
        return np.lexsort((maxima, self._vector("scores", self.scores(evidence), evidence)))

    def _assess(self, evidence: Evidence) -> Assessment:
        delta, order = self._delta(evidence), self._order(evidence)
        fits, paretos = _fits(evidence, delta), self._paretos(evidence)
        risks = None
        if (risk := evidence.risk) is not None:
            risks = np.array([_estimate(risk, *each) for each in zip(evidence.tails, fits, paretos, strict=True)]).T
        thresholds = evidence._by_label(np.array([fit.threshold for fit in fits]))

        def curve(shares: Floats) -> Floats:
            anchor, share, index = np.array([pareto or (np.nan,) * 3 for pareto in paretos]).T[..., None]
            fitted = np.array([fit.exceedances for fit in fits]) / evidence.counts
            return np.where(shares <= fitted[:, None], anchor * (share / shares) ** index, np.nan)

        return Assessment(
            order,
            risks,
            _indices(evidence, delta),
            {"delta": delta, "thresholds": thresholds},
            pareto_warnings(evidence, fits, int(order[0])),
            curve,
        )


@dataclass(frozen=True)
class ITIRO(TIRO):
    """Algorithm 2: TIRO's sampling with a local search on δ, selecting the least extrapolated risk.

    ``delta`` is where the search starts, ``step`` is its Δδ, and ``u`` is the level of the quantile from
    which the Pareto tail is extrapolated.
    """

    step: float = 0.05
    u: float = 0.9

    name = "itiro"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "step", checks.real("step", self.step))
        object.__setattr__(self, "u", checks.fraction("u", self.u, 0.9))
        if not 0 <= self.step < 0.5:
            raise InvalidValueError(f"step must be at least 0 and below 0.5, got {self.step:g}.")

    def check(self, risk: RiskMeasure | None) -> None:
        SolvingPolicy.check(self, risk)

    def advance(self, evidence: Evidence) -> Mapping[str, float]:
        """Lines 3 and 4: move δ to whichever neighbour has the largest T^δ·G at the current shares."""
        current = self._delta(evidence)
        neighbours = (round(current + move, 12) for move in (-self.step, self.step))
        candidates = [current, *(delta for delta in neighbours if DELTA_RANGE[0] <= delta <= DELTA_RANGE[1])]
        horizon = evidence.budget or evidence.samples
        merits = [horizon**delta * least_rate(_indices(evidence, delta), evidence.counts) for delta in candidates]
        return {"delta": candidates[merits.index(max(merits))]}

    def scores(self, evidence: Evidence) -> Floats:
        risk = evidence._measure
        pairs = zip(evidence.tails, self._paretos(evidence), strict=True)
        return np.array([risk._criterion(pareto or _flat(tail)) for tail, pareto in pairs])

    def _anchor_level(self) -> float:
        return self.u

    def _order(self, evidence: Evidence) -> Ints:
        standard = np.array([evidence._measure.standard(tail) for tail in evidence.tails])
        scores = self._vector("scores", self.scores(evidence), evidence)
        if max(evidence._measure._counted_above, 0) == 0:  # p̂ says nothing about a threshold at or below 0
            return np.lexsort((scores, standard))
        return np.lexsort((standard, scores))


def rate_optimal(indices: Floats, solver: str) -> Allocation:
    """The shares that maximise G, equation (14).

    An alternative with no estimate (index 0) gets an equal share, so that it is still sampled. If several
    tie for the least index, G is zero whatever the shares; as a gap closes the optimum gives everything to
    the tied ones, so they share equally.
    """
    fitted = indices > 0
    if not fitted.all():
        shares = np.full(len(indices), 1 / len(indices))
        if fitted.sum() < 2:
            return Allocation(shares)
        inner = rate_optimal(indices[fitted], solver)
        shares[fitted] = inner.shares * fitted.mean()
        return Allocation(shares, inner.solver)
    leader = int(indices.argmin())
    rivals = without(indices, leader)
    if rivals.min() == indices[leader]:
        tied = indices == indices[leader]
        return Allocation(tied / tied.sum())
    return solve(ExponentialRates(indices[leader], rivals), leader, solver)


def least_rate(indices: Floats, counts: Floats) -> float:
    """G at the shares of ``counts``, equation (12), over the alternatives that have an estimate."""
    pairs = sorted(pair for pair in zip(indices.tolist(), counts.tolist(), strict=True) if pair[0] > 0)
    if len(pairs) < 2 or pairs[0][0] == pairs[1][0]:
        return 0.0
    (least, lead), *rivals = pairs
    rates = (
        (lead + count) * math.log1p(count * (least / index - 1) / (lead + count)) - count * math.log(least / index)
        for index, count in rivals
    )
    return float(min(rates) / counts.sum())


def _fits(evidence: Evidence, delta: float) -> list[RatioFit]:
    samples = evidence.samples
    return evidence._once(("ratio", delta), lambda: [fit_ratio(tail, samples, delta) for tail in evidence.tails])


def _indices(evidence: Evidence, delta: float) -> Floats:
    return np.array([fit.beta for fit in _fits(evidence, delta)])


def _pareto(tail: Tail, fit: RatioFit, level: float) -> ParetoTail | None:
    """The tail of equation (17), anchored at γ instead if VaR at ``level`` is not positive."""
    if not fit.beta:
        return None
    anchor = tail.quantile(level)
    if anchor > 0:
        return ParetoTail(anchor, 1 - level, fit.beta)
    return ParetoTail(fit.threshold, fit.exceedances / tail.count, fit.beta)


def _flat(tail: Tail) -> ParetoTail:
    """A stand-in for a tail that could not be fitted: it ends at the largest loss."""
    return ParetoTail(max(tail.largest(1), 1e-300), 1 / tail.count, 1e-9)


def _estimate(risk: RiskMeasure, tail: Tail, fit: RatioFit, pareto: ParetoTail | None) -> tuple[float, ...]:
    """The extrapolated risk, in an interval that covers it whether or not the tail is Pareto."""
    lower, upper = risk._bounds(tail, Z95)
    if pareto is None:
        return risk.standard(tail), lower, upper
    worth = tail.effective_count / tail.count
    tilt = math.exp(min(Z95 / math.sqrt(fit.exceedances * worth), 5))
    ends = [risk._extrapolated(pareto._replace(beta=pareto.beta * factor)) for factor in (1, 1 / tilt, tilt)]
    if math.isnan(sum(ends)):
        return risk.standard(tail), lower, upper
    return ends[0], min(lower, *ends), max(upper, *ends)
