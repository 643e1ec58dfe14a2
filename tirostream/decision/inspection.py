"""One consistent view of a result and of what lies behind it, for plots and reports."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..aliases import Floats, Ints, Label
from ..inference.evidence import Evidence
from ..result import Result
from ..state.contents import HistoryPoint, State
from ..state.settings import Settings
from ..summary.tail import TailSummary
from . import conclusion, readiness
from .procedure import procedure_of

if TYPE_CHECKING:
    from ..search.standing import Standing


class Inspection(NamedTuple):
    """In the user's sign. An added alternative is left out until it is ranked."""

    result: Result
    settings: Settings
    labels: tuple[Label, ...]  # those that are ranked, in the order of ``tails``, ``curve`` and ``history``
    tails: tuple[TailSummary, ...]  # of the lead's output, as minimised
    negated: bool  # whether those hold the negated values
    curve: Callable[[Floats], Floats] | None  # see PolicyEstimates.curve
    history: tuple[HistoryPoint, ...]  # ends with the present
    standing: "Standing | None" = None  # of every design of a grid that is searched

    def worst(self, position: int, ranks: Ints) -> Floats:
        """An alternative's values at these ranks from the bad end, which is rank 1."""
        losses = self.tails[position].sketch.at(ranks)
        return 0.0 - losses if self.negated else losses


def inspect(state: State, evidence: Evidence) -> Inspection:
    settings, negated = state.settings, state.series[0].negated
    evidence, waiting = readiness.ranked(state, evidence)
    result = conclusion.conclude(state, evidence, waiting)
    positions = [settings.designs.positions[label] for label in evidence.labels]
    history = tuple(point.among(positions) for point in state.progress.history)
    if not history or history[-1].counts.sum() < evidence.samples:
        history = (*history, HistoryPoint(np.array(positions), evidence.counts, result.confidence))
    fitted = settings.strategy.estimates(evidence).curve
    curve = (lambda shares: -fitted(shares)) if fitted is not None and negated else fitted
    standing = procedure_of(state, evidence).standing
    return Inspection(result, settings, evidence.labels, evidence.summaries, negated, curve, history, standing)
