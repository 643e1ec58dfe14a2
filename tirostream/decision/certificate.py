"""An answer that the confidence sequences prove."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..aliases import Floats, Ints, Label
from ..goals.claims import Answer, Comparisons
from ..goals.target import Limit
from ..inference.confidence_sequences import anytime_bounds, simultaneous_bounds
from ..inference.evidence import Evidence
from ..state.settings import Settings


class Proof(NamedTuple):
    """Beliefs in which a claim is certain if the bounds imply it, and otherwise counts as false."""

    labels: Sequence[Label]
    limits: Sequence[Limit]
    costs: Floats
    order: Ints
    values: Floats
    bounds: dict[int | None, Floats]  # a row of lower and one of upper bounds, by ``Comparisons.target``

    def violation(self, comparisons: Comparisons) -> Floats:
        low, high, slack, target = comparisons
        bound = np.nan if target is None else self.limits[target].bound
        least, most = (np.append(each, bound) for each in self.bounds[target])
        return np.where(most[low] - slack <= least[high], 0.0, 1.0)


def proven_answer(settings: Settings, evidence: Evidence) -> Answer | None:
    """The policy's answer if it is proven, else any other that is, else ``None``."""
    if not settings.certify or (level := settings.confidence) is None:
        return None

    def compute() -> Answer | None:
        goal, candidates = (
            evidence.goal,
            _guesses(evidence, 1 - (1 - level) / (len(settings.judged) * len(evidence.leads))),
        )

        def holds(answer: Answer) -> bool:
            claims = goal.comparisons(answer, candidates[0], evidence.tolerance)
            return not any(candidates[0].violation(each).any() for each in claims)

        # The bounds alone say whether anything is proven, which spares a fit at every look before that.
        if (proven := next(filter(holds, map(goal.answer, candidates)), None)) is None:
            return None
        if holds(own := settings.strategy.inference(evidence).answer):
            return own
        return Answer(np.append(proven.selected, own.order[~np.isin(own.order, proven.selected)]), proven.size)

    return evidence.once("proven", compute)


def proves_targets(settings: Settings, evidence: Evidence, row: int) -> bool:
    """Whether a search's pick is proven to meet its targets. Any design might be picked, so all share the error."""
    error = (1 - settings.level) / (len(evidence.targets) * settings.designs.count)
    return all(
        anytime_bounds(each.measure, each.tails[row], error)[1] <= limit.bound + limit.tolerance
        for each, limit in zip(evidence.targets, evidence.limits, strict=True)
    )


def _guesses(evidence: Evidence, level: float) -> list[Proof]:
    """Beliefs that take each value to be at its upper bound less its tolerance, or at its lower bound."""
    limits, count = evidence.limits, len(evidence.labels)
    bounds: dict[int | None, Floats] = {
        at: simultaneous_bounds(each.measure, each.tails, level) for at, each in enumerate(evidence.targets)
    }
    if evidence.goal.compares_risks:  # a design's risk is that of its worst case
        leads = evidence.leads[: evidence.risk_cases]
        bounds[None] = np.max([simultaneous_bounds(each.measure, each.tails, level) for each in leads], axis=0)
    upper = np.reshape([bounds[at][1] - limit.tolerance for at, limit in enumerate(limits)], (len(limits), count))
    lower = np.reshape([bounds[at][0] for at in range(len(limits))], (len(limits), count))
    ranked = bounds[None if None in bounds else 0]
    orders = (ranked[1].argsort(), ranked[0].argsort())
    return [
        Proof(evidence.labels, limits, evidence.costs, order, values, bounds)
        for values in (upper, lower)
        for order in orders
    ]
