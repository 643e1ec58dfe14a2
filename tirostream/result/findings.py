"""What decides an answer, and why its figures may seem to disagree with it."""

import math
from collections.abc import Mapping
from typing import Any

from ..aliases import Label
from ..messages.text import counted, name_some, printable
from .wording import Wording, is_beyond

RULED_OUT = {
    "by_cost": "cost",
    "by_runs": "their own runs",
    "by_order": "the stated order",
    "by_prediction": "prediction",
}
BREAKS = {
    "runs": "misses {}",
    "order": "misses {}, by the stated order",
    "prediction": "is predicted to miss {}",
    "open": "may miss {}",
}


def deciding_target(words: Wording) -> list[str]:
    """The target that keeps a better design out or, if none is selected, the one that stands in the way."""
    if words.search.get("steps_down"):  # they say more than the one nearest rival would
        return []
    if binding := words.details.get("binding"):
        label, saving = binding["alternative"], binding["saving"]
        gain = "has a better estimate" if saving is None else f"is {words.cost(saving)} cheaper"
        return [f"{words.name(label)} {gain}, and {_misses(words, label, binding['target'])}."]
    if not (obstacle := words.details.get("obstacle")) or len(words.targets) == 1:
        return []
    label, target = obstacle["alternative"], obstacle["target"]
    miss = f"{words.name(label)} {_misses(words, label, target)}."
    if len(words.result.ranking) == 1:
        return [miss]
    if not obstacle["by_all"]:
        return [f"Each target seems to be met by some {words.noun}, but not all by the same one.", miss]
    none = f"no {words.noun}{' that was simulated' * bool(words.search)} seems to meet it"
    value = words.value(label, target)
    nearest = f" {words.name(label)} is at {value}, against {words.limit(target)}." if value else ""
    return [f"The target on the {words.measure(target)} stands in the way: {none}.{nearest}"]


def _misses(words: Wording, label: Label, target: int) -> str:
    if not (value := words.value(label, target)):
        return f"has no values yet for the {words.measure(target)}"
    verb = "misses" if words.verdicts(label)[target] == "misses" else "seems to miss"
    where = _in(worst_scenario(words, label, target))
    return f"{verb} the target on the {words.measure(target)}{where}: {value} against {words.limit(target)}"


def _in(scenario: str | None) -> str:
    return f' in "{printable(scenario)}"' if scenario else ""


def worst_scenarios(words: Wording) -> list[str]:
    """Which scenario binds which target, for the first design."""
    if len(words.scenarios) < 2 or "weights" in words.details:
        return []
    bound: dict[str, list[int]] = {}
    for at in range(len(words.targets)):
        if name := worst_scenario(words, words.result.ranking[0], at):
            bound.setdefault(name, []).append(at)
    if [len(each) for each in bound.values()] == [len(words.targets)]:
        return [f'The scenario "{printable(name)}" is the hardest, for {words.all_targets}.' for name in bound]
    listed = {name: name_some(list(map(words.measure, targets)), 4, str) for name, targets in bound.items()}
    return [f'The scenario "{printable(name)}" is the hardest for the {each}.' for name, each in listed.items()]


def worst_scenario(words: Wording, label: Label, target: int) -> str | None:
    """The one whose figures are the target's, if the scenarios must all hold."""
    entry = words.result.targets[label][target]
    same = (name for name, each in entry.scenarios.items() if each.value is not None and each.value == entry.value)
    return None if "weights" in words.details else next(same, None)


def reconciliation(words: Wording) -> list[str]:
    """The reasons, where the confidence, the contenders and the intervals seem to tell different stories."""
    result, rivals, sentences = words.result, words.rivals, []
    if words.settled and rivals:
        verb = "is" if len(rivals) == 1 else "are"
        sentences.append(f"{words.listed(rivals)} {verb} not ruled out, {_why_settled(words, len(rivals))}.")
    if beyond := [label for label in rivals if label in result.estimates and _lies_beyond(words, label)]:
        sentences.append(
            f"A 95% interval beyond a limit is not enough to rule out {words.listed(beyond)}: that takes more runs, or "
            "a wider margin at this confidence."
        )
    if not words.settled and (apart := [label for label in rivals if _gap_to_pick(words, label) > 0]):
        sentences.append(
            f"An interval clear of the pick's is not enough to rule out {words.listed(apart)}: that takes a wider "
            "margin at this confidence, and enough of the pick's losses to show that no rare one is far worse."
        )
    if words.settled and not rivals and (label := _overlapping(words)) is not None:
        sentences.append(
            f"The interval of {words.name(label)} overlaps the pick's, but their difference is known better than "
            "either figure."
        )
    return sentences


def beyond_confidence(words: Wording) -> str:
    """Why an answer can be unsettled at a high confidence."""
    order = ", and checks any order that was stated" * bool(words.search)
    return f"A stop takes more than a high confidence: it allows for lucky streaks and rare cases{order}."


def _why_settled(words: Wording, rivals: int) -> str:
    tolerances = [words.details["tolerance"], *(target["tolerance"] for target in words.targets)]
    slack = ["the tolerance"] * any(tolerances) + ["the cost gap"] * ("cost_gap" in words.details.get("goal", ()))
    if slack:
        return f"but the confidence counts a near tie, within {' or '.join(slack)}, as right"
    best = words.result.best
    if words.costs and best is not None and all(words.costs.get(label) == words.costs[best] for label in words.rivals):
        return "but would cost the same"
    return f"and {'holds' if rivals == 1 else 'hold'} the small doubt that remains"


def _lies_beyond(words: Wording, label: Label) -> bool:
    """Whether one of its intervals is wholly on the wrong side of a limit."""
    return any(
        is_beyond(target, entry.lower) and is_beyond(target, entry.upper)
        for target, entry in zip(words.targets, words.result.targets[label], strict=True)
        if entry.lower is not None and entry.upper is not None
    )


def _gap_to_pick(words: Wording, label: Label) -> float:
    """Between its interval and that of the last one selected: negative if they overlap, and NaN if beside the point."""
    result = words.result
    if words.chosen_by != "risk" or not result.selected or label not in result.estimates or words.would_win(label):
        return math.nan
    last, other = result.estimates[result.selected[-1]], result.estimates[label]
    if last.lower is None or last.upper is None or other.lower is None or other.upper is None:
        return math.nan
    return max(last.lower, other.lower) - min(last.upper, other.upper)


def _overlapping(words: Wording) -> Label | None:
    """The runner-up by risk, if its interval reaches into that of the last one selected."""
    ranking, picks = words.result.ranking, len(words.result.selected)
    if picks < len(ranking) and _gap_to_pick(words, ranking[picks]) < 0:
        return None if "misses" in words.verdicts(ranking[picks]) else ranking[picks]
    return None


def unseen(words: Wording) -> list[str]:
    if not (share := words.details.get("unseen_share")):
        return []
    kind = "run" if words.details.get("runs") else "replication"
    one_in = float(f"{1 / share:.2g}")
    rarity = f"1 {kind} in {one_in:,.0f}" if one_in >= 2 else f"{share:.0%} of the {kind}s"
    return [f"If something bad happens less often than {rarity}, the pick's {kind}s may have missed it."]


def coverage(words: Wording) -> list[str]:
    """How a search has dealt with its designs, and what it has left open."""
    if not (search := words.search):
        return []
    counts, is_listed = words.details["ruled_out"], search["designs"] is not None
    if is_listed:
        sentences = [f"The search simulated {search['simulated']:,} of {counted(search['designs'], 'design')}."]
    else:
        sentences = [
            f"The search simulated {counted(search['simulated'], 'design')}. Its claim is local: it covers the designs "
            f"that some steps from {words.role} would reach, and not other regions of the space."
        ]
    if is_listed and (kinds := [f"{counts[key]:,} by {kind}" for key, kind in RULED_OUT.items() if counts[key]]):
        sentences.append(f"It ruled out {name_some(kinds, len(kinds), str)}.")
    if excluded := counts.get("excluded"):  # a result of release 1.2 has no such count
        sentences.append(f"It left out {counted(excluded, 'design')}.")
    if words.result.selected and words.targets:
        shown = "is" if search["is_shown"] else "is not yet"
        sentences.append(f"The pick {shown} shown to meet {words.all_targets}.")
    if is_listed and not words.settled and search["open"]:
        sentences.append(f"{counted(search['open'], 'design')} {'is' if search['open'] == 1 else 'are'} still open.")
    if not words.settled and (least := search["least_open_cost"]) is not None:
        sentences.append(f"The least cost that is not yet ruled out is {words.cost(least)}.")
    return sentences


def step_down(words: Wording, step: Mapping[str, Any]) -> str:
    """What one step down on a knob would save and break, to follow the knob and its level."""
    target, basis = step["target"], step["basis"]
    if target is None:
        outcome = "is not yet ruled out" if basis == "open" else "is ruled out"
    else:
        label = step["alternative"]
        by_runs = label in words.result.targets and words.verdicts(label)[target] == "misses"
        where = _in(step.get("scenario"))
        outcome = BREAKS["runs" if by_runs else basis].format(f"the target on the {words.measure(target)}{where}")
    return f"saves {words.cost(step['saving'])}, and {outcome}" if step["saving"] else outcome


def steps_down(words: Wording) -> list[str]:
    steps = words.search.get("steps_down", ())
    return [f"{printable(step['axis'])}={printable(step['level'])} {step_down(words, step)}." for step in steps]
