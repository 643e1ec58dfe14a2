"""The goal's answer, and the alternatives that are still in the running."""

from typing import NamedTuple

import numpy as np

from ..aliases import Label
from ..goals import feasibility
from ..goals.claims import BOUND
from ..inference.evidence import Evidence
from ..inference.inference import Inference
from ..state.settings import Settings
from .certificate import proven_answer
from .stopping import confidence, error_budget, should_stop

# Contenders are read after the sampling has stopped on what it saw, so they spend only this part of the error allowed.
EXCLUDED = 0.5


class Placings(NamedTuple):
    """Which alternatives are selected, which still contend, and how sure that is: by position in the evidence."""

    order: list[int]  # all of them: the selected first, and then the nearest miss
    selected: list[int]
    contenders: list[int]  # in the same order, with the selected among them
    confidence: float | None
    proven: bool  # by confidence sequences, if the losses are independent
    untried: tuple[Label, ...] = ()  # contenders of a search that have no losses, and so no position


def decide(settings: Settings, evidence: Evidence) -> Placings:
    if evidence.risk is None:
        order = settings.strategy.estimates(evidence).order.tolist()
        return Placings(order, order[:1], order, None, False)
    inference = settings.strategy.inference(evidence)
    own, proven = inference.answer, proven_answer(settings, evidence)
    answer = own if proven is None else proven  # a proof outranks the policy's opinion
    agreed = np.array_equal(answer.selected, own.selected)

    # The least likely are ruled out, for as long as their chances together stay within the error allowed.
    chances, allowed = evidence.goal.membership(answer, inference), EXCLUDED * (1 - settings.level)
    if (error := error_budget(settings, evidence)) is not None and len(chances):
        chances[0] += np.dot(
            error.hidden.prior, error.hidden.each
        )  # the runner-up stands in, if the pick has a hidden tail
    if inference.limits:  # an interval that lies wholly beyond a limit rules its alternative out by itself
        chances[feasibility.chance_to_meet(inference, answer.rest) <= allowed] = 0
    by_chance = chances.argsort(kind="stable")
    remains = np.ones(len(chances), dtype=bool)
    if not evidence.lacks_runs:
        remains[by_chance] = chances[by_chance].cumsum() > allowed
    if agreed and should_stop(settings, evidence):
        remains &= np.isin(answer.rest, _ties(inference))
    selected = answer.selected.tolist()
    return Placings(
        answer.order.tolist(),
        selected,
        selected + answer.rest[remains].tolist(),
        confidence(settings, evidence) if agreed else None,
        proven is not None,
    )


def _ties(inference: Inference) -> list[int]:
    """The rivals in those claims whose two sides are estimated to be within the tolerance of each other."""
    ties = []
    for claims, contrasts in (*inference.claims, *inference.tie_breaks):
        rivals = claims.high[contrasts.z <= 2 * contrasts.resolution].tolist()  # z is the gap and the slack together
        # If a pick is tied with a limit, the rival is the one that would take its place.
        ties += [int(at) for at in inference.answer.rest[:1] if BOUND in rivals] + rivals
    return ties
