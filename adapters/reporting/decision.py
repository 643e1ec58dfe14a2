"""The decision in plain words: one sentence, the figures behind it, and where each alternative stands."""

import re

from tirostream.aliases import Label
from tirostream.messages.text import printable
from tirostream.result import Result
from tirostream.state.settings import Settings

from ..plots.terms import Bound, capitalised, exact, with_unit
from .prose import Prose

USUAL_CONFIDENCE = 0.95  # the bar for calling an answer settled, where the selector sets none


def bar_of(settings: Settings) -> float:
    return settings.confidence or USUAL_CONFIDENCE


def is_settled(result: Result, settings: Settings) -> bool:
    """As the printed result has it, but never below the bar, whatever a subclass has made of the result."""
    if result.certified:
        return True
    if result.confidence is None:
        return bool(result.details.get("settled"))
    return result.confidence >= bar_of(settings) and bool(result.details.get("settled", True))


def headline(prose: Prose) -> str:
    result, bound = prose.result, prose.terms.bound
    settled = is_settled(result, prose.terms.settings)
    running = set(result.contenders) - set(result.selected)
    rivals = [label for label in prose.scene.ranked if label in running]
    claim = _claim(prose, settled=settled)
    if settled:
        # With nothing chosen, the bound on a mean is all that is claimed, and the tolerance is for the risk.
        if prose.margin() and (result.selected or bound is None or not bound.of_means):
            claim += f", to within {prose.margin()}"
        if bound is not None and not result.selected:
            claim += f"; the nearest is {prose.name(result.ranking[0])}, at {_bounded(prose, bound, result.ranking[0])}"
        return capitalised(claim) + "."
    if rivals and result.selected:
        doubt = f"{prose.listed(rivals)} {'is' if len(rivals) == 1 else 'are'} still in the running"
    elif rivals:
        doubt = f"{prose.listed(rivals)} still might"
    elif result.selected:
        doubt = "the evidence is not yet strong enough"
    else:
        doubt = f"the evidence is not yet strong enough; the nearest is {prose.name(result.ranking[0])}"
    return f"Not settled: {claim}, but {doubt}."


def _claim(prose: Prose, *, settled: bool) -> str:
    terms, selected, bound = prose.terms, prose.result.selected, prose.terms.bound
    has = ("has", "have") if settled else ("seems to have", "seem to have")
    if bound is not None and not selected:
        return f"no {prose.noun} {has[0]} {_condition(prose, bound)}"
    chosen = prose.listed(selected, 5)
    if bound is not None and not bound.of_means:
        return f"{chosen} {'is' if settled else 'seems to be'} the cheapest design with {_condition(prose, bound)}"
    if bound is None and _is_passed_over(prose):
        return f"the {printable(terms.settings.policy.name)} policy picks {chosen} for the {terms.measure()}"
    best = f"{'highest' if terms.settings.negates_risk else 'lowest'} {terms.measure()}"
    if len(selected) > 1:
        return f"{chosen} {'are' if settled else 'seem to be'} the {len(selected):,} with the {best}"
    among = "" if bound is None else f" among those with {_condition(prose, bound)}"
    return f"{chosen} {has[0]} the {best}{among}"


def _is_passed_over(prose: Prose) -> bool:
    """Whether one that is not chosen has a better estimate, as when a policy ranks by the tail index."""
    result, sign = prose.result, -1 if prose.terms.settings.negates_risk else 1
    risks = [sign * risk for label in result.ranking if (risk := result.estimates[label].risk) is not None]
    chosen, rest = risks[: len(result.selected)], risks[len(result.selected) :]
    return bool(rest) and min(rest) < max(chosen) - 1e-9 * abs(min(rest))


def _condition(prose: Prose, bound: Bound) -> str:
    """Such as "a 99th percentile wait under 30 minutes"."""
    terms, first = prose.terms, prose.result.estimates[prose.result.ranking[0]]
    # Losses that come in whole numbers can lie on the bound itself, which meets it.
    touches = bound.value in ((first.mean,) if bound.of_means else (first.risk, first.lower, first.upper, 0.0))
    side = ("of at least" if touches else "above") if bound.is_floor else ("of at most" if touches else "under")
    if bound.of_means:
        return f"a mean {terms.quantity} {side} {terms.amount(exact(bound.value))}"
    measure = terms.measure(f"{side} {prose.risk(terms.risk_number(bound.value))}")
    return f"{'an' if re.match(r'e|8|1[18](?![0-9])', measure) else 'a'} {measure}"


def _bounded(prose: Prose, bound: Bound, label: Label) -> str:
    figures = prose.figures(label)
    return prose.terms.amount(figures.mean) if bound.of_means else prose.risk(figures.risk)


def evidence(prose: Prose) -> list[str]:
    """The figures of the alternatives on either side of the decision."""
    result, terms, ranked = prose.result, prose.terms, prose.scene.ranked
    picks, bound = len(result.selected), terms.bound
    label = ranked[max(picks - 1, 0)]
    figures, has_costs = prose.figures(label), bound is not None and not bound.of_means
    who = f"{prose.name(label)}, the last of the {picks:,}," if picks > 1 else f"{prose.name(label)},"
    first = f"For {who} the {terms.measure()} is estimated at {_estimate(prose, label)}"
    sentences = [
        f"{first}, and the mean {terms.quantity} is {terms.amount(figures.mean)}." if figures.mean else f"{first}."
    ]
    if has_costs:
        sentences.append(f"It costs {with_unit(prose.cost(label), terms.cost_unit)}.")
    if has_costs and picks:
        costs = result.details["goal"]["costs"]
        cheaper = (each for each in result.ranking if costs[each] < costs[label] and prose.figures(each).risk)
        if (miss := next(cheaper, None)) is not None:
            nearest = f"Of the cheaper designs, {prose.name(miss)} comes nearest, at {_estimate(prose, miss)}"
            sentences.append(f"{nearest}, and costs {with_unit(prose.cost(miss), terms.cost_unit)}.")
    elif bound is None and prose.figures(rival := ranked[picks]).tail_index:
        sentences.append(f"Next comes {prose.name(rival)}, at {_estimate(prose, rival)}.")
    return sentences


def _estimate(prose: Prose, label: Label) -> str:
    risk, lower, upper, _, index = prose.figures(label)
    return (prose.risk(risk) if risk else index) + (f" (95% interval {lower} to {upper})" if lower else "")


def standings(prose: Prose) -> dict[Label, str]:
    """A word or two on each alternative."""
    result, bound = prose.result, prose.terms.bound
    selected, contenders = set(result.selected), set(result.contenders)
    settled, costs = is_settled(result, prose.terms.settings), result.details.get("goal", {}).get("costs")

    def standing(label: Label) -> str:
        estimate = result.estimates[label]
        if label in selected:
            return "Chosen" if settled else "Leading"
        if estimate.tail_index is None:
            return "Too new to judge"
        if label in contenders:
            return "Not ruled out" if settled else "In the running"
        if bound is not None:
            value = estimate.mean if bound.of_means else estimate.risk
            if costs is not None and selected and costs[label] > costs[result.best]:
                return "Costs more"
            if value is not None and not bound.is_met_by(value):
                return "Misses the limit"
        return "Ruled out"

    return {label: standing(label) for label in result.ranking}
