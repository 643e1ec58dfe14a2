"""The goal's answer, and the alternatives that are still in the running."""

from typing import NamedTuple

import numpy as np

from ..goals import Goal
from ..policies.evidence import Context
from ..state.settings import Settings
from .certificate import proven_answer
from .stopping import confidence, error_probability

USUAL_LEVEL = 0.95  # for the contenders and for calling an answer settled, unless the selector has its own
# Contenders are read after the sampling has stopped on what it saw, so they spend only this part of the error allowed.
EXCLUDED = 0.5


class Decision(NamedTuple):
    """Alternatives go by position."""

    order: list[int]  # all of them: the selected first, and then the nearest miss
    selected: list[int]
    contenders: list[int]  # in the same order, with the selected among them
    confidence: float | None
    proven: bool  # by confidence sequences, if the losses are independent


def decide(goal: Goal, settings: Settings, context: Context) -> Decision:
    if (beliefs := settings.strategy.beliefs(context)) is None:
        order = settings.strategy.assessment(context).order.tolist()
        return Decision(order, order[:1], order, None, False)
    own, proven = goal.answer(beliefs), proven_answer(settings, context)
    answer = own if proven is None else proven  # a proof outranks the policy's opinion
    agreed = np.array_equal(answer.selected, own.selected)

    # The least likely are ruled out, for as long as their chances together stay within the error allowed.
    chances = goal.membership(answer, beliefs)
    if (error := error_probability(settings, context)) is not None and len(chances):
        chances[0] += error.unseen_prior @ error.unseen_each  # the runner-up stands in, if the pick has a hidden tail
    by_chance = chances.argsort(kind="stable")
    remains = np.ones(len(chances), dtype=bool)
    if not any(tail.lacks_runs for tail in context.tails):
        remains[by_chance] = chances[by_chance].cumsum() > EXCLUDED * (1 - (settings.confidence or USUAL_LEVEL))
    selected = answer.selected.tolist()
    return Decision(
        answer.order.tolist(),
        selected,
        selected + answer.rest[remains].tolist(),
        confidence(settings, context) if agreed else None,
        proven is not None,
    )
