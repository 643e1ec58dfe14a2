"""A study's content: a snapshot and the changes since, as a chain of checksummed records. See docs/formats.md."""

import hashlib
import secrets
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from sqlite3 import Error as SQLiteError
from typing import Any, NamedTuple

from tirostream.errors import FormatError, StorageError
from tirostream.state import container
from tirostream.state.steps import Change, Told

from .database import APPLICATION_ID, Commit, Database
from .space import Space

VERSION = 4
FIRST_CHAINED = 2  # from this version on the tables are the same, and only the records differ
UNFINISHED = -APPLICATION_ID  # the version while a study is being made; no flipped bit leads here from a real one
LOG_BYTES = 2**19  # the log may grow to this, or to the size of the snapshot

_LINK_BYTES = 16
_PREFIX = struct.Struct(f"<{_LINK_BYTES}sQ")  # the link of the record before, and the length


class Head(NamedTuple):
    """Which state a file holds."""

    version: int
    generation: bytes | str  # names the snapshot
    entries: int  # in the log
    link: bytes = b""  # ends the last record, and names all that led to it
    log_start: int = 0
    end: int = 0


class News(NamedTuple):
    """What leads from a known state to the file's."""

    head: Head
    snapshot: Any  # None if the changes follow the known state
    changes: list[Change]


def read(database: Database, known: Head | None) -> News:
    """The caller holds a transaction. The whole file is checked unless the known state leads to it."""
    space = Space.found_in(database)
    root, snapshot, changes = space.root, None, []
    if known is not None and _leads_on(space, known):
        head = known
    else:
        if known is None:
            space.check()
        if (found := _record_at(space, root.start, root.generation)) is None:
            raise database.corrupted("its snapshot is damaged")
        snapshot, link, end = found
        head = Head(VERSION, root.generation, 0, link, end, end)
    while found := _record_at(space, head.end, head.link):
        change, link, end = found
        changes.append(change)
        head = head._replace(entries=head.entries + 1, link=link, end=end)
    if head.end < root.sealed:  # further on, what is not a record is a write that was cut short
        raise database.corrupted(f"entry {head.entries + 1} of its log is damaged")
    return News(head, snapshot, changes)


def create(database: Database, state: Any) -> None:
    with database.writing(Commit.SYNCED):
        database.sql(f"PRAGMA application_id = {APPLICATION_ID}")
        database.sql(f"PRAGMA user_version = {UNFINISHED}")
    with database.writing(Commit.JOURNALLED):
        lay_out(database, state)
    with database.writing(Commit.SYNCED):
        database.sql(f"PRAGMA user_version = {VERSION}")


def lay_out(database: Database, state: Any) -> Head:
    """Make the tables, with a first snapshot. The caller holds a transaction."""
    space, generation = Space.made_in(database), secrets.token_bytes(_LINK_BYTES)
    record = _record(generation, state)
    space.grow(len(record))
    space.write(0, record)
    space.write_root(space.root._replace(generation=generation, sealed=len(record)))
    return Head(VERSION, generation, 0, record[-_LINK_BYTES:], len(record), len(record))


def append(database: Database, head: Head, change: Change, state: Callable[[], Any], most_entries: int) -> Head:
    """Log a change; or, if the log is full, start again from a snapshot of the state after the change."""
    if database.pragma("user_version") != VERSION:  # first, so that an earlier release never meets a record of this one
        with _committing(database, head, Commit.SYNCED):
            database.sql(f"PRAGMA user_version = {VERSION}")
    space = Space.found_in(database)
    room = max(head.log_start - space.root.start, LOG_BYTES) - (head.end - head.log_start)
    told = sum(_size(tell[1]) for tell in change.get("tells", ()))  # a large tell is never packed
    if head.entries >= most_entries or told > room or len(record := _record(head.link, change)) > room:
        return _start_again(database, space, head, state())
    head = _write(database, space, head, head.end, record)._replace(entries=head.entries + 1)
    # The change counts from here on. The seal only tells later damage from a write that was cut short.
    with suppress(SQLiteError, StorageError), _committing(database, head, Commit.UNSYNCED):
        space.write_root(space.root._replace(sealed=head.end))
    return head


def _size(told: Told) -> int:
    return sum(len(content) for _, content in told) if isinstance(told, list) else len(told)


def _start_again(database: Database, space: Space, head: Head, state: Any) -> Head:
    """The new snapshot goes before or after the present records, which stand until the root is written."""
    generation = secrets.token_bytes(_LINK_BYTES)
    record = _record(generation, state)
    start = 0 if len(record) <= space.root.start else head.end
    written = _write(database, space, head, start, record)
    with _committing(database, head, Commit.SYNCED):
        if space.read(written.end - _LINK_BYTES, _LINK_BYTES) != written.link:
            raise _overtaken(database)
        space.write_root(space.root._replace(generation=generation, start=start, sealed=written.end))
    return written._replace(generation=generation, entries=0, log_start=written.end)


def _write(database: Database, space: Space, head: Head, start: int, record: bytes) -> Head:
    """Put a record on disk, and give the head that ends with it."""
    end = start + len(record)
    if end > space.size:
        space.adopt()
        with database.lengthened(end), _committing(database, head, Commit.JOURNALLED):
            space.grow(end)
        with _committing(database, head, Commit.SYNCED):
            space.write_root(space.root)
    with _committing(database, head, Commit.SYNCED):
        space.write(start, record)
    return head._replace(link=record[-_LINK_BYTES:], end=end)


@contextmanager
def _committing(database: Database, head: Head, commit: Commit) -> Iterator[None]:
    """A transaction that goes ahead only if the file is still at ``head``.

    The writer's turn cannot keep out a backup that is put back, or a writer whose lock file was deleted.
    """
    with database.writing(commit):
        space = Space.found_in(database)
        if not _leads_on(space, head) or _record_at(space, head.end, head.link):
            raise _overtaken(database)
        yield


def _overtaken(database: Database) -> StorageError:
    return StorageError(f"the study {database.name} was overwritten during a change; nothing was recorded. Try again.")


def _leads_on(space: Space, head: Head) -> bool:
    """Whether the file's records pass through ``head``. Those of a copy that was put back may not."""
    return head.generation == space.root.generation and space.read(head.end - _LINK_BYTES, _LINK_BYTES) == head.link


def _record(after: bytes, body: Any) -> bytes:
    content = container.pack(body)
    prefix = _PREFIX.pack(after, len(content))
    return b"".join((prefix, content, _link(prefix, content)))


def _link(prefix: bytes, content: bytes) -> bytes:
    """A container ends in the SHA-256 of the rest, which stands for it here."""
    return hashlib.sha256(prefix + content[-32:]).digest()[:_LINK_BYTES]


def _record_at(space: Space, start: int, after: bytes) -> tuple[Any, bytes, int] | None:
    """The body, the link and the end of a whole record that follows ``after``, if there is one."""
    prefix = space.read(start, _PREFIX.size)
    if len(prefix) < _PREFIX.size or not prefix.startswith(after):
        return None
    size = _PREFIX.unpack(prefix)[1]
    end = start + _PREFIX.size + size + _LINK_BYTES
    if end > space.size:
        return None
    content, link = space.read(start + _PREFIX.size, size), space.read(end - _LINK_BYTES, _LINK_BYTES)
    if link == _link(prefix, content):
        with suppress(FormatError):
            return container.unpack(content), link, end
    return None
