"""Numbered locks on a study, which the system drops when their process dies, and at no other time.

SQLite's locks are POSIX record locks: a process loses them all when it closes *any* descriptor of the file, as a
copy does. These belong to one open file instead, so they also work between threads. Where the system can, they
lock a byte of the study itself, far beyond its end, and leave no file that could be tidied away. The locking
libraries offer neither that, nor a way for a forked child to let go of what it inherited.
"""

import errno
import os
import struct
import sys
from contextlib import suppress
from io import FileIO
from pathlib import Path
from weakref import WeakSet

FIRST_BYTE = 2**42  # past any data, since Windows refuses to read a locked byte


class Lock:
    """One lock. The subclasses are the systems' ways to take it."""

    def __init__(self, study: Path, number: int) -> None:
        self._path, self._number = study, number
        self._file: FileIO | None = None
        _locks.add(self)

    def acquire(self) -> bool:
        """Take it, if it is free."""
        self._file = self._open()
        try:
            self._take(self._file)
            if self.is_intact():
                return True
        except (BlockingIOError, PermissionError):
            pass
        except BaseException:
            self.forget()
            raise
        self.forget()
        return False

    def release(self) -> None:
        """Closing is not enough: a child that has not yet reached ``exec`` shares the open file."""
        try:
            if self._file is not None:
                with suppress(OSError):
                    self._give_back(self._file)
        finally:
            self.forget()

    def forget(self) -> None:
        """Close the file without unlocking it for others that share it."""
        file, self._file = self._file, None
        if file is not None:
            file.close()

    def is_intact(self) -> bool:
        """Whether the file that was locked is still the one at its path."""
        try:
            return self._file is not None and os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        except FileNotFoundError:
            return False

    def is_taken(self) -> bool:
        """Whether another holds it."""
        try:
            return not self.acquire()
        finally:
            self.release()

    def _open(self) -> FileIO:
        return FileIO(self._path, "r+")

    def _take(self, file: FileIO) -> None:
        raise NotImplementedError

    def _give_back(self, file: FileIO) -> None:
        raise NotImplementedError


if sys.platform == "win32":
    import msvcrt

    class WindowsLock(Lock):
        """A byte of the study, locked through one handle."""

        def _take(self, file: FileIO) -> None:
            file.seek(FIRST_BYTE + self._number)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

        def _give_back(self, file: FileIO) -> None:
            msvcrt.locking(file.fileno(), msvcrt.LK_UNLCK, 1)

    def lock_on(study: Path, number: int) -> Lock:
        return WindowsLock(study, number)

else:
    import fcntl

    class SideFileLock(Lock):
        """``flock`` on an empty file beside the study. On the study, macOS and BSD would let it block SQLite."""

        def __init__(self, study: Path, number: int) -> None:
            super().__init__(study.with_name(f"{study.name}-{number}.lock"), number)

        def is_taken(self) -> bool:
            return self._path.exists() and super().is_taken()  # asking needs no right to make a file

        def _open(self) -> FileIO:
            return FileIO(self._path, "a")

        def _take(self, file: FileIO) -> None:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

        def _give_back(self, file: FileIO) -> None:
            try:
                if self.is_intact():
                    self._path.unlink()
            finally:
                fcntl.flock(file, fcntl.LOCK_UN)

    def lock_on(study: Path, number: int) -> Lock:
        if sys.platform == "linux" and _has_open_file_locks(study):
            return LinuxLock(study, number)
        return SideFileLock(study, number)


if sys.platform == "linux":
    _FLOCK = struct.Struct("hhqqi4x")  # type, whence, start, length, pid

    class LinuxLock(Lock):
        """An open file description lock on a byte of the study."""

        def is_taken(self) -> bool:
            with FileIO(self._path) as file:  # asking needs no right to write
                return self._control(file, fcntl.F_OFD_GETLK, fcntl.F_WRLCK) != fcntl.F_UNLCK

        def _take(self, file: FileIO) -> None:
            self._control(file, fcntl.F_OFD_SETLK, fcntl.F_WRLCK)

        def _give_back(self, file: FileIO) -> None:
            self._control(file, fcntl.F_OFD_SETLK, fcntl.F_UNLCK)

        def _control(self, file: FileIO, command: int, kind: int) -> int:
            request = _FLOCK.pack(kind, os.SEEK_SET, FIRST_BYTE + self._number, 1, 0)
            return int(_FLOCK.unpack(fcntl.fcntl(file, command, request))[0])

    def _has_open_file_locks(study: Path) -> bool:
        """Some imitations of Linux lack them."""
        try:
            LinuxLock(study, 0).is_taken()
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
            return False
        return True


_locks: WeakSet[Lock] = WeakSet()


def _forget_in_child() -> None:
    """Or a pool's worker would keep the lock of a run that was killed."""
    for lock in list(_locks):
        lock.forget()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_in_child)
