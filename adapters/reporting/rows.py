"""The report's tables, as text. A number that does not exist is empty."""

from typing import NamedTuple

from tirostream.aliases import Label
from tirostream.messages.text import printable
from tirostream.result import TargetEstimate, findings
from tirostream.result.rounding import Figure, amount, rounded

from ..plots.terms import Term, capitalised, typeset
from . import decision
from .prose import Prose

MOST_CELLS = 1_000  # figures in the table of alternatives, so that the page can still be mailed
MOST_SIMULATED = 100  # rows under a search, most of whose designs were only a step on the way


class Cell(NamedTuple):
    figure: Figure
    verdict: str  # empty without a target


class Row(NamedTuple):
    label: str
    name: str
    standing: str
    is_selected: bool
    cost: str
    cells: list[Cell]  # for each of ``Terms.all``
    mean: str
    tail_index: str
    runs: str
    samples: str
    effective_samples: str


class TargetRow(NamedTuple):
    """How the first of the ranking stands to one target."""

    measure: str
    limit: str
    tolerance: str
    estimate: str
    verdict: str


def rows(prose: Prose) -> list[Row]:
    result, standings = prose.result, decision.standings(prose)
    runs, effective = prose.details.get("runs", {}), prose.details.get("effective_samples", {})
    return [
        Row(
            printable(label),
            prose.scene.called[label],
            standings[label],
            label in prose.selected,
            typeset(amount(prose.costs[label])) if prose.costs else "",
            [_cell(prose, label, term) for term in prose.terms.all],
            prose.mean(label),
            prose.tail_index(label),
            f"{runs[label]:,}" if label in runs else "",
            f"{result.estimates[label].samples:,}",
            f"{effective[label]:,.0f}" if label in effective else "",
        )
        for label in prose.scene.ranked[: MOST_SIMULATED if prose.search else MOST_CELLS // len(prose.terms.all)]
    ]


def _cell(prose: Prose, label: Label, term: Term) -> Cell:
    return Cell(prose.numbers(label, term), "" if term.index is None else prose.verdicts(label)[term.index])


def target_rows(prose: Prose) -> list[TargetRow]:
    """None where the opening sentences have the figures already."""
    label = prose.result.ranking[0]
    if len(prose.terms.all) == 1:
        return []
    return [
        TargetRow(
            capitalised(term.phrase()),
            f"{'at least' if term.is_floor else 'at most'} {prose.limit(index)}",
            term.margin(prose.targets[index]["tolerance"]),
            prose.estimate(label, term) if prose.value(label, index) else "no values yet",
            prose.verdicts(label)[index],
        )
        for index, term in enumerate(prose.terms.targets)
    ]


def scenario_rows(prose: Prose) -> list[tuple[str, list[Cell | None]]]:
    """For the first of the ranking: each scenario, and a cell for each target. ``None`` where that does not apply."""
    entries, weights = prose.result.targets[prose.result.ranking[0]], prose.details.get("weights", {})

    def cell(name: str, term: Term, entry: TargetEstimate) -> Cell | None:
        if (own := entry.scenarios.get(name)) is None or term.target is None:
            return None
        figure = term.figure(rounded(own.value, own.lower, own.upper, limit=term.target.limit))
        return Cell(figure, "" if weights and not term.target.scenarios else own.verdict)

    return [
        (
            printable(name) + (f" ({100 * weights[name]:.3g}%)" if weights else ""),
            [cell(name, term, entry) for term, entry in zip(prose.terms.targets, entries, strict=True)],
        )
        for name in (prose.scenarios if entries else ())
    ]


def steps_down(prose: Prose) -> list[tuple[str, str]]:
    """Each step, such as "doctors from 7 to 6", and what it would do."""
    levels = prose.search.get("levels") or {}
    return [
        (printable(f"{step['axis']} from {levels[step['axis']]} to {step['level']}"), findings.step_down(prose, step))
        for step in prose.search.get("steps_down", ())
    ]
