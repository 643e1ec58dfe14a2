"""Totals and other statistics in a table, which would pass for its largest losses."""

import math
import re
from collections import Counter
from collections.abc import Container

import numpy as np

from tirostream.aliases import Floats
from tirostream.messages import CodedWarning
from tirostream.validation import show

from .arguments import advice
from .cells import folded, is_number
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
    word = cells[counter] if counter is not None and counter < len(cells) else ""
    return (
        bool(word)
        and not word.isdigit()
        and bool(_SUMMARY.fullmatch(folded(word)) or _STATISTIC.fullmatch(folded(word)))
    )


def may_hold_subtotal(data: bytes) -> bool:
    return b"otal" in data or b"OTAL" in data


def drop_footer(rows: list[Row], labels: Container[str], losses: Container[int]) -> list[CodedWarning]:
    """Take off the last rows if they have a word such as Total where no other row has it. Returns the notes."""
    notes: list[CodedWarning] = []
    while found := next(filter(None, (_footer(rows, at, labels, at in losses) for at in range(5))), None):
        at, count = found
        notes[:0] = [
            CodedWarning("summary-rows", f"Skipped row {number} ({show(cells[at])}) as a summary of the rows above.")
            for number, cells in rows[-count:]
        ]
        del rows[-count:]
    return notes


def _footer(rows: list[Row], at: int, labels: Container[str], holds_losses: bool) -> tuple[int, int] | None:
    """The column, and how many of the last rows it shows to be summaries."""
    column = [row.cells[at] if at < len(row.cells) else "" for row in rows]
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


class Sums:
    """Notices a last row that is the sum of the others, and that no word gives away."""

    def __init__(self) -> None:
        self._rows, self._sums, self._last = 0, np.zeros(1), np.zeros(1)

    def add(self, columns: list[Floats]) -> None:
        if len(columns[0]):
            with np.errstate(all="ignore"):
                self._sums = self._sums + np.array(
                    [np.nansum(column) if math.isnan(total := column.sum()) else total for column in columns]
                )
            self._rows, self._last = self._rows + len(columns[0]), np.array([column[-1] for column in columns])

    def notes(self) -> list[CodedWarning]:
        pairs = zip(self._sums.tolist(), self._last.tolist(), strict=True)
        if self._rows > 5 and all(last and math.isclose(total / 2, last, rel_tol=1e-4) for total, last in pairs):
            doubt = "The last row was counted, but is the sum of the others. If it is a total, pass it to "
            return [advice("doubtful-row", doubt, "--skip-row.")]
        return []
