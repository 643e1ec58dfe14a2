"""Cutting an ask into draws, and keeping the open batch in the selector's notes.

How a batch is cut and the order in which it is told follow from the state alone, never from the workers.
The batch is stored before its first draw, and its cursor moves in the same change as the losses. So a run
that is stopped anywhere goes on to the same result.

The runner's notes are ``seed``, ``track:*``, ``batch:*`` and ``cursor:*``. No other module reads or writes them.
"""

import math
import secrets
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tirostream.aliases import Label
from tirostream.engine import Engine
from tirostream.state.changes import Change, Tell, as_tell

from ..samplers.base import MAX_CHUNK
from ..stores import Store
from .draws import Delivery, Draw

PIECES = 32  # a batch is cut into about this many draws
FEWEST_RUNS = 16  # in a batch of correlated runs, which cannot be cut, so that workers can share it


class Track(NamedTuple):
    """What is known about one alternative's sampler."""

    place: int = 0  # the first place that no draw has been given
    delivered: bool = False
    correlated: bool = False
    sized_calls: int = 0  # the latest calls in a row whose size the sampler chose: runs, or more losses than asked
    sized_losses: int = 0  # the losses in those

    def after(self, delivery: Delivery, n: int) -> "Track":
        size = len(delivery.losses)
        if delivery.correlated or size > n:
            delivered = self.delivered or size > 0
            return Track(self.place, delivered, delivery.correlated, self.sized_calls + 1, self.sized_losses + size)
        return Track(self.place, True) if size else self


class Order(NamedTuple):
    """An alternative's part of a batch: a draw for each of ``range(start, stop, step)``."""

    position: int
    start: int
    stop: int
    step: int
    one_by_one: bool
    losses: int  # expected


class Cursor(NamedTuple):
    """How far a batch has been told, and the selector as that left it."""

    order: int
    place: int
    samples: int
    budget: int | None


class Cutting(NamedTuple):
    """What a run's arguments say about the size of draws."""

    chunk_size: int | None
    one_by_one: bool


def _track(notes: Mapping[str, Any], position: int) -> Track:
    return Track(*notes.get(f"track:{position}", ()))


def open_slots(engine: Engine) -> list[int]:
    """The slots whose batch is not told in full, whether their run is alive or not."""
    return sorted(int(name.removeprefix("batch:")) for name in engine.notes if name.startswith("batch:"))


def _remainder(engine: Engine, slot: int) -> list[Order]:
    notes = engine.notes
    cursor = Cursor(*notes[f"cursor:{slot}"])
    first, *rest = (Order(*order) for order in notes[f"batch:{slot}"][cursor.order :])
    left = math.ceil(first.losses * (first.stop - cursor.place) / (first.stop - first.start))
    return [first._replace(start=cursor.place, losses=left), *rest]


def _closed(slot: int) -> dict[str, Any]:
    return {f"batch:{slot}": None, f"cursor:{slot}": None}


def settle_seed(engine: Engine, seed: int | None) -> tuple[Change, int]:
    """The seed for a run: the one given, or else the last one, or else a random one."""
    stored = engine.notes.get("seed")
    chosen = str(seed) if seed is not None else stored or str(secrets.randbits(128))
    return Change() if chosen == stored else Change(notes={"seed": chosen}), int(chosen)


def being_drawn(store: Store, engine: Engine, besides: int | None = None) -> Counter[int]:
    """The losses that live runs have yet to tell, by position."""
    pending: Counter[int] = Counter()
    for slot in open_slots(engine):
        if slot != besides and store.is_held(slot):
            for order in _remainder(engine, slot):
                pending[order.position] += order.losses
    return pending


def open_batch(store: Store, engine: Engine, slot: int, cutting: Cutting) -> tuple[Change, list[Order]]:
    """The next batch for the run in ``slot``: the rest of a stopped run's, or else a new one, or none."""
    notes: dict[str, Any] = {}
    orders: list[Order] = []
    for stopped in open_slots(engine):
        if stopped == slot or not store.is_held(stopped):
            cursor = Cursor(*engine.notes[f"cursor:{stopped}"])
            # If anything has happened since, the batch may no longer fit the budget. Its places stay unused.
            if not orders and (cursor.samples, cursor.budget) == (engine.samples, engine.settings.budget):
                orders = _remainder(engine, stopped)
            notes |= _closed(stopped)
    if not orders:
        drawn = being_drawn(store, engine, besides=slot)
        batch = _ask(store, engine, drawn + store.reserved(engine))
        if not (batch or drawn or store.expires):  # waiting for reservations that never expire could hang
            batch = _ask(store, engine, drawn)
        chunk = cutting.chunk_size or min(math.ceil(batch.total() / PIECES), MAX_CHUNK)
        for position, count in sorted(batch.items()):
            track = _track(engine.notes, position)
            orders.append(_order(position, count, track, chunk, cutting.one_by_one))
            notes[f"track:{position}"] = track._replace(place=orders[-1].stop)
    if orders:
        notes[f"batch:{slot}"] = orders
        notes[f"cursor:{slot}"] = Cursor(0, orders[0].start, engine.samples, engine.settings.budget)
    return Change(notes=notes) if notes else Change(), orders


def _ask(store: Store, engine: Engine, pending: Counter[int]) -> Counter[int]:
    """One ask; or several, where the policy's own batch would be too few runs to share out."""
    batch = Counter({} if store.is_done(engine) else engine.next_batch(pending))
    if not batch or engine.in_warmup or engine.settings.batch_size is not None:
        return batch
    for _ in range(FEWEST_RUNS - 1):
        tracks = {position: _track(engine.notes, position) for position in batch}
        if not all(track.correlated and track.sized_losses for track in tracks.values()):
            break
        if sum(_calls(batch[position], track) for position, track in tracks.items()) >= FEWEST_RUNS:
            break
        batch.update(engine.next_batch(pending + batch))
    return batch


def _calls(count: int, track: Track) -> int:
    return max(round(count * track.sized_calls / track.sized_losses), 1)


def _order(position: int, count: int, track: Track, chunk: int, one_by_one: bool) -> Order:
    one_by_one = one_by_one or track.correlated
    n = 1 if one_by_one else min(chunk, count)  # what one call is asked for
    if not track.delivered:  # a call may turn out to be a whole run, so one goes ahead; the next ask has the rest
        places = step = losses = n
    elif track.sized_losses > n * track.sized_calls:
        calls, length = _calls(count, track), track.sized_losses / track.sized_calls
        places, losses = calls * n, round(calls * length)
        step = max(int(chunk / length), 1) if one_by_one else n
    else:
        places, step, losses = count, chunk, count
    return Order(position, track.place, track.place + places, step, one_by_one, losses)


def draws_of(orders: Sequence[Order], labels: Sequence[Label]) -> Iterator[Draw]:
    for position, start, stop, step, one_by_one, _ in orders:
        for place in range(start, stop, step):
            yield Draw(labels[position], position, place, min(step, stop - place), one_by_one)


def record(engine: Engine, slot: int, made: Sequence[tuple[Draw, list[Delivery]]]) -> Change:
    """The change that tells the next draws of the batch in ``slot``."""
    stored = engine.notes
    orders, cursor = stored[f"batch:{slot}"], Cursor(*stored[f"cursor:{slot}"])
    index, added = cursor.order, 0
    tells: list[Tell] = []
    failures: Counter[int] = Counter()
    tracks: dict[int, Track] = {}
    for draw, deliveries in made:
        position = draw.position
        track = tracks.get(position) or _track(stored, position)
        for delivery in deliveries:
            track = track.after(delivery, 1 if draw.one_by_one else draw.size)
            failures[position] += delivery.failures
            added += len(delivery.losses)
        tracks[position] = track
        tells += [as_tell(position, each.losses, True) for each in deliveries if each.correlated]
        if independent := [each.losses for each in deliveries if not each.correlated]:
            tells.append(as_tell(position, np.concatenate(independent), False))
        index += draw.start + draw.size == Order(*orders[index]).stop

    notes: dict[str, Any] = {f"track:{position}": track for position, track in tracks.items()}
    if index == len(orders):
        notes |= _closed(slot)
    else:
        order, last = Order(*orders[index]), made[-1][0]
        place = last.start + last.size if last.position == order.position else order.start
        notes[f"cursor:{slot}"] = Cursor(index, place, cursor.samples + added, cursor.budget)
    return Change(tells=tells, failures=sorted((+failures).items()), notes=notes)
