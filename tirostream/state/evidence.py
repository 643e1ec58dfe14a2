"""From a selector's state to the evidence that the inference and the policies read."""

import math
from collections.abc import Sequence
from types import MappingProxyType

import numpy as np

from ..inference.evidence import Evidence, Measured
from ..summary.view import Tail
from .contents import State


def ignoring_overflow() -> np.errstate:
    """Extreme losses may overflow on the way to an answer; the code that follows deals with the infinities."""
    return np.errstate(all="ignore")


def evidence_of(state: State, positions: Sequence[int] | None = None) -> Evidence:
    """The evidence on these alternatives: by default on all or, under a search, on those that were simulated."""
    settings, budget = state.settings, state.settings.budget
    positions = state.candidates if positions is None else positions
    records = [state.record(position) for position in positions]
    if budget is not None and settings.counts_runs and state.samples:  # a policy counts losses
        budget = math.ceil(budget * state.samples / state.spent)
    sources = [state.source(target.quantity) for target in settings.targets]
    labels, tails = tuple(settings.alternatives[at] for at in positions), tuple(Tail(each[0]) for each in records)
    risk = state.source(settings.lead).measure if settings.lead else None
    costs = settings.designs.costs
    memory = MappingProxyType(state.progress.memory)
    return Evidence(
        labels,
        tails,
        risk,
        budget,
        settings.solver,
        memory,
        goal=settings.goal,
        costs=np.zeros(len(labels)) if costs is None else costs[list(positions)],
        leads=(Measured(risk, tuple(each[0] for each in records)),) if risk else (),
        targets=tuple(Measured(measure, tuple(each[series] for each in records)) for series, measure in sources),
        limits=tuple(target.minimised for target in settings.targets),
        ranks_by_risk=settings.risk is not None,
        tolerance=settings.tolerance,
        confidence=settings.confidence,
        rarest=settings.rarest,
        judges_averages=any(each.measure.is_average for each in settings.judged),
        counts_runs=settings.counts_runs,
        warmup=settings.warmup,
        negates_risk=settings.negates_risk,
        searches=state.has_untried,
    )
