"""The figures of a result, in the user's sign: each alternative's estimate, and how it stands to each target."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ..aliases import Label
from ..goals import SingleChoice, Target, feasibility
from ..inference.evidence import Evidence
from ..inference.limits import LimitTest
from ..result import Estimate, TargetEstimate
from ..risk.measures.mean import NegatedMean
from ..risk.pareto import looks_infinite
from ..state.cells import position_of
from ..state.contents import State
from ..state.evidence import evidence_of
from ..state.settings import Settings
from ..summary.view import Tail
from .answers import Placings

NO_VERDICT = TargetEstimate(None, None, None, None, "open")


def target_estimates(
    state: State, evidence: Evidence, selected: Collection[int]
) -> dict[Label, tuple[TargetEstimate, ...]]:
    if not state.settings.targets:
        return dict.fromkeys(evidence.labels, ())
    settings, rows = state.settings, range(len(evidence.labels))
    by_condition = _by_condition(state, evidence, selected)
    named = [settings.cases.each[each.case].name for each in settings.conditions]
    of_mixture = _of_scenarios_alone(state, evidence, selected) if settings.weights else {}
    columns = []
    for place, target in enumerate(settings.targets):
        own = [at for at, each in enumerate(settings.conditions) if each.place == place]
        by_name = {name: by_condition[at] for at in own if (name := named[at])} or of_mixture.get(place, {})
        worst = [_worst(target, [by_condition[at][row] for at in own]) for row in rows]
        if by_name:
            worst = [replace(worst[row], scenarios={name: each[row] for name, each in by_name.items()}) for row in rows]
        columns.append(worst)
    return dict(zip(evidence.labels, zip(*columns, strict=True), strict=True))


def _by_condition(state: State, evidence: Evidence, selected: Collection[int]) -> list[list[TargetEstimate]]:
    tests = zip(state.settings.conditions, state.settings.strategy.inference(evidence).tests, strict=True)
    rows = range(len(evidence.labels))
    shown = {*evidence.well_known.tolist(), *selected, *_start_rows(state, evidence)}
    return [
        [
            _against(state, each.target, test, row, row in selected) if row in shown else _bare(each.target, test, row)
            for row in rows
        ]
        for each, test in tests
    ]


def _start_rows(state: State, evidence: Evidence) -> list[int]:
    start = state.settings.search.start if state.settings.search else ()
    return [evidence.labels.index(label) for label in start if label in evidence.labels]


def _bare(target: Target, test: LimitTest, position: int) -> TargetEstimate:
    """Without an interval."""
    value = target.quantity.sign * test.observed.item(position) + 0.0
    return NO_VERDICT if math.isnan(value) else TargetEstimate(value, value, None, None, "open")


def _of_scenarios_alone(
    state: State, evidence: Evidence, selected: Collection[int]
) -> dict[int, dict[str, list[TargetEstimate]]]:
    """By target, scenario and row: the figures that each scenario of a mixture would have, if it had to hold."""
    settings = replace(state.settings, weights=None)
    alone = replace(state, settings=settings)
    positions = [settings.designs.positions[label] for label in evidence.labels]
    found: dict[int, dict[str, list[TargetEstimate]]] = {}
    by_condition = _by_condition(alone, evidence_of(alone, positions), selected)
    for condition, column in zip(settings.conditions, by_condition, strict=True):
        found.setdefault(condition.place, {})[str(settings.cases.each[condition.case].name)] = column
    return found


def _worst(target: Target, entries: list[TargetEstimate]) -> TargetEstimate:
    """Of scenarios that must all hold: the figures of one that misses, or else of the nearest to it."""
    sign, told = target.quantity.sign, [each for each in entries if each.value is not None]
    if len(entries) == 1 or not told:
        return entries[0]
    worst = max(told, key=lambda each: (each.verdict == "misses", sign * (each.value or 0)))
    is_open = worst.verdict == "meets" and any(each.verdict != "meets" for each in entries)
    return replace(worst, verdict="open") if is_open else worst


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
    value, lower, upper = target.quantity.shown(value, *_within_span(evidence, position, lower, upper))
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


def _within_span(evidence: Evidence, position: int, lower: float, upper: float) -> tuple[float, float]:
    """An interval, cut to what the measure can be. The mean of a share does not cross 0, whichever its sign."""
    measure, tail = evidence.measure, evidence.summaries[position]
    least, most = measure.span
    if not measure.is_tail:
        sign = -1 if isinstance(measure, NegatedMean) else 1
        low, high = sorted([sign * tail.largest(tail.count), sign * tail.largest(1)])
        least, most = 0 if 0 <= low < high <= 1 else least, 0 if -1 <= low < high <= 0 else most
    return max(lower, least), min(upper, most)


def _has_no_basis(state: State, evidence: Evidence, position: int) -> bool:
    """Whether its runs are too few, or too alike, for an interval."""
    at = state.settings.designs.positions[evidence.labels[position]]
    repeats = state.suspect_repeats if state.repeats else {}
    is_alike = any(each.all_alike for cell, each in repeats.items() if position_of(cell) == at)
    return is_alike or (evidence.lacks_runs and evidence.summaries[position].lacks_runs)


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
        if target.quantity == lead and not (target.scenarios and settings.risk):
            return Estimate(figures.value, figures.lower, figures.upper, index, tail.count, mean, figures.observed)
    risk, lower, upper = view.risks[:, position].tolist()
    is_bare = evidence.searches and math.isnan(lower)
    upper = math.inf if not is_bare and looks_infinite(evidence.measure, tail) else upper
    risk, lower, upper = lead.shown(risk, *_within_span(evidence, position, lower, upper))
    if is_bare or _has_no_basis(state, evidence, position):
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
    overshoot[np.array([evidence.replications[each.case] == 0 for each in settings.conditions])] = -np.inf
    chosen_by = "risk" if settings.goal.compares_risks else "cost" if isinstance(settings.goal, SingleChoice) else None
    found: dict[str, Any] = {"targets": tuple(map(_described, settings.targets)), "chosen_by": chosen_by}
    if not placings.selected:
        nearest, unmet = placings.order[0], overshoot.min(axis=1, where=overshoot > -np.inf, initial=np.inf)
        by_all = bool(unmet.max() > 0)
        target = int((unmet if by_all else overshoot[:, nearest]).argmax())
        return found | {"obstacle": {"alternative": labels[nearest], **_place(settings, target), "by_all": by_all}}
    pick, costs = placings.selected[0], evidence.costs
    if chosen_by == "cost":  # the dearest of those that are cheaper
        saving = {at: costs.item(pick) - costs.item(at) for at in placings.order}
        better = sorted((at for at in placings.order if saving[at] > 0), key=saving.__getitem__)
    else:
        order = inference.order.tolist()
        most = settings.goal.most_cost if isinstance(settings.goal, SingleChoice) else np.inf
        better, saving = [at for at in order[: order.index(pick)] if costs[at] <= most and chosen_by], {}
    for rival in better:
        if 0 < overshoot[:, rival].max() < np.inf:
            target = int(overshoot[:, rival].argmax())
            binding = {"alternative": labels[rival], **_place(settings, target), "saving": saving.get(rival)}
            return found | {"binding": binding}
    return found


def _place(settings: Settings, condition: int) -> dict[str, Any]:
    """The target that a condition is of, and its scenario if it has one."""
    place, _, case, _ = settings.conditions[condition]
    name = settings.cases.each[case].name
    return {"target": place} | ({"scenario": name} if name else {})


def _described(target: Target) -> dict[str, Any]:
    quantity = target.quantity
    return {
        "name": quantity.name,
        "output": target.output,
        "meaning": target.measure.meaning(quantity.larger_is_better),
        "side": "at_most" if target.at_least is None else "at_least",
        "limit": target.limit,
        "tolerance": target.tolerance,
    } | ({"scenarios": target.scenarios} if target.scenarios else {})
