"""Warnings for when the losses break the assumptions of the paper's policies."""

import math

from ..inference import empirical
from ..inference.evidence import Evidence
from ..messages import CodedWarning, Message, names, setting
from ..risk import VaR
from ..risk.tail_index import RatioFit, fit_top
from ..summary.tail import TailSummary

REMEDY = Message("Use the default ", setting("policy", "pooled"), ", which does not assume a Pareto tail.")


def pareto_warnings(evidence: Evidence, fits: list[RatioFit], best: int) -> list[CodedWarning]:
    rows = list(zip(evidence.labels, evidence.summaries, fits, strict=True))
    warnings = []
    if lifted := [label for label, _, fit in rows if fit.lifted and fit.beta]:
        warnings.append(
            CodedWarning(
                "threshold-lifted",
                "The fitted part of ",
                names(lifted),
                " reaches losses that are zero or negative, so the threshold was lifted to the least positive "
                "loss and the tail index is unreliable. ",
                REMEDY,
            )
        )
    if flat := [label for label, _, fit in rows if not fit.beta]:
        warnings.append(
            CodedWarning(
                "no-tail-index",
                "No tail index can be estimated for ",
                names(flat),
                ": no loss lies above a positive threshold, because the largest losses are constant, tied, or "
                "not positive. ",
                REMEDY,
            )
        )
    if bent := [label for label, tail, fit in rows if _is_bent(tail, fit, len(rows))]:
        warnings.append(
            CodedWarning(
                "not-pareto",
                "The losses of ",
                names(bent),
                " contradict the Pareto fit: the tail index changes with the threshold, so the extrapolation "
                "and the pick may be wrong. ",
                REMEDY,
            )
        )
    if contradiction := _contradiction(evidence, best):
        warnings.append(contradiction)
    return warnings


def _is_bent(tail: TailSummary, fit: RatioFit, alternatives: int) -> bool:
    """Whether the index of the very top differs from the whole fit's, beyond chance and by a fifth or more."""
    efficiency = tail.effective_count / tail.count
    critical = math.sqrt(2 * math.log(500 * alternatives))
    for divisor in (4, 16, 64):
        top = fit_top(tail, max(fit.exceedances // divisor, 1))
        if fit.beta and top.beta and top.exceedances * efficiency >= 8:
            ratio = top.beta / fit.beta
            spread = math.sqrt(max(1 / top.exceedances - 1 / fit.exceedances, 1e-12) / efficiency)
            if abs(math.log(ratio)) > 0.2 and 3 * abs(ratio ** (1 / 3) - 1) > critical * spread:
                return True
    return False


def _contradiction(evidence: Evidence, best: int) -> CodedWarning | None:
    """A sentence if another alternative's observed tail is plainly better than the pick's."""
    risk = evidence.risk or VaR(0.99)
    z = math.sqrt(math.log(100 * len(evidence.summaries)))  # two such margins together are passed under 1% of times
    error = math.erfc(z / math.sqrt(2)) / 2
    floor = empirical.bounds(risk, evidence.summaries[best], error)[0]
    ceiling, rival = min(
        (empirical.bounds(risk, tail, error)[1], position) for position, tail in enumerate(evidence.summaries)
    )
    if ceiling >= floor:
        return None
    picked, other = (
        evidence.shown(empirical.standard(risk, evidence.summaries[position])) for position in (best, rival)
    )
    return CodedWarning(
        "pick-contradicted",
        "The pick ",
        names([evidence.labels[best]]),
        f" contradicts the observed tail: its observed {risk} is {picked:.4g}, against {other:.4g} for ",
        names([evidence.labels[rival]]),
        ". ",
        REMEDY,
    )
