"""Cutting an ask into draws. It follows from the state alone, never from the workers."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, zip_longest
from typing import NamedTuple

from tirostream.aliases import Label
from tirostream.state.cells import position_of

from ..samplers.base import MAX_CHUNK
from ..samplers.streams import Blocks
from .calls import Delivery
from .draws import Draw

PIECES = 32  # a batch is cut into about this many draws
TURNS = 256  # and a warm-up into about this many, which go round the alternatives


class Track(NamedTuple):
    """What is known about one alternative's sampler."""

    place: int = 0  # the first place that no draw has been given
    delivered: bool = False
    correlated: bool = False
    sized_calls: int = 0  # the latest calls in a row whose size the sampler chose: runs, or more losses than asked
    sized_losses: int = 0  # the losses in those

    def after(self, delivery: Delivery, n: int) -> "Track":
        size = len(delivery.losses)
        if delivery.correlated or size > n * delivery.calls:
            delivered = self.delivered or size > 0
            return Track(self.place, delivered, delivery.correlated, self.sized_calls + 1, self.sized_losses + size)
        return Track(self.place, True) if size else self

    def calls_for(self, losses: int) -> int:
        return max(round(losses * self.sized_calls / self.sized_losses), 1)


class Order(NamedTuple):
    """A part of a batch: a draw of one cell for each of ``range(start, stop, step)``."""

    cell: int
    start: int
    stop: int
    step: int
    one_by_one: bool
    losses: int  # expected; or runs, where the selector counts those

    def part(self, start: int, stop: int) -> "Order":
        before, through = (self.losses * (place - self.start) // (self.stop - self.start) for place in (start, stop))
        return self._replace(start=start, stop=stop, losses=through - before)


class Cutting(NamedTuple):
    """What a run's arguments say about its draws."""

    chunk_size: int | None
    one_by_one: bool
    counts_runs: bool
    shared_seed: int | None  # the seed, if the alternatives share their streams
    blocks: Blocks | None  # of a sampler that makes places in blocks, which are then the draws
    seeding: int  # see ``BuiltInSampler.seeding``

    def chunk(self, batch: Counter[int]) -> int:
        return self.chunk_size or min(math.ceil(batch.total() / PIECES), MAX_CHUNK)

    def order(self, cell: int, count: int, track: Track, chunk: int) -> Order:
        if self.blocks is not None:
            return Order(cell, track.place, track.place + count, self.blocks.largest, True, count)
        if self.counts_runs:
            return Order(cell, track.place, track.place + count, chunk, True, count)
        one_by_one = self.one_by_one or track.correlated
        n = 1 if one_by_one else min(chunk, count)  # what one call is asked for
        if not track.delivered:  # a call may turn out to be a whole run, so one goes ahead; the next ask has the rest
            places = step = losses = n
        elif track.sized_losses > n * track.sized_calls:
            calls, length = track.calls_for(count), track.sized_losses / track.sized_calls
            places, losses = calls * n, round(calls * length)
            step = max(int(chunk / length), 1) if one_by_one else n
        else:
            places, step, losses = count, chunk, count
        return Order(cell, track.place, track.place + places, step, one_by_one, losses)

    def orders_for(self, cell: int, numbers: Sequence[int], chunk: int) -> list[Order]:
        """For the runs with these numbers, which ascend: an order for each stretch of them."""
        stretches = [list(each) for _, each in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
        return [self.order(cell, len(each), Track(each[0][1]), chunk) for each in stretches]


def in_turns(orders: Sequence[Order], cutting: Cutting) -> list[Order]:
    """The same calls, going round the alternatives, so that all have some wherever the batch is stopped."""
    if cutting.blocks is None:
        finest = math.ceil(sum(order.stop - order.start for order in orders) / TURNS)
        orders = [order._replace(step=min(order.step, finest)) if order.one_by_one else order for order in orders]
    draws_in_turn = max(sum(len(range(order.start, order.stop, order.step)) for order in orders) // TURNS, 1)

    def turns(order: Order) -> list[Order]:
        length = order.step * draws_in_turn
        return [order.part(start, min(start + length, order.stop)) for start in range(order.start, order.stop, length)]

    return [turn for each_round in zip_longest(*map(turns, orders)) for turn in each_round if turn is not None]


def draws_of(
    orders: Sequence[Order], labels: Sequence[Label], cutting: Cutting, run_length: Callable[[], int]
) -> Iterator[Draw]:
    """``run_length`` says how long the runs have been so far, where the selector counts runs.

    A draw of long runs is cut further, so that memory does not grow with the batch. That changes no result, since each
    run has its own stream and its own tell.
    """
    for order in orders:
        start = order.start
        while start < order.stop:
            stop = min(start + order.step, order.stop)
            if cutting.blocks is not None:
                stop = min(stop, cutting.blocks.around(start).stop)
            elif cutting.counts_runs:
                stop = min(stop, start + max(MAX_CHUNK // run_length(), 1))
            losses = order.part(start, stop).losses * (run_length() if cutting.counts_runs else 1)
            yield Draw(labels[position_of(order.cell)], order.cell, start, stop - start, order.one_by_one, losses)
            start = stop
