"""Tables that store typed columns: Parquet, NumPy, JSON and those in memory.

Their first and last rows are spelled out as cells, so that they are judged by the rules for text. The rest stays in
arrays.
"""

import datetime
import math
import numbers
from collections.abc import Callable, Collection, Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tirostream.aliases import Floats, Ints
from tirostream.messages import CodedWarning

from ..cells import NESTED, PADDING, Rounded, Stored, folded, stored
from ..form import MAX_COLUMNS, Batch, Coded, Row, UnreadableError, Values
from ..quantities import Seconds

MAX_ROWS = 2 * 10**9
HEAD_CELLS = 8_000  # about as many as the head of a text holds
PAGE_CELLS = 2**18
LAST_ROWS = 40  # enough to hold the totals below a table

Page = dict[int, Values]
"""Consecutive rows: columns of one length, by position."""
Pages = Callable[[Collection[int], int], Iterator[Page]]
"""Reads a table from its start, given the columns that are wanted and about how many rows a page should have."""


class Typed:
    """The ``Source`` for typed columns. Rows are numbered from 1, and the names are no row."""

    delimiter: str | None = None

    def __init__(self, names: list[str], pages: Pages, *, lengths: Mapping[int, int] | None = None) -> None:
        """``lengths`` is for columns that may differ in length, and whose pages then do too."""
        longest = max((lengths or {}).values(), default=0)
        check_shape(longest, len(names))
        self.names: list[str] | None = names
        self.notes: list[CodedWarning] = []
        self.padding = {at: longest - length for at, length in (lengths or {}).items() if length < longest}
        self._width, self._pages = len(names), pages
        self._nan = "NaN" if names == [""] else ""  # among plain numbers it is a failed replication
        size = max(HEAD_CELLS // max(self._width, 1), 100)
        self.head: list[Row] = []
        for page in pages(range(self._width), size + LAST_ROWS) if names else ():
            self.head += self._rows(_cut(page, slice(size + LAST_ROWS - len(self.head))), len(self.head) + 1)
            if len(self.head) == size + LAST_ROWS:
                break
        self.finished = len(self.head) < size + LAST_ROWS
        if not self.finished:
            del self.head[size:]

    def spread(self, loss: str) -> "Typed":
        """The table with a row for each item, if the column of that name holds lists."""
        at = next((at for at, name in enumerate(self.names or ()) if folded(name) == folded(loss)), None)
        if at is None or self.padding or not any(row.cells[at] == NESTED for row in self.head):
            return self
        table = Typed(
            self.names or [], lambda wanted, rows: (_spread(page, at) for page in self._pages({*wanted, at}, rows))
        )
        table.notes = self.notes
        return table

    def rest(self, wanted: Collection[int]) -> Iterator[Batch | list[Row]]:
        if self.finished:
            return
        held: list[tuple[Page, range]] = []
        seen = 0
        for whole in self._pages(wanted, max(PAGE_CELLS // len(wanted), 256)):
            first, seen = max(seen, len(self.head)), seen + _height(whole)
            check_shape(seen, self._width)
            if seen > first:
                held.append((_cut(whole, slice(_height(whole) - (seen - first), None)), range(first + 1, seen + 1)))
            while held and seen - held[0][1][-1] >= LAST_ROWS:
                yield self._batch(*held.pop(0))
        last: list[Row] = []
        for page, rows in held:
            if bulk := max(len(rows) - LAST_ROWS, 0) if not last else 0:
                yield self._batch(_cut(page, slice(bulk)), rows[:bulk])
            last += self._rows(_cut(page, slice(bulk, None)), rows[bulk])
        self.finished = True
        yield last

    def _batch(self, page: Page, rows: range) -> Batch:
        padded = {at: _padded(values, len(rows)) for at, values in page.items()}
        return Batch(padded, rows, self._rows(page, rows[0]))

    def _rows(self, page: Page, first: int) -> Iterator[Row]:
        height = _height(page)
        blank = [""] * height
        spelled = {at: (cells(values, self._nan) + blank)[:height] for at, values in page.items()}
        for number, row in enumerate(zip(*(spelled.get(at, blank) for at in range(self._width)), strict=True), first):
            yield Row(number, list(row))


def check_shape(rows: int, columns: int) -> None:
    if not 0 <= rows <= MAX_ROWS:
        raise UnreadableError(f"it declares {rows:,} rows, and the limit is {MAX_ROWS:,}. Split it, if that is true.")
    if not 0 <= columns <= MAX_COLUMNS:
        raise UnreadableError(f"it has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Write one row a loss.")


def in_memory(names: list[str], columns: list[NDArray[Any]]) -> Typed:
    """Whole columns, of any lengths."""
    lengths = dict(enumerate(map(len, columns)))

    def pages(wanted: Collection[int], rows: int) -> Iterator[Page]:
        for start in range(0, max(lengths.values()), rows):
            yield {at: columns[at][start : start + rows] for at in {*wanted, max(lengths, key=lengths.__getitem__)}}

    return Typed(names, pages, lengths=lengths)


def objects(items: list[Any]) -> NDArray[Any]:
    """A flat array of the items themselves, even if they are lists."""
    return np.fromiter(items, object, len(items))


def cells(values: Values, nan: str = "") -> list[str]:
    """The values as a text file would hold them, but for numbers, which stay exact."""
    if isinstance(values, Coded):
        texts = [_cell(text, nan) for text in values.texts]
        return [texts[code] for code in values.codes.tolist()]
    if values.dtype.kind == "m":
        return [_duration(seconds) for seconds in _seconds(values).tolist()]
    if values.dtype.kind == "M":
        return ["" if text == "NaT" else text for text in np.datetime_as_string(values).tolist()]
    return [_cell(value, nan) for value in (values if values.dtype.char in "ef" else values.tolist())]


def is_text(values: Values) -> bool:
    """Whether any of the values may be text."""
    if isinstance(values, Coded) or values.dtype.kind in "UST":
        return True
    return values.dtype.kind == "O" and any(issubclass(kind, str) for kind in set(map(type, values)))


def coded(values: Values) -> Coded:
    """The values as labels."""
    if isinstance(values, Coded):
        return values
    if values.dtype.kind in "biufmM":
        distinct, codes = np.unique(values, return_inverse=True)
        return Coded(cells(distinct), codes)
    items = values.tolist()
    positions: dict[str, int] = {}
    texts = items if set(map(type, items)) == {str} else cells(values)
    found = [positions.setdefault(text, len(positions)) for text in texts]
    return Coded(list(positions), np.array(found, dtype=np.int64))


def floats(values: Values) -> tuple[Floats, str] | None:
    """The values as numbers, with NaN for the missing, and their unit. ``None`` if they are not all stored as such."""
    if isinstance(values, Coded):
        return None
    if values.dtype.kind == "m":
        return _seconds(values), "s"
    if values.dtype.kind in "iuf" or (values.dtype.kind == "O" and set(map(type, values)) <= {float, int, type(None)}):
        try:
            with np.errstate(all="ignore"):
                return values.astype(np.float64, copy=False), ""
        except OverflowError:
            return None
    return None


def _cell(value: object, nan: str) -> str:
    if isinstance(value, str):
        return value if isinstance(value, Stored | Seconds) else value.strip(PADDING)
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, datetime.timedelta):
        return _duration(value.total_seconds())
    if isinstance(value, np.timedelta64):
        return cells(np.array([value]))[0]
    if isinstance(value, int | np.integer):
        return Stored(value) if int(value).bit_length() < 1_024 else "inf"
    if isinstance(value, np.float32 | np.float16) and np.isfinite(value):
        cell = Rounded(stored(float(str(value))))
        cell.value = float(value)
        return cell
    if isinstance(value, float | numbers.Real | Decimal):
        return nan if math.isnan(number := float(value)) else stored(number)
    if isinstance(value, bytes):
        return value.decode("utf-8", "surrogateescape").strip(PADDING)
    return NESTED if isinstance(value, Collection) else str(value)


def _seconds(spans: NDArray[Any]) -> Floats:
    if np.datetime_data(spans.dtype)[0] in ("Y", "M", "generic"):
        raise UnreadableError(f"{spans.dtype} is no fixed length of time. Convert it to seconds or days.")
    try:
        with np.errstate(all="ignore"):
            return np.asarray(spans / np.timedelta64(1, "s"), dtype=np.float64)
    except OverflowError:
        raise UnreadableError(f"{spans.dtype} cannot be counted in seconds. Convert it to numbers.") from None


def _duration(seconds: float) -> str:
    return "" if math.isnan(seconds) else Seconds(f"{seconds!r} s")


def _height(page: Page) -> int:
    return max(len(each.codes if isinstance(each, Coded) else each) for each in page.values())


def _cut(page: Page, rows: slice | Ints) -> Page:
    return {
        at: Coded(each.texts, each.codes[rows]) if isinstance(each, Coded) else each[rows] for at, each in page.items()
    }


def _spread(page: Page, at: int) -> Page:
    """An empty list is a missing loss."""
    if isinstance(column := page[at], Coded):
        return page
    lists = list(map(_items, column))
    rows = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    alike = len({each.dtype for each in lists}) == 1
    return _cut(page, rows) | {at: np.concatenate(lists if alike else [objects(list(each)) for each in lists])}


def _items(value: Any) -> NDArray[Any]:
    items = cells(value) if isinstance(value, Coded) else value
    if not isinstance(items, np.ndarray) or items.ndim != 1:
        items = objects(list(items) if isinstance(items, list | tuple) else [items])
    return items if len(items) else objects([None])


def _padded(values: Values, height: int) -> Values:
    if isinstance(values, Coded) or len(values) == height:
        return values
    kind = values.dtype.kind
    filler = np.array("NaT", values.dtype) if kind == "m" else np.nan if kind in "iuf" else None
    return np.concatenate([values.astype(object) if filler is None else values, np.full(height - len(values), filler)])
