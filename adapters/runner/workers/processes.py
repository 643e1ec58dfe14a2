"""Workers in a ``ProcessPoolExecutor``. They share this machine's disk, so a large job waits for them in a file."""

import os
import tempfile
from collections.abc import Callable, Collection
from concurrent.futures import BrokenExecutor, InvalidStateError, ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ...guardian import Guardian
from .. import pickling
from ..draws import Draw, Job, Outcome
from . import interrupts
from .base import SMALL_BYTES, Workers, from_pickle
from .edits import Edits

__all__ = ["ProcessPoolExecutor", "ProcessWorkers"]


class ProcessWorkers(Workers):
    """A pool's workers never notice that their parent has died, so they are guarded while the run lasts."""

    def __init__(self, executor: ProcessPoolExecutor) -> None:
        super().__init__(executor)
        self._file: Path | None = None
        self._guardian = Guardian()

    def send(self, job: Job) -> None:
        pickled = self._pickled(job, Edits(self.executor, job.sampler, has_workers=bool(self._pids())))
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
        try:
            with interrupts.postponed():
                ticket = super().submit(draw, not_after)
        except (ConnectionError, EOFError) as error:  # the fork server died as it imported the script
            raise BrokenExecutor("no worker could be started") from error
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

    def needs_guard(self) -> bool:
        return pickling.needs_guard(self._start_method())

    def _pickled(self, job: Job, edits: Edits) -> bytes:
        """What the main program defines goes by value, unless the workers have it as it is now.

        A function that goes by value has its own copy of the globals, without any that an initializer has set.
        """
        if self._start_method() == "fork":
            needs_value = not edits.is_main_current and getattr(self.executor, "_initializer", None) is None
        else:
            needs_value = pickling.is_interactive()
        by_value = pickling.by_value(job) if needs_value else None
        edits.check(main_by_value=by_value is not None)
        return by_value or pickling.by_name(job)

    def _start_method(self) -> str:
        return str(self.executor._mp_context.get_start_method())  # noqa: SLF001 (there is no public way)

    def _pids(self) -> Collection[int]:
        return getattr(self.executor, "_processes", None) or ()  # there is no public way to them

    def _guard(self) -> None:
        self._guardian.guard(self._pids(), None if self._file is None else str(self._file))

    def _remove_file(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.unlink()
            self._file = None


def _protected(make: Callable[[Draw, float], Outcome], draw: Draw, not_after: float) -> Outcome:
    interrupts.protect_worker()
    return make(draw, not_after)
