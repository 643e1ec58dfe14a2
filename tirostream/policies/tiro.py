"""TIRO and I-TIRO: Algorithms 1 and 2 of Ahn and Kim."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .. import validation
from ..aliases import Floats, Ints
from ..allocation import Allocation, ExponentialRates, solve
from ..errors import InvalidValueError
from ..inference import empirical
from ..inference.evidence import Evidence
from ..inference.observed import Z95
from ..risk import RiskMeasure
from ..risk.pareto import ParetoTail, extrapolate, log_criterion
from ..risk.tail_index import RatioFit, fit_ratio
from ..summary.tail import TailSummary
from .pareto_checks import pareto_warnings
from .strategy import PolicyEstimates, SolvingPolicy, Strategy, strategy_of, without

DELTA_RANGE = (0.55, 0.95)

P = TypeVar("P", bound="TIRO")


@dataclass(frozen=True)
class TIRO(SolvingPolicy):
    """Algorithm 1: sample to tell the tail indices apart, and select the least.

    ``delta`` (δ) sets how much of the tail is fitted: after t losses, the top t^(δ-1) of each alternative.
    """

    delta: float = 0.8

    name = "tiro"

    def __post_init__(self) -> None:
        object.__setattr__(self, "delta", validation.real("delta", self.delta))
        if not 0.5 < self.delta < 1:
            raise InvalidValueError(f"delta must lie strictly between 0.5 and 1, got {self.delta:g}.")

    def check(self, risk: RiskMeasure | None) -> None:
        """TIRO takes any measure of the tail or none, since the measure does not enter its choices."""
        if risk is not None and not risk.is_tail:
            raise InvalidValueError(f"the {self.name} policy ranks tails, not the {risk}. Use the default policy.")

    def scores(self, evidence: Evidence) -> Floats:
        return _indices(evidence, TIROStrategy(self).delta(evidence))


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
        object.__setattr__(self, "step", validation.real("step", self.step))
        object.__setattr__(self, "u", validation.fraction("u", self.u, 0.9))
        if not 0 <= self.step < 0.5:
            raise InvalidValueError(f"step must be at least 0 and below 0.5, got {self.step:g}.")

    def check(self, risk: RiskMeasure | None) -> None:
        SolvingPolicy.check(self, risk)
        super().check(risk)

    def advance(self, evidence: Evidence) -> Mapping[str, float]:
        """Lines 3 and 4: move δ to whichever neighbour has the largest T^δ·G at the current shares."""
        current = ITIROStrategy(self).delta(evidence)
        neighbours = (round(current + move, 12) for move in (-self.step, self.step))
        candidates = [current, *(delta for delta in neighbours if DELTA_RANGE[0] <= delta <= DELTA_RANGE[1])]
        horizon = evidence.budget or evidence.samples
        merits = [horizon**delta * least_rate(_indices(evidence, delta), evidence.counts) for delta in candidates]
        return {"delta": candidates[merits.index(max(merits))]}

    def scores(self, evidence: Evidence) -> Floats:
        risk = evidence.measure
        pairs = zip(evidence.summaries, ITIROStrategy(self).paretos(evidence), strict=True)
        return np.array([log_criterion(risk, pareto or _flat(tail)) for tail, pareto in pairs])


@strategy_of.register(TIRO)
class TIROStrategy(Strategy[P]):
    def delta(self, evidence: Evidence) -> float:
        return evidence.memory.get("delta", self.policy.delta)

    def anchor_level(self) -> float:
        return 0.9

    def allocation(self, evidence: Evidence) -> Allocation:
        return rate_optimal(_indices(evidence, self.delta(evidence)), evidence.solver)

    def paretos(self, evidence: Evidence) -> list[ParetoTail | None]:
        fits = _fits(evidence, self.delta(evidence))
        return [_pareto(tail, fit, self.anchor_level()) for tail, fit in zip(evidence.summaries, fits, strict=True)]

    def order(self, evidence: Evidence) -> Ints:
        maxima = np.array([tail.largest(1) for tail in evidence.summaries])
        return np.lexsort((maxima, self.scores(evidence)))

    def estimate(self, evidence: Evidence) -> PolicyEstimates:
        delta, order = self.delta(evidence), self.order(evidence)
        fits, paretos = _fits(evidence, delta), self.paretos(evidence)
        risks = None
        if (risk := evidence.risk) is not None:
            risks = np.array([_estimate(risk, *each) for each in zip(evidence.summaries, fits, paretos, strict=True)]).T
        thresholds = evidence.by_label(np.array([fit.threshold for fit in fits]))

        def curve(shares: Floats) -> Floats:
            anchor, share, index = np.array([pareto or (np.nan,) * 3 for pareto in paretos]).T[..., None]
            fitted = np.array([fit.exceedances for fit in fits]) / evidence.counts
            return np.where(shares <= fitted[:, None], anchor * (share / shares) ** index, np.nan)

        return PolicyEstimates(
            order,
            risks,
            _indices(evidence, delta),
            {"delta": delta, "thresholds": thresholds},
            pareto_warnings(evidence, fits, int(order[0])),
            curve,
        )


@strategy_of.register(ITIRO)
class ITIROStrategy(TIROStrategy[ITIRO]):
    def anchor_level(self) -> float:
        return self.policy.u

    def order(self, evidence: Evidence) -> Ints:
        observed = np.array([empirical.standard(evidence.measure, tail) for tail in evidence.summaries])
        scores = self.scores(evidence)
        if max(evidence.measure.tallied_above, 0) == 0:  # p̂ says nothing about a threshold at or below 0
            return np.lexsort((scores, observed))
        return np.lexsort((observed, scores))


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
    return evidence.once(("ratio", delta), lambda: [fit_ratio(tail, samples, delta) for tail in evidence.summaries])


def _indices(evidence: Evidence, delta: float) -> Floats:
    return np.array([fit.beta for fit in _fits(evidence, delta)])


def _pareto(tail: TailSummary, fit: RatioFit, level: float) -> ParetoTail | None:
    """The tail of equation (17), anchored at γ instead if VaR at ``level`` is not positive."""
    if not fit.beta:
        return None
    anchor = tail.quantile(level)
    if anchor > 0:
        return ParetoTail(anchor, 1 - level, fit.beta)
    return ParetoTail(fit.threshold, fit.exceedances / tail.count, fit.beta)


def _flat(tail: TailSummary) -> ParetoTail:
    """A stand-in for a tail that could not be fitted: it ends at the largest loss."""
    return ParetoTail(max(tail.largest(1), 1e-300), 1 / tail.count, 1e-9)


def _estimate(risk: RiskMeasure, tail: TailSummary, fit: RatioFit, pareto: ParetoTail | None) -> tuple[float, ...]:
    """The extrapolated risk, in an interval that covers it whether or not the tail is Pareto."""
    lower, upper = empirical.bounds(risk, tail)
    if pareto is None:
        return empirical.standard(risk, tail), lower, upper
    efficiency = tail.effective_count / tail.count
    tilt = math.exp(min(Z95 / math.sqrt(fit.exceedances * efficiency), 5))
    ends = [extrapolate(risk, pareto._replace(beta=pareto.beta * factor)) for factor in (1, 1 / tilt, tilt)]
    if math.isnan(sum(ends)):
        return empirical.standard(risk, tail), lower, upper
    return ends[0], min(lower, *ends), max(upper, *ends)
