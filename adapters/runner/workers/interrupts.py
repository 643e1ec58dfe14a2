"""Keeping Ctrl-C out of the steps of a process pool that cannot be interrupted safely.

A terminal sends the signal to the workers too. One that is interrupted as it sends a result leaves half a message, for
whose rest the pool waits for ever. So does the pool for a task or a lock that ``submit`` or ``wait`` left half taken.
"""

import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from multiprocessing.queues import SimpleQueue
from types import FrameType


def _handler() -> Callable[[int, FrameType | None], object] | None:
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
            handler(number, frame)

    signal.signal(signal.SIGINT, postpone)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if frames:
            handler(signal.SIGINT, frames[0])


@cache
def protect_results() -> None:
    """From now on, this worker passes over a Ctrl-C that comes while it sends a result. Any other acts as before."""
    if (handler := _handler()) is None:
        return

    def unless_sending(number: int, frame: FrameType | None) -> None:
        if not any(each.f_code is SimpleQueue.put.__code__ for each, _ in traceback.walk_stack(frame)):
            handler(number, frame)

    signal.signal(signal.SIGINT, unless_sending)
