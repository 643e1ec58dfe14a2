"""Warnings about the losses themselves, whatever the policy."""

import math

import numpy as np

from .aliases import Floats
from .policies import Evidence
from .ratio import fit_top
from .risk import ExpectedExcess, LevelMeasure, ParetoTail, RiskMeasure
from .runs import ENOUGH_RUNS
from .tail import Tail
from .text import name_some

PLAINLY = 5.0  # standard errors; chance stays rare even over thousands of alternatives and looks


def independence_warnings(evidence: Evidence) -> list[str]:
    """Sentences about losses that were told as independent and plainly are not."""
    rows = [
        (label, tail)
        for label, tail in zip(evidence.labels, evidence.tails, strict=True)
        if not tail._settled.runs.count
    ]
    warnings = []
    if serial := [label for label, tail in rows if any(map(_is_autocorrelated, tail._windows()))]:
        warnings.append(
            f"Successive losses of {name_some(serial)} are autocorrelated (or sorted), but were told as "
            "independent, so intervals and confidence may be far too sure. Tell each run of the process whole, "
            "with correlated=True."
        )
    if drifting := [label for label, tail in rows if _drifts(tail)]:
        warnings.append(
            f"The losses of {name_some(drifting)} drift: the latest differ from the earliest. The estimates "
            "describe the mixture of all that was told. Discard the start-up period, or check that the "
            "simulator did not change."
        )
    return warnings


def data_warnings(evidence: Evidence, best: int) -> list[str]:
    """Sentences about what the losses cannot show."""
    rows = list(zip(evidence.labels, evidence.tails, strict=True))
    warnings = []
    if few := [label for label, tail in rows if tail._lacks_runs]:
        warnings.append(
            f"There are fewer than {ENOUGH_RUNS} correlated runs of {name_some(few)}, too few to measure how "
            "runs vary, so no interval for them and no confidence is claimed. Tell more runs, or shorter ones."
        )
    if constant := [label for label, tail in rows if tail.largest(1) == tail.largest(tail.count)]:
        warnings.append(
            f"The losses of {name_some(constant)} are constant so far. A rare loss of another size would not "
            "have shown yet."
        )
    if (risk := evidence.risk) is None:
        return warnings
    if beyond := _beyond_the_data(risk, *rows[best]):
        warnings.append(beyond)
    if infinite := [label for label, tail in rows if looks_infinite(risk, tail)]:
        warnings.append(
            f"The {risk} of {name_some(infinite)} looks infinite: the tail is too heavy to have a mean, so the "
            "estimate will not settle. Rank by VaR or tail probability instead."
        )
    if blurred := [label for label, tail in rows if _is_blurred(risk, tail)]:
        warnings.append(
            f"The losses of {name_some(blurred)} arrived so unevenly (sorted or drifting) that their summary is "
            "coarse, and estimates may be off by more than 0.2%. Tell them in random order."
        )
    return warnings


def looks_infinite(risk: RiskMeasure, tail: Tail) -> bool:
    """Whether the measure of the observed top, continued as a Pareto tail, is infinite or nearly so."""
    if not risk._needs_mean:
        return False
    worth = tail.effective_count / tail.count
    # Stay well above zero and any atom there, where ratios of losses are large whatever the tail.
    rank = min(round(2 * math.sqrt(tail.count / worth)), tail.count_above(max(tail.largest(tail.count), 0)) // 8)
    if rank * worth < 10:
        return False
    fit = fit_top(tail, rank)
    index = 1.1 * min(fit.beta, 1.25 * fit_top(tail, rank // 2).beta)
    if not index:
        return False
    if isinstance(risk, ExpectedExcess) and risk.h is not None:
        return risk._extrapolated(ParetoTail(fit.threshold, rank / tail.count, index)) == math.inf
    return index >= 1


def _beyond_the_data(risk: RiskMeasure, label: object, tail: Tail) -> str | None:
    expected = risk._observed_share(tail) * tail.count
    if expected >= 1:
        return None
    if isinstance(risk, LevelMeasure):
        found = f"{risk} concerns one loss in {1 / (1 - risk.level):,.0f}, and the pick {label!r} has {tail.count:,}"
    else:
        found = f"none of the {tail.count:,} losses of the pick {label!r} exceeds the threshold"
    return (
        f"The target lies beyond the data: {found}. The answer is an extrapolation, and a rarer kind of loss "
        "could overturn it. Raise the budget, or choose a less extreme target."
    )


def _is_blurred(risk: RiskMeasure, tail: Tail) -> bool:
    shares = (risk._observed_share(tail), 0.5, 0.25, 0.1, 0.03, 0.01)
    return any(tail._sketch.is_blurred(math.ceil(share * tail.count)) for share in shares)


def _centred_ranks(losses: Floats) -> Floats:
    ordered = np.sort(losses)
    ranks: Floats = (ordered.searchsorted(losses, "left") + ordered.searchsorted(losses, "right") - len(losses)) / 2
    return ranks


def _is_autocorrelated(losses: Floats) -> bool:
    """A lag-one rank correlation that is both significant and large enough to matter."""
    ranks = _centred_ranks(losses)
    adjacent = ranks[1:] * ranks[:-1]
    total = float(adjacent.sum())
    # Judging the sum by its own terms keeps two neighbouring outliers among ties from counting as proof.
    return total > 0.1 * float(ranks @ ranks) and total > PLAINLY * math.sqrt(adjacent @ adjacent)


def _drifts(tail: Tail) -> bool:
    """A rank-sum test of the earliest losses against the latest."""
    first, last = tail._windows()
    size = min(len(first), tail.count // 2)
    if size < 20:
        return False
    ranks = _centred_ranks(np.concatenate([first[:size], last[-size:]]))
    return bool(abs(ranks[:size].sum()) > PLAINLY * math.sqrt(ranks @ ranks / 4) > 0)
