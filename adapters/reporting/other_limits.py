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
    rows = []
    for index, term in enumerate(prose.terms.targets):
        sign = -1 if term.is_floor else 1
        reaches = {label: _reach(prose, label, index) for label in prose.scene.inspection.labels}
        limits = {label: sign * reach for label, reach in reaches.items() if reach is not None}  # as minimised
        name = f"{capitalised(term.phrase())}: {prose.limit(index)}"
        rows.append(OtherLimits(name, _looser(prose, term, limits), _tighter(prose, term, limits)))
    return rows


def _reach(prose: Prose, label: Label, index: int) -> float | None:
    """The tightest limit of one target that a design is shown to keep, if it is shown to meet all the others."""
    entries = prose.result.targets[label]
    others_hold = all(entry.verdict == "meets" for at, entry in enumerate(entries) if at != index)
    if not others_hold or 0 < prose.details.get("runs", {}).get(label, 0) < FEWEST_RUNS:
        return None
    end = entries[index].lower if prose.terms.targets[index].is_floor else entries[index].upper
    return end if end is not None and math.isfinite(end) else None


def _looser(prose: Prose, term: Term, limits: dict[Label, float]) -> str:
    """The better design that needs the least loosening."""
    bound = prose.settings.targets[term.index or 0].minimised.bound
    better = [label for label, limit in limits.items() if limit > bound and prose.would_win(label)]
    if not better:
        return f"No design with enough runs shows a {'saving' if prose.costs else 'gain'}."
    label = min(better, key=lambda each: (limits[each], _price(prose, each)))
    return f"A limit of {_limit(prose, term, label)} would admit {prose.name(label)}, {_effect(prose, label)}."


def _tighter(prose: Prose, term: Term, limits: dict[Label, float]) -> str:
    """The best design that is shown to keep a limit which the pick does not seem to."""
    pick, sign = prose.result.selected[0], -1 if term.is_floor else 1
    holds = f"The pick reaches {prose.estimate(pick, term)}."
    bar = sign * (prose.result.targets[pick][term.index or 0].value or 0)
    safer = [label for label, limit in limits.items() if limit < bar and not prose.would_win(label)]
    if not safer:
        return f"{holds} No design with enough runs does clearly better."
    label = min(safer, key=lambda each: (_price(prose, each), limits[each]))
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
