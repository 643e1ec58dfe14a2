"""What a looser or a tighter limit would save or cost, among the designs that their own runs support."""

import math
from typing import NamedTuple

from tirostream.aliases import Label

from ..plots.terms import Term, capitalised
from .prose import Prose

FEWEST_RUNS = 20  # fewer would often lack the bad days, and hundreds of designs have had the chance to be lucky


class OtherLimits(NamedTuple):
    target: str
    looser: str
    tighter: str


def other_limits(prose: Prose) -> list[OtherLimits]:
    """A row for each target. There are none where the goal has nothing to trade, or no answer to trade it against."""
    if prose.chosen_by is None or not prose.result.selected:
        return []
    return [
        OtherLimits(
            f"{capitalised(term.phrase())}: {prose.limit(index)}",
            _looser(prose, term, looser),
            _tighter(prose, term, tighter),
        )
        for index, term in enumerate(prose.terms.targets)
        for looser, tighter in [offers(prose, index)]
    ]


def offers(prose: Prose, index: int) -> tuple[Label | None, Label | None]:
    """For one target: the better design that needs the least loosening; and the best that clearly does better on it."""
    sign, pick = -1 if prose.terms.targets[index].is_floor else 1, prose.result.selected[0]
    reaches = {label: reach(prose, label, index) for label in prose.scene.inspection.labels}
    limits = {label: sign * each for label, each in reaches.items() if each is not None}  # as minimised
    bound, own = prose.settings.targets[index].minimised.bound, sign * (prose.result.targets[pick][index].value or 0)
    better = [label for label, limit in limits.items() if limit > bound and prose.would_win(label)]
    safer = [label for label, limit in limits.items() if limit < own and not prose.would_win(label)]
    return (
        min(better, key=lambda each: (limits[each], _price(prose, each)), default=None),
        min(safer, key=lambda each: (_price(prose, each), limits[each]), default=None),
    )


def reach(prose: Prose, label: Label, index: int) -> float | None:
    """The tightest limit of one target that a design is shown to keep, if it is shown to meet all the others."""
    entries = prose.result.targets[label]
    others_hold = all(entry.verdict == "meets" for at, entry in enumerate(entries) if at != index)
    if not others_hold or 0 < prose.details.get("runs", {}).get(label, 0) < FEWEST_RUNS:
        return None
    end = entries[index].lower if prose.terms.targets[index].is_floor else entries[index].upper
    return end if end is not None and math.isfinite(end) else None


def _looser(prose: Prose, term: Term, label: Label | None) -> str:
    if label is None:
        return f"No design with enough runs shows a {'saving' if prose.costs else 'gain'}."
    return f"A limit of {_limit(prose, term, label)} would admit {prose.name(label)}, {_effect(prose, label)}."


def _tighter(prose: Prose, term: Term, label: Label | None) -> str:
    holds = f"The pick reaches {prose.estimate(prose.result.selected[0], term)}."
    if label is None:
        return f"{holds} No design with enough runs does clearly better."
    return f"{holds} For a limit of {_limit(prose, term, label)}, take {prose.name(label)}, {_effect(prose, label)}."


def _limit(prose: Prose, term: Term, label: Label) -> str:
    figure = prose.numbers(label, term)
    return term.amount(figure.lower if term.is_floor else figure.upper)


def _price(prose: Prose, label: Label) -> float:
    """What the goal minimises."""
    if prose.costs:
        return prose.costs[label]
    risk = prose.result.estimates[label].risk
    return math.inf if risk is None else -risk if prose.terms.lead.is_floor else risk


def _effect(prose: Prose, label: Label) -> str:
    if not prose.costs:
        return f"whose {prose.terms.lead.phrase()} is {prose.estimate(label, prose.terms.lead)}"
    extra = prose.costs[label] - prose.costs[prose.result.selected[0]]
    if not extra:
        return "which costs the same"
    return f"which costs {prose.cost(extra)} more" if extra > 0 else f"which saves {prose.cost(-extra)}"
