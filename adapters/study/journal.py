"""The way to a study's file: readers take no lock, and writers take turns."""

import logging
import os
import shutil
import stat
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from weakref import WeakSet

from tirostream import validation
from tirostream.errors import FormatError, InvalidValueError, StorageError
from tirostream.state.steps import Change

from . import database, faults, locks, records, version1
from .database import APPLICATION_ID, Access, Database, Header
from .records import FIRST_CHAINED, UNFINISHED, VERSION, Head, News

logger = logging.getLogger(__name__)

TURN = 0  # the number of the writer's lock
SILENT_SECONDS = 5.0  # of waiting for it


class Journal:
    """A study's path. Nothing is open between calls."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
            raise InvalidValueError(f"a study needs the path of a file, got {validation.show(path)}.")
        self.path = Path(os.path.realpath(path))
        self.name = repr(os.fspath(path))
        self.lock = threading.RLock()
        self._identity: os.stat_result | None = None
        self._turn: locks.Lock | None = None
        with _registry_lock:
            _journals.add(self)

    def create(self, state: Callable[[], Any]) -> bool:
        """Start a study, unless there is one. What a creation that was cut short has left is replaced."""
        with faults.explained(self.name), suppress(FileExistsError):
            self.path.touch(0o644, exist_ok=False)
        with self.turn(), faults.explained(self.name):
            if self._header()[:2] == (APPLICATION_ID, UNFINISHED):
                os.truncate(self.path, 0)
            with self._connected(self._cautious_access()) as found:
                if not _is_blank(found):
                    return False
            with self._connected("mode=rw") as blank:
                records.create(blank, state())
        return True

    def news(self, known: Head | None) -> News:
        """What has happened since ``known``.

        Records are checksummed and never changed while they count, so a reader needs no lock and can hold up
        nobody. Only if it meets something that it cannot read does it take a turn, and look again.
        """
        with self.lock:
            with faults.explained(self.name):
                application, version, uses_wal = self._header()
            if application == APPLICATION_ID and FIRST_CHAINED <= version <= VERSION and not uses_wal:
                with suppress(FormatError), faults.explained(self.name), self._connected("immutable=1") as file:
                    return records.read(file, known)
            with self.turn() if self._is_writable() else self.lock:
                return self.news_in_turn(known)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Keep every other writer out."""
        with self.lock:
            if self._turn is not None:
                yield
                return
            with faults.explained(self.name):
                self._status()
                lock = locks.lock_on(self.path, TURN)
            try:
                with faults.explained(self.name):
                    self._wait_for(lock)
                self._turn = lock
                yield
            finally:
                self._turn = None
                lock.release()

    def news_in_turn(self, known: Head | None) -> News:
        """As ``news``, but SQLite first undoes what a crash has left, and a refusal is final."""
        try:
            with faults.explained(self.name):
                if self._header()[:2] == (APPLICATION_ID, UNFINISHED):
                    raise self._empty()
                with self._readable() as file, file.reading():
                    return version1.read(file, known) if self._version(file) == 1 else records.read(file, known)
        except FormatError as error:
            if not self._has_wal():
                raise
            raise FormatError(
                f"{error} If it is a copy that was put back, {self._wal.name!r} beside it belongs to the file that it "
                "replaced: move that away."
            ) from error

    def append(self, head: Head, change: Change, state: Callable[[], Any], most_entries: int) -> Head:
        """Within a turn, put a change on disk. ``state`` gives the whole state after it, for a snapshot."""
        assert self._turn is not None
        with faults.explained(self.name):
            now = self._status()
            if not (os.path.samestat(self._identity or now, now) and self._turn.is_intact()):
                raise StorageError(
                    f"the study {self.name} was moved, replaced or deleted while open; nothing was recorded. "
                    "Open it again."
                )
            with self._connected("mode=rw") as file:
                if head.version == 1:
                    return version1.upgrade(file, head, state())
                return records.append(file, head, change, state, most_entries)

    def close(self) -> None:
        """Forget which file was at the path."""
        self._identity = None

    def _connected(self, access: Access) -> closing[Database]:
        return closing(Database(self.path, self.name, access))

    def _is_writable(self) -> bool:
        return os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK)

    @contextmanager
    def _readable(self) -> Iterator[Database]:
        """To read a database in WAL mode, SQLite makes an index beside it. Where it may not, it gets a copy.

        If the index is there, a writer may be at work, and SQLite can follow it without writing.
        """
        if self._is_writable() or not self._header().uses_wal or Path(f"{self.path}-shm").exists():
            with self._connected(self._cautious_access()) as file:
                yield file
            return
        with tempfile.TemporaryDirectory() as folder:
            copy = shutil.copyfile(self.path, Path(folder, "study"))
            if self._has_wal():
                shutil.copyfile(self._wal, f"{copy}-wal")
            with closing(Database(copy, self.name, "mode=ro")) as file:
                yield file

    def _status(self) -> os.stat_result:
        try:
            status = self.path.stat()
        except (FileNotFoundError, NotADirectoryError):
            remedy = "It was moved or deleted" if self._identity else "Check the path, or create the study first"
            raise StorageError(f"there is no study at {self.name}. {remedy}.") from None
        if not stat.S_ISREG(status.st_mode):
            raise StorageError(f"there is no study at {self.name}. It is not a file.")
        self._identity = self._identity or status
        return status

    def _header(self) -> Header:
        self._status()
        return database.header_of(self.path, self.name)

    def _wait_for(self, lock: locks.Lock) -> None:
        started, silent = time.monotonic(), True
        while not lock.acquire():
            waited = time.monotonic() - started
            if waited > database.PATIENCE_SECONDS:
                raise faults.unusable(
                    self.name, "it is locked", "Another process is stuck in a change: let that one go on, or end it."
                )
            if silent and waited > SILENT_SECONDS:
                logger.warning("waiting for another process, which is changing %s and may be suspended", self.name)
                silent = False
            time.sleep(database.POLL_SECONDS)

    @property
    def _wal(self) -> Path:
        return self.path.with_name(f"{self.path.name}-wal")

    def _has_wal(self) -> bool:
        try:
            return self._wal.stat().st_size > 0
        except OSError:
            return False

    def _cautious_access(self) -> Access:
        """SQLite applies any write-ahead log that it finds beside a database, and at closing copies it in."""
        if not self._has_wal():
            return "mode=rw"
        header = self._header()
        if header.application != APPLICATION_ID or header.uses_wal:
            return "mode=ro"  # until the two are known to make one state
        aside = self._wal.replace(self._wal.with_name(f"{self._wal.name}.stale"))
        logger.warning("a write-ahead log beside %s belongs to another file, and is now %r", self.name, aside.name)
        return "mode=rw"

    def _version(self, file: Database) -> int:
        application, version = file.pragma("application_id"), file.pragma("user_version")
        if application == APPLICATION_ID and version > VERSION:
            raise FormatError(
                f"the study {self.name} has format version {version}, newer than this release reads ({VERSION}). "
                "Upgrade tirostream."
            )
        if application == APPLICATION_ID and version >= 1:
            return int(version)
        if _is_blank(file):
            raise self._empty()
        raise FormatError(f"{self.name} is a SQLite database, but not a tirostream study.")

    def _empty(self) -> FormatError:
        return FormatError(f"{self.name} is empty: it was truncated, or its creation was cut short.")


def _is_blank(file: Database) -> bool:
    return not (file.tables() or file.pragma("application_id") or file.pragma("user_version"))


# A fork waits until no other thread is within a call: the child would inherit its locks and its half-made change.
_journals: WeakSet[Journal] = WeakSet()
_registry_lock = threading.RLock()
_paused: list[Journal] = []


def _before_fork() -> None:
    _registry_lock.acquire()
    for journal in list(_journals):
        journal.lock.acquire()
        _paused.append(journal)


def _after_fork() -> None:
    while _paused:
        _paused.pop().lock.release()
    _registry_lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)
