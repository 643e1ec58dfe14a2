"""One short-lived SQLite connection to a study. None outlives a call, so none can hold a stale lock or cache."""

import os
import sqlite3
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from pathlib import Path, PurePath
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

from tirostream.errors import FormatError
from tirostream.state import container

from . import faults

APPLICATION_ID = 0x5449524F  # "TIRO"
PATIENCE_SECONDS = 60.0
POLL_SECONDS = 0.002

_HEADER = struct.Struct(">16sHB41xi4xi")  # magic, page size, write format, user_version, application_id
_MAGIC = b"SQLite format 3\0"

Access = Literal["mode=rw", "mode=ro", "immutable=1"]


class Header(NamedTuple):
    """The start of the file as it lies on disk, before SQLite applies any side file to it."""

    application: int = 0
    version: int = 0
    uses_wal: bool = False


class Commit(Enum):
    """How a transaction is kept: SQLite's ``journal_mode`` and ``synchronous``."""

    JOURNALLED = "DELETE", "EXTRA"
    SYNCED = "MEMORY", "FULL"
    UNSYNCED = "MEMORY", "OFF"


def header_of(path: Path, name: str) -> Header:
    """An empty file has the default header. What is no database at all is refused."""
    with path.open("rb", buffering=0) as file:
        start, size = file.read(_HEADER.size), os.fstat(file.fileno()).st_size
    if not start:
        return Header()
    if start.startswith(container.MAGIC):
        raise FormatError(f"{name} is a saved selector, not a study. Read it with Selector.load.")
    magic, page_bytes, write_format, version, application = _HEADER.unpack(start.ljust(_HEADER.size, b"\0"))
    # SQLite would take a page that is cut short as ending in zeros, and a file of one byte as empty.
    if magic != _MAGIC or size % max(page_bytes, 512):
        raise FormatError(f"{name} is not a tirostream study, or is truncated or corrupted.")
    return Header(application, version, write_format == 2)


def uri_of(path: PurePath) -> str:
    """With an empty authority, the only kind that SQLite takes: ``as_uri`` would put a UNC path's server there."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


class Database:
    """Use it within ``faults.explained``."""

    def __init__(self, path: Path, name: str, access: Access) -> None:
        self.path, self.name = path, name
        self._connection = sqlite3.connect(f"{uri_of(path)}?{access}", uri=True, timeout=0.05, isolation_level=None)

    def close(self) -> None:
        self._connection.close()

    def sql(self, statement: str, *values: Any, patience: float | None = None) -> list[Any]:
        """SQLite's own waiting ignores Ctrl-C and gives up on some locks at once, so it waits in short spells."""
        deadline = time.monotonic() + (PATIENCE_SECONDS if patience is None else patience)
        while True:
            try:
                return self._connection.execute(statement, values).fetchall()
            except sqlite3.OperationalError as error:
                if faults.code_of(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(POLL_SECONDS)

    def pragma(self, name: str) -> Any:
        return self.sql(f"PRAGMA {name}")[0][0]

    def tables(self) -> dict[str, str]:
        """The statement that made each table."""
        return dict(self.sql("SELECT name, sql FROM sqlite_master"))

    def blob(self, table: str, row: int, *, write: bool = False) -> sqlite3.Blob:
        return self._connection.blobopen(table, "content", row, readonly=not write)

    def check_pages(self, table: str | None = None) -> None:
        """A page that nothing uses does no harm. Those are reported last, so the first finding tells."""
        finding = self.sql(f"PRAGMA quick_check({table or 1})")[0][0]
        if finding != "ok" and not all(line.endswith("never used") for line in finding.splitlines()[1:] or [finding]):
            raise self.corrupted("SQLite finds damaged pages")

    def corrupted(self, reason: str) -> FormatError:
        return faults.corrupted(self.name, reason)

    @contextmanager
    def reading(self) -> Iterator[None]:
        self.sql("BEGIN")
        try:
            yield
        finally:
            self._connection.rollback()

    @contextmanager
    def writing(self, commit: Commit) -> Iterator[None]:
        journal_mode, synchronous = commit.value
        for setting in (f"journal_mode = {journal_mode}", f"synchronous = {synchronous}", "fullfsync = ON"):
            self.sql(f"PRAGMA {setting}")
        self.sql("BEGIN EXCLUSIVE")
        try:
            yield
            self._commit()
        finally:
            self._connection.rollback()

    def _commit(self) -> None:
        try:
            self.sql("COMMIT")
        except sqlite3.OperationalError as error:
            # Deleting the journal is a commit's last step, so it is no failure that someone has done it already.
            if error.sqlite_errorcode != sqlite3.SQLITE_IOERR_DELETE_NOENT:
                raise

    @contextmanager
    def lengthened(self, size: int) -> Iterator[None]:
        """Make the file long enough first: SQLite refuses one that is shorter than its first page says."""
        page_bytes = self.pragma("page_size")
        os.truncate(self.path, (self.pragma("page_count") + 2 * size // page_bytes + 256) * page_bytes)
        yield
        os.truncate(self.path, self.pragma("page_count") * page_bytes)
