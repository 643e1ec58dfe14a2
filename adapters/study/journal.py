"""The SQLite file of a study: a snapshot, and a short log of the changes since. docs/jobs.md specifies it."""

import os
import secrets
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from weakref import WeakSet

from tirostream import checks
from tirostream.errors import FormatError, InvalidValueError, StorageError
from tirostream.state import container

T = TypeVar("T")

APPLICATION_ID = 0x5449524F  # "TIRO"
VERSION = 1
TABLES = {
    "head": "CREATE TABLE head (generation TEXT NOT NULL, entries INTEGER NOT NULL, room INTEGER NOT NULL)",
    "snapshot": "CREATE TABLE snapshot (piece INTEGER PRIMARY KEY, content BLOB NOT NULL)",
    "log": "CREATE TABLE log (number INTEGER PRIMARY KEY, content BLOB NOT NULL)",
}
PIECE_BYTES = 2**24  # SQLite holds no blob over 1 GB
# The log may grow as large as the snapshot, or to LOG_BYTES. An entry counts as at least ENTRY_BYTES,
# for the time that it takes to replay.
LOG_BYTES = 2**21
ENTRY_BYTES = 2**13
PATIENCE_SECONDS = 60.0


class Head(NamedTuple):
    """Which state the file holds."""

    generation: str  # names the snapshot
    entries: int  # in the log
    room: int  # the bytes that the log may still take


class Journal:
    """A connection that is opened on demand. Reading and writing are for use within ``transact``."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
            raise InvalidValueError(f"a study needs the path of a file, got {checks.show(path)}.")
        self.path = Path(os.path.realpath(path))
        self.name = repr(os.fspath(path))
        self.lock = threading.RLock()
        self._connection: sqlite3.Connection | None = None
        self._inode = 0
        with _registry_lock:
            _journals.add(self)

    def transact(self, work: Callable[[], T], *, write: bool, create: bool = False) -> T:
        """Do ``work`` in one transaction. One that writes excludes other writers, and is on disk on return."""
        with self.lock:
            try:
                try:
                    self._begin(write, create)
                    answer = work()
                    self._sql("COMMIT")
                    return answer
                finally:
                    if self._connection is not None and self._connection.in_transaction:
                        self._connection.rollback()
            except (sqlite3.Error, UnicodeDecodeError) as error:
                self.close()
                raise self._explained(error) from error

    def close(self) -> None:
        """The last connection to close folds SQLite's write-ahead log into the file."""
        with self.lock:
            connection, self._connection = self._connection, None
            if connection is not None:
                connection.close()

    def close_if_idle(self) -> None:
        """For a finaliser, which can run at any moment and so must not wait for a lock."""
        if self.lock.acquire(blocking=False):
            try:
                self.close()
            finally:
                self.lock.release()

    def close_between_transactions(self) -> None:
        if self._connection is not None and not self._connection.in_transaction:
            self.close()

    def is_blank(self) -> bool:
        """Whether the file is empty, as a creation that was cut short leaves it."""
        return self._sql("SELECT count(*) FROM sqlite_master").fetchone() == (0,) and self._stamp() == (0, 0)

    def initialise(self, state: Any) -> Head:
        self._sql(f"PRAGMA application_id = {APPLICATION_ID}")
        self._sql(f"PRAGMA user_version = {VERSION}")
        for statement in TABLES.values():
            self._sql(statement)
        return self.write_snapshot(state)

    def check_pages(self) -> None:
        if self._sql("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise self.corrupted("SQLite finds damaged pages")

    def head(self) -> Head:
        rows = self._sql("SELECT generation, entries, room, (SELECT max(number) FROM log) FROM head").fetchmany(2)
        if len(rows) != 1 or tuple(map(type, rows[0][:3])) != (str, int, int) or rows[0][1] != (rows[0][3] or 0):
            raise self.corrupted("its head does not match its log")
        return Head(*rows[0][:3])

    def snapshot(self, head: Head) -> Any:
        pieces = [content for (content,) in self._sql("SELECT content FROM snapshot ORDER BY piece")]
        return self._unpacked(pieces, head.generation, 0)

    def entries(self, head: Head, after: int) -> Iterator[Any]:
        for number in range(after + 1, head.entries + 1):
            row = self._sql("SELECT content FROM log WHERE number = ?", number).fetchone()
            yield self._unpacked(row or [], head.generation, number)

    def append(self, head: Head, change: Any, state: Callable[[], Any]) -> Head:
        """Log a change; or, if the log is full, replace it all by a snapshot of the state after the change."""
        number = head.entries + 1
        content = container.pack({"generation": head.generation, "number": number, "body": change})
        room = head.room - max(len(content), ENTRY_BYTES)
        if room < 0:
            return self.write_snapshot(state())
        self._sql("INSERT INTO log VALUES (?, ?)", number, content)
        self._sql("UPDATE head SET entries = ?, room = ?", number, room)
        return Head(head.generation, number, room)

    def write_snapshot(self, state: Any) -> Head:
        generation = secrets.token_hex(8)
        content = memoryview(container.pack({"generation": generation, "number": 0, "body": state}))
        head = Head(generation, 0, max(len(content), LOG_BYTES))
        for table in TABLES:
            self._sql(f"DELETE FROM {table}")
        for piece, start in enumerate(range(0, len(content), PIECE_BYTES)):
            self._sql("INSERT INTO snapshot VALUES (?, ?)", piece, content[start : start + PIECE_BYTES])
        self._sql("INSERT INTO head VALUES (?, ?, ?)", *head)
        return head

    def corrupted(self, reason: str) -> FormatError:
        return FormatError(f"the study {self.name} is truncated or corrupted: {reason}. Restore it from a copy.")

    def _sql(self, statement: str, *values: Any) -> sqlite3.Cursor:
        assert self._connection is not None
        return self._connection.execute(statement, values)

    def _stamp(self) -> tuple[int, int]:
        return self._sql("PRAGMA application_id").fetchone()[0], self._sql("PRAGMA user_version").fetchone()[0]

    def _unpacked(self, pieces: Any, generation: str, number: int) -> Any:
        part = f"entry {number} of its log" if number else "its snapshot"
        try:
            tree = container.unpack(b"".join(pieces))
            if (tree["generation"], tree["number"]) == (generation, number):
                return tree["body"]
        except (FormatError, TypeError, KeyError) as error:
            raise self.corrupted(f"{part} is damaged") from error
        raise self.corrupted(f"{part} is out of place")

    def _begin(self, write: bool, create: bool) -> None:
        """SQLite's own waiting ignores Ctrl-C and gives up on some locks at once, so it waits in short spells."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            try:
                if self._connection is None:
                    self._connect(create)
                self._sql("BEGIN IMMEDIATE" if write else "BEGIN")
                self._check_stamp(create)
                break
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                if self._connection is not None:
                    self._connection.rollback()
                time.sleep(0.002)
        if write and self._inode != _inode_of(self.path):
            raise StorageError(
                f"the study {self.name} was moved, replaced or deleted while open; nothing was recorded."
            )

    def _connect(self, create: bool) -> None:
        if not os.path.isfile(self.path) and (os.path.exists(self.path) or not create):
            remedy = "It is not a file" if os.path.exists(self.path) else "Check the path, or create the study first"
            raise StorageError(f"there is no study at {self.name}. {remedy}.")
        uri = f"{self.path.as_uri()}?mode={'rwc' if create else 'rw'}"
        try:
            self._connection = sqlite3.connect(
                uri, uri=True, timeout=0.05, isolation_level=None, check_same_thread=False
            )
            self._inode = _inode_of(self.path)
            self._sql("BEGIN")
            self._check_length()
            self._check_stamp(create)  # before anything is written: a foreign file stays as it is
            tables = dict(self._sql("SELECT name, sql FROM sqlite_master").fetchall())
            if tables and any(tables.get(name) != statement for name, statement in TABLES.items()):
                raise self.corrupted("its tables are not those of a study")
            self._sql("COMMIT")
            for setting in ("journal_mode = WAL", "synchronous = FULL", "fullfsync = ON", "secure_delete = OFF"):
                self._sql(f"PRAGMA {setting}").fetchall()
            self._sql(f"PRAGMA journal_size_limit = {4 * LOG_BYTES}").fetchall()
        except BaseException:
            self.close()
            raise

    def _check_length(self) -> None:
        """SQLite takes a page that is cut short as ending in zeros, and a file of one byte as empty."""
        self._stamp()  # lets SQLite refuse or recover the file first
        if _size_of(self.path) % self._sql("PRAGMA page_size").fetchone()[0] and not _size_of(f"{self.path}-wal"):
            raise FormatError(f"{self.name} is not a tirostream study, or is truncated or corrupted.")

    def _check_stamp(self, create: bool) -> None:
        application, version = self._stamp()
        if application == APPLICATION_ID and version > VERSION:
            raise FormatError(
                f"the study {self.name} has format version {version}, newer than this release reads ({VERSION}). "
                "Upgrade tirostream."
            )
        if (application, version) != (APPLICATION_ID, VERSION):
            if not self.is_blank():
                raise FormatError(f"{self.name} is a SQLite database, but not a tirostream study.")
            if not create:
                raise FormatError(f"{self.name} is empty: it was truncated, or its creation was cut short.")

    def _explained(self, error: Exception) -> StorageError:
        code = _code(error)
        if code == sqlite3.SQLITE_NOTADB:
            # Only now: closing a file drops the locks that SQLite holds on it in this process.
            with suppress(OSError), self.path.open("rb") as file:
                if file.read(len(container.MAGIC)) == container.MAGIC:
                    return FormatError(f"{self.name} is a saved selector, not a study. Read it with Selector.load.")
            return FormatError(f"{self.name} is not a tirostream study, or its header is corrupted.")
        if code not in _REMEDIES:
            return self.corrupted(f"SQLite says {str(error)!r}")
        return StorageError(f"cannot use the study {self.name}: {error}. Its last state is whole. {_REMEDIES[code]}")


_NEEDS_WRITING = "Its folder must exist, and the folder and the file must not be read-only, even to read a study."
_REMEDIES = {
    sqlite3.SQLITE_BUSY: "Another process keeps it locked for writing: let that one go on, or end it.",
    sqlite3.SQLITE_PROTOCOL: "Its locks do not work: keep it on a local disk.",
    sqlite3.SQLITE_FULL: "Free some space on the disk, and try again.",
    sqlite3.SQLITE_IOERR: "The disk may be full, over quota or failing: free some space, and try again.",
    sqlite3.SQLITE_READONLY: _NEEDS_WRITING,
    sqlite3.SQLITE_CANTOPEN: _NEEDS_WRITING,
    sqlite3.SQLITE_PERM: _NEEDS_WRITING,
}


def _code(error: Exception) -> int:
    """The primary result code."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _size_of(path: str | Path) -> int:
    try:
        return os.path.getsize(path)
    except OSError:
        return 0


def _inode_of(path: Path) -> int:
    try:
        return path.stat().st_ino
    except OSError:
        return -1


# A child that inherits a connection believes it holds the parent's locks, even through a connection of its
# own, and can then lose tells. So none is open across a fork; each side reconnects when it needs to.
_journals: WeakSet[Journal] = WeakSet()
_registry_lock = threading.RLock()
_paused: list[Journal] = []


def _before_fork() -> None:
    _registry_lock.acquire()
    for journal in list(_journals):
        journal.lock.acquire()
        _paused.append(journal)
        journal.close_between_transactions()


def _after_fork() -> None:
    while _paused:
        _paused.pop().lock.release()
    _registry_lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)
