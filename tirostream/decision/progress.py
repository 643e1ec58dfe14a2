"""Warnings about a selection that ended short of its aim, or that may never end."""

import math
from collections.abc import Collection

import numpy as np

from ..aliases import Label
from ..inference import rare
from ..inference.evidence import Evidence
from ..messages import RAISE_THE_BUDGET, CodedWarning, Message, Part, names, setting
from ..state.contents import State
from ..state.settings import Settings
from .answers import Placings
from .stopping import error_budget, should_stop

MAY_NEVER_END = "may-never-end"  # the code of a warning that the runner acts on
LONG_AFTER = 20  # times the warm-up
A_TOLERANCE = "a tolerance that you would accept"


def newcomer_warning(state: State, waiting: Collection[Label]) -> CodedWarning:
    return CodedWarning(
        "newcomer",
        "The answer leaves out ",
        names(waiting),
        ", added but not yet through the warm-up, so no confidence is claimed.",
        Message(" The budget is spent. ", RAISE_THE_BUDGET, ".") if state.is_spent else "",
    )


def warmup_warning(state: State, evidence: Evidence) -> CodedWarning:
    settings = state.settings
    short = [label for label in evidence.labels if not state.is_warm(settings.designs.positions[label])]
    return CodedWarning(
        "warmup-unfinished",
        f"The {'budget was spent' if state.is_spent else 'answer was taken'} before the warm-up of ",
        names(short),
        " ended. ",
        RAISE_THE_BUDGET if state.is_spent else "Go on sampling",
        ".",
    )


def unmet_warnings(state: State, cause: Part, remedy: Part, *, is_long: bool) -> list[CodedWarning]:
    """For a stopping rule that does not hold. ``remedy`` is what to set other than the budget, if anything."""
    settings = state.settings
    aim = f"{'a certificate' if settings.certify else 'the stopping rule'} at {settings.confidence:g}"
    if settings.budget is None and is_long:
        opening = f"This open-ended selection has not met {aim}, and may never end: "
        advice = Message(", or ", remedy) if remedy else ""
        return [CodedWarning(MAY_NEVER_END, opening, cause, ". Set a budget", advice, ".")]
    if state.is_spent:
        opening, advice = f"The budget was spent before {aim} was met: ", Message(", or set ", remedy) if remedy else ""
        return [CodedWarning("budget-spent", opening, cause, ". ", RAISE_THE_BUDGET, advice, ".")]
    return []


def rare_obstacle(evidence: Evidence, position: int) -> tuple[Part, Part] | None:
    """The cause and the remedy, if a selected alternative has had too few replications for ``rarest``."""
    tail, error = evidence.summaries[position], (1 - (evidence.confidence or 0)) / rare.STOP_FACTOR
    if rare.chance_missed(evidence, position) <= error / 2:
        return None
    share = rare.rarest(evidence, tail)
    cause = Message(
        f"to allow for one {'run' if tail.runs.told else 'loss'} in {1 / share:,.0f} being of another kind, a stop "
        f"takes over {math.log(error) / math.log1p(-share):,.0f} of ",
        names([evidence.labels[position]]),
    )
    return cause, Message("a larger ", setting("rarest"))


def short_list_warnings(state: State, evidence: Evidence, placings: Placings) -> list[CodedWarning]:
    settings = state.settings
    # The two on either side of the line between the selected and the rest.
    pair = placings.order[max(len(placings.selected) - 1, 0) :][:2]
    labels = [evidence.labels[position] for position in pair]
    if settings.confidence is not None and not state.is_degenerate and not should_stop(settings, evidence):
        return unmet_warnings(state, *_obstacle(settings, evidence, labels), is_long=evidence.growth >= LONG_AFTER)
    if settings.targets or (risks := settings.strategy.estimates(evidence).risks) is None:
        return []
    if risks[0, pair[0]] != risks[0, pair[1]]:
        return []
    return [CodedWarning("tie", names(labels), " are tied: their estimated risks are equal.")]


def _obstacle(settings: Settings, evidence: Evidence, pair: list[Label]) -> tuple[Part, Part]:
    """Why the stopping rule does not hold, and what else than the budget to set, if anything."""
    error = error_budget(settings, evidence)
    if evidence.lacks_runs:
        return "there are too few correlated runs", "" if settings.counts_runs else "a shorter run length"
    if error is None and not settings.certify:
        return Message("the risk of ", names(pair[:1]), " looks infinite"), "a measure that is finite, such as VaR"
    if error is not None and error.unseen > error.modelled:
        if found := rare_obstacle(evidence, int(np.argmax(error.hidden.each))):
            return found
        cause = Message("the losses of ", names(pair[:1]), " do not reach the target, so a rarer kind may be unseen")
        return cause, "a nearer target"
    remedy = tolerance_remedy(settings)
    if settings.targets:
        return "some alternative cannot be told from a limit or from the pick", remedy
    return Message(names(pair), " cannot be told apart, and may be equal"), remedy


def tolerance_remedy(settings: Settings) -> str:
    tolerances = [each.tolerance for each in settings.targets] + [settings.tolerance] * settings.goal.compares_risks
    return "a wider tolerance" if all(tolerances) else A_TOLERANCE
