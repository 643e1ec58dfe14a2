"""Worksheets of xlsx workbooks."""

import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing
from itertools import islice, repeat, zip_longest
from typing import IO, Any

from tirostream.messages import CodedWarning
from tirostream.messages.text import name_some
from tirostream.validation import show

from ...extras import require
from ..cells import PADDING, Stored, Uncalculated, folded, is_number, stored
from ..form import Form, Row, UnreadableError, parsing
from ..quantities import is_quantity
from .foreign import holds

MAX_UNPACKED_BYTES = 2 * 2**30
MAX_HELD_BYTES = 256 * 2**20  # of all but the worksheets: shared text and styles are held in memory
MAX_ROWS = 1_048_576  # the format's own limit
HEAD_ROWS = 1_000

# Read from the XML itself, because openpyxl takes an absent attribute for true.
_ASKS_FOR_RECALCULATION = rb"""fullCalcOnLoad\s*=\s*["'](1|true)"""
_FORMULA = rb"[<:]f[\s>/]"
_COLUMN_TOTAL = re.compile(r"=[\w.]+\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?\1\$?\d+[^:]*")


class Sheet:
    """The ``Source`` for a worksheet."""

    names: list[str] | None = None
    delimiter: str | None = None

    def __init__(self, rows: Iterator[Row], notes: list[CodedWarning]) -> None:
        self._rows, self.notes = rows, notes
        self.padding: dict[int, int] = {}
        self._ahead = self._page()
        self.finished = False
        self.head = self._next()

    def rest(self, wanted: Collection[int]) -> Iterator[list[Row]]:
        while not self.finished:
            yield self._next()

    def _next(self) -> list[Row]:
        rows, self._ahead = self._ahead, self._page()
        self.finished = len(self._ahead) < HEAD_ROWS
        return rows + self._ahead if self.finished else rows

    def _page(self) -> list[Row]:
        with parsing("xlsx workbook", Exception), warnings.catch_warnings(action="ignore"):
            return list(islice(self._rows, HEAD_ROWS))


def open_sheet(file: IO[bytes], archive: zipfile.ZipFile, form: Form, stack: ExitStack) -> Sheet:
    """The sheet that was named, or else the only one with a table of numbers."""
    parts = archive.infolist()
    held = sum(part.file_size for part in parts if "/worksheets/" not in part.filename)
    if held > MAX_HELD_BYTES or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise UnreadableError(
            f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20:,} MiB, or of "
            f"{MAX_HELD_BYTES // 2**20} MiB besides its sheets. Save the sheet as CSV."
        )
    require("defusedxml", "tables")  # openpyxl parses with it when it is there
    openpyxl = require("openpyxl", "tables")

    def load(*, values: bool) -> Any:
        book = openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)
        return stack.enter_context(closing(book))

    with parsing("xlsx workbook", Exception), warnings.catch_warnings(action="ignore"):
        sheets = {sheet.title: sheet for sheet in load(values=True).worksheets}
        if form.sheet is not None:
            names = [name for name in sheets if folded(name) == folded(form.sheet)]
            if not names:
                raise UnreadableError(f"no sheet is named {show(form.sheet)}. Its sheets: {name_some([*sheets], 20)}.")
        else:
            numeric = {name: _numeric_rows(sheet) for name, sheet in sheets.items() if sheet.sheet_state == "visible"}
            names = [name for name, rows in numeric.items() if rows > 2] or [max(numeric, key=numeric.__getitem__)]
            if len(names) > 1:
                raise UnreadableError(f"the sheets {name_some(names, 20)} all hold numbers. Choose one with --sheet.")
        if not (_holds(archive, "workbook", _ASKS_FOR_RECALCULATION) and _holds(archive, "/worksheets/", _FORMULA)):
            return Sheet(_rows(sheets[names[0]]), [])
        note = "The workbook asks to be recalculated. Its formulas were read by the values that it stores."
        return Sheet(_rows(sheets[names[0]], load(values=False)[names[0]]), [CodedWarning("stored-formulas", note)])


def _holds(archive: zipfile.ZipFile, path: str, pattern: bytes) -> bool:
    """Whether the pattern is in any part with such a path."""
    return any(holds(archive.open(name), pattern) for name in archive.namelist() if path in name)


def _numeric_rows(sheet: Any) -> int:
    return sum(any(is_number(cell) or is_quantity(cell) for cell in row.cells) for row in islice(_rows(sheet), 100))


def _rows(sheet: Any, formulas: Any = None) -> Iterator[Row]:
    """The rows, with one blank row for each run of them. ``formulas`` is the same sheet, if they may be stale."""
    for each in filter(None, (sheet, formulas)):
        each.reset_dimensions()  # some programs state a wrong size, and rows beyond it would be dropped
    after_blank = False
    pairs = zip(sheet.iter_rows(), formulas.iter_rows() if formulas else repeat(()), strict=False)
    for number, (row, written) in enumerate(pairs, 1):
        if number > MAX_ROWS:
            raise UnreadableError(f"the sheet has more than the {MAX_ROWS:,} rows that xlsx allows. Save it as CSV.")
        cells = [_text(cell, formula) for cell, formula in zip_longest(row, written)]
        if any(cells) or not after_blank:
            yield Row(number, cells if any(cells) else [])
        after_blank = not any(cells)


def _text(cell: Any, formula: Any) -> str:
    value = cell.value
    if formula is not None and formula.data_type == "f" and value in (None, 0):  # what writers of xlsx leave there
        return "" if _COLUMN_TOTAL.fullmatch(str(formula.value)) else Uncalculated("0")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip(PADDING)
    text = stored(value)
    if text.isdigit() and set(cell.number_format) == {"0"}:  # the sheet shows 007
        return Stored(text.zfill(len(cell.number_format)))
    return text
