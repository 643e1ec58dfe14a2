"""The open batch of each run, kept in the selector's notes.

The batch is stored before its first draw, and its cursor moves in the same change as the losses. So a run
that is stopped anywhere goes on to the same result, and no draw counts twice.

The notes ``seed``, ``track:*``, ``batch:*`` and ``cursor:*`` belong to this module.
"""

import secrets
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tirostream.aliases import Label
from tirostream.decision.requests import first_unsorted, in_stratum
from tirostream.engine import Engine
from tirostream.errors import StorageError
from tirostream.state.cells import UNSORTED, Part, strata_of, stratum_of
from tirostream.state.steps import Change

from ..stores import Store
from . import numbering
from .asking import Ask
from .draws import Outcome
from .orders import Cutting, Order, Track, in_turns
from .values import arrays_of

FEWEST_RUNS = 16  # in a batch of correlated runs, which cannot be cut, so that workers can share it


class Cursor(NamedTuple):
    """How far a batch has been told, and the selector as that left it."""

    order: int
    place: int
    spent: int
    budget: int | None


def track_of(notes: Mapping[str, Any], cell: int) -> Track:
    return Track(*notes.get(f"track:{cell}", ()))


def places(notes: Mapping[str, Any]) -> dict[int, int]:
    """The first unused place of each cell that has had a draw."""
    return {int(name.removeprefix("track:")): Track(*notes[name]).place for name in notes if name.startswith("track:")}


def open_slots(engine: Engine) -> list[int]:
    """The slots whose batch is not told in full, whether their run is alive or not."""
    return sorted(int(name.removeprefix("batch:")) for name in engine.notes if name.startswith("batch:"))


def _remainder(engine: Engine, slot: int) -> list[Order]:
    notes = engine.notes
    cursor = Cursor(*notes[f"cursor:{slot}"])
    first, *rest = (Order(*order) for order in notes[f"batch:{slot}"][cursor.order :])
    return [first.part(cursor.place, first.stop), *rest]


def _closed(slot: int) -> dict[str, Any]:
    return {f"batch:{slot}": None, f"cursor:{slot}": None}


def settle_seed(engine: Engine, seed: int | None) -> tuple[Change, int]:
    """The seed for a run: the one given, or else the last one, or else a random one."""
    stored = engine.notes.get("seed")
    chosen = str(seed) if seed is not None else stored or str(secrets.randbits(128))
    return Change() if chosen == stored else Change(notes={"seed": chosen}), int(chosen)


def being_drawn(store: Store, engine: Engine, besides: int | None = None) -> Counter[int]:
    """The losses or runs that live runs have yet to tell, by cell."""
    pending: Counter[int] = Counter()
    for slot in open_slots(engine):
        if slot != besides and store.is_held(slot):
            for order in _remainder(engine, slot):
                pending[order.cell] += order.losses
    return pending


def open_batch(store: Store, engine: Engine, slot: int, ask: Ask, cutting: Cutting) -> tuple[Change, list[Order]]:
    """The next batch for the run in ``slot``: the rest of a stopped run's, or else a new one, or none."""
    stopped = [each for each in open_slots(engine) if each == slot or not store.is_held(each)]
    notes: dict[str, Any] = {name: None for each in stopped for name in _closed(each)}
    floor = 0
    if cutting.shared_seed is not None:
        numbers = numbering.for_batch(engine, cutting.shared_seed, cutting.seeding, places(engine.notes))
        floor = numbers.floor
        notes |= numbers.as_notes(engine)

    orders, dropped = _left_over(engine, stopped, floor)
    tracks = _rewound(engine, dropped) if orders or cutting.shared_seed is not None else {}
    met: list[Label] = []
    if not orders:
        drawn = being_drawn(store, engine, besides=slot)
        batch = _ask(ask, engine, engine.parts_of(drawn + store.reserved(engine)), cutting)
        if not (batch or drawn or store.expires):  # waiting for reservations that never expire could hang
            batch = _ask(ask, engine, Counter(), cutting)
        met, cells = engine.cells_of(batch)
        chunk = cutting.chunk(Counter(cells))
        for cell, part in sorted(zip(cells, batch, strict=True), key=lambda each: _turn_of(each[0])):
            orders += _orders(engine, tracks, cell, part, batch[part], cutting, chunk, floor)
        if engine.state.warming_up:
            orders = in_turns(orders, cutting)
    notes |= {f"track:{cell}": track for cell, track in tracks.items()}
    if orders:
        notes[f"batch:{slot}"] = orders
        notes[f"cursor:{slot}"] = Cursor(0, orders[0].start, engine.state.spent, engine.settings.budget)
    return (Change(notes=notes) if notes else Change()) | (Change(met=met) if met else Change()), orders


def _turn_of(cell: int) -> tuple[bool, int]:
    """Unsorted runs take numbers beyond all others, so they come last."""
    return stratum_of(cell) == UNSORTED, cell


def _orders(
    engine: Engine,
    tracks: dict[int, Track],
    cell: int,
    part: Part,
    count: int,
    cutting: Cutting,
    chunk: int,
    floor: int,
) -> list[Order]:
    """For one cell of a batch. It moves the cell's entry in ``tracks`` on."""

    def track(at: int) -> Track:
        return tracks.get(at) or track_of(engine.notes, at)

    unsorted, orders = strata_of(cell)[UNSORTED], []
    if part.stratum != UNSORTED:
        numbers = in_stratum(engine.state, part, count, max(floor, track(cell).place, _drawn_up_to(engine, unsorted)))
        if numbers:
            orders, count = cutting.orders_for(cell, numbers, chunk), count - len(numbers)
            tracks[cell] = track(cell)._replace(place=numbers[-1] + 1)
    if count:  # also what a stratum could not give, as after a change of the seed
        place = max(floor, first_unsorted(engine.state), *(track(each).place for each in strata_of(cell)))
        orders.append(cutting.order(unsorted, count, track(unsorted)._replace(place=place), chunk))
        tracks[unsorted] = track(unsorted)._replace(place=orders[-1].stop)
    return orders


def _drawn_up_to(engine: Engine, cell: int) -> int:
    """The end of a cell's places that are in some open batch, and so are taken though they are not yet told."""
    return max(
        (each.stop for slot in open_slots(engine) for each in _remainder(engine, slot) if each.cell == cell), default=0
    )


def _left_over(engine: Engine, stopped: Sequence[int], floor: int) -> tuple[list[Order], list[Order]]:
    """The rest of the first stopped batch that can go on, and the orders of the others."""
    taken: list[Order] = []
    dropped: list[Order] = []
    for slot in stopped:
        orders, cursor = _remainder(engine, slot), Cursor(*engine.notes[f"cursor:{slot}"])
        # If anything has happened since, the batch may no longer fit the budget.
        fits = (cursor.spent, cursor.budget) == (engine.state.spent, engine.settings.budget)
        if not taken and fits and all(order.start >= floor for order in orders):
            taken = orders
        else:
            dropped += orders
    return taken, dropped


def _rewound(engine: Engine, dropped: Sequence[Order]) -> dict[int, Track]:
    """Tracks that give the places of dropped orders out again, where no later place is in use.

    So runs that died without telling leave no trace, and shared places have no gap. A lone batch of independent
    streams is not rewound, since seeded results rely on its places staying unused.
    """
    tracks: dict[int, Track] = {}
    for order in sorted(dropped, key=lambda order: -order.start):
        track = tracks.get(order.cell) or track_of(engine.notes, order.cell)
        if track.place == order.stop:
            tracks[order.cell] = track._replace(place=order.start)
    return tracks


def _ask(ask: Ask, engine: Engine, pending: Counter[Part], cutting: Cutting) -> Counter[Part]:
    """One ask; or several, where the policy's own batch is too small for this sampler."""
    batch, settings = Counter(ask(engine, pending)), engine.settings
    if not batch or engine.state.warming_up or settings.batch_size is not None or settings.counts_runs:
        return batch
    for _ in range(FEWEST_RUNS - 1):
        if not _is_small(engine, Counter(engine.cells_of(batch)[1]), cutting):
            break
        batch.update(ask(engine, pending + batch))
    return batch


def _is_small(engine: Engine, batch: Counter[int], cutting: Cutting) -> bool:
    """Whether a batch has too few runs to share out, or would take a vectorised model less time than it took to plan.

    The latter's batches double what is spent, unless a stop might come in the middle of one, or a search needs many.
    """
    if cutting.blocks is not None:
        return engine.settings.confidence is None and not engine.settings.search and batch.total() < engine.state.spent
    tracks = {cell: track_of(engine.notes, cell) for cell in batch}
    if not all(track.correlated and track.sized_losses for track in tracks.values()):
        return False
    return sum(track.calls_for(batch[cell]) for cell, track in tracks.items()) < FEWEST_RUNS


def record(engine: Engine, slot: int, made: Sequence[Outcome], numbered: bool) -> Change:
    """The change that tells the next draws of the batch in ``slot``."""
    stored = engine.notes
    orders = stored.get(f"batch:{slot}", ())
    cursor = Cursor(*stored.get(f"cursor:{slot}", (0, 0, 0, None)))
    index, place = cursor.order, cursor.place
    failures: Counter[int] = Counter()
    tracks: dict[int, Track] = {}
    for draw, deliveries, *_ in made:
        order = Order(*orders[index]) if index < len(orders) else None
        if order is None or (order.cell, place) != (draw.cell, draw.start) or place + draw.size > order.stop:
            raise StorageError(
                "this run's batch is no longer in the study: it was restored from a copy, or another run took it "
                "over. Nothing counts twice; run again to go on."
            )
        track = tracks.get(draw.cell) or track_of(stored, draw.cell)
        for delivery in deliveries:
            track = track.after(delivery, 1 if draw.one_by_one else draw.size)
            failures[draw.cell] += delivery.failures
        tracks[draw.cell] = track
        place += draw.size
        if place == order.stop and (index := index + 1) < len(orders):
            place = Order(*orders[index]).start

    tells, notes = numbering.tells_of(engine, made, numbered)
    notes |= {f"track:{cell}": track for cell, track in tracks.items()}
    if index == len(orders):
        notes |= _closed(slot)
    else:
        notes[f"cursor:{slot}"] = Cursor(index, place, cursor.spent + _spent_on(engine, made), cursor.budget)
    return Change(tells=tells, failures=sorted((+failures).items()), notes=notes)


def _spent_on(engine: Engine, made: Sequence[Outcome]) -> int:
    """What telling these will add to what is spent: runs, or the growth of each alternative's longest output."""
    if engine.settings.counts_runs:
        return sum(len(outcome.deliveries) for outcome in made)
    counts = {at: Counter(engine.state.output_counts(at)) for at in {outcome.draw.cell for outcome in made}}
    before = sum(max(each.values()) for each in counts.values())
    for draw, deliveries, *_ in made:
        for delivery in deliveries:
            counts[draw.cell].update({name: len(array) for name, array in arrays_of(delivery.losses).items()})
    return sum(max(each.values()) for each in counts.values()) - before
