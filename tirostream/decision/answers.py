"""The goal's answer, and the alternatives that are still in the running."""

from typing import NamedTuple

import numpy as np

from ..aliases import Label
from ..goals import feasibility
from ..goals.claims import BOUND
from ..inference.evidence import Context
from ..inference.inference import Judgement
from ..state.settings import Settings
from .certificate import proven_answer
from .stopping import confidence, error_probability, should_stop

# Contenders are read after the sampling has stopped on what it saw, so they spend only this part of the error allowed.
EXCLUDED = 0.5


class Decision(NamedTuple):
    """Alternatives go by their position in the evidence."""

    order: list[int]  # all of them: the selected first, and then the nearest miss
    selected: list[int]
    contenders: list[int]  # in the same order, with the selected among them
    confidence: float | None
    proven: bool  # by confidence sequences, if the losses are independent
    untried: tuple[Label, ...] = ()  # contenders of a search that have no losses, and so no position


def decide(settings: Settings, context: Context) -> Decision:
    if context.risk is None:
        order = settings.strategy.assessment(context).order.tolist()
        return Decision(order, order[:1], order, None, False)
    beliefs = settings.strategy.judgement(context)
    own, proven = beliefs.answer, proven_answer(settings, context)
    answer = own if proven is None else proven  # a proof outranks the policy's opinion
    agreed = np.array_equal(answer.selected, own.selected)

    # The least likely are ruled out, for as long as their chances together stay within the error allowed.
    chances, allowed = context.goal.membership(answer, beliefs), EXCLUDED * (1 - settings.level)
    if (error := error_probability(settings, context)) is not None and len(chances):
        chances[0] += error.unseen_prior @ error.unseen_each  # the runner-up stands in, if the pick has a hidden tail
    if beliefs.limits:  # an interval that lies wholly beyond a limit rules its alternative out by itself
        chances[feasibility.chance_to_meet(beliefs, answer.rest) <= allowed] = 0
    by_chance = chances.argsort(kind="stable")
    remains = np.ones(len(chances), dtype=bool)
    if not context.lacks_runs:
        remains[by_chance] = chances[by_chance].cumsum() > allowed
    if agreed and should_stop(settings, context):
        remains &= np.isin(answer.rest, _ties(beliefs))
    selected = answer.selected.tolist()
    return Decision(
        answer.order.tolist(),
        selected,
        selected + answer.rest[remains].tolist(),
        confidence(settings, context) if agreed else None,
        proven is not None,
    )


def _ties(judgement: Judgement) -> list[int]:
    """The rivals in those claims whose two sides are estimated to be within the tolerance of each other."""
    ties = []
    for claims, contrasts in (*judgement.claims, *judgement.tie_breaks):
        rivals = claims.high[contrasts.z <= 2 * contrasts.resolution].tolist()  # z is the gap and the slack together
        # If a pick is tied with a limit, the rival is the one that would take its place.
        ties += [int(at) for at in judgement.answer.rest[:1] if BOUND in rivals] + rivals
    return ties
