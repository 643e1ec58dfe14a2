"""From the evidence to the result."""

import math
from collections.abc import Mapping

from ..aliases import Label
from ..messages import RAISE_THE_BUDGET, CodedWarning, Message, names
from ..policies.evidence import Context
from ..policies.strategy import Assessment
from ..result import Estimate, FrozenMap, Result
from ..risk.pareto import looks_infinite
from ..state.settings import Settings
from .diagnostics import data_warnings, independence_warnings
from .planning import target
from .stopping import certified, confidence, error_probability, should_stop

MAY_NEVER_END = "may-never-end"  # the code of a warning that the runner acts on


def assessment(settings: Settings, context: Context) -> Assessment:
    return context.once("assessment", lambda: settings.strategy.assess(context))


def conclude(settings: Settings, context: Context, failures: Mapping[Label, int]) -> Result:
    view = assessment(settings, context)
    order, proven = view.order.tolist(), certified(settings, context)
    claimed = confidence(settings, context)
    if proven and order[0] not in proven:  # a proof outranks the policy's opinion
        first = min(proven, key=order.index)
        order, claimed = [first, *(position for position in order if position != first)], None
    ranking = tuple(context.labels[position] for position in order)

    estimates = {}
    for position, (label, tail) in enumerate(zip(context.labels, context.tails, strict=True)):
        risk, lower, upper = (None,) * 3 if view.risks is None else view.risks[:, position].tolist()
        if tail.lacks_runs:
            lower = upper = None
        elif context.risk is not None and looks_infinite(context.risk, tail):
            upper = math.inf
        estimates[label] = Estimate(risk, lower, upper, float(view.tail_index[position]), tail.count)

    dependence = independence_warnings(context)
    warnings = [*view.warnings, *dependence, *data_warnings(context, order[0])]
    if proven and dependence:
        warnings.append(
            CodedWarning(
                "not-certified",
                "The pick is not certified, because the guarantee needs independent losses.",
                alternatives=ranking[:1],
            )
        )
    warnings += _progress_warnings(settings, context, ranking, estimates)
    if failures:
        warnings.append(
            CodedWarning(
                "failed-draws",
                f"{sum(failures.values()):,} failed draw(s) of ",
                names(list(failures)),
                " were tried again. If the simulator fails more often on extreme runs, the losses understate the tail.",
            )
        )

    allocation = target(settings, context)
    details = {
        "policy": settings.policy.name,
        "measure": "tail index" if settings.risk is None else str(settings.risk),
        "tolerance": settings.tolerance,
        "shares": context.by_label(allocation.shares),
        "solver": allocation.solver,
        **view.details,
    }
    if any(tail.runs.count for tail in context.tails):
        rows = list(zip(context.labels, context.tails, strict=True))
        details["runs"] = {label: tail.runs.count for label, tail in rows}
        details["effective_samples"] = {label: float(tail.effective_count) for label, tail in rows}
    if failures:
        details["failed_draws"] = dict(failures)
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


def _progress_warnings(
    settings: Settings, context: Context, ranking: tuple[Label, ...], estimates: Mapping[Label, Estimate]
) -> list[CodedWarning]:
    """Warnings about a selection that ended short of its aim, or that may never end."""
    best, second = ranking[:2]
    if context.counts.min() < settings.warmup:
        short = [label for label in context.labels if estimates[label].samples < settings.warmup]
        return [
            CodedWarning(
                "warmup-unfinished",
                "The budget was spent before the warm-up of ",
                names(short),
                " ended. ",
                RAISE_THE_BUDGET,
                ".",
            )
        ]
    if settings.confidence is None or should_stop(settings, context):
        if estimates[best].risk is None or estimates[best].risk != estimates[second].risk:
            return []
        return [CodedWarning("tie", names([best, second]), " are tied: their estimated risks are equal.")]
    aim = f"{'a certificate' if settings.certify else 'the stopping rule'} at {settings.confidence:g}"
    cause, remedy = _obstacle(settings, context, best, second)
    if settings.budget is None and context.samples >= 20 * settings.warmup_total:
        return [
            CodedWarning(
                MAY_NEVER_END,
                f"This open-ended run has not met {aim}, and may never end: ",
                cause,
                f". Set a budget, or {remedy}.",
            )
        ]
    if settings.budget is not None and context.samples >= settings.budget:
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
