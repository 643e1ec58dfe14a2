"""What a user can say about a file, and what every kind of file is turned into."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

from tirostream.aliases import Ints
from tirostream.messages import CodedWarning, Part

from .arguments import flags

MAX_FILE_BYTES = 64 * 2**30
SEVERAL_IN_ONE = "it holds several {} saved one after another. Save each to a file of its own, and name them all."
MAX_COLUMNS = 16_384  # as in a worksheet; a bare list of numbers may be wider


@dataclass(frozen=True)
class Form:
    """Each field is a flag, and an argument of ``rank``. What is left out is worked out from the file, or asked for."""

    by: tuple[str, ...] = ()
    loss: str | None = None
    where: tuple[tuple[str, str], ...] = ()  # columns and values
    replication: str | None = None
    output_by: str | None = None
    output: str = ""  # the one that is wanted: a value in that column, or else ``loss`` again
    columns: tuple[str, ...] = ()
    wide: bool = False
    by_file: bool = False
    all_cells: bool = False
    may_be_one: bool = False  # whether a single table may have no labels
    header: int | None = None  # 0 for none
    skip_rows: tuple[int, ...] = ()
    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()
    time_unit: str | None = None

    @property
    def named_columns(self) -> list[str]:
        names = (*self.by, self.loss, self.replication, self.output_by, *self.columns, *dict(self.where))
        return [name for name in names if name]


class Row(NamedTuple):
    """Trimmed cells, or none for a blank row. Rows are numbered from 1, as an editor shows them."""

    number: int
    cells: list[str]


class Coded(NamedTuple):
    """A column of text in which values recur. The texts need not be distinct."""

    texts: list[str]
    codes: Ints  # each row's position in ``texts``


Values = Coded | NDArray[Any]
"""A column as a typed format stores it."""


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


class Batch(NamedTuple):
    """Rows of a typed format, column by column."""

    columns: dict[int, Values]  # by position
    numbers: range
    rows: Iterator[Row]  # spells them out on demand


class Source(Protocol):
    """A table's rows."""

    head: list[Row]
    """The first rows, by which the file's form is judged."""
    names: list[str] | None
    """The columns, if the format states them: all empty if it has no names. ``None`` if a row may hold them."""
    delimiter: str | None
    """``None`` unless it is text."""
    finished: bool
    """Whether the rows last handed out, which are then at least a page, end the table."""
    padding: dict[int, int]
    """How many empty cells were added to each column that is shorter than the longest."""
    notes: list[CodedWarning]
    """Sentences on how it was read, complete once it is finished."""

    def rest(self, wanted: Collection[int]) -> Iterator[Block | Batch | list[Row]]:
        """What follows the head. Columns that are not wanted may come back empty."""


class UnreadableError(Exception):
    """What is wrong with a file, and the remedy in flags. ``open_table`` adds the file's name."""

    def __init__(self, *parts: Part) -> None:
        self.message = flags(*parts)
        super().__init__(self.message)


@contextmanager
def parsing(kind: str, *errors: type[Exception]) -> Iterator[None]:
    """For a library that meets damage with those errors."""
    try:
        yield
    except UnreadableError:
        raise
    except errors as error:
        cause = " ".join(str(error).split())[:200]
        raise UnreadableError(f"it is not a sound {kind} ({cause}). Save it again.") from error


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise UnreadableError(f"it is larger than the limit of {MAX_FILE_BYTES / 2**30:g} GiB. Keep fewer columns.")
