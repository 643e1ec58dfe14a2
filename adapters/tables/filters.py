"""Keeping only the rows with given values."""

import unicodedata

import numpy as np
from numpy.typing import NDArray

from tirostream.messages.text import name_some
from tirostream.validation import show

from .cells import PADDING, canonical, cell_at
from .form import Coded, UnreadableError
from .header import Header

_SHOWN_VALUES = 20


class Filter:
    """A row must match in every column, and in each it may have any of the values.

    Values match as text, except that 2 is 2.0 and true is True.
    """

    def __init__(self, conditions: list[tuple[int, str]], flag: str) -> None:
        self._flag = flag
        self.columns: dict[int, dict[str, str]] = {}
        """For each column, the values as they are compared and as they were given."""
        for at, value in conditions:
            self.columns.setdefault(at, {})[_compared(value)] = value
        self._seen: dict[int, dict[str, None]] = {at: {} for at in self.columns}
        self._matched: set[tuple[int, str]] = set()

    def keeps(self, cells: list[str]) -> bool:
        return all([self._matches(at, cell_at(cells, at)) for at in self.columns])  # noqa: C419  # each is to be seen

    def mask(self, columns: dict[int, Coded], rows: int) -> NDArray[np.bool_]:
        """Which rows to keep."""
        kept = np.ones(rows, bool)
        for at in self.columns:
            kept &= np.array([self._matches(at, text) for text in columns[at].texts], bool)[columns[at].codes]
        return kept

    def unmatched(self) -> list[tuple[int, str]]:
        """The conditions that no row so far has met."""
        return [
            (at, given)
            for at, values in self.columns.items()
            for value, given in values.items()
            if (at, value) not in self._matched
        ]

    def refusal(self, header: Header) -> UnreadableError:
        """Why no row was kept."""
        for at, value in self.unmatched():
            column, found = header.shown(at), list(self._seen[at]) or [""]
            some = name_some(found[:_SHOWN_VALUES], _SHOWN_VALUES) + ", among others" * (len(found) > _SHOWN_VALUES)
            return UnreadableError(
                f"no row has {show(value)} in column {column}, which holds {some}. Check {self._flag}."
            )
        return UnreadableError("no row meets all the conditions at once. Check --where.")

    def _matches(self, at: int, cell: str) -> bool:
        if len(self._seen[at]) <= _SHOWN_VALUES:
            self._seen[at][cell.strip(PADDING)[:60]] = None
        if found := (value := _compared(cell)) in self.columns[at]:
            self._matched.add((at, value))
        return found


def _compared(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell.strip(PADDING))
    return text.lower() if text.lower() in ("true", "false") else canonical(text)
