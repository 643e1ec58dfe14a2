"""How sure the answer is, what it rests on, and what would settle it, in plain words."""

from typing import NamedTuple

from tirostream.messages.text import counted, name_some, percent
from tirostream.result import findings

from ..plots.terms import exact
from .forecast import more_needed
from .prose import Prose


class Card(NamedTuple):
    heading: str
    figure: str
    text: str
    tone: str = "plain"  # or "good", or "unsettled"


def cards(prose: Prose) -> list[Card]:
    return [_sureness(prose), _effort(prose), *_outlook(prose)]


def _sureness(prose: Prose) -> Card:
    result, settings = prose.result, prose.settings
    settled, bar = prose.settled, f"{100 * prose.bar:.12g}%"
    right = "right" + _allowances(prose)
    if result.certified:
        figure = f"Proven at {bar}"
        text = f"The answer is {right} with at least this probability, whatever the pattern of the rare cases."
    elif result.confidence is not None:
        figure = percent(result.confidence).capitalize()
        text = f"The chance that the answer is {right}, if the cases to come are like those seen."
        if result.confidence < prose.bar:
            text += f" That is short of the {bar} {'asked for' if settings.confidence else 'that would settle it'}."
        elif not settled and settings.certify:
            text += f" The proof at {bar} that was asked for has not been reached."
        elif not settled:
            text += f" {findings.beyond_confidence(prose)}"
    else:
        figure = "No figure"
        if settled:
            text = "This method gives no probability. The answer stands because the intervals set it apart."
        elif settings.strategy.has_model:
            text = "These observations do not support a probability. The warnings say why."
        else:
            text = "This method gives no probability, and no clear separation has been shown."
    return Card("How sure", figure, text, "good" if settled else "unsettled")


def _allowances(prose: Prose) -> str:
    allowed = [prose.margin()] if prose.margin() else []
    is_in_margin = len(prose.targets) == 1 and not (prose.chosen_by == "risk" and prose.result.selected)
    if not is_in_margin and any(target["tolerance"] for target in prose.targets):
        allowed.append("the targets’ tolerances" if len(prose.targets) > 1 else "the target’s tolerance")
    if gap := prose.details.get("goal", {}).get("cost_gap"):
        allowed.append(f"{exact(100 * gap)}% of the cost")
    return f" to within {name_some(allowed, len(allowed), str)}" if allowed else ""


def _effort(prose: Prose) -> Card:
    result, is_named = prose.result, bool(prose.settings.outputs)
    across = f"Across {counted(len(result.ranking), prose.noun)}"
    across += f" of the {prose.search['designs']:,}" if prose.search.get("designs") else ""
    observed = counted(result.samples, "replication" if is_named else "observation")
    if not prose.runs:
        return Card("Based on", observed, f"{across}.")
    return Card(
        "Based on", counted(prose.runs, "run"), f"{across}." if is_named else f"{across}, with {observed} in all."
    )


def _outlook(prose: Prose) -> list[Card]:
    if prose.settled:
        return []
    result, more_of = prose.result, "more run" if prose.runs else "more observation"
    if (more := more_needed(result, prose.settings)) is None:
        return [Card("To settle it", f"{more_of.capitalize()}s", f"How many cannot be said yet.{_slack(prose)}")]
    if prose.runs and not prose.settings.counts_runs:
        more = max(round(more * prose.runs / result.samples), 1)
    text = "A rough figure, if the estimates hold. It may take half as many, or ten times as many."
    return [Card("To settle it", f"About {counted(int(float(f'{more:.0e}')), more_of)}", text)]


def _slack(prose: Prose) -> str:
    """Advice to set a tolerance, for a close call that has none."""
    result, judged = prose.result, set(prose.scene.inspection.labels)
    running = [label for label in result.contenders if label in judged]
    if result.confidence is None:
        return ""
    for index, target in enumerate(prose.targets):
        deciding = (label for label in running if label in result.selected or prose.would_win(label))
        if not target["tolerance"] and any(prose.verdicts(label)[index] == "open" for label in deciding):
            return f" A tolerance on the {prose.measure(index)} would let a near miss count either way."
    if prose.chosen_by == "risk" and result.selected and len(running) > len(result.selected) and not prose.margin():
        return " A tolerance would let a near tie count as right."
    return ""
