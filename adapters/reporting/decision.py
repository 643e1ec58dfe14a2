"""The decision in plain words: one sentence, the figures behind it, and where each alternative stands."""

import re

from tirostream.aliases import Label
from tirostream.messages.text import printable
from tirostream.result import findings
from tirostream.result.headline import futures

from ..plots.terms import Term, capitalised, with_unit
from .prose import Prose


def headline(prose: Prose) -> str:
    sentence = _decision(prose)
    return (
        f"{sentence} Some designs could not be judged, and one of them may be the answer."
        if prose.unjudged
        else sentence
    )


def _decision(prose: Prose) -> str:
    result, claim, nearest = prose.result, _claim(prose) + futures(prose), prose.result.ranking[0]
    is_alone = len(result.ranking) == 1 and not prose.search
    if prose.settled:
        if prose.margin():
            claim += f", to within {prose.margin()}"
        if not result.selected and not is_alone:
            value = prose.value(nearest, 0) if len(prose.targets) == 1 else ""
            claim += f"; the nearest is {'below' if prose.knobs else prose.name(nearest)}" + f", at {value}" * bool(
                value
            )
        return capitalised(claim) + "."
    running = set(prose.rivals)
    rivals = prose.rivals if prose.search else [label for label in prose.scene.ranked if label in running]
    if prose.search and prose.search["designs"] is None:
        doubt = "a better one is not yet ruled out" if result.selected else "one that does is not yet ruled out"
    elif is_alone or not rivals:
        doubt = "the evidence is not yet strong enough"
        doubt += (
            "" if result.selected or is_alone else f"; the nearest is {'below' if prose.knobs else prose.name(nearest)}"
        )
    else:
        who = f"{len(rivals):,} others" if prose.search and len(rivals) > 1 else prose.listed(rivals)
        if result.selected and prose.chosen_by:
            doubt = f"{who} {'is' if len(rivals) == 1 else 'are'} still in the running"
        else:
            doubt = f"{who} {'might too' if result.selected else 'still might'}"
    return f"Not settled: {claim}, but {doubt}."


def _claim(prose: Prose) -> str:
    selected, lead, several = prose.result.selected, prose.terms.lead, len(prose.targets) > 1

    def verb(singular: str, plural: str) -> str:
        if len(selected) > 1:
            return plural if prose.settled else f"seem to {plural}"
        return singular if prose.settled else f"seems to {plural}"

    conditions = prose.all_targets if several else "".join(_condition(prose, each) for each in prose.terms.targets)
    passes = f"{verb('meets', 'meet') if several else verb('has', 'have')} {conditions}"
    if not selected:
        if len(prose.result.ranking) > 1 or prose.search:
            return f"no {prose.noun} {passes}"
        does_not = "does not" if prose.settled else "does not seem to"
        return f"{prose.name(prose.result.ranking[0])} {does_not} {'meet' if several else 'have'} {conditions}"
    chosen = prose.listed(selected, 5)
    chosen = "the design below" if prose.knobs and chosen == prose.role else chosen
    if prose.chosen_by is None:
        return f"{chosen} {passes}"
    if prose.chosen_by == "cost":
        cheapest = "the cheapest" if prose.knobs else "the cheapest design"
        return f"{chosen} {verb('is', 'be')} {cheapest} {'that meets' if several else 'with'} {conditions}"
    if not conditions and _is_passed_over(prose):
        return f"the {printable(prose.settings.policy.name)} policy picks {chosen} for the {lead.phrase()}"
    best = f"{'highest' if lead.is_floor else 'lowest'} {lead.phrase()}"
    if len(selected) > 1:
        return f"{chosen} {'are' if prose.settled else 'seem to be'} the {len(selected):,} with the {best}"
    among = f" among those {'that meet' if several else 'with'} {conditions}" if conditions else ""
    return f"{chosen} {verb('has', 'have')} the {best}{among}"


def _is_passed_over(prose: Prose) -> bool:
    """Whether one that is not chosen has a better estimate, as when a policy ranks by the tail index."""
    result, sign = prose.result, -1 if prose.terms.lead.is_floor else 1
    risks = [sign * risk for label in result.ranking if (risk := result.estimates[label].risk) is not None]
    chosen, rest = risks[: len(result.selected)], risks[len(result.selected) :]
    return bool(rest) and min(rest) < max(chosen) - 1e-9 * abs(min(rest))


def _condition(prose: Prose, term: Term) -> str:
    """Such as "a 99th percentile wait under 30 minutes"."""
    index = term.index or 0
    first = prose.result.targets[prose.result.ranking[0]][index]
    # Losses that come in whole numbers can lie on the limit itself, which meets it.
    touches = prose.targets[index]["limit"] in (first.value, first.lower, first.upper, 0.0)
    side = ("of at least" if touches else "above") if term.is_floor else ("of at most" if touches else "under")
    measure = term.phrase(f"{side} {prose.limit(index)}")
    return f"{'an' if re.match(r'e|8|1[18](?![0-9])', measure) else 'a'} {measure}"


def evidence(prose: Prose) -> list[str]:
    """The figures on either side of the decision. Those of several targets have a table instead."""
    result, lead, ranked, picks = prose.result, prose.terms.lead, prose.scene.ranked, len(prose.result.selected)
    label, sentences = ranked[max(picks - 1, 0)], [prose.warning(prose.unjudged)] if prose.unjudged else []
    if (len(prose.targets) < 2 or prose.chosen_by == "risk") and prose.numbers(label, lead).value:
        who = f"{prose.name(label)}, the last of the {picks:,}," if picks > 1 else f"{prose.name(label)},"
        first = f"For {who} the {lead.phrase()} is estimated at {prose.estimate(label, lead, '95% interval ')}"
        if shows_mean(prose):
            first += f", and the mean {lead.noun} is {with_unit(prose.mean(label), lead.unit)}"
        sentences.append(f"{first}.")
    if prose.costs:
        who = "It" if (picks or sentences) and not prose.unjudged else "The pick" if picks else "The nearest"
        sentences.append(f"{who} costs {prose.cost(prose.costs[label])}.")
    if not prose.targets and picks < len(result.ranking):
        rival = result.ranking[picks]
        if prose.numbers(rival, lead).value:
            sentences.append(f"Next comes {prose.name(rival)}, at {prose.estimate(rival, lead)}.")
    return sentences + [capitalised(each) for each in findings.deciding_target(prose)]


def shows_mean(prose: Prose) -> bool:
    """Whether there is one figure, about a tail, so that the mean is worth giving beside it."""
    measure = prose.terms.lead.measure
    return len(prose.terms.all) == 1 and not prose.terms.lead.is_name and (measure is None or measure.is_tail)


def standings(prose: Prose) -> dict[Label, str]:
    """A word or two on each alternative."""
    result, chosen = prose.result, ("Chosen", "Leading") if prose.chosen_by else ("Passes", "Seems to pass")
    selected, contenders, judged = prose.selected, set(result.contenders), set(prose.scene.inspection.labels)
    limit = "a target" if len(prose.targets) > 1 else "the limit"

    def standing(label: Label) -> str:
        if label in selected:
            return chosen[not prose.settled]
        if label not in judged:
            return "Too new to judge"
        if label in contenders and not prose.settled:
            return "In the running"
        if prose.costs and result.best is not None and prose.costs[label] > prose.costs[result.best]:
            return "Costs more"
        if "misses" in prose.verdicts(label):
            return f"Misses {limit}"
        return "Not ruled out" if label in contenders else "Ruled out"

    return {label: standing(label) for label in result.ranking}
