"""Totals and other statistics in a table, which would pass for its largest losses."""

import re
from collections import Counter
from collections.abc import Container

from tirostream.messages import CodedWarning
from tirostream.validation import show

from .cells import cell_at, folded, is_missing, is_number
from .form import Row

MAX_FOOTER_ROWS = 30

_SUMMARY = re.compile(
    r"((grand|sub|overall|sample) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|mean|average|avg|mittelwert"
    r"|durchschnitt|moyenne|promedio|median|count|anzahl|min|minimum|max|maximum|variance|varianz"
    r"|(std?|standard)\.? ?(dev(iation)?|err(or)?)(\.[sp])?|std|sd|standardabweichung|[ée]cart[- ]type|half[- ]width"
    r"|итого|合計|合计|합계)\.? ?:?"
)
# Too short or too common to count elsewhere than in place of a row number.
_STATISTIC = re.compile(r"(n|var|se|sem|cv|range|mode|iqr|q[1-3]|p\d\d[.\d]*|\d+ ?%|(.* )?(ci|percentile)( .*)?) ?:?")


def is_summary_row(cells: list[str], counter: int | None, *, labelled: bool) -> bool:
    """Whether a row anywhere in a table sums up others. With labels, a Total shows up as an alternative instead."""
    if not labelled and cells[0][-5:].casefold() == "total":
        return True
    word = "" if counter is None else cell_at(cells, counter)
    return bool(word) and not word.isdigit() and any(each.fullmatch(folded(word)) for each in (_SUMMARY, _STATISTIC))


def without_unnumbered_means(rows: list[Row], counter: int) -> list[Row]:
    """Some packages end each scenario with a row of means, which only its blank replication number marks.

    Where the numbers go on rising after the blank, it is a replication that has lost its number, and it is kept.
    """
    cells = [cell_at(row.cells, counter) for row in rows]
    kept: list[Row] = []
    unnumbered: list[Row] = []
    previous = None
    for row, cell in zip(rows, cells, strict=True):
        if is_missing(cell) and any(row.cells[1:]):
            unnumbered.append(row)
            continue
        number = int(cell) if cell.isdecimal() and len(cell) < 20 else None
        if previous is not None and number == previous + 1 + len(unnumbered):
            kept += unnumbered
        kept.append(row)
        previous, unnumbered = number, []
    return kept


def may_hold_subtotal(data: bytes) -> bool:
    return b"otal" in data or b"OTAL" in data


def drop_footer(
    rows: list[Row], labels: Container[str], losses: Container[int], unit: int | None
) -> list[CodedWarning]:
    """Take off the last rows if they have a word such as Total where no other row has it. Returns the notes."""
    notes: list[CodedWarning] = []
    columns = [at for at in range(5) if at != unit]  # there, min is a minute
    while found := next(filter(None, (_footer(rows, at, labels, at in losses) for at in columns)), None):
        at, count = found
        notes[:0] = [
            CodedWarning("summary-rows", f"Skipped row {number} ({show(cells[at])}) as a summary of the rows above.")
            for number, cells in rows[-count:]
        ]
        del rows[-count:]
    return notes


def _footer(rows: list[Row], at: int, labels: Container[str], holds_losses: bool) -> tuple[int, int] | None:
    """The column, and how many of the last rows it shows to be summaries."""
    column = [cell_at(row.cells, at) for row in rows]
    uses = Counter(column)
    words = []
    for cell in reversed(column[1:][-MAX_FOOTER_ROWS - 1 :]):
        if not cell or uses[cell] > 1 or cell in labels or is_number(cell) or re.match(r"\d+[-/.:]\d", cell):
            break
        words.append(cell)
    known = [count for count, word in enumerate(words, 1) if _SUMMARY.fullmatch(folded(word))]
    if not known:
        return None
    # Where every row has a word of its own, or a loss belongs, an unknown word is no sign of a summary.
    if holds_losses or len(words) > MAX_FOOTER_ROWS or len(words) == len(rows) - 1:
        return (at, 1) if known[0] == 1 else None
    return at, known[-1]
