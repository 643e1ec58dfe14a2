"""What SQLite and the system report about a study, as errors that name the cause and a remedy."""

import errno
import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from tirostream.errors import FormatError, StorageError, TirostreamError

FILES_NEEDED = 4  # the lock, the database, its journal and its folder

_NEEDS_WRITING = "Its folder must exist, and to change a study the folder and the file must not be read-only."
_NEEDS_SPACE = "The disk may be full, over quota or failing: free some space, and try again."
_NEEDS_LOCKS = "Its locks do not work: keep it on a local disk."
_NEEDS_DESCRIPTORS = "Too many files are open: close some, use fewer workers, or raise the limit (ulimit -n)."
_BY_SQLITE_CODE = {
    sqlite3.SQLITE_BUSY: "Another program keeps it locked: let that one go on, or end it.",
    sqlite3.SQLITE_PROTOCOL: _NEEDS_LOCKS,
    sqlite3.SQLITE_FULL: "Free some space on the disk, and try again.",
    sqlite3.SQLITE_IOERR: _NEEDS_SPACE,
    sqlite3.SQLITE_READONLY: _NEEDS_WRITING,
    sqlite3.SQLITE_CANTOPEN: _NEEDS_WRITING,
    sqlite3.SQLITE_PERM: _NEEDS_WRITING,
}
_BY_ERRNO: dict[int | None, str] = {
    **dict.fromkeys((errno.EMFILE, errno.ENFILE), _NEEDS_DESCRIPTORS),
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO), _NEEDS_SPACE),
    **dict.fromkeys((errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT, errno.ENOTDIR), _NEEDS_WRITING),
    **dict.fromkeys((errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP), _NEEDS_LOCKS),
}


def corrupted(name: str, reason: str) -> FormatError:
    return FormatError(f"the study {name} is truncated or corrupted: {reason}. Restore it from a copy.")


def unusable(name: str, cause: object, remedy: str) -> StorageError:
    return StorageError(f"cannot use the study {name}: {cause}. Its last state is whole. {remedy}")


def code_of(error: Exception) -> int:
    """SQLite's primary result code."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Put it around work on the file only: an ``OSError`` from the user's own code is not the study's."""
    try:
        yield
    except TirostreamError:
        raise
    except OSError as error:
        raise unusable(name, error.strerror or error, _BY_ERRNO.get(error.errno, "Check its path.")) from error
    except (sqlite3.Error, UnicodeDecodeError) as error:
        code = code_of(error)
        if code not in _BY_SQLITE_CODE:
            raise corrupted(name, f"SQLite says {str(error)!r}") from error
        starved = code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR) and _lacks_descriptors()
        raise unusable(name, error, _NEEDS_DESCRIPTORS if starved else _BY_SQLITE_CODE[code]) from error


def _lacks_descriptors() -> bool:
    """SQLite does not say why it could not open a file."""
    try:
        with ExitStack() as files:
            for _ in range(FILES_NEEDED):
                files.callback(os.close, os.open(os.devnull, os.O_RDONLY))
    except OSError as error:
        return error.errno in (errno.EMFILE, errno.ENFILE)
    return False
