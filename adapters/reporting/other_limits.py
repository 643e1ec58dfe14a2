"""What a looser or a tighter limit would save or cost, among the designs that have runs."""

import math
from typing import NamedTuple

from tirostream.aliases import Label
from tirostream.inference.observed import Z95

from ..plots.terms import Term, capitalised
from .prose import Prose


class OtherLimits(NamedTuple):
    target: str
    looser: str
    tighter: str


def other_limits(prose: Prose) -> list[OtherLimits]:
    """A row for each target. There are none where the goal has nothing to trade, or no answer to trade it against."""
    if prose.chosen_by is None or not prose.result.selected:
        return []
    missed = {label: set(prose.missed(label)) for label in prose.scene.inspection.labels}
    rows = []
    for index, term in enumerate(prose.terms.targets):
        sign = -1 if term.is_floor else 1
        # As minimised, for each design that seems to meet the other targets, within their tolerances.
        values = {
            label: sign * value
            for label, targets in missed.items()
            if targets <= {index} and (value := prose.result.targets[label][index].value) is not None
        }
        name = f"{capitalised(term.phrase())}: {prose.limit(index)}"
        rows.append(OtherLimits(name, _looser(prose, term, values), _tighter(prose, term, values)))
    return rows


def _looser(prose: Prose, term: Term, values: dict[Label, float]) -> str:
    """The better design that needs the least loosening."""
    bound = prose.settings.targets[term.index or 0].minimised.bound
    better = [label for label, value in values.items() if value > bound and prose.would_win(label)]
    if not better:
        return f"No {'saving' if prose.costs else 'gain'} was seen from loosening this limit alone."
    label = min(better, key=lambda each: (values[each], _price(prose, each)))
    return f"A limit of about {prose.estimate(label, term)} would admit {prose.name(label)}, {_effect(prose, label)}."


def _tighter(prose: Prose, term: Term, values: dict[Label, float]) -> str:
    """The best design whose estimate is better than the pick's by more than its own standard error."""
    pick, index = prose.result.selected[0], term.index or 0

    def error(label: Label) -> float:
        entry = prose.result.targets[label][index]
        return math.inf if entry.lower is None or entry.upper is None else (entry.upper - entry.lower) / (2 * Z95)

    holds = f"The pick reaches {prose.estimate(pick, term)}."
    bar = values.get(pick, -math.inf)
    safer = [label for label, value in values.items() if value + error(label) < bar and not prose.would_win(label)]
    if not safer:
        return f"{holds} None that meets the rest was seen to do clearly better."
    label = min(safer, key=lambda each: (_price(prose, each), values[each]))
    return f"{holds} For about {prose.estimate(label, term)}, take {prose.name(label)}, {_effect(prose, label)}."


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
