"""From the evidence to the result."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..aliases import Label
from ..messages import RAISE_THE_BUDGET, CodedWarning, Message, names
from ..policies.evidence import Context
from ..policies.strategy import Assessment
from ..result import Estimate, FrozenMap, Result
from ..risk.pareto import looks_infinite
from ..state.contents import State
from ..state.settings import Settings
from .diagnostics import data_warnings, independence_warnings, simulator_warnings
from .planning import target
from .stopping import certified, confidence, error_probability, should_stop

MAY_NEVER_END = "may-never-end"  # the code of a warning that the runner acts on
_LOSS_VALUED = {"thresholds", "origins"}  # the policies' details that are on the scale of the losses


def assessment(settings: Settings, context: Context) -> Assessment:
    return context.once("assessment", lambda: settings.strategy.assess(context))


def conclude(state: State, context: Context, waiting: Mapping[Label, int]) -> Result:
    """The result among the alternatives of ``state``. ``waiting`` has the losses of newcomers that it lacks."""
    settings = state.settings
    view = assessment(settings, context)
    order, proven = view.order.tolist(), certified(settings, context)
    claimed = confidence(settings, context)
    if waiting or state.is_degenerate:
        proven, claimed = [], None
    if proven and order[0] not in proven:  # a proof outranks the policy's opinion
        first = min(proven, key=order.index)
        order, claimed = [first, *(position for position in order if position != first)], None
    ranking = tuple(context.labels[position] for position in order)

    estimates = {}
    for position, (label, tail) in enumerate(zip(context.labels, context.tails, strict=True)):
        risk, lower, upper = (None,) * 3 if view.risks is None else view.risks[:, position].tolist()
        if tail.lacks_runs or (position in state.repeats and state.repeats[position].all_alike):
            lower = upper = None
        elif context.risk is not None and looks_infinite(context.risk, tail):
            upper = math.inf
        if settings.negates_risk:
            risk, lower, upper = (None if each is None else 0.0 - each for each in (risk, upper, lower))
        estimates[label] = Estimate(risk, lower, upper, float(view.tail_index[position]), tail.count)

    dependence = independence_warnings(context)
    warnings = [*view.warnings, *dependence, *data_warnings(settings, context, order[0])]
    if proven and dependence:
        warnings.append(
            CodedWarning(
                "not-certified",
                "The pick is not certified, because the guarantee needs independent losses.",
                alternatives=ranking[:1],
            )
        )
    warnings += (
        [_newcomer_warning(state, waiting)] if waiting else _progress_warnings(state, context, ranking, estimates)
    )
    warnings += simulator_warnings(state)

    allocation = target(settings, context)
    details: dict[str, Any] = {
        "policy": settings.policy.name,
        "measure": settings.measure_name,
        "tolerance": settings.tolerance,
        "shares": context.by_label(allocation.shares),
        "solver": allocation.solver,
        **view.details,
    }
    if settings.larger_is_better:
        for name in _LOSS_VALUED & details.keys():
            details[name] = {label: 0.0 - value for label, value in details[name].items()}
        details["larger_is_better"] = True
    if settings.counts_runs:
        details["unit"] = settings.unit
    if any(tail.runs.told for tail in context.tails):
        rows = list(zip(context.labels, context.tails, strict=True))
        details["runs"] = {label: tail.runs.told for label, tail in rows}
        details["effective_samples"] = {label: float(tail.effective_count) for label, tail in rows}
    if state.failures:
        details["failed_draws"] = {context.labels[at]: count for at, count in sorted(state.failures.items())}
    return Result(
        best=ranking[0],
        samples=context.samples,
        confidence=claimed,
        certified=bool(proven) and not dependence,
        warnings=tuple(warnings),
        estimates=FrozenMap(estimates),
        details=FrozenMap(details),
        ranking=ranking,
    )


def with_newcomers(result: Result, waiting: Mapping[Label, int]) -> Result:
    """The result with a last place, and no estimate, for each added alternative that is still in its warm-up."""
    if not waiting:
        return result
    blank = {label: Estimate(None, None, None, None, count) for label, count in waiting.items()}
    return replace(
        result,
        samples=result.samples + sum(waiting.values()),
        estimates=FrozenMap({**result.estimates, **blank}),
        ranking=(*result.ranking, *waiting),
    )


def _newcomer_warning(state: State, waiting: Mapping[Label, int]) -> CodedWarning:
    return CodedWarning(
        "newcomer",
        "The answer leaves out ",
        names(waiting),
        ", added but not yet through the warm-up, so no confidence is claimed.",
        Message(" The budget is spent. ", RAISE_THE_BUDGET, ".") if state.is_spent else "",
    )


def _progress_warnings(
    state: State, context: Context, ranking: tuple[Label, ...], estimates: Mapping[Label, Estimate]
) -> list[CodedWarning]:
    """Warnings about a selection that ended short of its aim, or that may never end."""
    settings, (best, second) = state.settings, ranking[:2]
    if state.warming_up:
        short = [label for label, tail in zip(context.labels, context.tails, strict=True) if not settings.is_warm(tail)]
        return [
            CodedWarning(
                "warmup-unfinished",
                f"The {'budget was spent' if state.is_spent else 'answer was taken'} before the warm-up of ",
                names(short),
                " ended. ",
                RAISE_THE_BUDGET if state.is_spent else "Go on sampling",
                ".",
            )
        ]
    if settings.confidence is None or state.is_degenerate or should_stop(settings, context):
        if estimates[best].risk is None or estimates[best].risk != estimates[second].risk:
            return []
        return [CodedWarning("tie", names([best, second]), " are tied: their estimated risks are equal.")]
    aim = f"{'a certificate' if settings.certify else 'the stopping rule'} at {settings.confidence:g}"
    cause, remedy = _obstacle(settings, context, best, second)
    if settings.budget is None and context.growth >= 20:
        return [
            CodedWarning(
                MAY_NEVER_END,
                f"This open-ended run has not met {aim}, and may never end: ",
                cause,
                f". Set a budget, or {remedy}.",
            )
        ]
    if state.is_spent:
        return [
            CodedWarning(
                "budget-spent",
                f"The budget was spent before {aim} was met: ",
                cause,
                ". ",
                RAISE_THE_BUDGET,
                f", or set {remedy}.",
            )
        ]
    return []


def _obstacle(settings: Settings, context: Context, best: Label, second: Label) -> tuple[str, str]:
    """Why the stopping rule does not hold, and what to set instead."""
    error = error_probability(settings, context)
    if any(tail.lacks_runs for tail in context.tails):
        return "there are too few correlated runs", "a shorter run length"
    if error is None and not settings.certify:
        return Message("the risk of ", names([best]), " looks infinite"), "a measure that is finite, such as VaR"
    if error is not None and error.unseen > error.modelled:
        cause = Message("the losses of ", names([best]), " do not reach the target, so a rarer kind may be unseen")
        return cause, "a nearer target"
    cause = Message(names([best, second]), " cannot be told apart, and may be equal")
    return cause, "a tolerance that you would accept"
