"""One unit of a worker's work: calls of the sampler, and their retries."""

import logging
import math
import time
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidLossError, InvalidValueError, SamplerError
from tirostream.messages import Message

from ..samplers import Sampler
from ..samplers.base import BuiltInSampler
from ..samplers.streams import Place
from .calls import CannotStartError, call_once, cause_of

if TYPE_CHECKING:
    from .supervision import Supervisor

logger = logging.getLogger(__name__)


class Draw(NamedTuple):
    """The places ``start`` to ``start + size`` in the sequence of one alternative's replications."""

    label: Label
    position: int
    start: int
    size: int
    one_by_one: bool  # a call and a stream for each place, instead of one for all
    losses: int  # about how many it will give


class Delivery(NamedTuple):
    """What one call of the sampler gave; or one loss from each of several places in a row, which count as its calls."""

    losses: Floats
    correlated: bool
    failures: int = 0
    calls: int = 1

    @property
    def is_redrawn(self) -> bool:
        return _redraw(self.failures) > 0


class Outcome(NamedTuple):
    """A draw, as far as it was made before the time limit, and what it gave."""

    draw: Draw
    deliveries: list[Delivery]
    seconds: float = 0.0  # that its calls took


class Job(NamedTuple):
    """All that a worker needs in order to make any draw of a run."""

    sampler: BuiltInSampler
    common: bool  # whether the alternatives share their streams
    seed: int
    retries: int
    counts_runs: bool  # whatever a call gives is one run
    supervisor: "Supervisor | None"  # makes the calls in another process, under a timeout

    def place(self, draw: Draw, number: int, redraw: int = 0) -> Place:
        return Place(self.seed, None if self.common else draw.position, number, redraw)

    def in_a_row(self) -> AbstractContextManager[None]:
        return self.sampler.in_a_row() if self.supervisor is None else nullcontext()


def shares_streams(sampler: Sampler) -> bool:
    return bool(getattr(sampler, "common_random_numbers", False))


def make_draw(job: Job, draw: Draw, not_after: float = math.inf) -> Outcome:
    """Call the sampler, but not after that Unix time. This is what runs on a worker."""
    is_stretch = draw.one_by_one and job.sampler.serves_stretches and not job.counts_runs
    n = draw.size if is_stretch or not draw.one_by_one else 1
    deliveries, started = [], time.monotonic()
    with job.in_a_row():
        for number in range(draw.start, draw.start + draw.size, n):
            if time.time() > not_after:
                draw = draw._replace(size=number - draw.start)
                break
            deliveries.append(_deliver(job, draw, number, n))
    deliveries = [each._replace(calls=n) for each in deliveries] if is_stretch else _packed(deliveries)
    return Outcome(draw, deliveries, time.monotonic() - started)


def _packed(deliveries: list[Delivery]) -> list[Delivery]:
    """With single losses in one array, which is far cheaper to send back and to tell."""
    packed = []
    for single, group in groupby(
        deliveries, lambda each: len(each.losses) == 1 and not (each.correlated or each.failures)
    ):
        if single:
            losses = np.concatenate([each.losses for each in group])
            packed.append(Delivery(losses, False, calls=len(losses)))
        else:
            packed += group
    return packed


def _redraw(failures: int) -> int:
    """The first retry repeats the stream, so that a passing fault changes no loss. Later ones take new streams."""
    return max(failures - 1, 0)


def _deliver(job: Job, draw: Draw, number: int, n: int) -> Delivery:
    call, failures = job.supervisor or partial(call_once, job.sampler), 0
    while True:
        place = job.place(draw, number, _redraw(failures))
        try:
            losses, correlated = call(draw.label, n, place)
            return Delivery(losses, correlated or job.counts_runs, failures)
        except CannotStartError:
            raise
        except Exception as error:
            failures += 1
            if failures > job.retries:
                raise _failure(f"{draw.label!r}{job.sampler.inputs_at(place)}", error, failures) from error
            logger.warning("a draw of %r failed and is tried again: %r", draw.label, error)


def _failure(call: str, error: Exception, attempts: int) -> SamplerError:
    times = f" {attempts} times in a row" if attempts > 1 else ""
    kind = InvalidLossError if isinstance(error, InvalidValueError) else SamplerError
    return kind(
        Message(
            f"the sampler failed for {call}{times}: ", cause_of(error), "\nEarlier losses are kept; run again to go on."
        )
    )
