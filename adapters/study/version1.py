"""A study of format version 1: reading it as it is, and upgrading it with its first change."""

import sqlite3
from contextlib import suppress
from typing import Any

from tirostream.errors import FormatError, StorageError
from tirostream.state import container

from . import faults, records
from .database import Commit, Database
from .records import Head, News

PATIENCE_SECONDS = 3.0  # long enough for a command of release 1.0 to end, where a job would not
TABLES = {
    "head": "CREATE TABLE head (generation TEXT NOT NULL, entries INTEGER NOT NULL, room INTEGER NOT NULL)",
    "snapshot": "CREATE TABLE snapshot (piece INTEGER PRIMARY KEY, content BLOB NOT NULL)",
    "log": "CREATE TABLE log (number INTEGER PRIMARY KEY, content BLOB NOT NULL)",
}


def read(database: Database, known: Head | None) -> News:
    """The caller holds a transaction."""
    if (head := _head(database)) == known:
        return News(head, None, [])
    database.check_pages()
    pieces = [content for (content,) in database.sql("SELECT content FROM snapshot ORDER BY piece")]
    changes = [
        _body(
            database, head, number, [row[0] for row in database.sql("SELECT content FROM log WHERE number = ?", number)]
        )
        for number in range(1, head.entries + 1)
    ]
    return News(head, _body(database, head, 0, pieces), changes)


def upgrade(database: Database, head: Head, state: Any) -> Head:
    """Replace the file's content, which was read at ``head``, by ``state`` in one transaction."""
    try:
        # SQLite folds in its write-ahead log, and leaves that mode only if no other connection is open.
        database.sql("PRAGMA journal_mode = DELETE", patience=PATIENCE_SECONDS)
    except sqlite3.OperationalError as error:
        if faults.code_of(error) != sqlite3.SQLITE_BUSY:
            raise
        raise _in_use(database) from error
    with database.writing(Commit.JOURNALLED):
        if _head(database) != head:
            raise _in_use(database)
        for table in TABLES:
            database.sql(f"DROP TABLE {table}")
        database.sql(f"PRAGMA user_version = {records.VERSION}")
        upgraded = records.lay_out(database, state)
    with suppress(sqlite3.Error):  # the change is recorded; this leaves no free page for a new table to take
        database.sql("VACUUM")
    return upgraded


def _in_use(database: Database) -> StorageError:
    return StorageError(
        f"the study {database.name} has format version 1, and another program has it open, such as tirostream 1.0. "
        "It can be read, but nothing was recorded: a change upgrades the file. End that program, and try again."
    )


def _head(database: Database) -> Head:
    stored = database.tables()
    if any(stored.get(name) != statement for name, statement in TABLES.items()):
        raise database.corrupted("its tables are not those of a study")
    rows = database.sql("SELECT generation, entries, (SELECT max(number) FROM log) FROM head LIMIT 2")
    if len(rows) != 1 or tuple(map(type, rows[0][:2])) != (str, int) or rows[0][1] != (rows[0][2] or 0):
        raise database.corrupted("its head does not match its log")
    return Head(1, *rows[0][:2])


def _body(database: Database, head: Head, number: int, pieces: list[Any]) -> Any:
    part = f"entry {number} of its log" if number else "its snapshot"
    try:
        tree = container.unpack(b"".join(pieces))
        if (tree["generation"], tree["number"]) == (head.generation, number):
            return tree["body"]
    except (FormatError, TypeError, KeyError) as error:
        raise database.corrupted(f"{part} is damaged") from error
    raise database.corrupted(f"{part} is out of place")
