"""Workers in a ``ProcessPoolExecutor``. They share this machine's disk, so a large job waits for them in a file."""

import os
import tempfile
from collections.abc import Callable
from concurrent.futures import InvalidStateError, ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ...guardian import Guardian
from .. import pickling
from ..draws import Draw, Job, Outcome
from . import interrupts
from .base import SMALL_BYTES, Workers, from_pickle

__all__ = ["ProcessPoolExecutor", "ProcessWorkers"]


class ProcessWorkers(Workers):
    """A pool's workers never notice that their parent has died, so they are guarded while the run lasts."""

    def __init__(self, executor: ProcessPoolExecutor) -> None:
        super().__init__(executor)
        self._file: Path | None = None
        self._guardian = Guardian()

    def send(self, job: Job) -> None:
        # A forked worker has the notebook's functions already, with any globals that its initializer set.
        is_forked = self.executor._mp_context.get_start_method() == "fork"  # noqa: SLF001 (there is no public way)
        pickled = pickling.pickled(job, by_value=pickling.is_interactive() and not is_forked)
        self._remove_file()
        fetch: Callable[[], bytes] = partial(bytes, pickled)
        if len(pickled) > SMALL_BYTES:
            with suppress(OSError):  # with no room for the file, the job goes with each draw
                descriptor, name = tempfile.mkstemp(prefix="tirostream-")  # only this user can read or write it
                self._file = Path(name)
                self._guard()
                with os.fdopen(descriptor, "wb") as file:
                    file.write(pickled)
                fetch = self._file.read_bytes
        self.make = partial(_protected, from_pickle(fetch))

    def submit(self, draw: Draw, not_after: float) -> Any:
        with interrupts.postponed():
            ticket = super().submit(draw, not_after)
        self._guard()
        return ticket

    def wait(self, ticket: Any, seconds: float) -> bool:
        self._guard()  # with ``max_tasks_per_child``, workers come and go
        with interrupts.postponed():
            return super().wait(ticket, seconds)

    def withdraw(self, ticket: Any) -> bool:
        """When a worker dies, the pool fails every task. Python 3.11 stops at a cancelled one, and hangs at exit."""
        fail = ticket.set_exception

        def fail_unless_cancelled(error: BaseException) -> None:
            with suppress(InvalidStateError):
                fail(error)

        with interrupts.postponed():
            ticket.set_exception = fail_unless_cancelled
            return super().withdraw(ticket)

    def close(self) -> None:
        self._guardian.close()
        self._remove_file()

    def _guard(self) -> None:
        pids = getattr(self.executor, "_processes", None) or ()  # there is no public way to them
        self._guardian.guard(pids, None if self._file is None else str(self._file))

    def _remove_file(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.unlink()
            self._file = None


def _protected(make: Callable[[Draw, float], Outcome], draw: Draw, not_after: float) -> Outcome:
    interrupts.protect_worker()
    return make(draw, not_after)
