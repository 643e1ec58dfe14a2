"""Which replications to ask for next, on a list with scenarios or strata."""

from collections.abc import Mapping

import numpy as np

from ..aliases import Floats
from ..allocation import track
from ..goals.claims import BOUND, Comparisons
from ..inference.evidence import Evidence
from ..inference.inference import Inference, Weighed
from ..inference.risks import WorstRisks
from ..policies.pooled.constants import FITTED
from ..policies.pooled.shares import allocate
from ..search.proving import shares_of_cases
from ..state.cells import Lot, cell_of
from ..state.contents import State
from .planning import PICK_SHARE
from .stopping import error_budget


def next_batch(state: State, evidence: Evidence, pending: Mapping[Lot, int], room: float) -> dict[Lot, int]:
    """Counts that fit in ``room``. Each design in each case is allocated to as if it were an alternative."""
    settings = state.settings
    lots = [Lot(label, case) for case in range(len(settings.cases.each)) for label in evidence.labels]
    cells = [
        [cell_of(settings.designs.positions[lot.label], slot) for slot in settings.cases.each[lot.case].slots]
        for lot in lots
    ]
    told = [list(map(state.spent_in, each)) for each in cells]
    out = np.array([pending.get(lot, 0) for lot in lots])
    counts = np.array(list(map(sum, told))) + out
    missing = np.maximum([sum(max(settings.warmup - each, 0) for each in own) for own in told] - out, 0)
    even = np.full(len(lots), 1 / len(lots))
    if room <= 0:
        return {}
    if missing.any():
        batch = missing if missing.sum() <= room else track(even, missing.max() - missing, int(room))
    else:
        size = int(min(settings.batch_after(state.spent + int(out.sum())), room))
        batch = track(even if state.warming_up else shares(state, evidence).ravel(), counts, size)
    return {lot: count for lot, count in zip(lots, batch.tolist(), strict=True) if count > 0}


def shares(state: State, evidence: Evidence) -> Floats:
    """(case, row). A rival is run in the case that rules it out soonest, and the selected where they are weakest."""
    settings, shape = state.settings, evidence.replications.shape
    inference = settings.strategy.inference(evidence)
    claims = _by_cell(inference, inference.claims + (inference.tie_breaks if settings.confidence is None else []))
    if not (settings.strategy.has_model and claims):
        return np.full(shape, 1 / evidence.replications.size)
    counts = np.maximum(evidence.replications.ravel(), 1)
    found = allocate(claims, counts, settings.solver, FITTED.sampling).shares.reshape(shape)
    if not settings.counts_runs:  # a run is paid for by its losses
        found *= np.maximum([[tail.count for tail in each.tails] for each in evidence.leads], 1) / counts.reshape(shape)
        found /= found.sum()
    budget = error_budget(settings, evidence)
    if budget is None or settings.confidence is None or not budget.awaits_tails(settings.confidence, evidence.growth):
        return found
    for_rare = np.zeros(shape)
    for row in budget.selected.tolist():
        for_rare[:, row] = np.asarray(budget.hidden.each)[row] * shares_of_cases(inference, row)
    mixed: Floats = (1 - PICK_SHARE) * found + PICK_SHARE * for_rare / for_rare.sum()
    return mixed


def _by_cell(inference: Inference, claims: Weighed) -> Weighed:
    """The same claims about cells, where case c of row r is ``c * rows + r``."""
    evidence, moved = inference.evidence, []
    for claim, contrasts in claims:
        if claim.target is not None:
            offset = evidence.targets[claim.target].case * len(evidence.labels)
            low, high = (np.where(side == BOUND, BOUND, side + offset) for side in claim[:2])
            moved.append((Comparisons(low, high, *claim[2:]), contrasts))
        else:
            risks = inference.risks
            moved.append(risks.by_cell(claim) if isinstance(risks, WorstRisks) else (claim, contrasts))
    return moved
