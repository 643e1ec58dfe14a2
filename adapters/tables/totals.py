"""Totals below a table, which would pass for its largest losses."""

import math
import re
from collections.abc import Container

import numpy as np

from tirostream.aliases import Floats
from tirostream.checks import show

from .cells import folded
from .form import Row

_SUMMARY = re.compile(
    r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|mean|average|avg|mittelwert|moyenne|median"
    r"|count|min|minimum|max|maximum|std|stdev|итого|合計|合计|합계) ?:?"
)


def is_subtotal(cells: list[str]) -> bool:
    """For a table without labels, in which such a row would not show up as an alternative."""
    return cells[0][-5:].casefold() == "total"


def may_hold_subtotal(data: bytes) -> bool:
    return b"otal" in data or b"OTAL" in data


def drop_summaries(rows: list[Row], labels: Container[str]) -> list[str]:
    """Take off the last rows if they have a word such as Total where no other row has it. Returns the notes."""
    notes: list[str] = []
    while len(rows) > 1:
        words = [
            cell
            for at, cell in enumerate(rows[-1].cells[:5])
            if _SUMMARY.fullmatch(folded(cell))
            and cell not in labels
            and not any(row.cells[at : at + 1] == [cell] for row in rows[:-1])
        ]
        if not words:
            break
        notes.insert(0, f"Skipped row {rows.pop().number} ({show(words[0])}) as a summary of the rows above.")
    return notes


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

    def notes(self) -> list[str]:
        pairs = zip(self._sums.tolist(), self._last.tolist(), strict=True)
        if self._rows > 5 and all(last and math.isclose(total / 2, last, rel_tol=1e-4) for total, last in pairs):
            return ["The last row was counted, but is the sum of the others. If it is a total, pass it to --skip-row."]
        return []
