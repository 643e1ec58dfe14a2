"""The goal's answer, and the alternatives that are still in the running."""

from typing import NamedTuple

import numpy as np

from ..aliases import Floats, Ints, Label
from ..goals import Goal
from ..goals.base import Comparisons
from ..policies.evidence import Context
from ..risk.intervals import Z95
from ..risk.means import mean_and_error
from ..state.settings import Settings
from .stopping import certified, confidence


class Decision(NamedTuple):
    """Alternatives go by position."""

    order: list[int]  # all of them: the selected first, and then the nearest miss
    selected: list[int]
    contenders: list[int]  # in the same order, with the selected among them
    confidence: float | None
    proven: bool  # by confidence sequences, if the losses are independent


class _Intervals(NamedTuple):
    labels: tuple[Label, ...]
    order: Ints
    risks: Floats
    means: Floats
    errors: Floats

    def violation(self, comparisons: Comparisons) -> Floats:
        from scipy.special import ndtr

        low, high, slack, bound, of_means = comparisons
        values = np.append(self.means if of_means else self.risks, bound)
        errors = np.append(self.errors[int(of_means)], 0)
        z = (values[low] - values[high] - slack) / np.hypot(errors[low], errors[high])
        chances: Floats = ndtr(np.nan_to_num(z))
        return chances


def decide(goal: Goal, settings: Settings, context: Context) -> Decision:
    view = context.once("assessment", lambda: settings.strategy.assess(context))
    order, proven, claimed = view.order.tolist(), certified(settings, context), confidence(settings, context)
    if proven and order[0] not in proven:  # a proof outranks the policy's opinion
        first = min(proven, key=order.index)
        order, claimed = [first, *(position for position in order if position != first)], None
    if view.risks is None:
        return Decision(order, order[:1], order, None, False)
    means, errors = np.array([mean_and_error(tail) for tail in context.tails]).T
    spreads = np.array([(view.risks[2] - view.risks[1]) / (2 * Z95), errors])
    beliefs = _Intervals(context.labels, np.array(order), view.risks[0], means, spreads)
    answer = goal.answer(beliefs)
    selected = answer.selected.tolist()
    contenders = selected + answer.rest[goal.membership(answer, beliefs) > 0.01].tolist()
    return Decision(answer.order.tolist(), selected, contenders, claimed, bool(proven))
