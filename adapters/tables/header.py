"""Finding the header among titles, export details and blank rows."""

import re
from collections.abc import Callable
from itertools import zip_longest
from typing import NamedTuple

from tirostream.validation import show

from .cells import cell_at, folded, is_code, is_missing, is_number
from .form import MAX_COLUMNS, Form, Row, Source, UnreadableError
from .quantities import is_quantity

SEARCHED_ROWS = 100
SAMPLED_CELLS = 20_000


class Header(NamedTuple):
    """The names of the columns, and the first rows below them."""

    number: int  # the row; 0 if there is none, or if the format states the names
    names: list[str]
    sample: list[list[str]]

    @property
    def has_names(self) -> bool:
        return self.number > 0 or any(self.names)

    def called(self, at: int) -> str:
        """What names a column in an argument: its name, or else its number."""
        return cell_at(self.names, at) or str(at + 1)

    def shown(self, at: int) -> str:
        return show(name) if (name := cell_at(self.names, at)) else str(at + 1)


def is_remark(cells: list[str]) -> bool:
    """A comment, or the fence of a code block that the table was copied with."""
    return cells[0] == "#" or cells[0].startswith(("# ", "```"))


def find_header(source: Source, form: Form) -> Header:
    """When in doubt the earlier row is taken: a header read as data is refused, but data read as a title is lost."""
    rows = [Row(number, cells[:MAX_COLUMNS]) for number, cells in source.head if number not in form.skip_rows]
    if source.names is not None:
        if form.header:
            raise UnreadableError("--header is for text and workbooks. In this format no row holds the names.")
        return Header(0, source.names, [row.cells for row in rows])
    if form.header is None:
        header = _named(rows, form)
    else:
        header = next((row for row in rows if row.number == form.header and row.cells), None)
        if form.header and header is None:
            raise UnreadableError(f"--header {form.header} is a blank row, or lies too far down. Rows count from 1.")
    below = [row.cells for row in rows if row.cells and row.number > (header.number if header else 0)]
    sample = _sample([cells for cells in below if not is_remark(cells)] or below)
    if header is None:
        return Header(0, [""] * max(map(len, sample), default=0), sample)

    names = list(header.cells)
    if names[0] == "#" and sample and len(names) == len(sample[0]) + 1:  # as numpy.savetxt writes them
        del names[0]
    names[0] = names[0].removeprefix("# ")
    while len(names) > 1 and not names[-1] and not _has_cells_from(sample, len(names) - 1):
        names.pop()
    numbered = all(len(cells) == len(names) + 1 and cells[0] == str(n) for n, cells in enumerate(sample, 1))
    if numbered and len(sample) > 2 and any(cells[-1] for cells in sample):  # R leaves out the row numbers' name
        names.insert(0, "")
    return Header(header.number, names, sample)


def _has_cells_from(rows: list[list[str]], at: int) -> bool:
    """Whether a blank heading has a column: the first row fills it, or has the same empty place as the header."""
    return bool(rows) and (any(rows[0][at:]) or (len(rows[0]) > at and any(any(cells[at:]) for cells in rows)))


def _sample(rows: list[list[str]]) -> list[list[str]]:
    return rows[: max(SAMPLED_CELLS // max(map(len, rows), default=1), 20)]


def _named(rows: list[Row], form: Form) -> Row | None:
    """The likeliest row, unless it lacks names that were given and another row has them all."""
    likeliest = _likeliest(rows)
    wanted = {folded(name) for name in form.named_columns if not name.isdigit()}
    if not wanted:
        return likeliest
    candidates = [
        *filter(None, [likeliest]),
        *(row for row in rows[:SEARCHED_ROWS] if not any(map(is_number, row.cells))),
    ]
    return next((row for row in candidates if wanted <= set(map(folded, row.cells))), likeliest)


def _likeliest(rows: list[Row]) -> Row | None:
    filled = [row.cells for row in rows if row.cells]
    body = _sample(filled[min(len(filled) // 2, SEARCHED_ROWS) :])
    columns = [[cell for cell in column if not is_missing(cell)] for column in zip_longest(*body, fillvalue="")]
    # Beside plain numbers, a cell such as 100ms is likelier a name than a loss.
    telling = [[cell for cell in column if cell != "0"] or column for column in columns if column]  # 0 needs no unit
    plain = any(_mostly(_is_plain_amount, column) for column in telling)

    def is_amount(cell: str) -> bool:
        return _is_plain_amount(cell) or (not plain and is_quantity(cell))

    numeric = [_mostly(is_amount, column) for column in columns]

    def words(cells: list[str]) -> list[str]:
        """Text where the table has numbers."""
        return [cell for cell, wanted in zip(cells, numeric, strict=False) if wanted and cell and not is_amount(cell)]

    def fits(cells: list[str]) -> bool:
        has_number = any(wanted and is_amount(cell) for cell, wanted in zip(cells, numeric, strict=False))
        return has_number and all(map(is_missing, words(cells)))

    labels: dict[tuple[int, str], int] = {}  # where each text of a data row is last seen
    for position, cells in enumerate(row.cells for row in rows[: 10 * SEARCHED_ROWS]):
        if not all(numeric) and fits(cells):
            labels |= {(at, cell): position for at, cell in enumerate(cells) if cell and not is_amount(cell)}

    def recurs(cells: list[str], position: int) -> bool:
        return any(labels.get(key, 0) > position and not is_missing(key[1]) for key in enumerate(cells))

    candidates: list[tuple[tuple[int, ...], Row]] = []
    paragraph, open_to_headers = 0, True
    for position, row in enumerate(rows[:SEARCHED_ROWS]):
        cells = row.cells
        if not any(cells):
            paragraph, open_to_headers = paragraph + 1, True
        elif cells[0].startswith("```"):
            continue
        elif recurs(cells, position) or (len(numeric) <= 1 and (_is_value(cells[0]) or is_amount(cells[0]))):
            break
        elif fits(cells):
            if is_amount(next(filter(None, cells))):
                break
            open_to_headers = False  # data, unless it is a detail such as "Rows,360" and a blank row follows
        elif open_to_headers and not (is_remark(cells) and len(cells) < len(numeric)):
            # The row that names most columns of numbers wins; the first column may be an index with no name.
            covered = sum(wanted and bool(cell) for cell, wanted in zip(cells[1:], numeric[1:], strict=False))
            worded = sum(not _is_value(name) for name in set(cells[: len(numeric) + 1]))
            # Among equals: the last paragraph's first row, or else its last comment.
            candidates.append(((covered, worded, paragraph, position if is_remark(cells) else SEARCHED_ROWS), row))
    return max(candidates, key=lambda each: each[0])[1] if candidates else None


def _is_plain_amount(cell: str) -> bool:
    return is_number(cell) and not is_code(cell)


def _is_value(cell: str) -> bool:
    """A loss, or a failed attempt at one, rather than a name."""
    failed = re.fullmatch(r"[-+.]?\d\S*|\S* -?\d+[.,]\d+|-?\d+[.,]\d+ \S*|#\S+[!?]", cell)
    return is_number(cell) or is_missing(cell) or bool(failed)


def _mostly(holds: Callable[[str], bool], cells: list[str]) -> bool:
    return 2 * sum(map(holds, cells)) >= len(cells)
