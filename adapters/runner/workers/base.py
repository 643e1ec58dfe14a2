"""Workers behind any ``concurrent.futures.Executor``, and what the other kinds share."""

import pickle
import secrets
import threading
from collections.abc import Callable, Iterable
from concurrent import futures
from functools import partial
from typing import Any

from ..draws import Draw, Job, Outcome, make_draw

SMALL_BYTES = 2**14  # a pickled job up to this size goes with each draw, which costs less than to set it aside
UNKNOWN_COUNT = 1024  # workers, behind an executor that does not say: it may be a cluster

_opened = threading.local()  # a copy for each thread, so that a sampler need not be safe to share


class Workers:
    """Makes draws of the job that was last given to ``send``. A ticket is whatever ``submit`` returns."""

    def __init__(self, executor: Any) -> None:
        self.executor = executor
        self.count: int = getattr(executor, "_max_workers", None) or UNKNOWN_COUNT  # there is no public way to it
        self.make: Callable[[Draw, float], Outcome]

    def send(self, job: Job) -> None:
        self.make = partial(make_draw, job)

    def submit(self, draw: Draw, not_after: float) -> Any:
        return self.executor.submit(self.make, draw, not_after)

    def wait(self, ticket: Any, seconds: float) -> bool:
        """Whether the ticket's ``result()`` is there, or its error."""
        return bool(ticket.cancelled() or ticket.done() or futures.wait([ticket], seconds).done)

    def withdraw(self, ticket: Any) -> bool:
        """Cancel a draw unless it has started, and say whether that was so."""
        return bool(ticket.cancel())

    def cancel(self, tickets: Iterable[Any]) -> None:
        for ticket in tickets:
            self.withdraw(ticket)

    def needs_guard(self) -> bool:
        """Whether a worker runs the user's script again as it starts."""
        return False

    def close(self) -> None:
        """Take back what ``send`` set aside. The executor is left running."""


def from_pickle(fetch: Callable[[], bytes]) -> Callable[[Draw, float], Outcome]:
    """Like ``make_draw``, for a job that each worker fetches and unpickles once."""
    return partial(_make_draw, secrets.token_hex(16), fetch)


def _make_draw(name: str, fetch: Callable[[], bytes], draw: Draw, not_after: float) -> Outcome:
    if getattr(_opened, "name", None) != name:
        _opened.job, _opened.name = pickle.loads(fetch()), name
    return make_draw(_opened.job, draw, not_after)
