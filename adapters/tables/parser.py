"""From a table's rows to its columns of labels and losses.

``_from_rows`` defines what every row means. Blocks and batches go faster, a column at a time, but only where that
gives the same. One with anything unusual in it is declined, and read by its rows.
"""

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from tirostream.aliases import Floats
from tirostream.messages import CodedWarning
from tirostream.validation import show

from . import cells, fast
from .arguments import advice
from .cells import PADDING, cell_at
from .form import Batch, Block, Coded, Form, Row, Source, UnreadableError, Values
from .formats import typed
from .header import Header, is_remark
from .layout import Layout
from .losses import Losses, NotANumberError, Unit
from .notes import counted
from .quantities import unit_of
from .totals import drop_footer, is_summary_row, may_hold_subtotal, without_unnumbered_means

BLOCKS_AHEAD = 8  # the caller's work comes in bursts
_FILTERED, _SHORT = ("layout", "Left out {} by --where."), ("missing", "Read the cells that {} lacked as missing.")
_SUMMARIES = ("summary-rows", "Skipped {} of totals or statistics.")


class Parsed(NamedTuple):
    """Some rows that are kept, column by column."""

    texts: dict[int, Coded]  # trimmed, and each one used
    losses: list[Floats]  # NaN where one is missing


class Parser:
    """Parses a table once. ``notes`` is complete afterwards."""

    def __init__(
        self, source: Source, header: Header, layout: Layout, form: Form, sample: list[list[str]], unit: Unit
    ) -> None:
        self._source, self._header, self._layout, self._form = source, header, layout, form
        self._paired = () if layout.replication is None else (layout.replication,)
        kept = (*layout.by, *self._paired, *layout.output.columns, *layout.kinds, layout.unit)
        self._kept_texts = [at for at in dict.fromkeys(kept) if at is not None]
        self._texts = {*self._kept_texts, *layout.filter.columns}
        first = ((cell, self._stated(row)) for row in sample for cell in self._loss_cells(row))
        self._losses = Losses(form, source.delimiter, first, unit)
        self._rows: Counter[tuple[str, str]] = Counter()  # by the note that counts them
        self._labels: set[str] = set()
        self._notes: list[CodedWarning] = []
        self._kept = 0
        self._worded: Row | None = None  # the first with a word in place of its number

    def __iter__(self) -> Iterator[Parsed]:
        for parsed in self._parts():
            self._kept += len(parsed.losses[0])
            for at in self._layout.by:
                self._labels.update(parsed.texts[at].texts)
            yield parsed
        if self._layout.filter.columns and not self._kept:
            raise self._layout.filter.refusal(self._header)

    @property
    def notes(self) -> list[CodedWarning]:
        notes = self._notes + [
            advice(code, text.format(counted(count, "row"))) for (code, text), count in self._rows.items() if count
        ]
        for _, value in self._layout.filter.unmatched():
            notes.append(advice("unmatched-value", f"No row has the value {show(value)} that was given to --where."))
        if self._worded is not None:
            number, word = self._worded.number, cell_at(self._worded.cells, self._layout.counter or 0)
            doubt = f"Row {number} was counted, but has {show(word)} in place of its number. If it is a summary, pass "
            notes.append(advice("doubtful-row", doubt, f"--skip-row {number}."))
        return notes + self._losses.notes

    def _parts(self) -> Iterator[Parsed]:
        source, layout = self._source, self._layout
        yield self._from_rows([row for row in source.head if row.number > self._header.number], last=source.finished)
        wanted = {*self._texts, *(layout.losses or range(len(self._header.names))), *self._marking()}
        ahead: deque[tuple[Block, Future[dict[int, Values] | None]]] = deque()
        with ThreadPoolExecutor(1) as pool:  # Arrow parses the next blocks while the caller works on this one
            for part in source.rest(wanted):
                if isinstance(part, Block):
                    ahead.append((part, pool.submit(self._split, part)))
                while len(ahead) > (BLOCKS_AHEAD if isinstance(part, Block) and not part.may_run_on else 0):
                    block, parsing = ahead.popleft()
                    yield self._from_columns(parsing.result()) or self._from_rows(block.rows, last=False)
                if isinstance(part, Batch):
                    plain = self._is_plain(part)
                    yield self._from_columns(part.columns if plain else None) or self._from_rows(part.rows, last=False)
                elif not isinstance(part, Block):
                    yield self._from_rows(part, last=source.finished)

    def _marking(self) -> set[int]:
        """The columns in which a word can mark a summary."""
        counter = self._layout.counter
        return (set() if self._layout.by else {0}) | (set() if counter is None else {counter})

    def _goes_by_rows(self, numbers: range) -> bool:
        ragged = self._layout.losses is None and len(self._header.names) > 1
        return ragged or any(row in numbers for row in self._form.skip_rows)

    def _split(self, block: Block) -> dict[int, Values] | None:
        layout = self._layout
        if self._goes_by_rows(block.numbers) or (not layout.by and may_hold_subtotal(block.data)):
            return None
        counter = set() if layout.counter is None else {layout.counter} - self._texts  # a word in it fails to parse
        numbers = {*(layout.losses or (0,)), *counter}
        return fast.parse(block, len(self._header.names), self._texts, numbers, self._losses.mark)

    def _is_plain(self, batch: Batch) -> bool:
        words = (batch.columns[at] for at in self._marking() if typed.is_text(batch.columns[at]))
        totals = ("otal" in text.casefold() for column in words for text in typed.coded(column).texts)
        return not (self._goes_by_rows(batch.numbers) or any(totals))

    def _from_columns(self, columns: dict[int, Values] | None) -> Parsed | None:
        if columns is None:
            return None
        layout = self._layout
        counter = None if layout.counter is None else columns[layout.counter]
        if counter is not None and typed.is_text(counter) and not all(map(str.isdigit, typed.coded(counter).texts)):
            return None
        if counter is not None and layout.counts_runs and not typed.is_text(counter) and _has_blank(counter):
            return None
        texts = {at: typed.coded(columns[at]) for at in self._texts}
        keep = (
            layout.filter.mask(texts, len(next(iter(texts.values())).codes)) if layout.filter.columns else slice(None)
        )
        try:
            kept = {at: self._cleaned(at, Coded(texts[at].texts, texts[at].codes[keep])) for at in self._kept_texts}
        except UnreadableError:
            return None  # to be refused by its row
        if any(cells.is_missing(text) for at in self._paired for text in kept[at].texts):
            return None
        losses, stated = [], None if layout.unit is None else kept[layout.unit]
        for at in layout.losses or (0,):
            if (numbers := typed.floats(columns[at])) is None:
                return None
            values = numbers[0][keep]
            values = (
                np.where(layout.output.mask(kept, len(values)), values, np.nan) if layout.output.columns else values
            )
            if np.isinf(values).any() or (layout.losses is None and np.isnan(values).any()):
                return None
            if (read := self._losses.read_all(values, numbers[1], stated)) is None:
                return None
            losses.append(read)
        self._rows[_FILTERED] += 0 if isinstance(keep, slice) else len(keep) - len(losses[0])
        return Parsed(kept, losses)

    def _cleaned(self, at: int, column: Coded) -> Coded:
        """Without the texts that no row uses."""
        used = np.flatnonzero(np.bincount(column.codes, minlength=len(column.texts)))
        texts = [self._text(at, column.texts[code]) for code in used.tolist()]
        if len(used) == len(column.texts):
            return Coded(texts, column.codes)
        return Coded(texts, np.searchsorted(used, column.codes))

    def _text(self, at: int, cell: str) -> str:
        return cells.label(cell) if at in self._layout.by or at in self._paired else cell.strip(PADDING)

    def _from_rows(self, rows: Iterable[Row], *, last: bool) -> Parsed:
        layout = self._layout
        rows = [row for row in rows if row.cells and row.number not in self._form.skip_rows]
        if last:
            self._notes += drop_footer(rows, self._labels, layout.losses or range(5), layout.unit)
        if layout.counter is not None and layout.counts_runs:
            numbered = without_unnumbered_means(rows, layout.counter)
            self._rows[_SUMMARIES] += len(rows) - len(numbered)
            rows = numbered
        values: list[float] = []
        texts: dict[int, tuple[dict[str, int], list[str], list[int]]] = {at: ({}, [], []) for at in self._kept_texts}
        for row in rows:
            if (found := self._read_or_skip(row)) is None:
                continue
            values += found
            for at, (positions, cleaned, codes) in texts.items():
                if (cell := cell_at(row.cells, at)) not in positions:
                    with self._at(row, at):
                        cleaned.append(self._text(at, cell))
                codes.append(positions.setdefault(cell, len(positions)))
        columns = list(np.array(values, dtype=np.float64).reshape(-1, len(layout.losses or (0,))).T)
        return Parsed({at: Coded(each[1], np.array(each[2], dtype=np.int64)) for at, each in texts.items()}, columns)

    def _read_or_skip(self, row: Row) -> list[float] | None:
        layout = self._layout
        if row.cells[0].removeprefix("# ") == self._header.names[0] and self._repeats_header(row):
            self._rows["skipped-rows", "Skipped {} repeating the header."] += 1
        elif is_summary_row(row.cells, layout.counter, labelled=bool(layout.by)):
            self._rows[_SUMMARIES] += 1
        else:
            try:
                return self._read_row(row)
            except UnreadableError:
                if self._source.names is not None or not is_remark(row.cells):
                    raise
                self._rows["skipped-rows", "Skipped {} of comments."] += 1
        return None

    def _read_row(self, row: Row) -> list[float] | None:
        layout, width = self._layout, len(self._header.names)
        losses, uneven = layout.losses, len(row.cells) != width and self._source.delimiter is not None
        if losses is not None and uneven and (any(row.cells[width:]) or is_remark(row.cells)):
            raise UnreadableError(
                f"row {row.number} has {len(row.cells):,} cells, and the table {counted(width, 'column')}. Put "
                "quotation marks around a cell that holds the delimiter, or check --delimiter and --header."
            )
        if layout.filter.columns and not layout.filter.keeps(row.cells):
            self._rows[_FILTERED] += 1
            return None
        if layout.output.columns and not layout.output.keeps(row.cells):
            return [np.nan] * len(losses or ())
        self._rows[_SHORT] += losses is not None and uneven and len(row.cells) < width
        values, stated = [], self._stated(row.cells)
        for at, cell in zip(losses or range(len(row.cells)), self._loss_cells(row.cells), strict=True):
            try:
                if losses is None and cell.casefold() == "nan" and "nan" not in map(str.casefold, self._form.missing):
                    raise UnreadableError("NaN is no loss. Mend the simulator, or skip it with --missing 'nan'.")
                values.append(self._losses.read(cell, stated))
            except UnreadableError:
                with self._at(row, at):
                    raise
        if layout.replication is not None or layout.counter is not None:
            self._check_numbering(row, values)
        return values

    def _check_numbering(self, row: Row, values: list[float]) -> None:
        replication, counter = self._layout.replication, self._layout.counter
        if replication is not None and cells.is_missing(cell_at(row.cells, replication)) and not np.isnan(values).all():
            with self._at(row, replication):
                raise UnreadableError(f"the replication is missing. Fill it in, or pass --skip-row {row.number}.")
        if counter is not None and self._worded is None and cell_at(row.cells, counter)[:1].isalpha():
            self._worded = None if cells.is_missing(row.cells[counter]) else row

    def _stated(self, row: list[str]) -> str:
        return "" if self._layout.unit is None else unit_of(cell_at(row, self._layout.unit))

    def _loss_cells(self, row: list[str]) -> list[str]:
        losses = self._layout.losses
        return row if losses is None else [cell_at(row, at) for at in losses]

    @contextmanager
    def _at(self, row: Row, at: int) -> Iterator[None]:
        """Name the cell that an error is about."""
        try:
            yield
        except UnreadableError as error:
            hint = ""
            if isinstance(error, NotANumberError):
                naming = f"; if it holds the names, --header {row.number}" if self._source.names is None else ""
                hint = f" To leave the row out, pass --skip-row {row.number}{naming if row.number < 30 else ''}."
            raise UnreadableError(f"row {row.number}, column {self._header.shown(at)}: ", error.message, hint) from None

    def _repeats_header(self, row: Row) -> bool:
        names = self._header.names
        return self._header.number > 0 and row.cells[1 : len(names)] == names[1:]


def _has_blank(column: Values) -> bool:
    numbers = typed.floats(column)
    return numbers is None or bool(np.isnan(numbers[0]).any())
