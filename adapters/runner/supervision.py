"""A timeout on each call of a sampler.

Python cannot stop a thread, and a signal reaches neither a Dask worker's threads nor a loop in C. So the calls are
made in a child process, which can be killed. It is started as ``multiprocessing`` starts any other here, and serves
one call after another.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, TypeAlias

from tirostream.errors import InvalidValueError, SamplerError

from . import pickling
from .calls import Call, CannotStartError, Delivery, cause_of

IDLE_SECONDS = 5.0  # a worker is not told when a run ends, so its child leaves by itself
START_SECONDS = 600.0  # for a child to import the model, which the timeout does not count
POLL_SECONDS = 0.25  # between looks at whether a child lives: what it started may hold its pipes open
GRACE_SECONDS = 5.0  # past the timeout, an alarm ends an orphan that is stuck in C, where its thread cannot

Caller: TypeAlias = Callable[[Call], Delivery]

_starting = threading.Lock()  # a child that is forked meanwhile would hold another's end of its pipe


class _Closed(BaseException):
    """The run has ended. Like Ctrl-C, it is not a failed draw to be tried again."""


class Supervisor:
    """Makes calls of a sampler under a timeout. Each thread that is calling has a child of its own."""

    def __init__(self, caller: Caller, seconds: float) -> None:
        self._caller, self._seconds = caller, seconds
        self._idle: list[_Child] = []
        self._children: set[_Child] = set()
        self._finalizer = weakref.finalize(self, _kill_all, self._children, os.getpid())

    def __reduce__(self) -> tuple[Any, ...]:
        return Supervisor, (self._caller, self._seconds)

    def close(self) -> None:
        self._finalizer()

    def __call__(self, call: Call) -> Delivery:
        child = self._begin(call)
        try:
            answer: Delivery | Exception = child.receive(self._seconds)
        except BaseException:
            self._dismiss(child, was_calling=True)
            raise
        self._idle.append(child)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _begin(self, call: Call) -> "_Child":
        """A child that has begun this call. An idle one may have left."""
        while self._finalizer.alive:
            try:
                child, is_new = self._idle.pop(), False
            except IndexError:
                child, is_new = _Child(self._caller, self._seconds), True
                self._children.add(child)
            try:
                child.begin(call)
                return child
            except BaseException as error:
                self._dismiss(child)
                if is_new or not isinstance(error, SamplerError):
                    raise
        raise _Closed

    def _dismiss(self, child: "_Child", *, was_calling: bool = False) -> None:
        self._children.discard(child)
        child.kill(was_calling=was_calling)


def _kill_all(children: "set[_Child]", parent: int) -> None:
    if os.getpid() == parent:  # a forked process has a copy of the supervisor, but these are not its children
        for child in list(children):
            child.kill()


class _Child:
    def __init__(self, caller: Caller, seconds: float) -> None:
        context: Any = multiprocessing.get_context()  # in a worker of joblib it is loky's, with a Process of its own
        try:
            given = caller if context.get_start_method() == "fork" else pickling.pickled(caller)
        except InvalidValueError as error:
            raise CannotStartError(f"a timeout needs a child process, and {error}") from error
        with _starting:
            self._pipe, theirs = multiprocessing.Pipe()
            watched, self._lifeline = multiprocessing.Pipe(duplex=False)  # it closes when this process ends
            arguments = theirs, watched, self._lifeline, given, seconds
            self._process = context.Process(target=_serve, args=arguments, daemon=True)
            # Dask's workers are daemons, which may have no children lest those outlive them. These do not.
            current = multiprocessing.current_process()
            was_daemon, current.daemon = current.daemon, False
            try:
                self._process.start()
            finally:
                current.daemon = was_daemon
                theirs.close()
                watched.close()

    def begin(self, call: Call) -> None:
        with suppress(OSError):  # if it has ended, receive says how
            self._pipe.send(call)
        if (refusal := self.receive(START_SECONDS)) is not None:
            raise CannotStartError(
                f"a timeout needs a child process, which could not load the sampler: {refusal}. {pickling.REMEDY}"
            )

    def receive(self, seconds: float) -> Any:
        end = time.monotonic() + seconds
        while not self._pipe.poll(min(max(end - time.monotonic(), 0), POLL_SECONDS)) and self._process.is_alive():
            if time.monotonic() >= end:
                raise SamplerError(f"it timed out after {seconds:g} s. If it needs longer, raise the timeout.")
        with suppress(EOFError, OSError):
            if self._pipe.poll():
                return self._pipe.recv()
        self._process.join(1)
        raise SamplerError(f"its process ended with status {self._process.exitcode}.")

    def kill(self, *, was_calling: bool = False) -> None:
        """End the child and, except on Windows, whatever it started.

        An idle child that has left took its group with it, and its id may be another process's by now.
        """
        is_alive = self._process.is_alive()
        if sys.platform == "win32":
            self._process.terminate()
        else:
            for kill, is_due in ((os.kill, is_alive), (os.killpg, is_alive or was_calling)):
                with suppress(ProcessLookupError, PermissionError):
                    if is_due:
                        kill(self._process.pid, signal.SIGKILL)
        self._process.join()


def _serve(pipe: Any, watched: Any, lifeline: Any, given: Caller | bytes, seconds: float) -> None:
    """The child's life. It acknowledges each call as it begins, and then sends the losses or the error."""
    multiprocessing.current_process().daemon = False  # the model may start processes too
    if sys.platform != "win32":
        os.setsid()
        for number in (signal.SIGALRM, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
    lifeline.close()  # a forked child has a copy, which would keep it open
    threading.Thread(target=_end_with_parent, args=(watched,), daemon=True).start()
    try:
        caller = pickle.loads(given) if isinstance(given, bytes) else given
    except Exception as error:
        pipe.recv()
        pipe.send(cause_of(error))
        return
    with suppress(EOFError, OSError):
        while pipe.poll(IDLE_SECONDS):
            call = pipe.recv()
            pipe.send(None)
            _end_in(seconds + GRACE_SECONDS)
            answer = _answer(caller, call)
            _end_in(0)
            for stream in filter(None, (sys.stdout, sys.stderr)):  # it will be killed, with no chance to flush
                stream.flush()
            pipe.send(answer)
    _end_now()


def _end_with_parent(watched: Any) -> None:
    wait([watched])
    _end_now()


def _end_now() -> None:
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)  # the group that this child leads
    os._exit(1)


def _end_in(seconds: float) -> None:
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_REAL, seconds)


def _answer(caller: Caller, call: Call) -> Delivery | Exception:
    try:
        return caller(call)
    except Exception as error:  # the model's own exception might not survive pickling
        plain = (InvalidValueError if isinstance(error, InvalidValueError) else SamplerError)(cause_of(error))
        plain.add_note(traceback.format_exc())
        return plain
