"""Warnings for when the losses break the assumptions of the paper's policies."""

import math

from ..ratio import RatioFit, fit_top
from ..risk import VaR
from ..tail import Tail
from ..text import name_some
from .base import Evidence

REMEDY = "Use the default policy='pooled', which does not assume a Pareto tail."


def pareto_warnings(evidence: Evidence, fits: list[RatioFit], best: int) -> list[str]:
    rows = list(zip(evidence.labels, evidence.tails, fits, strict=True))
    warnings = []
    if lifted := [label for label, _, fit in rows if fit.lifted and fit.beta]:
        warnings.append(
            f"The fitted part of {name_some(lifted)} reaches losses that are zero or negative, so the threshold "
            f"was lifted to the least positive loss and the tail index is unreliable. {REMEDY}"
        )
    if flat := [label for label, _, fit in rows if not fit.beta]:
        warnings.append(
            f"No tail index can be estimated for {name_some(flat)}: no loss lies above a positive threshold, "
            f"because the largest losses are constant, tied, or not positive. {REMEDY}"
        )
    if bent := [label for label, tail, fit in rows if _is_bent(tail, fit, len(rows))]:
        warnings.append(
            f"The losses of {name_some(bent)} contradict the Pareto fit: the tail index changes with the "
            f"threshold, so the extrapolation and the pick may be wrong. {REMEDY}"
        )
    if contradiction := _contradiction(evidence, best):
        warnings.append(contradiction)
    return warnings


def _is_bent(tail: Tail, fit: RatioFit, alternatives: int) -> bool:
    """Whether the index of the very top differs from the whole fit's, beyond chance and by a fifth or more."""
    worth = tail.effective_count / tail.count
    critical = math.sqrt(2 * math.log(500 * alternatives))
    for divisor in (4, 16, 64):
        top = fit_top(tail, max(fit.exceedances // divisor, 1))
        if fit.beta and top.beta and top.exceedances * worth >= 8:
            ratio = top.beta / fit.beta
            spread = math.sqrt(max(1 / top.exceedances - 1 / fit.exceedances, 1e-12) / worth)
            if abs(math.log(ratio)) > 0.2 and 3 * abs(ratio ** (1 / 3) - 1) > critical * spread:
                return True
    return False


def _contradiction(evidence: Evidence, best: int) -> str | None:
    """A sentence if another alternative's observed tail is plainly better than the pick's."""
    risk = evidence.risk or VaR(0.99)
    z = math.sqrt(math.log(100 * len(evidence.tails)))  # two such margins together are passed under 1% of times
    floor = risk._bounds(evidence.tails[best], z)[0]
    ceiling, rival = min((risk._bounds(tail, z)[1], position) for position, tail in enumerate(evidence.tails))
    if ceiling >= floor:
        return None
    picked, other = (risk.standard(evidence.tails[position]) for position in (best, rival))
    return (
        f"The pick {evidence.labels[best]!r} contradicts the observed tail: its observed {risk} is {picked:.4g}, "
        f"against {other:.4g} for {evidence.labels[rival]!r}. {REMEDY}"
    )
