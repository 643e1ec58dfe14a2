"""What the pick changes against a design that the reader knows, such as today's."""

from typing import NamedTuple

from tirostream.aliases import Label
from tirostream.engine import Engine
from tirostream.errors import InvalidValueError, NotReadyError
from tirostream.goals import Quantity
from tirostream.messages import Message, names, setting
from tirostream.result import Difference, Result
from tirostream.result.rounding import rounded
from tirostream.validation import show

from ..plots.terms import Term
from .prose import Prose


class Baseline(NamedTuple):
    label: Label
    differences: dict[Quantity, Difference | None]  # the first of the ranking less the baseline, where both have values


def compared(engine: Engine, result: Result, baseline: object) -> Baseline:
    settings = engine.settings
    designs = settings.designs
    try:
        label = next(iter(designs.unmet([baseline])), None) or designs.labels[designs.position(baseline)]
    except InvalidValueError:
        known = names(settings.alternatives, 10)
        raise InvalidValueError(
            Message(setting("baseline"), f" is {show(baseline)}, which is no alternative. Use one of ", known, ".")
        ) from None

    def difference(quantity: Quantity) -> Difference | None:
        try:
            return engine.compare(result.ranking[0], label, quantity.output, quantity.measure)
        except NotReadyError:
            return None

    # ``compare`` takes an output and a measure from the side on which the question first has them.
    firsts = {(each.output, each.measure): each for each in reversed(settings.quantities)}.values()
    return Baseline(label, {each: difference(each) for each in settings.quantities if each in firsts})


def changes(prose: Prose, baseline: Baseline) -> list[str]:
    """An opening, and then a sentence for the cost and for each figure."""
    first, name = prose.result.ranking[0], prose.name(baseline.label)
    role = "the pick" if prose.result.selected else "the nearest"
    if first == baseline.label:
        return [f"The baseline, {name}, is itself {role}, so nothing changes."]
    cost_of = prose.settings.designs.cost_of
    price = [_price(prose, cost_of(first) - cost_of(baseline.label))] if prose.costs else []
    if not any(baseline.differences.values()):
        lack = "has not been simulated" if baseline.differences else "has no measure to be compared by"
        remedy = " A search simulates it if it is named in start." * bool(prose.search)
        return [f"The baseline, {name}, {lack}, so the effect of changing from it is not known.{remedy}", *price]
    terms = {term.target.quantity if term.target else prose.settings.lead: term for term in prose.terms.all}
    figures = [_change(terms[quantity], difference) for quantity, difference in baseline.differences.items()]
    return [f"Against {name}, with {prose.name(first)} (95% intervals in brackets):", *figures, *price]


def _price(prose: Prose, extra: float) -> str:
    if not extra:
        return "The cost is the same."
    return f"The cost is {prose.cost(abs(extra))} {'more' if extra > 0 else 'less'}."


def _change(term: Term, difference: Difference | None) -> str:
    opening = f"The {term.phrase()}"
    if difference is None:
        return f"{opening} cannot be compared: one of the two has no values for it."
    value, lower, upper = difference.value, difference.lower, difference.upper
    down, up = ("shorter", "longer") if term.is_time else ("lower", "higher")
    if lower == upper == 0:
        return f"{opening} is the same."
    if not (lower > 0 or upper < 0):
        figure = term.figure(rounded(value, lower, upper, limit=0))
        least, most = term.gap(figure.lower.removeprefix("−")), term.gap(figure.upper)
        reach = f": from {least} {down} to {most} {up}" if upper - lower < float("inf") else ""
        return f"{opening} shows no clear change{reach}."
    figure = term.figure(rounded(abs(value), *sorted([abs(lower), abs(upper)]), limit=0))
    return f"{opening} is {term.gap(figure.value)} {up if value > 0 else down} ({figure.interval})."
