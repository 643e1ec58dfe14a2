"""Workers on a Dask cluster.

It uses Dask's own futures. Those of ``client.get_executor()`` are never resolved if the cluster is restarted while a
result is being fetched. A large job is a worker plugin: unlike scattered data, that outlasts a restart, reaches
workers that join later, and has no say in where a task runs.
"""

import logging
import math
import pickle
import secrets
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any, Self

from tirostream.errors import InvalidValueError

from ...extras import require
from ..draws import Draw, Job
from .base import SMALL_BYTES, Workers, from_pickle

logger = logging.getLogger(__name__)

COUNT_WORKERS_SECONDS = 10.0  # of waiting for a draw, between looks at whether there is a worker to make it


class DaskWorkers(Workers):
    def __init__(self, client: Any, options: dict[str, Any]) -> None:
        if client.asynchronous:
            raise InvalidValueError(
                "this Dask client is asynchronous, and run would block the event loop that it needs. Call "
                "`await asyncio.to_thread(run, ...)`, or make the client without asynchronous=True."
            )
        super().__init__(client)
        # Unless told pure=False, Dask answers a call that it has seen from its cache, a failed one too.
        self._options = options | {"pure": False}
        self._plugin: str | None = None
        self._submitted = 0
        self._active = time.monotonic()  # when a draw last came in, or the workers were counted

    @classmethod
    def of(cls, executor: Any) -> Self | None:
        """For a client or its executor. ``None`` for anything else."""
        if isinstance(executor, require("distributed", "dask").Client):
            return cls(executor, {})
        if isinstance(executor, require("distributed.cfexecutor", "dask").ClientExecutor):
            return cls(executor._client, executor._kwargs)  # noqa: SLF001 (it has no public way to its client)
        return None

    def send(self, job: Job) -> None:
        pickled = require("cloudpickle", "dask").dumps(job)
        self.close()
        if len(pickled) <= SMALL_BYTES:
            self.make = from_pickle(partial(bytes, pickled))
            return

        # Local, so that it travels by value, even to a scheduler without tirostream.
        class PickledJob(require("distributed", "dask").WorkerPlugin):  # type: ignore[misc]
            def __init__(self, content: bytes) -> None:
                self.content = content

        self._plugin = f"tirostream-{secrets.token_hex(8)}"
        self.executor.register_plugin(PickledJob(pickled), name=self._plugin)
        self.make = from_pickle(partial(_from_plugin, self._plugin))

    def submit(self, draw: Draw, not_after: float) -> Any:
        # Local too, and opened inside the task: Dask waits for ever if a worker cannot import what a task refers to.
        def make_draw(call: bytes) -> Any:
            return pickle.loads(call)()

        self._submitted += 1  # draws are told in order, so they should be made in order
        call = pickle.dumps(partial(self.make, draw, not_after))
        return self.executor.submit(make_draw, call, priority=-self._submitted, **self._options)

    def wait(self, ticket: Any, seconds: float) -> bool:
        if not ticket.done():
            with suppress(TimeoutError):
                ticket.exception(seconds)
        if ticket.done():
            self._active = max(self._active, time.monotonic())
            return True
        if time.monotonic() - self._active > COUNT_WORKERS_SECONDS:
            self._active = time.monotonic()
            if not self.executor.nthreads():  # no error: a batch queue may take hours to start them
                logger.warning("waiting for the Dask cluster, which has no workers")
                self._active = math.inf
        return False

    def withdraw(self, ticket: Any) -> bool:
        """Dask would cancel a running task too. One that a worker holds sees the time limit by itself."""
        held = any(ticket.key in keys for keys in self.executor.processing().values())
        return not held and not self.wait(ticket, 0.1)

    def cancel(self, tickets: Iterable[Any]) -> None:
        if unfinished := [ticket for ticket in tickets if not ticket.done()]:
            with suppress(Exception):  # the cluster may be gone, and the error that ended the run says so
                self.executor.cancel(unfinished)

    def close(self) -> None:
        if self._plugin is not None:
            with suppress(Exception):
                self.executor.unregister_worker_plugin(self._plugin)
            self._plugin = None


def _from_plugin(name: str) -> bytes:
    content: bytes = require("distributed", "dask").get_worker().plugins[name].content
    return content
