"""Which runs on a study are alive.

A run holds the lock of an empty file beside the study. The system drops it the moment the process dies, so
a resumed job waits for no timeout, and a slow one is never taken for dead. The locks are SQLite's: they work
between threads and on every platform, and worker processes do not inherit them.
"""

import os
import sqlite3
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from tirostream.errors import StorageError

_held: dict[object, tuple[Path, sqlite3.Connection]] = {}  # by owner


def claim(study: Path, owner: object) -> int:
    """Lock the first free slot. Call it with the study locked for writing."""
    return next(slot for slot in count() if _lock(_file(study, slot), owner))


def vacate(owner: object, *, tidy: bool) -> None:
    """Unlock the owner's slot, if any. ``tidy`` removes its file: safe only with the study locked for writing."""
    if owner in _held:
        path, connection = _held[owner]
        connection.close()
        del _held[owner]
        if tidy and not _is_locked(path):  # Ctrl-C may have come while it was trying another run's
            with suppress(OSError):
                path.unlink()


def is_held(study: Path, slot: int) -> bool:
    return _is_locked(_file(study, slot))


def _is_locked(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", timeout=0, uri=True)) as connection:
            connection.execute("PRAGMA user_version")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def _file(study: Path, slot: int) -> Path:
    return study.with_name(f"{study.name}-run{slot}.lock")


def _lock(path: Path, owner: object) -> bool:
    try:
        connection = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
        _held[owner] = path, connection  # before it is locked, so that Ctrl-C cannot strand the lock
        connection.execute("PRAGMA journal_mode = OFF").fetchall()
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.DatabaseError as error:
        vacate(owner, tidy=False)
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise StorageError(f"cannot lock {str(path)!r}: {error}. A run needs a folder it can write in.") from error
        return False
    return True


def _forget_in_child() -> None:
    """Or SQLite would go on telling the child that the parent's locks are held, after the parent is gone."""
    for owner in list(_held):
        vacate(owner, tidy=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_in_child)
