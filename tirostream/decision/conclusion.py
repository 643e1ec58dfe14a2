"""From the evidence to the result."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ..aliases import Label
from ..goals import Cheapest, Least
from ..messages import RAISE_THE_BUDGET, CodedWarning, Message, names
from ..policies.evidence import Context
from ..result import Estimate, FrozenMap, Result
from ..risk import LevelMeasure
from ..risk.pareto import looks_infinite
from ..state.contents import State
from ..state.settings import Settings
from ..summary.tail import TailSummary
from .answers import USUAL_LEVEL, Decision, decide
from .diagnostics import data_warnings, independence_warnings, level_warnings, simulator_warnings
from .planning import target
from .stopping import error_probability, should_stop

MAY_NEVER_END = "may-never-end"  # the code of a warning that the runner acts on
_LOSS_VALUED = {"thresholds", "origins"}  # the policies' details that are on the scale of the losses


def conclude(state: State, context: Context, waiting: Collection[Label]) -> Result:
    """The result among the alternatives of ``state``. ``waiting`` names the newcomers that it lacks."""
    settings, labels = state.settings, context.labels
    decision = decide(context.goal, settings, context)
    if waiting or state.warming_up or state.is_degenerate:
        decision = decision._replace(confidence=None, proven=False)
    if state.is_degenerate:
        decision = decision._replace(contenders=decision.order)
    ranking, selected, contenders = (
        tuple(labels[position] for position in positions)
        for positions in (decision.order, decision.selected, decision.contenders)
    )
    estimates = {label: _estimate(state, context, position) for position, label in enumerate(labels)}

    dependence = independence_warnings(context)
    warnings = [
        *level_warnings(settings),
        *settings.strategy.assessment(context).warnings,
        *dependence,
        *data_warnings(settings, context, decision),
    ]
    if decision.proven and dependence:
        decision = decision._replace(proven=False)
        warnings.append(
            CodedWarning(
                "not-certified",
                "The pick is not certified, because the guarantee needs independent losses.",
                alternatives=selected,
            )
        )
    if waiting:
        warnings.append(_newcomer_warning(state, waiting))
    else:
        warnings += _progress_warnings(state, context, decision, estimates)
    warnings += simulator_warnings(state)

    settled = not waiting and _is_settled(state, context, decision)
    return Result(
        best=selected[0] if selected else None,
        samples=context.samples,
        confidence=decision.confidence,
        certified=decision.proven,
        warnings=tuple(warnings),
        estimates=FrozenMap(estimates),
        details=FrozenMap({**_details(state, context), "settled": settled}),
        ranking=ranking,
        selected=selected,
        contenders=contenders,
    )


def _estimate(state: State, context: Context, position: int) -> Estimate:
    settings, tail, view = state.settings, context.tails[position], state.settings.strategy.assessment(context)
    risk, lower, upper = (None,) * 3 if view.risks is None else view.risks[:, position].tolist()
    if tail.lacks_runs or (position in state.repeats and state.repeats[position].all_alike):
        lower = upper = None
    elif context.risk is not None and looks_infinite(context.risk, tail):
        upper = math.inf
    if settings.negates_risk:
        risk, lower, upper = (None if each is None else 0.0 - each for each in (risk, upper, lower))
    mean = 0.0 - tail.mean if settings.larger_is_better else tail.mean
    return Estimate(risk, lower, upper, float(view.tail_index[position]), tail.count, mean)


def _is_settled(state: State, context: Context, decision: Decision) -> bool:
    """Whether the answer may be announced: by the stopping rule if there is one, and else at the usual level."""
    settings = state.settings
    if state.warming_up or state.is_degenerate:
        return False
    if settings.confidence is not None:
        return decision.proven if settings.certify else should_stop(settings, context)
    if settings.strategy.has_model:
        return decision.confidence is not None and decision.confidence >= USUAL_LEVEL
    return decision.contenders == decision.selected and not any(tail.lacks_runs for tail in context.tails)


def _details(state: State, context: Context) -> dict[str, Any]:
    settings = state.settings
    allocation = target(settings, context)
    details: dict[str, Any] = {
        "policy": settings.policy.name,
        "measure": settings.measure_name,
        "tolerance": settings.tolerance,
        "shares": context.by_label(allocation.shares),
        "solver": allocation.solver,
        **settings.strategy.assessment(context).details,
    }
    if isinstance(settings.risk, LevelMeasure):
        details["meaning"] = settings.risk.meaning(settings.larger_is_better)
    if settings.goal != Least():
        details["goal"] = settings.goal_fields()
    if settings.larger_is_better:
        for name in _LOSS_VALUED & details.keys():
            details[name] = {label: 0.0 - value for label, value in details[name].items()}
        details |= {"larger_is_better": True, "larger_risk_is_better": settings.negates_risk}
    if settings.counts_runs:
        details["unit"] = settings.unit
    if any(tail.runs.told for tail in context.tails):
        rows = list(zip(context.labels, context.tails, strict=True))
        details["runs"] = {label: tail.runs.told for label, tail in rows}
        details["effective_samples"] = {label: float(tail.effective_count) for label, tail in rows}
    if state.failures:
        details["failed_draws"] = {context.labels[at]: count for at, count in sorted(state.failures.items())}
    return details


def with_newcomers(result: Result, settings: Settings, waiting: Mapping[Label, TailSummary]) -> Result:
    """The result with a last place, and no estimate, for each added alternative that is still in its warm-up."""
    if not waiting:
        return result
    blank = {label: Estimate(None, None, None, None, tail.count) for label, tail in waiting.items()}
    details = {**result.details, **({"goal": settings.goal_fields()} if "goal" in result.details else {})}
    if "runs" in details:
        details["runs"] = {**details["runs"], **{label: tail.runs.told for label, tail in waiting.items()}}
    return replace(
        result,
        samples=result.samples + sum(tail.count for tail in waiting.values()),
        estimates=FrozenMap({**result.estimates, **blank}),
        details=FrozenMap(details),
        ranking=(*result.ranking, *waiting),
        contenders=(*result.contenders, *waiting),
    )


def _newcomer_warning(state: State, waiting: Collection[Label]) -> CodedWarning:
    return CodedWarning(
        "newcomer",
        "The answer leaves out ",
        names(waiting),
        ", added but not yet through the warm-up, so no confidence is claimed.",
        Message(" The budget is spent. ", RAISE_THE_BUDGET, ".") if state.is_spent else "",
    )


def _progress_warnings(
    state: State, context: Context, decision: Decision, estimates: Mapping[Label, Estimate]
) -> list[CodedWarning]:
    """Warnings about a selection that ended short of its aim, or that may never end."""
    settings = state.settings
    # The two on either side of the line between the selected and the rest.
    best, second = (context.labels[position] for position in decision.order[max(len(decision.selected) - 1, 0) :][:2])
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
        if _bound(settings) or estimates[best].risk is None or estimates[best].risk != estimates[second].risk:
            return []
        return [CodedWarning("tie", names([best, second]), " are tied: their estimated risks are equal.")]
    aim = f"{'a certificate' if settings.certify else 'the stopping rule'} at {settings.confidence:g}"
    cause, remedy = _obstacle(settings, context, best, second)
    if settings.budget is None and context.growth >= 20:
        return [
            CodedWarning(
                MAY_NEVER_END,
                f"This open-ended selection has not met {aim}, and may never end: ",
                cause,
                f". Set a budget, or {remedy}." if remedy else ". Set a budget.",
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
                f", or set {remedy}." if remedy else ".",
            )
        ]
    return []


def _bound(settings: Settings) -> str:
    """The name of the fixed number that the goal compares with, if it has one."""
    return "the bound on the mean" if settings.goal.needs_means else "the limit" * isinstance(settings.goal, Cheapest)


def _obstacle(settings: Settings, context: Context, best: Label, second: Label) -> tuple[str, str]:
    """Why the stopping rule does not hold, and what else than the budget to set, if anything."""
    from ..policies.pooled.unseen import RUNS_TO_STOP  # the model loads at the first fit

    error = error_probability(settings, context)
    for_more_runs = "" if settings.counts_runs else "a shorter run length"
    if any(tail.lacks_runs for tail in context.tails):
        return "there are too few correlated runs", for_more_runs
    if error is None and not settings.certify:
        return Message("the risk of ", names([best]), " looks infinite"), "a measure that is finite, such as VaR"
    if error is not None and error.unseen > error.modelled:
        if few := [context.labels[at] for at in error.selected if 0 < context.tails[at].runs.count < RUNS_TO_STOP]:
            return Message(f"a stop takes {RUNS_TO_STOP} runs of ", names(few)), for_more_runs
        cause = Message("the losses of ", names([best]), " do not reach the target, so a rarer kind may be unseen")
        return cause, "a nearer target"
    if bound := _bound(settings):
        return f"some alternative cannot be told from {bound} or from the pick", "a tolerance that you would accept"
    cause = Message(names([best, second]), " cannot be told apart, and may be equal")
    return cause, "a tolerance that you would accept"
