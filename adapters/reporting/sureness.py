"""How sure the answer is, what it rests on, and what would settle it, in plain words."""

from typing import NamedTuple

from tirostream.messages.text import percent

from .decision import bar_of, is_settled
from .forecast import more_needed
from .prose import Prose, counted


class Card(NamedTuple):
    heading: str
    figure: str
    text: str
    tone: str = "plain"  # or "good", or "unsettled"


def cards(prose: Prose) -> list[Card]:
    return [_sureness(prose), _effort(prose), *_outlook(prose)]


def _sureness(prose: Prose) -> Card:
    result, settings = prose.result, prose.terms.settings
    settled, bar = is_settled(result, settings), f"{100 * bar_of(settings):.12g}%"
    right = "right" + (f" to within {prose.margin()}" if prose.margin() else "")
    if result.certified:
        figure = f"Proven at {bar}"
        text = f"The answer is {right} with at least this probability, whatever the pattern of the rare cases."
    elif result.confidence is not None:
        figure = percent(result.confidence).capitalize()
        text = f"The chance that the answer is {right}, if the rare cases follow the fitted pattern."
        if result.confidence < bar_of(settings):
            text += f" That is short of the {bar} {'asked for' if settings.confidence else 'that would settle it'}."
        elif not settled and settings.certify:
            text += f" The proof at {bar} that was asked for has not been reached."
        elif not settled:
            text += f" The rule for stopping at {bar} asks for more, since a lead can be a lucky streak."
    else:
        figure = "No figure"
        if settled:
            text = "This method gives no probability. The answer stands because the intervals set it apart."
        elif settings.strategy.has_model:
            text = "These observations do not support a probability. The warnings say why."
        else:
            text = "This method gives no probability, and no clear separation has been shown."
    return Card("How sure", figure, text, "good" if settled else "unsettled")


def _effort(prose: Prose) -> Card:
    result = prose.result
    across, observed = f"Across {counted(len(result.ranking), prose.noun)}", counted(result.samples, "observation")
    if runs := _runs(prose):
        return Card("Based on", counted(runs, "run"), f"{across}, with {observed} in all.")
    return Card("Based on", observed, f"{across}.")


def _runs(prose: Prose) -> int:
    """The number of runs, if all that was told came in runs."""
    runs = prose.result.details.get("runs", {}).values()
    return sum(runs) if prose.terms.settings.counts_runs or all(runs) else 0


def _outlook(prose: Prose) -> list[Card]:
    if (more := more_needed(prose.result, prose.terms.settings)) is None:
        return []
    runs = _runs(prose)
    if runs and not prose.terms.settings.counts_runs:
        more = max(round(more * runs / prose.result.samples), 1)
    figure = counted(int(float(f"{more:.0e}")), "more run" if runs else "more observation")
    text = "A rough figure, if the estimates hold. It may take half as many, or ten times as many."
    return [Card("To settle it", f"About {figure}", text)]
