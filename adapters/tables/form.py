"""What a user can say about a file, and what every kind of file is turned into."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol


@dataclass(frozen=True)
class Form:
    """Each field is a flag of the command line. What is left out is worked out from the file, or asked for."""

    by: str | None = None
    loss: str | None = None
    columns: tuple[str, ...] = ()
    wide: bool = False
    all_cells: bool = False
    header: int | None = None  # 0 for none
    skip_rows: tuple[int, ...] = ()
    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()


class Row(NamedTuple):
    """Trimmed cells, or none for a blank row. Rows are numbered from 1, as an editor shows them."""

    number: int
    cells: list[str]


class Block(NamedTuple):
    """Whole lines of delimited text that have not been split yet."""

    data: bytes  # UTF-8
    delimiter: str
    numbers: range  # of its lines
    rows: Iterator[Row]  # splits them on demand

    @property
    def may_run_on(self) -> bool:
        """Whether a quoted cell could reach into the next block, so that this one must be read before that is cut."""
        return b'"' in self.data


class Source(Protocol):
    """A table's rows."""

    head: list[Row]
    """The first rows, by which the file's form is judged."""
    delimiter: str | None
    """``None`` for a worksheet."""
    finished: bool
    """Whether the rows last handed out, which are then at least a page, end the table."""

    def rest(self) -> Iterator[Block | list[Row]]:
        """What follows the head."""


class UnreadableError(Exception):
    """What is wrong with a file, and the remedy. ``open_table`` adds the file's name."""
