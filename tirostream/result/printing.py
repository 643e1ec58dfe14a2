"""A result laid out for a terminal and for a notebook."""

import html
import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from ..aliases import Label
from ..messages.text import columns, for_stdout
from . import findings
from .headline import headline
from .records import ResultData
from .table import Column, knob_table, legend, shown_labels, table
from .wording import Wording

WIDTH = 100
WIDEST = 110  # a table is cut only from here, so that a last narrow column does not stand alone
HIGH = 0.95  # a reader takes a confidence from here up for a settled answer
HEADING_WIDTH = 18  # a heading is wrapped to the width of its cells, but to no less than this


def as_text(result: ResultData) -> str:
    words = Wording(result)
    labels = shown_labels(words)
    shown = table(words, labels)
    lines = _lines(shown, stacked=False)
    if words.targets and max(map(columns, lines)) > WIDTH:
        lines = _in_parts(shown[:2], shown[2:])
    opening = _wrapped(headline(words)) if len(words.targets) > 1 or words.knobs else for_stdout(headline(words))
    knobs = ["", *_in_parts([], knob_table(words)), ""] if words.knobs else []
    steps = [_wrapped(step, indent="  ") for step in findings.steps_down(words)]
    reasons = [*map(_wrapped, _reasons(words)), *["One step down from the pick:"] * bool(steps), *steps]
    return "\n".join([opening, *knobs, *reasons, "", *lines, "", *map(_wrapped, _notes(words, labels))])


def as_html(result: ResultData) -> str:
    def tagged(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    words = Wording(result)
    labels = shown_labels(words)
    shown = table(words, labels)
    head = tagged("th", [" ".join(column.heading) for column in shown])
    rows = zip(*(map(" ".join, column.cells) for column in shown), strict=True)
    body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in rows)
    steps = tagged("li", findings.steps_down(words))
    knobs = "".join(f"<tr>{tagged('th', each.heading)}{tagged('td', each.cells[0])}</tr>" for each in knob_table(words))
    return (  # the classes keep a notebook from reading $...$ in a label as mathematics
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{tagged("strong", [headline(words)])}</p>'
        f"{f'<table>{knobs}</table>' if knobs else ''}"
        f"{tagged('p', _reasons(words))}{f'<p>One step down from the pick:</p><ul>{steps}</ul>' if steps else ''}"
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{tagged('p', _notes(words, labels))}</div>"
    )


def _reasons(words: Wording) -> list[str]:
    """Paragraphs on what decides the answer."""
    return [
        " ".join(map(_capitalised, sentences) if words.knobs else sentences)
        for sentences in (findings.deciding_target(words), findings.worst_scenarios(words), findings.coverage(words))
        if sentences
    ]


def _capitalised(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]


def _notes(words: Wording, shown: Sequence[Label]) -> list[str]:
    hidden = len(words.result.ranking) - len(shown)
    more = [f"{hidden:,} more {'alternative is' if hidden == 1 else 'alternatives are'} not shown."] if hidden else []
    warnings = [f"Warning: {words.warning(warning)}" for warning in words.result.warnings if warning != words.unjudged]
    reasons = findings.reconciliation(words)
    if not (words.settled or words.unjudged) and (words.result.confidence or 0) >= HIGH:
        reasons.append(findings.beyond_confidence(words))
    return [
        *more,
        legend(words, shown),
        *(map(_capitalised, reasons) if words.knobs else reasons),
        *findings.unseen(words),
        *warnings,
    ]


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        for_stdout(text),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _in_parts(first: Sequence[Column], rest: Sequence[Column]) -> list[str]:
    """A stacked table, cut into as many as it takes to fit the width. Each begins with the ``first`` columns."""
    parts: list[list[Column]] = [[]]
    for column in rest:
        if parts[-1] and max(map(columns, _lines([*first, *parts[-1], column], stacked=True))) > WIDEST:
            parts.append([])
        parts[-1].append(column)
    return [line for part in parts for line in ("", *_lines([*first, *part], stacked=True))][1:]


def _lines(shown: Sequence[Column], *, stacked: bool) -> list[str]:
    """The table, with each row on one line or, if ``stacked``, with each phrase of a cell on its own."""
    blocks, widths = [], []
    for column in shown:
        cells = [list(map(for_stdout, cell if stacked else [" ".join(cell)])) for cell in column.cells]
        room = max(HEADING_WIDTH, *(columns(line) for cell in cells for line in cell))
        phrases = map(for_stdout, column.heading)
        heading = [line for each in phrases for line in textwrap.wrap(each, room, break_long_words=False)]
        blocks.append([heading[::-1], *cells])
        widths.append(max(columns(line) for cell in blocks[-1] for line in cell))
    head, *rows = (list(zip_longest(*row, fillvalue="")) for row in zip(*blocks, strict=True))

    def padded(text: str, width: int, column: Column) -> str:
        spaces = " " * (width - columns(text))
        return text + spaces if column.is_text else spaces + text

    lines = [*head[::-1], *(line for row in rows for line in row)]  # headings were reversed to end on one line
    return ["  ".join(map(padded, line, widths, shown)).rstrip() for line in lines]
