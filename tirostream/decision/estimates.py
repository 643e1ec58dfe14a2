"""The figures of a result, in the user's sign: each alternative's estimate, and how it stands to each target."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from ..aliases import Label
from ..goals import Target, feasibility
from ..inference.evidence import Evidence
from ..inference.limits import LimitTest
from ..result import Estimate, TargetEstimate
from ..risk.pareto import looks_infinite
from ..state.contents import State
from ..summary.view import Tail
from .answers import Placings

NO_VERDICT = TargetEstimate(None, None, None, None, "open")


def target_estimates(
    state: State, evidence: Evidence, selected: Collection[int]
) -> dict[Label, tuple[TargetEstimate, ...]]:
    if not state.settings.targets:
        return dict.fromkeys(evidence.labels, ())
    tests = list(zip(state.settings.targets, state.settings.strategy.inference(evidence).tests, strict=True))
    return {
        label: tuple(_against(state, target, test, position, position in selected) for target, test in tests)
        for position, label in enumerate(evidence.labels)
    }


def _against(state: State, target: Target, test: LimitTest, position: int, is_selected: bool) -> TargetEstimate:
    evidence, observation = test.evidence, test.observations[position]
    if not evidence.summaries[position].count:
        return NO_VERDICT
    lower, upper = observation.interval
    value = min(max(test.values.item(position), lower), upper)
    if upper == math.inf and not evidence.is_model_free:  # beyond the data, only the fitted tail has a bound to give
        fitted = state.settings.strategy.estimates(evidence).risks
        upper = upper if fitted is None else max(fitted.item(2, position), value)
    if looks_infinite(evidence.measure, evidence.summaries[position]):
        upper = math.inf
    value, lower, upper = target.quantity.shown(value, lower, upper)
    observed = target.quantity.sign * observation.value + 0.0
    if _has_no_basis(state, evidence, position):
        return TargetEstimate(value, observed, None, None, "open")
    error = (1 - state.settings.level) / 2
    meets, misses = (
        test.chances(np.array([position]), target.tolerance, above=above).item() <= error for above in (True, False)
    )
    # Within the tolerance both may be shown. A verdict goes with the answer, and else with the estimate's side.
    if is_selected or test.values[position] <= test.limit.bound:
        return TargetEstimate(value, observed, lower, upper, "meets" if meets else "open")
    return TargetEstimate(value, observed, lower, upper, "misses" if misses else "open")


def _has_no_basis(state: State, evidence: Evidence, position: int) -> bool:
    """Whether its runs are too few, or too alike, for an interval."""
    at = state.settings.designs.positions[evidence.labels[position]]
    repeats = state.suspect_repeats.get(at) if at in state.repeats else None
    return bool(repeats and repeats.all_alike) or (evidence.lacks_runs and evidence.summaries[position].lacks_runs)


def estimate(state: State, evidence: Evidence, position: int, targets: tuple[TargetEstimate, ...]) -> Estimate:
    """Of the lead. If a target is about that, the two show the same figures."""
    settings, tail = state.settings, evidence.summaries[position]
    if not tail.count:
        return Estimate(None, None, None, None, 0)
    lead = settings.lead
    view = settings.strategy.estimates(evidence)
    index = None if math.isnan(index := view.tail_index.item(position)) else index
    mean = 0.0 - tail.mean if state.series[0].negated else tail.mean
    if lead is None or view.risks is None:
        return Estimate(None, None, None, index, tail.count, mean)
    for target, figures in zip(settings.targets, targets, strict=True):
        if target.quantity == lead:
            return Estimate(figures.value, figures.lower, figures.upper, index, tail.count, mean, figures.observed)
    risk, lower, upper = view.risks[:, position].tolist()
    risk, lower, upper = lead.shown(risk, lower, math.inf if looks_infinite(evidence.measure, tail) else upper)
    if _has_no_basis(state, evidence, position):
        lower = upper = None
    return Estimate(
        risk, lower, upper, index, tail.count, mean, lead.sign * evidence.measure.standard(Tail(tail)) + 0.0
    )


def findings(state: State, evidence: Evidence, placings: Placings) -> dict[str, Any]:
    """The entries of a result's details that say what the targets are, and which of them decides."""
    settings, labels = state.settings, evidence.labels
    if not settings.targets:
        return {}
    inference = settings.strategy.inference(evidence)
    overshoot = feasibility.overshoot(inference.values, inference.limits)
    chosen_by = "cost" if settings.goal.known_costs else "risk" if settings.goal.compares_risks else None
    found: dict[str, Any] = {"targets": tuple(map(_described, settings.targets)), "chosen_by": chosen_by}
    if not placings.selected:
        nearest, unmet = placings.order[0], overshoot.min(axis=1)
        target = int((unmet if unmet.max() > 0 else overshoot[:, nearest]).argmax())
        return found | {"obstacle": {"alternative": labels[nearest], "target": target, "by_all": bool(unmet.max() > 0)}}
    pick, costs = placings.selected[0], settings.goal.known_costs
    if costs:  # the dearest of those that are cheaper
        saving = {at: costs[labels[pick]] - costs[labels[at]] for at in placings.order}
        better = sorted((at for at in placings.order if saving[at] > 0), key=saving.__getitem__)
    else:
        order = inference.order.tolist()
        better, saving = order[: order.index(pick)] * settings.goal.compares_risks, {}
    for rival in better:
        if 0 < overshoot[:, rival].max() < np.inf:
            target = int(overshoot[:, rival].argmax())
            return found | {"binding": {"alternative": labels[rival], "target": target, "saving": saving.get(rival)}}
    return found


def _described(target: Target) -> dict[str, Any]:
    quantity = target.quantity
    return {
        "name": quantity.name,
        "output": target.output,
        "meaning": target.measure.meaning(quantity.larger_is_better),
        "side": "at_most" if target.at_least is None else "at_least",
        "limit": target.limit,
        "tolerance": target.tolerance,
    }
