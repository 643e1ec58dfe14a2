"""A result laid out for a terminal and for a notebook."""

import html
import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from ..aliases import Label
from ..messages.text import columns, for_stdout, printable
from . import findings
from .headline import headline
from .records import ResultData
from .table import Column, legend, shown_labels, table
from .wording import Wording

WIDTH = 100
HIGH = 0.95  # a reader takes a confidence from here up for a settled answer
HEADING_WIDTH = 18  # a heading is wrapped to the width of its cells, but to no less than this


def as_text(result: ResultData) -> str:
    words = Wording(result)
    labels = shown_labels(words)
    shown = table(words, labels)
    lines = _lines(shown, stacked=False)
    if words.targets and max(map(columns, lines)) > WIDTH:
        lines = _lines(shown, stacked=True)
    opening = _wrapped(headline(words)) if len(words.targets) > 1 else for_stdout(headline(words))
    steps = [_wrapped(step, indent="  ") for step in findings.steps_down(words)]
    reasons = [*map(_wrapped, _reasons(words)), *["One step down from the pick:"] * bool(steps), *steps]
    return "\n".join([opening, *reasons, "", *lines, "", *map(_wrapped, _notes(words, labels))])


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
    return (  # the classes keep a notebook from reading $...$ in a label as mathematics
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{tagged("strong", [headline(words)])}</p>'
        f"{tagged('p', _reasons(words))}{f'<p>One step down from the pick:</p><ul>{steps}</ul>' if steps else ''}"
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{tagged('p', _notes(words, labels))}</div>"
    )


def _reasons(words: Wording) -> list[str]:
    """Paragraphs on what decides the answer."""
    return [
        " ".join(sentences) for sentences in (findings.deciding_target(words), findings.coverage(words)) if sentences
    ]


def _notes(words: Wording, shown: Sequence[Label]) -> list[str]:
    hidden = len(words.result.ranking) - len(shown)
    more = [f"{hidden:,} more {'alternative is' if hidden == 1 else 'alternatives are'} not shown."] if hidden else []
    warnings = [f"Warning: {printable(warning)}" for warning in words.result.warnings if warning != words.unjudged]
    reasons = findings.reconciliation(words)
    if not (words.settled or words.unjudged) and (words.result.confidence or 0) >= HIGH:
        reasons.append(findings.beyond_confidence(words))
    return [*more, legend(words, shown), *reasons, *findings.unseen(words), *warnings]


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        for_stdout(text),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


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
