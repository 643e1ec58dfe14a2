"""From a selector's state to the evidence that the inference and the policies read."""

import math
from collections.abc import Sequence
from types import MappingProxyType

import numpy as np

from ..inference.evidence import Evidence, Measured
from ..summary.tail import TailSummary
from ..summary.view import Tail
from .contents import State
from .samples import samples
from .series import Source


def ignoring_overflow() -> np.errstate:
    """Extreme losses may overflow on the way to an answer; the code that follows deals with the infinities."""
    return np.errstate(all="ignore")


def evidence_of(state: State, positions: Sequence[int] | None = None) -> Evidence:
    """The evidence on these alternatives: by default on all or, under a search, on those that were simulated."""
    settings, budget, designs = state.settings, state.settings.budget, state.settings.designs
    positions = state.candidates if positions is None else positions
    if budget is not None and settings.counts_runs and state.samples:  # a policy counts losses
        budget = math.ceil(budget * state.samples / state.spent)
    by_row = [samples(state, position) for position in positions]

    def measured(source: Source, case: int) -> Measured:
        return Measured(source.measure, tuple(each[case][source.series] for each in by_row), case)

    lead = state.source(settings.lead) if settings.lead else None
    leads = tuple(measured(lead, case) for case in range(len(settings.cases.each))) if lead else ()
    risk_cases = settings.cases.general if lead else 1
    summaries = _worst(leads[:risk_cases]) if risk_cases > 1 else [each[0][0] for each in by_row]
    spent = None if state.is_plain else state.by_position(settings.spent_on)
    return Evidence(
        tuple(designs.labels[at] for at in positions),
        tuple(map(Tail, summaries)),
        lead.measure if lead else None,
        budget,
        settings.solver,
        MappingProxyType(state.progress.memory),
        goal=settings.goal,
        costs=np.zeros(len(positions)) if designs.costs is None else designs.costs[list(positions)],
        leads=leads,
        risk_cases=risk_cases,
        told=None if spent is None else np.array([spent.get(at, 0) for at in positions], dtype=np.float64),
        targets=tuple(measured(state.source(each.target.quantity), each.case) for each in settings.conditions),
        limits=tuple(each.target.minimised for each in settings.conditions),
        ranks_by_risk=settings.risk is not None,
        tolerance=settings.tolerance,
        confidence=settings.confidence,
        rarest=settings.rarest,
        judges_averages=any(each.measure.is_average for each in settings.judged),
        counts_runs=settings.counts_runs,
        warmup=settings.warmup,
        negates_risk=settings.negates_risk,
        searches=state.has_untried,
        is_composite=not state.is_plain,
        sorted=state.sorting.size if state.sorting else 0,
    )


def _worst(cases: Sequence[Measured]) -> list[TailSummary]:
    """Each design's summary in the case where its value is worst."""

    def worst(row: int) -> TailSummary:
        told = [each for each in cases if each.tails[row].count]
        return max(told, key=lambda each: each.value(row), default=cases[0]).tails[row]

    return list(map(worst, range(len(cases[0].tails))))
