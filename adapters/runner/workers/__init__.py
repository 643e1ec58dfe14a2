"""One module for each kind of executor. Each sends a run's job to a worker once."""

import sys
from concurrent.futures import Executor
from typing import Any

from tirostream import validation
from tirostream.errors import InvalidValueError

from .base import Workers

__all__ = ["Workers", "workers_of"]


def workers_of(executor: Any) -> Workers:
    """Imports are put off, since ``multiprocessing`` and Dask are slow to load."""
    if "distributed" in sys.modules:
        from .dask import DaskWorkers

        if (workers := DaskWorkers.of(executor)) is not None:
            return workers
    if hasattr(executor, "get_executor"):
        return workers_of(executor.get_executor())
    if not isinstance(executor, Executor):
        raise InvalidValueError(
            "executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor(4), or a Dask client; "
            f"got {validation.show(executor)}."
        )
    from .loky import LokyWorkers
    from .processes import ProcessPoolExecutor, ProcessWorkers

    if isinstance(executor, ProcessPoolExecutor):
        return ProcessWorkers(executor)
    return LokyWorkers.of(executor) or Workers(executor)
