"""One unit of a worker's work, and the random stream that it gets."""

import logging
from typing import NamedTuple

from tirostream import checks
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidLossError, InvalidValueError, SamplerError
from tirostream.messages import Message, message_of

from ..samplers import Correlated, Sampler
from ..samplers.base import traits_of
from ..samplers.streams import Place

logger = logging.getLogger(__name__)


class Draw(NamedTuple):
    """The places ``start`` to ``start + size`` in the sequence of one alternative's replications."""

    label: Label
    position: int
    start: int
    size: int
    one_by_one: bool  # a call and a stream for each place, instead of one for all


class Delivery(NamedTuple):
    """What one call of the sampler gave."""

    losses: Floats
    correlated: bool
    failures: int


def shares_streams(sampler: Sampler) -> bool:
    return bool(getattr(sampler, "common_random_numbers", False))


class Job(NamedTuple):
    """All that a worker needs in order to make any draw of a run."""

    sampler: Sampler
    seed: int
    retries: int


def make_draw(job: Job, draw: Draw) -> list[Delivery]:
    """Call the sampler. This is what runs on a worker."""
    if draw.one_by_one:
        return [_deliver(job, draw, place, 1) for place in range(draw.start, draw.start + draw.size)]
    return [_deliver(job, draw, draw.start, draw.size)]


def _deliver(job: Job, draw: Draw, number: int, n: int) -> Delivery:
    position = None if shares_streams(job.sampler) else draw.position
    sampler, failures = traits_of(job.sampler), 0
    while True:
        # The first retry repeats the stream, so that a passing fault changes no loss. Later ones take new streams.
        place = Place(job.seed, position, number, redraw=max(failures - 1, 0))
        try:
            output = sampler.call_at(draw.label, n, place)
            correlated = isinstance(output, Correlated)
            # A copy, since a simulator may fill the same buffer again.
            losses = checks.losses(draw.label, output.losses if correlated else output).copy()
            if correlated and len(losses) == n > 1:
                _refuse_cut_runs(sampler.call_at(draw.label, 1, place))
            return Delivery(losses, correlated, failures)
        except Exception as error:
            failures += 1
            if failures > job.retries:
                raise _failure(f"{draw.label!r}{sampler.inputs_at(place)}", error, failures) from error
            logger.warning("a draw of %r failed and is tried again: %r", draw.label, error)


def _refuse_cut_runs(run_for_one: Correlated) -> None:
    """Runs as short as a chunk would measure how the process starts, and not its tail."""
    if len(run_for_one) == 1:
        raise InvalidValueError(
            "the length of its correlated run follows n, so runs would be cut to fit a batch. "
            "Fix the length of a run in the model, and ignore n."
        )


def _failure(call: str, error: Exception, attempts: int) -> SamplerError:
    ours = isinstance(error, SamplerError | InvalidValueError)
    cause = message_of(error) if ours else f"{type(error).__name__}: {error}"
    times = f" {attempts} times in a row" if attempts > 1 else ""
    kind = InvalidLossError if isinstance(error, InvalidValueError) else SamplerError
    return kind(
        Message(f"the sampler failed for {call}{times}: ", cause, "\nEarlier losses are kept; run again to go on.")
    )
