"""An answer that the confidence sequences prove."""

from typing import NamedTuple

import numpy as np

from ..aliases import Floats, Ints, Label
from ..goals.base import Answer, Comparisons
from ..policies.evidence import Context
from ..risk.confidence_sequences import simultaneous_bounds
from ..state.settings import Settings


class Proof(NamedTuple):
    """Beliefs in which a claim is certain if the bounds imply it, and otherwise counts as false."""

    labels: tuple[Label, ...]
    order: Ints
    risks: Floats
    bounds: Floats

    @property
    def means(self) -> Floats:
        raise NotImplementedError("a mean has no distribution-free bound")

    def violation(self, comparisons: Comparisons) -> Floats:
        low, high, slack, bound, _ = comparisons
        least, most = np.append(self.bounds[0], bound), np.append(self.bounds[1], bound)
        return np.where(most[low] - slack <= least[high], 0.0, 1.0)


def proven_answer(settings: Settings, context: Context) -> Answer | None:
    """The policy's answer if it is proven, else any other that is, else ``None``."""
    if not settings.certify or (level := settings.confidence) is None:
        return None

    def compute() -> Answer | None:
        goal, bounds = context.goal, simultaneous_bounds(context.measure, context.tails, level)
        guesses = (bounds[0], bounds[1] - context.tolerance)
        candidates = [Proof(context.labels, each.argsort(), each, bounds) for each in guesses]

        def holds(answer: Answer) -> bool:
            claims = goal.comparisons(answer, candidates[0], context.tolerance)
            return not any(candidates[0].violation(each).any() for each in claims)

        # The bounds alone say whether anything is proven, which spares a fit at every look before that.
        proven = next(filter(holds, map(goal.answer, candidates[::-1])), None)
        if proven is None or (beliefs := settings.strategy.beliefs(context)) is None:
            return proven
        own = goal.answer(beliefs)
        if holds(own):
            return own
        return Answer(np.append(proven.selected, own.order[~np.isin(own.order, proven.selected)]), proven.size)

    return context.once("proven", compute)
