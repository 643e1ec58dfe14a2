"""From rows to losses, with an account of everything that was left out."""

import lzma
import zipfile
import zlib
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import IO

import numpy as np

from tirostream.aliases import Floats
from tirostream.checks import MAX_ALTERNATIVES, show
from tirostream.errors import InvalidValueError, StorageError, TirostreamError
from tirostream.text import name_some

from . import cells, fast
from .fast import Parsed
from .form import Block, Form, Row, Source, UnreadableError
from .header import find_header, is_remark
from .layout import Columns
from .source import open_source
from .totals import Sums, drop_summaries, is_subtotal, may_hold_subtotal

BLOCKS_AHEAD = 8  # the caller's work comes in bursts


@contextmanager
def open_table(file: str | IO[bytes], form: Form) -> Iterator["Reader"]:
    """A reader of a path, or of standard input's bytes. Whatever goes wrong within is reported by the file's name."""
    name = file if isinstance(file, str) else "standard input"
    try:
        with ExitStack() as stack:
            yield Reader(open_source(file, form, stack), form)
    except TirostreamError:
        raise
    except UnreadableError as error:
        raise InvalidValueError(f"{name}: {error} Nothing was recorded.") from None
    except UnicodeError as error:
        raise InvalidValueError(f"{name}: the text is damaged or needs another --encoding ({error}).") from None
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise StorageError(f"cannot read {name}: {cause}. Nothing was recorded.") from None


class Reader:
    """Reads a table once, by ``groups`` or by ``losses_of``. ``notes`` and ``missing`` are complete afterwards."""

    def __init__(self, source: Source, form: Form) -> None:
        self._source, self._form = source, form
        self._header = find_header(source.head, form)
        self._skipped: Counter[str] = Counter()
        self._labels: set[str] = set()
        self._markers = [value for text in form.missing for value in cells.readings(text).values()]
        self.notes: list[str] = []
        """Sentences on what was decided and what was left out."""
        self.missing: Counter[str] = Counter()
        """The number of missing losses of each label."""

    def groups(self) -> Iterator[tuple[str, Floats]]:
        """Labels with some of their losses, perhaps none. Each label's losses come in the file's order."""
        if not self._header.sample:
            raise UnreadableError("it has no rows of losses. Check that it was saved in full.")
        self._layout = Columns(self._header, self._form).of_all()
        names = self._header.names
        try:
            wide = () if self._layout.by is not None else self._layout.losses or ()
            labels = [cells.label(names[at]) or str(at + 1) for at in wide]
        except UnreadableError as error:
            raise UnreadableError(f"row {self._header.number}: {error}") from None
        yield from self._pieces(labels)
        self._note_missing(self.missing)
        spellings = Counter(map(cells.folded, self._labels))
        if alike := sorted(label for label in self._labels if spellings[cells.folded(label)] > 1):
            self.notes.append(f"The labels {name_some(alike)} differ only in case or spacing, and were kept apart.")

    def losses_of(self, alt: str, alternatives: Sequence[str]) -> Iterator[Floats]:
        """The losses of one of a study's alternatives."""
        if not self._header.sample:
            if self._header.number:
                first = show(self._header.names[0])
                raise UnreadableError(f"row {self._header.number}: {first} is not a number, and no losses follow it.")
            return
        self._layout = Columns(self._header, self._form).of_one(alt, alternatives)
        rivals, found, others = set(alternatives) - {alt}, set(), 0
        for label, losses in self._pieces([alt]):
            if label == alt or (label not in rivals and cells.folded(label) == cells.folded(alt)):
                found.add(label)
                yield losses
            else:
                others += len(losses)
        if not found:
            raise UnreadableError(
                f"no row is labelled {show(alt)}; the labels are {name_some(sorted(self._labels) or [''], 10)}. "
                "Check the alternative, or choose another column with --by."
            )
        self._note_missing({label: self.missing[label] for label in found})
        if others:
            self.notes.append(f"Left out {_counted(others, 'loss', 'losses')} with other labels.")

    def _pieces(self, column_labels: list[str]) -> Iterator[tuple[str, Floats]]:
        layout, header = self._layout, self._header
        first = (cell for row in header.sample for cell in self._loss_cells(row))
        self._numbers = cells.Numbers(self._form, self._source.delimiter, first)
        if layout.note:
            self.notes.append(layout.note)
        if above := sum(bool(row.cells) for row in self._source.head if row.number < header.number):
            self.notes.append(f"Skipped {_counted(above, 'row')} above the header, which is row {header.number}.")

        labelled, sums = 0, Sums()
        for parsed in self._parsed():
            if self._markers:
                parsed.losses[:] = [np.where(np.isin(each, self._markers), np.nan, each) for each in parsed.losses]
            sums.add(parsed.losses)
            pieces = zip(column_labels, parsed.losses, strict=True) if layout.by is None else _grouped(parsed)
            for label, values in pieces:
                if not label:
                    self._skipped["without a label"] += len(values)
                    continue
                self._labels.add(label)
                labelled += len(values)
                absent = np.isnan(values)
                losses = values[~absent] if absent.any() else values
                self.missing[label] += len(values) - len(losses)
                yield label, losses
            if len(self._labels) > MAX_ALTERNATIVES:
                raise UnreadableError(
                    f"it has more than the limit of {MAX_ALTERNATIVES:,} alternatives. Check the column given to --by."
                )
        if self._skipped["without a label"] > labelled:
            raise UnreadableError("most rows have no label, as when cells are merged. Fill in the label of each row.")
        short = self._skipped.pop("short", 0)
        self.notes += [f"Skipped {_counted(count, 'row')} {why}." for why, count in self._skipped.items() if count]
        if short:
            self.notes.append(f"Read the absent cells of {_counted(short, 'short row')} as missing.")
        self.notes += self._numbers.notes + sums.notes()

    def _parsed(self) -> Iterator[Parsed]:
        source = self._source
        yield self._parse_rows([row for row in source.head if row.number > self._header.number], last=source.finished)
        ahead: deque[tuple[Block, Future[Parsed | None]]] = deque()
        with ThreadPoolExecutor(1) as pool:  # Arrow parses the next blocks while the caller works on this one
            for part in source.rest():
                if isinstance(part, Block):
                    ahead.append((part, pool.submit(self._parse_block, part)))
                while len(ahead) > (BLOCKS_AHEAD if isinstance(part, Block) and not part.may_run_on else 0):
                    block, parsing = ahead.popleft()
                    yield parsing.result() or self._parse_rows(block.rows, last=False)
                if not isinstance(part, Block):
                    yield self._parse_rows(part, last=source.finished)

    def _parse_block(self, block: Block) -> Parsed | None:
        (by, losses, _), width = self._layout, len(self._header.names)
        if (losses is None and width > 1) or any(row in block.numbers for row in self._form.skip_rows):
            return None
        if by is None and may_hold_subtotal(block.data):
            return None
        parsed = fast.parse(block, width, by, losses or (0,), self._numbers.mark)
        if parsed is None or (losses is None and np.isnan(parsed.losses[0]).any()):
            return None
        try:
            return parsed._replace(labels=list(map(cells.label, parsed.labels)))
        except UnreadableError:
            return None  # to be refused by its row

    def _parse_rows(self, rows: Iterable[Row], *, last: bool) -> Parsed:
        rows = [row for row in rows if row.cells and row.number not in self._form.skip_rows]
        if last:
            self.notes += drop_summaries(rows, self._labels)
        by, losses, _ = self._layout
        labels: dict[str, int] = {}
        codes, values = [], []
        for row in rows:
            if row.cells[0].removeprefix("# ") == self._header.names[0] and self._repeats_header(row):
                self._skipped["repeating the header"] += 1
                continue
            if by is None and is_subtotal(row.cells):
                self._skipped["of totals"] += 1
                continue
            try:
                found = self._read_row(row)
            except UnreadableError:
                if not is_remark(row.cells):
                    raise
                self._skipped["of comments"] += 1
                continue
            values += found
            if by is not None:
                if (label := row.cells[by] if by < len(row.cells) else "") not in labels:
                    with self._at(row, by):
                        cells.label(label)
                codes.append(labels.setdefault(label, len(labels)))
        columns = list(np.array(values, dtype=np.float64).reshape(-1, len(losses or (0,))).T)
        return Parsed(list(map(cells.label, labels)), np.array(codes, dtype=np.int64), columns)

    def _read_row(self, row: Row) -> list[float]:
        losses, width = self._layout.losses, len(self._header.names)
        if losses is not None and len(row.cells) != width and self._source.delimiter is not None:
            if any(row.cells[width:]) or is_remark(row.cells):
                raise UnreadableError(
                    f"row {row.number} has {len(row.cells):,} cells, and the table {_counted(width, 'column')}. "
                    "Put quotation marks around a cell that holds the delimiter, or check --delimiter and --header."
                )
            self._skipped["short"] += len(row.cells) < width
        values = []
        for at, cell in zip(losses or range(len(row.cells)), self._loss_cells(row.cells), strict=True):
            try:
                if losses is None and cell.casefold() == "nan" and "nan" not in map(str.casefold, self._form.missing):
                    raise UnreadableError("NaN is no loss. Mend the simulator, or skip such draws with --missing nan.")
                values.append(self._numbers.read(cell))
            except UnreadableError:
                with self._at(row, at):
                    raise
        return values

    def _loss_cells(self, row: list[str]) -> list[str]:
        losses = self._layout.losses
        return row if losses is None else [row[at] if at < len(row) else "" for at in losses]

    @contextmanager
    def _at(self, row: Row, at: int) -> Iterator[None]:
        """Name the cell that an error is about."""
        try:
            yield
        except UnreadableError as error:
            name = self._header.names[at] if at < len(self._header.names) else ""
            hint = ""
            if isinstance(error, cells.NotANumberError):
                hint = f" To leave the row out, pass --skip-row {row.number}"
                hint += f"; if it holds the names, --header {row.number}." if row.number < 30 else "."
            column = show(name) if name else at + 1
            raise UnreadableError(f"row {row.number}, column {column}: {error}{hint}") from None

    def _repeats_header(self, row: Row) -> bool:
        names = self._header.names
        return self._header.number > 0 and row.cells[1 : len(names)] == names[1:]

    def _note_missing(self, missing: dict[str, int]) -> None:
        worst = sorted((label for label in missing if missing[label]), key=lambda label: (-missing[label], label))
        if worst:
            each = ", ".join(f"{missing[label]:,} of {show(label)}" for label in worst[:4])
            detail = f" ({each}{', ...' if len(worst) > 4 else ''})" if len(missing) > 1 else ""
            self.notes.append(f"Skipped {_counted(sum(missing.values()), 'missing cell')}{detail}.")


def _grouped(parsed: Parsed) -> Iterable[tuple[str, Floats]]:
    """Each label's losses in order. Spellings that differ in their padding are one label."""
    positions: dict[str, int] = {}
    merged = [positions.setdefault(label, len(positions)) for label in parsed.labels]
    codes = np.array(merged, dtype=np.min_scalar_type(len(positions)))[parsed.codes]  # narrow codes sort fast
    ends = np.bincount(codes, minlength=len(positions)).cumsum()
    return zip(positions, np.split(parsed.losses[0][codes.argsort(kind="stable")], ends[:-1]), strict=False)


def _counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
