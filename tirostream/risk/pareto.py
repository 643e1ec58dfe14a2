"""The paper's *extrapolated* estimators (section 5.1): each measure of a Pareto tail."""

import math
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from ..summary.mixture import Mixture
from ..summary.tail import TailSummary
from .measures import (
    CVaR,
    ExpectedExcess,
    LevelMeasure,
    RiskMeasure,
    TailProbability,
    ThresholdMeasure,
    VaR,
    extrapolated_excess,
)
from .tail_index import fit_top


class ParetoTail(NamedTuple):
    """P(L > x) = share · (x / anchor) ** (-1 / beta), for an anchor and a beta above 0."""

    anchor: float
    share: float
    beta: float

    def log_quantile(self, share: float) -> float:
        return math.log(self.anchor) + self.beta * math.log(self.share / share)

    def log_probability(self, threshold: float) -> float:
        if threshold <= 0:
            return math.inf
        return math.log(self.share) + (math.log(self.anchor) - math.log(threshold)) / self.beta


def _exp(exponent: float) -> float:
    return math.exp(exponent) if exponent < 709 else math.inf


@singledispatch
def log_criterion(risk: RiskMeasure, pareto: ParetoTail) -> float:
    """I-TIRO's selection criterion: the log of p̂ or q̂ in equation (17)."""
    raise NotImplementedError(type(risk))


@log_criterion.register(ThresholdMeasure)
def _log_probability(risk: ThresholdMeasure, pareto: ParetoTail) -> float:
    return pareto.log_probability(risk.threshold)


@log_criterion.register(LevelMeasure)
def _log_quantile(risk: LevelMeasure, pareto: ParetoTail) -> float:
    return pareto.log_quantile(1 - risk.level)


@singledispatch
def extrapolate(risk: RiskMeasure, pareto: ParetoTail) -> float:
    """The measure of a Pareto tail."""
    raise NotImplementedError(type(risk))


@extrapolate.register(TailProbability)
def _probability(risk: TailProbability, pareto: ParetoTail) -> float:
    return math.exp(min(log_criterion(risk, pareto), 0.0))


@extrapolate.register(ExpectedExcess)
def _excess(risk: ExpectedExcess, pareto: ParetoTail) -> float:
    start = max(risk.threshold, _exp(pareto.log_quantile(1.0)))
    share = math.exp(min(pareto.log_probability(start), 0.0))
    if risk.h is None:
        beyond = start * pareto.beta / (1 - pareto.beta) if pareto.beta < 1 else math.inf
        return share * (beyond + start - risk.threshold) if share else 0.0
    depths, weights = np.polynomial.laguerre.laggauss(48)
    with np.errstate(all="ignore"):
        excess = extrapolated_excess(risk, start * np.exp(pareto.beta * depths))
        damped = excess[-2:] * np.exp(-depths[-2:])
    if np.isinf(excess).any() or damped[1] >= 0.999 * damped[0] > 0:
        return math.inf
    return share * float(weights @ excess)


@extrapolate.register(VaR)
def _var(risk: VaR, pareto: ParetoTail) -> float:
    return _exp(log_criterion(risk, pareto))


@extrapolate.register(CVaR)
def _cvar(risk: CVaR, pareto: ParetoTail) -> float:
    return _exp(log_criterion(risk, pareto)) / (1 - pareto.beta) if pareto.beta < 1 else math.inf


def looks_infinite(risk: RiskMeasure, tail: TailSummary) -> bool:
    """Whether the measure of the observed top, continued as a Pareto tail, is infinite or nearly so."""
    if not risk.is_average:
        return False
    if isinstance(tail, Mixture):
        return any(looks_infinite(risk, part) for part in tail.parts if part.count)
    efficiency = tail.effective_count / tail.count
    # Stay well above zero and any atom there, where ratios of losses are large whatever the tail.
    rank = min(round(2 * math.sqrt(tail.count / efficiency)), tail.count_above(max(tail.largest(tail.count), 0)) // 8)
    if rank * efficiency < 10:
        return False
    fit = fit_top(tail, rank)
    index = 1.1 * min(fit.beta, 1.25 * fit_top(tail, rank // 2).beta)
    if not index:
        return False
    if isinstance(risk, ExpectedExcess) and risk.h is not None:
        return extrapolate(risk, ParetoTail(fit.threshold, rank / tail.count, index)) == math.inf
    return index >= 1
