"""Alternatives that the answer does without, and those of them that might have been the answer.

One that the user excluded is out of the question. One that the model failed on, or that gave no values, is *unjudged*:
it has missed no target. It is harmless only if its cost, the stated order or another of its outputs rules it out.
"""

from collections.abc import Callable, Sequence

from ..aliases import Label
from ..goals import SingleChoice
from ..inference.observed import observe
from ..messages import CodedWarning, Message, Part, Phrase, names
from ..messages.text import counted, name_some
from ..state.contents import State
from ..state.emptiness import absent_series
from ..state.exclusions import BY_USER, FAILED, NO_VALUES
from ..state.samples import samples

LONGEST_ERROR = 200  # characters of the model's error that a warning quotes
MOST_ERRORS = 2

_INCLUDE = Phrase("include(label)", "tirostream include STUDY LABEL")


def unjudged_rivals(state: State, selected: Sequence[Label], is_dominated: Callable[[int], bool]) -> list[int]:
    """The positions of those that might have been the answer. ``is_dominated`` is by the stated order."""
    unjudged = {at for at in state.tried if absent_series(state, at)}
    unjudged |= state.excluded.keys()
    unjudged -= {at for at, why in state.excluded.items() if why.reason == BY_USER}
    settings = state.settings
    if unjudged and isinstance(settings.goal, SingleChoice) and (costs := settings.designs.costs) is not None:
        rivals = settings.goal.rivals(costs, settings.designs.cost_of(selected[0]) if selected else None).overturning
        unjudged = {at for at in unjudged if rivals[at]}
    return [at for at in sorted(unjudged) if not (is_dominated(at) or _misses_a_target(state, at))]


def _misses_a_target(state: State, position: int) -> bool:
    """By the values that it does have."""
    error = (1 - state.settings.level) / 2
    for _, target, case, _ in state.settings.conditions:
        series, measure = state.source(target.quantity)
        (observed,) = observe(measure, [samples(state, position)[case][series]])
        limit = target.minimised
        if observed.value > limit.bound and observed.chance(limit.bound - limit.tolerance, above=False) <= error:
            return True
    return False


def unjudged_warnings(state: State, rivals: Sequence[int]) -> list[CodedWarning]:
    if not rivals:
        return []
    labels = state.settings.alternatives
    failed = [at for at in rivals if at in state.excluded and state.excluded[at].reason == FAILED]
    empty = sorted(set(rivals) - set(failed))
    parts: list[Part] = []
    if failed:
        parts += [names(labels[at] for at in failed), " might have been the answer, but ", _failure(state, failed)]
        parts += [". Mend the model and run again, or exclude what cannot be built.", " " * bool(empty)]
    if empty:
        parts += [names(labels[at] for at in empty), " might have been the answer, but gave no values"]
        parts += [_of_outputs(state, empty), ". Have the model give one in every run, such as the wait so far."]
    return [CodedWarning("unjudged-rivals", *parts)]


def exclusion_warnings(state: State) -> list[CodedWarning]:
    """One warning, with a sentence for each reason. ``absent-output`` speaks for those whose empty runs were told."""
    labels = state.settings.alternatives
    excluded = sorted(state.excluded.keys() - state.set_aside)
    by_user, failed, empty = (
        [at for at in excluded if state.excluded[at].reason == reason] for reason in (BY_USER, FAILED, NO_VALUES)
    )
    sentences = []
    for positions, why in (
        (by_user, "which you excluded"),
        (failed, f"since {_failure(state, failed)}"),
        (empty, "which gave no values"),
    ):
        if positions:
            sentences.append(Message("The answer leaves out ", names(labels[at] for at in positions), f", {why}."))
    if told := [at for at in by_user if state.excluded[at].told_since]:
        tells = counted(sum(state.excluded[at].told_since for at in told), "tell")
        since = Message(f"It does not use {tells} for ", names(labels[at] for at in told), " since then")
        sentences.append(Message(since, ". Nothing is lost: ", _INCLUDE, " takes the exclusion back."))
    if not sentences:
        return []
    return [CodedWarning("excluded", sentences[0], *(Message(" ", each) for each in sentences[1:]))]


def _failure(state: State, failed: Sequence[int]) -> str:
    errors = dict.fromkeys(_shortened(error) for at in failed if (error := state.excluded[at].error))
    return "the model failed" + (f" with {name_some(list(errors), MOST_ERRORS, str)}" if errors else "")


def _shortened(error: str) -> str:
    line = " ".join(error.split()).rstrip(".")
    return line if len(line) <= LONGEST_ERROR else f"{line[:LONGEST_ERROR]} [...]"


def _of_outputs(state: State, empty: Sequence[int]) -> str:
    absent = (state.series[series].output for at in empty for series in absent_series(state, at))
    outputs = [each for each in dict.fromkeys(absent) if each is not None]
    return f" of {name_some(outputs, len(outputs))}" if outputs else ""
