"""Workers in a ``ProcessPoolExecutor``. They share this machine's disk, so a large job waits for them in a file."""

import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.reduction import ForkingPickler
from pathlib import Path

from tirostream.errors import InvalidValueError

from ..draws import Job
from .base import SMALL_BYTES, Workers, from_pickle

__all__ = ["ProcessPoolExecutor", "ProcessWorkers"]


class ProcessWorkers(Workers):
    _file: Path | None = None

    def send(self, job: Job) -> None:
        try:
            pickled = bytes(ForkingPickler.dumps(job))
        except Exception as error:
            raise InvalidValueError(
                f"the sampler cannot be pickled for worker processes: {error}. Define its functions at the top "
                "level of a module, not as lambdas or inside functions; or use threads or Dask."
            ) from error
        self.close()
        self.make = from_pickle(partial(bytes, pickled))
        if len(pickled) > SMALL_BYTES:
            with suppress(OSError):  # with no room for the file, the job goes with each draw
                descriptor, name = tempfile.mkstemp(prefix="tirostream-")  # only this user can read or write it
                self._file = Path(name)
                with os.fdopen(descriptor, "wb") as file:
                    file.write(pickled)
                self.make = from_pickle(self._file.read_bytes)

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.unlink()
            self._file = None
