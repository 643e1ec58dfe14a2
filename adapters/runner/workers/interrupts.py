"""Keeping Ctrl-C out of the steps of a process pool that cannot be interrupted safely.

A terminal sends the signal to the workers too. One that is interrupted as it fetches a task or sends a result can leave
a lock taken or half a message, for which the pool then waits for ever. So can ``submit`` and ``wait`` in the parent.
"""

import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from multiprocessing.queues import Queue, SimpleQueue
from types import FrameType
from typing import TypeAlias

Handler: TypeAlias = Callable[[int, FrameType | None], object]


def _handler() -> Handler | None:
    """Python's handler of Ctrl-C, if there is one and it runs on this thread."""
    handler = signal.getsignal(signal.SIGINT)
    return handler if callable(handler) and threading.current_thread() is threading.main_thread() else None


@contextmanager
def postponed() -> Iterator[None]:
    """A Ctrl-C within the block takes effect at its end."""
    if (handler := _handler()) is None:
        yield
        return
    pid, frames = os.getpid(), list[FrameType | None]()

    def postpone(number: int, frame: FrameType | None) -> None:
        if os.getpid() == pid:
            frames.append(frame)
        else:  # a worker that was forked within the block
            _outside_queues(handler, number, frame)

    signal.signal(signal.SIGINT, postpone)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if frames:
            handler(signal.SIGINT, frames[0])


@cache
def protect_worker() -> None:
    """From now on, Ctrl-C interrupts this worker's tasks as before, but not its waiting for one or sending a result."""
    if (handler := _handler()) is not None:
        signal.signal(signal.SIGINT, partial(_outside_queues, handler))


def _outside_queues(handler: Handler, number: int, frame: FrameType | None) -> None:
    if not any(
        each.f_code in (Queue.get.__code__, SimpleQueue.put.__code__) for each, _ in traceback.walk_stack(frame)
    ):
        handler(number, frame)
