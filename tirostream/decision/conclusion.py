"""From the evidence to the result."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from ..aliases import Label
from ..goals import Least
from ..inference import rare
from ..inference.evidence import Evidence
from ..messages import CodedWarning
from ..result import Estimate, FrozenMap, Result, TargetEstimate
from ..state.cells import slot_of
from ..state.contents import State
from ..state.emptiness import has_values
from ..state.evidence import evidence_of
from ..state.settings import Settings
from ..summary.tail import TailSummary
from . import estimates, progress, unjudged
from .answers import Placings
from .dependence import independence_warnings
from .diagnostics import data_warnings, level_warnings, simulator_warnings
from .lost_pairing import pairing_warnings
from .procedure import procedure_of
from .spread import spread_warnings

MOST_UNTRIED = 10  # contenders without runs that a result may name
_LOSS_VALUED = {"thresholds", "origins"}  # the policies' details that are on the scale of the losses


def conclude(state: State, evidence: Evidence, waiting: Collection[Label]) -> Result:
    """The result among the alternatives of ``evidence``. ``waiting`` names the newcomers that it lacks."""
    settings, labels, procedure = state.settings, evidence.labels, procedure_of(state, evidence)
    placings, can_claim = procedure.decide(), not (waiting or state.warming_up or state.is_degenerate)
    if not can_claim:
        placings = placings._replace(confidence=None, proven=False)
    if state.is_degenerate:
        placings = placings._replace(contenders=placings.order)
    ranking, selected, contenders = (
        tuple(labels[position] for position in positions)
        for positions in (placings.order, placings.selected, placings.contenders)
    )
    rivals = unjudged.unjudged_rivals(state, selected, procedure.is_dominated)
    if rivals:
        # That none meets the targets is a claim about these too. So is any answer on a list that the user chose.
        can_claim = can_claim and bool(selected and settings.search)
        placings = placings._replace(confidence=placings.confidence if selected else None, proven=False)
    if not settings.search:
        contenders = tuple(dict.fromkeys([*contenders, *(settings.alternatives[at] for at in rivals)]))

    dependence = independence_warnings(evidence)
    warnings = [
        *unjudged.unjudged_warnings(state, rivals),
        *level_warnings(settings),
        *(settings.strategy.estimates(evidence).warnings if evidence.ranks_by_risk else ()),
        *dependence,
        *data_warnings(state, evidence, placings),
        *spread_warnings(settings, evidence, placings),
        *pairing_warnings(evidence, placings.order),
    ]
    if placings.proven and (dependence or state.chosen_after_looking):
        need = "independent losses" if dependence else "its measures and its level fixed before the losses are seen"
        reason = f"The pick is not certified, because the guarantee needs {need}."
        warnings.append(CodedWarning("not-certified", reason, alternatives=selected))
        placings = placings._replace(proven=False)
    if waiting:
        warnings.append(progress.newcomer_warning(state, waiting))
    elif state.warming_up:
        warnings.append(progress.warmup_warning(state, evidence))
    elif has_values(state):  # or else no budget would help
        warnings += procedure.warnings(placings)
    warnings += unjudged.exclusion_warnings(state) + simulator_warnings(state)
    warnings += state.unkept.warnings(settings.alternatives)

    targets = estimates.target_estimates(state, evidence, set(placings.selected))
    rows = {label: estimates.estimate(state, evidence, at, targets[label]) for at, label in enumerate(labels)}
    if not state.is_plain:
        counts = state.counts
        rows = {label: replace(row, samples=counts[label]) for label, row in rows.items()}
    details = _details(state, evidence, placings) | procedure.details() | estimates.findings(state, evidence, placings)
    return Result(
        best=selected[0] if selected else None,
        samples=evidence.samples if waiting else state.samples,
        confidence=placings.confidence,
        certified=placings.proven,
        warnings=tuple(warnings),
        estimates=FrozenMap(rows),
        details=FrozenMap(details | {"settled": can_claim and procedure.is_settled(placings)}),
        ranking=ranking,
        selected=selected,
        contenders=(*contenders, *placings.untried),
        targets=FrozenMap(targets),
        levels=_levels(settings, [*ranking, *placings.untried[:MOST_UNTRIED], *_named_in(details, warnings)]),
    )


def _named_in(details: Mapping[str, Any], warnings: Iterable[CodedWarning]) -> list[Label]:
    steps = [step["alternative"] for step in details.get("search", {}).get("steps_down", ())]
    return steps + [label for warning in warnings for label in warning.alternatives[:MOST_UNTRIED]]


def _levels(settings: Settings, labels: Iterable[Label]) -> dict[Label, Mapping[str, Any]]:
    return {label: settings.designs.design_of(label) for label in labels} if settings.designs.axes else {}


def _described(settings: Settings, labels: Iterable[Label]) -> dict[str, Any]:
    """The goal, with the costs of these alternatives if it has any."""
    designs, described = settings.designs, settings.goal.described()
    if designs.costs is None:
        return described
    costs = {label: designs.costs.item(designs.positions[label]) for label in labels}
    return {"name": described["name"], "costs": costs} | described


def _details(state: State, evidence: Evidence, placings: Placings) -> dict[str, Any]:
    settings, level = state.settings, state.settings.level
    details: dict[str, Any] = {
        "policy": settings.policy.name,
        "measure": settings.measure_name,
        "tolerance": settings.tolerance,
        "unseen_share": max(
            (rare.unseen_share(evidence.summaries[at], level) for at in placings.selected), default=None
        ),
        **settings.strategy.estimates(evidence).details,
    }
    if settings.lead and (meaning := settings.lead.measure.meaning(settings.lead.larger_is_better)):
        details["meaning"] = meaning
    if settings.goal != Least():
        details["goal"] = _described(settings, evidence.labels)
    if state.series[0].negated:
        for name in _LOSS_VALUED & details.keys():
            details[name] = {label: 0.0 - value for label, value in details[name].items()}
        details |= {"larger_is_better": True, "larger_risk_is_better": settings.negates_risk}
    if settings.counts_runs:
        details["unit"] = settings.unit
    if any(record[0].runs.told for record in state.records.values()):
        runs, rows = (
            state.by_position(lambda record: record[0].runs.told),
            zip(evidence.labels, evidence.summaries, strict=True),
        )
        details["runs"] = {label: runs.get(settings.designs.positions[label], 0) for label in evidence.labels}
        details["effective_samples"] = {label: float(tail.effective_count) for label, tail in rows}
    if settings.scenarios:
        details["scenario_runs"] = _scenario_runs(state)
    if settings.weights:
        details["weights"] = settings.weights
    if state.sorting:
        sorter, sorted_runs = state.label_of(state.sorting.sorter), state.sorting.size
        details["strata"] = {"sorter": sorter, "sorted": sorted_runs, "hard": state.sorting.hard.size}
    if state.failures:
        details["failed_draws"] = state.by_label(state.failures)
    return details


def _scenario_runs(state: State) -> dict[str, int]:
    """The replications in each, over all designs: runs, or else single losses."""
    by_slot: Counter[int] = Counter()
    for cell, record in state.records.items():
        by_slot[slot_of(cell)] += record[0].runs.told or max(tail.count for tail in record)
    return {name: by_slot[slot] for name, slot in state.settings.futures.by_name.items()}


def with_set_aside(result: Result, state: State) -> Result:
    """The result with a last place for each alternative that lacks an output, and with the figures that it has."""
    if not state.set_aside:
        return result
    evidence = evidence_of(state, state.set_aside)
    targets = estimates.target_estimates(state, evidence, ())
    rows = {label: estimates.estimate(state, evidence, at, targets[label]) for at, label in enumerate(evidence.labels)}
    return _extended(result, state.settings, dict(zip(evidence.labels, evidence.summaries, strict=True)), rows, targets)


def with_newcomers(result: Result, settings: Settings, waiting: Mapping[Label, TailSummary]) -> Result:
    """The result with a last place, and no estimate, for each added alternative that is still in its warm-up."""
    if not waiting:
        return result
    blank = {label: Estimate(None, None, None, None, tail.count) for label, tail in waiting.items()}
    no_verdicts = dict.fromkeys(waiting, (estimates.NO_VERDICT,) * len(settings.targets))
    return replace(
        _extended(result, settings, waiting, blank, no_verdicts),
        samples=result.samples + sum(tail.count for tail in waiting.values()),
        contenders=(*result.contenders, *waiting),
    )


def _extended(
    result: Result,
    settings: Settings,
    tails: Mapping[Label, TailSummary],
    rows: Mapping[Label, Estimate],
    targets: Mapping[Label, tuple[TargetEstimate, ...]],
) -> Result:
    details = dict(result.details)
    if "goal" in details:
        details["goal"] = _described(settings, [*result.estimates, *tails])
    if "runs" in details:
        details["runs"] = {**details["runs"], **{label: tail.runs.told for label, tail in tails.items()}}
    return replace(
        result,
        estimates=FrozenMap({**result.estimates, **rows}),
        details=FrozenMap(details),
        ranking=(*result.ranking, *tails),
        targets=FrozenMap({**result.targets, **targets}),
        levels={**result.levels, **_levels(settings, tails)},
    )
