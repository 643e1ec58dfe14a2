"""From the evidence to the stopping decision and the result."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from .aliases import Floats, Label
from .certificate import certified_best
from .diagnostics import data_warnings, independence_warnings, looks_infinite
from .planning import doubt_of, target
from .policies import Assessment, Evidence
from .result import Estimate, FrozenMap, Result
from .settings import Settings
from .state import Moment
from .tail import Tail
from .text import name_some


class Inspection(NamedTuple):
    """What plots and reports draw on."""

    result: Result
    settings: Settings
    tails: tuple[Tail, ...]
    curve: Callable[[Floats], Floats] | None  # see Assessment.curve
    history: tuple[Moment, ...]  # ends with the present


def assessment(settings: Settings, evidence: Evidence) -> Assessment:
    return evidence._once("assessment", lambda: settings.policy._assess(evidence))


def confidence(settings: Settings, evidence: Evidence) -> float | None:
    doubt = doubt_of(settings, evidence)
    return None if doubt is None else doubt.confidence


def _proven(settings: Settings, evidence: Evidence) -> list[int]:
    if not settings.certify or settings.confidence is None:
        return []
    return certified_best(evidence._measure, evidence.tails, settings.confidence, settings.tolerance)


def is_sure(settings: Settings, evidence: Evidence) -> bool:
    """Whether the stopping rule holds, after the warm-up."""
    if settings.confidence is None:
        return False
    if settings.certify:
        return bool(_proven(settings, evidence))
    doubt = doubt_of(settings, evidence)
    return doubt is not None and doubt.allows_stop(settings.confidence, evidence.samples / settings.warmup_total)


def conclude(settings: Settings, evidence: Evidence, failures: Mapping[Label, int]) -> Result:
    view = assessment(settings, evidence)
    order, proven = view.order.tolist(), _proven(settings, evidence)
    claimed = confidence(settings, evidence)
    if proven and order[0] not in proven:  # a proof outranks the policy's opinion
        first = min(proven, key=order.index)
        order, claimed = [first, *(position for position in order if position != first)], None
    ranking = tuple(evidence.labels[position] for position in order)

    estimates = {}
    for position, (label, tail) in enumerate(zip(evidence.labels, evidence.tails, strict=True)):
        risk, lower, upper = (None,) * 3 if view.risks is None else view.risks[:, position].tolist()
        if tail._lacks_runs:
            lower = upper = None
        elif evidence.risk is not None and looks_infinite(evidence.risk, tail):
            upper = math.inf
        estimates[label] = Estimate(risk, lower, upper, float(view.tail_index[position]), tail.count)

    dependence = independence_warnings(evidence)
    warnings = [*view.warnings, *dependence, *data_warnings(evidence, order[0])]
    if proven and dependence:
        warnings.append("The pick is not certified, because the guarantee needs independent losses.")
    warnings += _progress_warnings(settings, evidence, ranking, estimates)
    if failures:
        warnings.append(
            f"{sum(failures.values()):,} failed draw(s) of {name_some(list(failures))} were tried again. If the "
            "simulator fails more often on extreme runs, the losses understate the tail."
        )

    allocation = target(settings, evidence)
    details = {
        "policy": settings.policy.name,
        "measure": "tail index" if settings.risk is None else str(settings.risk),
        "tolerance": settings.tolerance,
        "shares": evidence._by_label(allocation.shares),
        "solver": allocation.solver,
        **view.details,
    }
    if any(tail._settled.runs.count for tail in evidence.tails):
        rows = list(zip(evidence.labels, evidence.tails, strict=True))
        details["runs"] = {label: tail._settled.runs.count for label, tail in rows}
        details["effective_samples"] = {label: float(tail.effective_count) for label, tail in rows}
    if failures:
        details["failed_draws"] = dict(failures)
    return Result(
        best=ranking[0],
        samples=evidence.samples,
        confidence=claimed,
        certified=bool(proven) and not dependence,
        warnings=tuple(warnings),
        estimates=FrozenMap(estimates),
        details=FrozenMap(details),
        ranking=ranking,
    )


def _progress_warnings(
    settings: Settings, evidence: Evidence, ranking: tuple[Label, ...], estimates: Mapping[Label, Estimate]
) -> list[str]:
    """Sentences about a run that ended short of its aim, or that may never end."""
    best, second = ranking[:2]
    if evidence.counts.min() < settings.warmup:
        short = [label for label in evidence.labels if estimates[label].samples < settings.warmup]
        return [f"The budget was spent before the warm-up of {name_some(short)} ended. Raise the budget."]
    if settings.confidence is None or is_sure(settings, evidence):
        tied = estimates[best].risk is not None and estimates[best].risk == estimates[second].risk
        return [f"{best!r} and {second!r} are tied: their estimated risks are equal."] if tied else []
    aim = f"{'a certificate' if settings.certify else 'the stopping rule'} at {settings.confidence:g}"
    cause, remedy = _obstacle(settings, evidence, best, second)
    if settings.budget is None and evidence.samples >= 20 * settings.warmup_total:
        return [f"This open-ended run has not met {aim}, and may never end: {cause}. Set a budget, or {remedy}."]
    if settings.budget is not None and evidence.samples >= settings.budget:
        return [f"The budget was spent before {aim} was met: {cause}. Raise the budget, or set {remedy}."]
    return []


def _obstacle(settings: Settings, evidence: Evidence, best: Label, second: Label) -> tuple[str, str]:
    """Why the stopping rule does not hold, and what to set instead."""
    doubt = doubt_of(settings, evidence)
    if any(tail._lacks_runs for tail in evidence.tails):
        return "there are too few correlated runs", "a shorter run length"
    if doubt is None and not settings.certify:
        return f"the risk of {best!r} looks infinite", "a measure that is finite, such as VaR"
    if doubt is not None and doubt.unseen > doubt.modelled:
        return f"the losses of {best!r} do not reach the target, so a rarer kind may be unseen", "a nearer target"
    return f"{best!r} and {second!r} cannot be told apart, and may be equal", "a tolerance that you would accept"
