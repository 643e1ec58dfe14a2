"""Worksheets of xlsx workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from typing import IO, Any

from tirostream.checks import show
from tirostream.text import name_some

from ..extras import require
from .cells import PADDING, Stored, folded, is_number
from .form import Block, Form, Row, UnreadableError

MAX_UNPACKED_BYTES = 2 * 2**30
MAX_HELD_BYTES = 256 * 2**20  # of all but the worksheets: shared text and styles are held in memory
MAX_ROWS = 1_048_576  # the format's own limit
HEAD_ROWS = 1_000


class Sheet:
    """The ``Source`` for a worksheet."""

    delimiter: str | None = None

    def __init__(self, rows: Iterator[Row]) -> None:
        self._rows = rows
        self._ahead = self._page()
        self.finished = False
        self.head = self._next()

    def rest(self) -> Iterator[Block | list[Row]]:
        while not self.finished:
            yield self._next()

    def _next(self) -> list[Row]:
        rows, self._ahead = self._ahead, self._page()
        self.finished = len(self._ahead) < HEAD_ROWS
        return rows + self._ahead if self.finished else rows

    def _page(self) -> list[Row]:
        with _parsing():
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
    with _parsing():
        book = stack.enter_context(
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False))
        )
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if form.sheet is not None:
            names = [name for name in sheets if folded(name) == folded(form.sheet)]
            if not names:
                raise UnreadableError(f"no sheet is named {show(form.sheet)}. Its sheets: {name_some([*sheets], 20)}.")
        else:
            numeric = {name: _numeric_rows(sheet) for name, sheet in sheets.items() if sheet.sheet_state == "visible"}
            names = [name for name, rows in numeric.items() if rows > 2] or [max(numeric, key=numeric.__getitem__)]
            if len(names) > 1:
                raise UnreadableError(f"the sheets {name_some(names, 20)} all hold numbers. Choose one with --sheet.")
    return Sheet(_rows(sheets[names[0]]))


@contextmanager
def _parsing() -> Iterator[None]:
    """openpyxl warns about features that do not concern values, and meets damage with errors of any kind."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except UnreadableError:
        raise
    except Exception as error:
        raise UnreadableError(f"it is not a sound xlsx workbook ({error}). Save it again, or as CSV.") from error


def _numeric_rows(sheet: Any) -> int:
    return sum(any(map(is_number, row.cells)) for row in islice(_rows(sheet), 100))


def _rows(sheet: Any) -> Iterator[Row]:
    """The rows, with one blank row for each run of them."""
    sheet.reset_dimensions()  # some programs state a wrong size, and rows beyond it would be dropped
    after_blank = False
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > MAX_ROWS:
            raise UnreadableError(f"the sheet has more than the {MAX_ROWS:,} rows that xlsx allows. Save it as CSV.")
        cells = [_text(cell) for cell in row]
        if any(cells) or not after_blank:
            yield Row(number, cells if any(cells) else [])
        after_blank = not any(cells)


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip(PADDING)
    text = repr(value).removesuffix(".0")
    if text.isdigit() and set(cell.number_format) == {"0"}:  # the sheet shows 007
        text = text.zfill(len(cell.number_format))
    return Stored(text)
