"""Workers in a ``ProcessPoolExecutor``. They share this machine's disk, so a large job waits for them in a file."""

import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from typing import Any

from tirostream.errors import InvalidValueError

from ...guardian import Guardian
from ..draws import Draw, Job
from .base import SMALL_BYTES, Workers, from_pickle

__all__ = ["ProcessPoolExecutor", "ProcessWorkers"]


class ProcessWorkers(Workers):
    """A pool's workers never notice that their parent has died, so they are guarded while the run lasts."""

    def __init__(self, executor: ProcessPoolExecutor) -> None:
        super().__init__(executor)
        self._file: Path | None = None
        self._guardian = Guardian()

    def send(self, job: Job) -> None:
        try:
            pickled = bytes(ForkingPickler.dumps(job))
        except Exception as error:
            raise InvalidValueError(
                f"the sampler cannot be pickled for worker processes: {error}. Define its functions at the top "
                "level of a module, not as lambdas or inside functions; or use threads or Dask."
            ) from error
        self._remove_file()
        self.make = from_pickle(partial(bytes, pickled))
        if len(pickled) > SMALL_BYTES:
            with suppress(OSError):  # with no room for the file, the job goes with each draw
                descriptor, name = tempfile.mkstemp(prefix="tirostream-")  # only this user can read or write it
                self._file = Path(name)
                self._guard()
                with os.fdopen(descriptor, "wb") as file:
                    file.write(pickled)
                self.make = from_pickle(self._file.read_bytes)

    def submit(self, draw: Draw, not_after: float) -> Any:
        ticket = super().submit(draw, not_after)
        self._guard()
        return ticket

    def wait(self, ticket: Any, seconds: float) -> bool:
        self._guard()  # with ``max_tasks_per_child``, workers come and go
        return super().wait(ticket, seconds)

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
