"""One start of a program: its output, its limits, and its end with all that it started.

The output comes through pipes. In a file on a full disk it would be cut short, and few programs notice.
"""

import atexit
import errno
import os
import selectors
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO

from tirostream.messages.text import printable

from ..guardian import Guardian

MAX_OUTPUT_BYTES = 256 * 2**20
SHOWN_BYTES = 4000
LINGER_SECONDS = 0.5  # of silence, after the program's end, from a child that still has its output, such as tee
POLL_SECONDS = 0.05
_READ_BYTES = 2**16

_TO_START: dict[int | None, str] = {
    **dict.fromkeys((errno.EMFILE, errno.ENFILE), "Use fewer workers, or raise the limit (ulimit -n)."),
    **dict.fromkeys((errno.EAGAIN, errno.ENOMEM), "The system is short of processes or memory: use fewer workers."),
}
_CHECK_THE_PROGRAM = "Check that the program exists and is executable, and that each argument is passed on its own."


class FailedError(Exception):
    """The end of a sentence that begins "the command"."""


class _Halted(BaseException):
    """Like Ctrl-C, it is not a failed draw to be tried again."""


class Start:
    """``halt`` ends it from another thread, since Ctrl-C reaches only the main one."""

    def __init__(self, argv: Sequence[str], timeout: float, halt: threading.Event | None) -> None:
        self._argv, self._timeout, self._halt = argv, timeout, halt
        self._output, self._errors = bytearray(), bytearray()
        self._error_bytes = 0  # of which only the last are kept

    def output(self) -> str:
        """Run the program to its end, and give all that it printed."""
        with _started(self._argv) as process:
            is_closed = self._follow(process)
        if status := process.returncode:
            raise FailedError(f"was killed by signal {-status}." if status < 0 else f"exited with status {status}.")
        if not is_closed and self._output[-1:].strip(b" \t\r\n]"):
            raise FailedError(
                "ended in the middle of a line, while a process that it started could still print, so the last "
                "number may be cut short. Make it wait for that process, and end each line."
            )
        return self._output.decode("utf-8-sig", "replace")

    def last_words(self) -> str:
        """The end of its error output, as lines to follow a message."""
        lines = self._errors.decode("utf-8", "replace").expandtabs().strip().splitlines()
        heading = "\nIts error output ended:" if self._error_bytes > SHOWN_BYTES else "\nIts error output:"
        return heading + "".join(f"\n  {printable(line)}" for line in lines) if lines else ""

    def _follow(self, process: "subprocess.Popen[bytes]") -> bool:
        """Read until the program has ended and its pipes are empty. Says whether all writers closed the output."""
        pipes = {pipe for pipe in (process.stdout, process.stderr) if pipe is not None}
        started = active = time.monotonic()
        while True:
            status, printed = process.poll(), len(self._output)
            lingers = status == 0 and process.stdout in pipes and time.monotonic() - active < LINGER_SECONDS
            is_over = status is not None and not lingers
            ready = _ready(pipes, 0 if is_over else POLL_SECONDS) if pipes else []
            pipes -= {pipe for pipe in ready if not self._read(pipe, is_output=pipe is process.stdout)}
            if is_over and not ready:
                return process.stdout not in pipes
            if status is None or len(self._output) > printed:
                active = time.monotonic()
            if self._halt is not None and self._halt.is_set():
                raise _Halted
            if time.monotonic() - started > self._timeout + (0 if status is None else 2 * LINGER_SECONDS):
                raise FailedError(f"timed out after {self._timeout:g} s. If it needs longer, raise the timeout.")
            if not pipes:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(POLL_SECONDS)

    def _read(self, pipe: IO[bytes], *, is_output: bool) -> bool:
        """Take what a ready pipe has. False at its end."""
        piece = os.read(pipe.fileno(), _READ_BYTES)
        if is_output:
            self._output += piece
        else:
            self._errors = (self._errors + piece)[-SHOWN_BYTES:]
            self._error_bytes += len(piece)
        if max(len(self._output), self._error_bytes) > MAX_OUTPUT_BYTES:
            raise FailedError(f"printed more than the limit of {MAX_OUTPUT_BYTES / 2**20:g} MiB.")
        return bool(piece)


class _Running:
    """This process's programs, which a guardian ends if this process dies."""

    def __init__(self) -> None:
        self.reset()
        atexit.register(lambda: self.guardian.dismiss())
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self.reset)

    def reset(self) -> None:
        self.guardian, self._lock, self._pids = Guardian(), threading.Lock(), set[int]()

    def note(self, pid: int, *, is_running: bool) -> None:
        with self._lock:
            (self._pids.add if is_running else self._pids.discard)(pid)
            self.guardian.guard(self._pids)


_running = _Running()


@contextmanager
def _started(argv: Sequence[str]) -> Iterator["subprocess.Popen[bytes]"]:
    _running.guardian.start()  # first, so that the program is unguarded for no longer than a write takes
    try:
        process = _popen(argv)
    except (OSError, ValueError) as error:
        remedy = _TO_START.get(getattr(error, "errno", None), _CHECK_THE_PROGRAM)
        raise FailedError(f"could not be started: {getattr(error, 'strerror', None) or error}. {remedy}") from None
    with process:
        try:
            _running.note(process.pid, is_running=True)
            yield process
        finally:
            _kill(process)
            _running.note(process.pid, is_running=False)


def _popen(argv: Sequence[str]) -> "subprocess.Popen[bytes]":
    """In a group of its own, which can be killed as one, and which the terminal's Ctrl-C does not reach."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
    return subprocess.Popen(
        argv,
        bufsize=0,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        creationflags=flags,
    )


if sys.platform == "win32":
    import _winapi
    import msvcrt

    def _ready(pipes: Collection[IO[bytes]], seconds: float) -> list[IO[bytes]]:
        """Windows has no ``select`` for pipes. This is how ``multiprocessing`` looks into one."""

        def is_ready(pipe: IO[bytes]) -> bool:
            try:
                return bool(_winapi.PeekNamedPipe(msvcrt.get_osfhandle(pipe.fileno()))[0])
            except BrokenPipeError:
                return True

        deadline = time.monotonic() + seconds
        while not (ready := list(filter(is_ready, pipes))) and time.monotonic() < deadline:
            time.sleep(0.001)
        return ready

    def _kill(process: "subprocess.Popen[bytes]") -> None:
        if process.poll() is None:
            with suppress(OSError):
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
            process.kill()

else:

    def _ready(pipes: Collection[IO[bytes]], seconds: float) -> list[IO[bytes]]:
        """The pipes that have something to read or have ended, as soon as there is one."""
        with getattr(selectors, "PollSelector", selectors.SelectSelector)() as selector:
            for pipe in pipes:
                selector.register(pipe, selectors.EVENT_READ, pipe)
            return [key.data for key, _ in selector.select(seconds)]

    def _kill(process: "subprocess.Popen[bytes]") -> None:
        with suppress(ProcessLookupError, PermissionError):  # macOS refuses a group of zombies
            os.killpg(process.pid, signal.SIGKILL)
