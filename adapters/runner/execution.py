"""Making draws here or on workers, with the outcomes in the order of the draws."""

import math
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from itertools import count
from typing import Any

from tirostream.errors import SamplerError

from .calls import CannotStartError
from .deadline import Deadline
from .draws import Draw, Job, Outcome, make_draw
from .pickling import GUARD
from .workers import Workers

# What may be out at once. Finished draws wait in memory until they are told, so beyond the few that keep each worker
# busy, more go out only while their losses take little room.
MAX_DRAWS_OUT = 4096
DRAWS_FOR_EACH_WORKER = 4
MAX_LOSSES_OUT = 2**19
WAIT_SECONDS = 0.25  # between looks at the time limit
# How often the executor may fail to make one draw. To be cancelled, as by a restart, is no fault of the draw.
MAX_LOST = 2
MAX_CANCELLED = 10


def outcomes(
    job: Job, draws: Iterator[Draw], workers: Workers | None, deadline: Deadline
) -> Generator[Outcome, None, None]:
    """Each draw with what it gave, up to the first that the time limit cut short.

    Closing the generator cancels the draws that have not started.
    """
    window = None if workers is None else _Window(workers, draws, deadline)
    try:
        while (draw := next(draws, None) if window is None else window.first()) is not None:
            outcome = make_draw(job, draw, deadline.in_unix_time()) if window is None else window.take()
            if outcome.draw != draw and not deadline.has_passed:  # the worker's clock is ahead, or has jumped
                outcome = make_draw(job, draw) if window is None else window.make(draw, math.inf)
            if outcome.draw.size:
                yield outcome
            if outcome.draw != draw:
                return
    finally:
        if window is not None:
            window.cancel()


class _Window:
    """The draws that are out with the workers, oldest first."""

    def __init__(self, workers: Workers, draws: Iterator[Draw], deadline: Deadline) -> None:
        self._workers, self._draws, self._deadline = workers, draws, deadline
        self._out: deque[tuple[Draw, Any]] = deque()
        self._losses = 0

    def first(self) -> Draw | None:
        """Fill the window, and give its oldest draw."""
        while self._has_room() and not self._deadline.has_passed:
            if (draw := next(self._draws, None)) is None:
                break
            with self._explaining(draw):
                self._out.append((draw, self._workers.submit(draw, self._deadline.in_unix_time())))
            self._losses += draw.losses
        return self._out[0][0] if self._out else None

    def take(self) -> Outcome:
        """The outcome of the oldest draw. If the executor loses it, as a restart of Dask does, it is made again."""
        draw = self._out[0][0]
        with self._explaining(draw):
            for attempt in count(1):
                try:
                    outcome = self._awaited(*self._out[0])
                    break
                except (SamplerError, CannotStartError, BrokenExecutor):
                    raise
                except Exception:
                    if attempt >= (MAX_CANCELLED if self._out[0][1].cancelled() else MAX_LOST):
                        raise
                    self._resubmit()
        self._out.popleft()
        self._losses -= draw.losses
        return outcome

    def make(self, draw: Draw, not_after: float) -> Outcome:
        """One more draw, beside those that are out."""
        with self._explaining(draw):
            return self._awaited(draw, self._workers.submit(draw, not_after))

    def cancel(self) -> None:
        self._workers.cancel(ticket for _, ticket in self._out)

    def _has_room(self) -> bool:
        keeps_busy = len(self._out) >= DRAWS_FOR_EACH_WORKER * self._workers.count
        return len(self._out) < MAX_DRAWS_OUT and not (keeps_busy and self._losses >= MAX_LOSSES_OUT)

    def _resubmit(self) -> None:
        """The oldest draw, and those that were cancelled with it."""
        for index, (draw, ticket) in enumerate(list(self._out)):
            if index == 0 or ticket.cancelled():
                self._out[index] = draw, self._workers.submit(draw, self._deadline.in_unix_time())

    def _awaited(self, draw: Draw, ticket: Any) -> Outcome:
        while not self._workers.wait(ticket, WAIT_SECONDS):
            if self._deadline.has_passed and self._workers.withdraw(ticket):
                return Outcome(draw._replace(size=0), [])
        outcome: Outcome = ticket.result()
        return outcome

    @contextmanager
    def _explaining(self, draw: Draw) -> Iterator[None]:
        try:
            yield
        except (SamplerError, CannotStartError):
            raise
        except BrokenExecutor as error:
            guard = f"\n{GUARD}" if self._workers.needs_guard() else ""
            raise SamplerError(
                f"the pool broke while {draw.label!r} was being drawn: a worker was killed, crashed, ran out of "
                "memory or could not import the sampler. Earlier losses are kept; run again with a new executor to "
                f"go on.{guard}"
            ) from error
        except Exception as error:
            raise SamplerError(
                f"the executor could not make a draw of {draw.label!r}: {type(error).__name__}: {error}\n"
                "Earlier losses are kept; run again to go on."
            ) from error
