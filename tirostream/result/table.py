"""A result as a table: a row for each of the alternatives that matter most."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from ..aliases import Label
from ..messages.text import printable
from .naming import level_in_words
from .rounding import Figure, exact
from .wording import Wording

SIGNS = {"at_most": "<=", "at_least": ">="}
NAME_WIDTH = 28
MOST_ROWS = 20
MOST_ROWS_OF_SEARCH = 8


class Column(NamedTuple):
    """A heading or a cell is a few phrases, which go on lines of their own where room is short."""

    heading: Sequence[str]
    cells: Sequence[Sequence[str]]
    is_text: bool = False


def shown_labels(words: Wording) -> list[Label]:
    """In the order of the ranking."""
    chosen = set(words.by_relevance()[: MOST_ROWS_OF_SEARCH if words.search else MOST_ROWS])
    return [label for label in words.result.ranking if label in chosen]


def table(words: Wording, labels: Sequence[Label]) -> list[Column]:
    places = {label: place for place, label in enumerate(words.result.ranking, 1)}
    columns = [
        _plain("", [str(places[label]) for label in labels]),
        Column(["design" if words.knobs else "alternative"], [_name_cell(words, each) for each in labels], True),
    ]
    if words.costs:
        columns.append(_plain("cost", [words.cost(words.costs[label]) for label in labels]))
    columns += _target_columns(words, labels) if words.targets else _risk_columns(words, labels)
    if runs := words.details.get("runs"):
        columns.append(_plain("runs", [f"{runs[label]:,}" for label in labels]))
    if not (runs and words.targets):
        columns.append(_plain("samples", [f"{words.result.estimates[label].samples:,}" for label in labels]))
    return columns


def knob_table(words: Wording) -> list[Column]:
    """The levels of the first design, with a column for each knob."""
    return [_plain(printable(axis), [level_in_words(level)]) for axis, level in words.knobs.items()]


def legend(words: Wording, labels: Sequence[Label]) -> str:
    if not words.targets:
        return "lower, upper: 95% interval. Tail index: larger is heavier; some give its inverse that name."
    parts = ["(): 95% interval."]
    if any(words.figure(label, at).observed for label in labels for at in (None, *range(len(words.targets)))):
        parts.append("[]: as observed.")
    if any(target["tolerance"] for target in words.targets):
        parts.append("+-: the tolerance, within which either verdict is right.")
    if any("open" in words.verdicts(label) for label in labels):
        parts.append("open: not shown either way" + ", which the answer does not need" * words.settled + ".")
    return " ".join(parts)


def _risk_columns(words: Wording, labels: Sequence[Label]) -> list[Column]:
    values, lowers, uppers, observed = zip(*map(words.figure, labels), strict=True)
    return [
        _plain("risk", values),
        _plain("lower", lowers),
        _plain("upper", uppers),
        *([Column(["observed"], [[each] for each in observed])] if any(observed) else []),
        _plain("mean", list(map(words.mean, labels))),
        _plain("tail index", list(map(words.tail_index, labels))),
    ]


def _target_columns(words: Wording, labels: Sequence[Label]) -> list[Column]:
    columns = []
    if words.lead_target is None:
        columns.append(Column([printable(words.details["measure"])], [_cell(words.figure(label)) for label in labels]))
    for at, target in enumerate(words.targets):
        tolerance = f" +-{exact(target['tolerance'])}" if target["tolerance"] else ""
        heading = [words.measure(at), f"{SIGNS[target['side']]} {words.limit(at)}{tolerance}"]
        cells = [_cell(words.figure(label, at), words.verdicts(label)[at]) for label in labels]
        columns.append(Column(heading, cells, is_text=True))
    return columns


def _cell(figure: Figure, verdict: str = "") -> list[str]:
    observed = f" [{figure.observed}]" if figure.observed else ""
    opening = f"{verdict:<6} " if verdict else ""
    return [f"{opening}{figure.value or '-'}{observed}", *([f"({figure.interval})"] if figure.interval else [])]


def _plain(heading: str, cells: Sequence[str]) -> Column:
    return Column([heading], [[cell or "-"] for cell in cells])


def _name_cell(words: Wording, label: Label) -> list[str]:
    return textwrap.wrap(words.short_name(label), NAME_WIDTH) if words.knobs else _halves(printable(label))


def _halves(label: str) -> list[str]:
    """A label in two, if it has a comma to break at."""
    breaks = [at for at in range(len(label)) if label.startswith(", ", at)]
    if not breaks:
        return [label]
    middle = min(breaks, key=lambda at: abs(2 * at - len(label)))
    return [label[: middle + 1], label[middle + 2 :]]
