"""One unit of a worker's work: calls of the sampler, and their retries."""

import logging
import math
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from tirostream.aliases import Label
from tirostream.errors import InvalidLossError, InvalidValueError, SamplerError
from tirostream.messages import Message
from tirostream.space.scenarios import NO_SCENARIO, Scenario
from tirostream.state.cells import position_of, slot_of

from ..samplers.base import BuiltInSampler
from ..samplers.streams import Place
from .calls import Call, CannotStartError, Delivery, call_once, cause_of
from .values import joined, names_of

if TYPE_CHECKING:
    from .supervision import Supervisor

logger = logging.getLogger(__name__)

_SLOT_STEP = 2**96 + 1  # between the seeds of two scenarios: far beyond any that a user would type


class Draw(NamedTuple):
    """The places ``start`` to ``start + size`` in the sequence of one cell's replications."""

    label: Label
    cell: int
    start: int
    size: int
    one_by_one: bool  # a call and a stream for each place, instead of one for all
    losses: int  # about how many it will give
    design: Mapping[str, Any] | None = None  # see ``BuiltInSampler.design_to_send``
    may_fail: bool = False  # a failure is returned, and not raised
    scenario: Scenario = NO_SCENARIO


class Outcome(NamedTuple):
    """A draw, as far as it was made before the time limit, and what it gave."""

    draw: Draw
    deliveries: list[Delivery]
    seconds: float = 0.0  # that its calls took
    failure: str | None = None  # why it gave no more, if it may fail and did


class Job(NamedTuple):
    """All that a worker needs in order to make any draw of a run."""

    sampler: BuiltInSampler
    outputs: tuple[str, ...]  # those that the selector needs, if it has named ones
    common: bool  # whether the alternatives share their streams
    seed: int
    retries: int
    supervisor: "Supervisor | None"  # makes the calls in another process, under a timeout

    def place(self, draw: Draw, number: int, redraw: int = 0) -> Place:
        """On common random numbers the scenarios share their seeds too. Otherwise each has seeds of its own."""
        if self.common:
            return Place(self.seed, None, number, redraw)
        return Place((self.seed + slot_of(draw.cell) * _SLOT_STEP) % 2**128, position_of(draw.cell), number, redraw)

    def in_a_row(self) -> AbstractContextManager[None]:
        return self.sampler.in_a_row() if self.supervisor is None else nullcontext()


def make_draw(job: Job, draw: Draw, not_after: float = math.inf) -> Outcome:
    """Call the sampler, but not after that Unix time. This is what runs on a worker."""
    is_stretch = draw.one_by_one and job.sampler.serves_stretches and not job.sampler.gives_runs
    n = draw.size if is_stretch or not draw.one_by_one else 1
    deliveries, failure, started = [], None, time.monotonic()
    with job.in_a_row():
        for number in range(draw.start, draw.start + draw.size, n):
            if time.time() > not_after:
                draw = draw._replace(size=number - draw.start)
                break
            try:
                deliveries.append(_deliver(job, draw, number, n))
            except SamplerError as error:
                if not draw.may_fail:
                    raise
                failure = cause_of(error.__cause__ if isinstance(error.__cause__, Exception) else error)
                break
    deliveries = [each._replace(calls=n) for each in deliveries] if is_stretch else _packed(deliveries)
    return Outcome(draw, deliveries, time.monotonic() - started, failure)


def _packed(deliveries: list[Delivery]) -> list[Delivery]:
    """With single losses in one array, which is far cheaper to send back and to tell."""

    def kind(each: Delivery) -> tuple[bool, tuple[str, ...]]:
        return len(each.losses) == 1 and not (each.correlated or each.failures), names_of(each.losses)

    packed = []
    for (is_single, _), group in groupby(deliveries, kind):
        if is_single:
            losses = joined([each.losses for each in group])
            packed.append(Delivery(losses, False, calls=len(losses)))
        else:
            packed += group
    return packed


def redraw_after(failures: int) -> int:
    """The first retry repeats the stream, so that a passing fault changes no loss. Later ones take new streams."""
    return max(failures - 1, 0)


def _deliver(job: Job, draw: Draw, number: int, n: int) -> Delivery:
    make, failures = job.supervisor or partial(call_once, job.sampler, job.outputs), 0
    while True:
        place = job.place(draw, number, redraw_after(failures))
        try:
            delivery = make(Call(draw.label, draw.design, n, place, draw.scenario))
            return delivery._replace(failures=failures) if failures else delivery
        except CannotStartError:
            raise
        except Exception as error:
            failures += 1
            if failures > job.retries:
                where = f" in {draw.scenario.name!r}" if draw.scenario.name else ""
                raise _failure(f"{draw.label!r}{where}{job.sampler.inputs_at(place)}", error, failures) from error
            logger.warning("a draw of %r failed and is tried again: %r", draw.label, error)


def _failure(call: str, error: Exception, attempts: int) -> SamplerError:
    times = f" {attempts} times in a row" if attempts > 1 else ""
    kind = InvalidLossError if isinstance(error, InvalidValueError) else SamplerError
    return kind(
        Message(
            f"the sampler failed for {call}{times}: ", cause_of(error), "\nEarlier losses are kept; run again to go on."
        )
    )
