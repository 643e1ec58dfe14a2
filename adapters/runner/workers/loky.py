"""Workers in a pool of loky, alone or as part of joblib. It is like Python's pool, but no subclass of it."""

import sys
from typing import Any, Self

from tirostream.errors import InvalidValueError

from ..draws import Job
from .edits import Edits
from .processes import ProcessWorkers


class LokyWorkers(ProcessWorkers):
    def __init__(self, executor: Any, package: str) -> None:
        super().__init__(executor)
        self._reduction = sys.modules[f"{package}.backend.reduction"]

    @classmethod
    def of(cls, executor: Any) -> Self | None:
        for kind in type(executor).__mro__:
            if kind.__module__.endswith("loky.process_executor"):
                return cls(executor, kind.__module__.removesuffix(".process_executor"))
        return None

    def needs_guard(self) -> bool:
        return False

    def _pickled(self, job: Job, edits: Edits) -> bytes:
        """As loky would pickle it: with the main program by value, and with the pool's ``job_reducers``."""
        edits.check(main_by_value=True)
        reducers = getattr(getattr(self.executor, "_call_queue", None), "_reducers", None)  # there is no public way
        try:
            return bytes(self._reduction.dumps(job, reducers))
        except Exception as error:
            raise InvalidValueError(
                f"the sampler cannot be pickled for another process: {error}. Make locks, connections and open files "
                "inside the model."
            ) from error
