"""Ends processes that would outlive this one, however it dies.

No handler runs on SIGKILL, and a library should not take over SIGTERM. So a second, small process runs this file and
reads a pipe, which the system closes when this process is gone. It imports only the standard library.
"""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from weakref import WeakSet


class Guardian:
    """Kills the processes that it is guarding, and the groups that they lead, if this process ends before ``close``.

    Its own process starts with the first one to guard. Where it cannot start, nothing is guarded.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._pids: frozenset[int] = frozenset()
        self._file: str | None = None
        self._process: subprocess.Popen[bytes] | None = None
        _guardians.add(self)

    def start(self) -> None:
        """Start its process ahead of time, so that the first ``guard`` is only a write."""
        with self._lock, suppress(OSError):
            if self._process is None and not getattr(sys, "frozen", False):  # that has no interpreter
                self._process = subprocess.Popen(
                    [sys.executable, "-I", "-S", __file__],
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,  # a signal to this process's group must not end it first
                )

    def guard(self, pids: Iterable[int], file: str | None = None) -> None:
        """Guard these in place of the last. Leave out one that has ended, since its id may be used again.

        ``file`` is a temporary file of theirs, which is deleted after them.
        """
        with self._lock, suppress(OSError):
            if (pids := frozenset(pids)) == self._pids and file == self._file:
                return
            self._pids, self._file = pids, file
            self.start()
            if self._process is not None and self._process.stdin is not None and not self._process.stdin.closed:
                self._process.stdin.write(json.dumps([list(pids), file]).encode() + b"\n")

    def close(self) -> None:
        """Leave the processes running."""
        self.guard(())
        if (process := self._process) is not None:
            process.kill()  # it may not have finished starting, and there is no need to wait for that
            self.let_go()
            process.wait()
            self._process = None

    def dismiss(self) -> None:
        """Kill the processes now, as if this one had ended."""
        if not self._pids:
            self.close()
        elif self._process is not None:
            self.let_go()
            with suppress(subprocess.TimeoutExpired):  # a child that C code forked may hold the pipe
                self._process.wait(5)

    def let_go(self) -> None:
        """Close this process's end of the pipe."""
        if self._process is not None and self._process.stdin is not None:
            self._process.stdin.close()


_guardians: WeakSet[Guardian] = WeakSet()


def _let_go_in_child() -> None:
    """Or a forked worker would hold the pipe open after its parent's death."""
    for guardian in list(_guardians):
        guardian.let_go()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_in_child)


def _keep_watch() -> None:
    pids: list[int] = []
    file = None
    for line in sys.stdin.buffer:
        if line.endswith(b"\n"):  # or the writer died in mid-line
            pids, file = json.loads(line)
    for pid in pids:
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
        else:
            for kill in (os.killpg, os.kill):
                with suppress(OSError):
                    kill(pid, signal.SIGKILL)
    if file is not None:
        with suppress(OSError):
            os.unlink(file)


if __name__ == "__main__":
    _keep_watch()
