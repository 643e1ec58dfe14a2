"""Noticing a model that ignores its random inputs: different places of one alternative give the same losses.

The notes ``sameness:*`` belong to this module.
"""

import hashlib
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tirostream.aliases import Floats
from tirostream.engine import Engine
from tirostream.state.steps import Change

from .calls import Delivery
from .draws import Outcome
from .values import Named, arrays_of

REMEMBERED = 2**16  # the latest runs and batches, of all alternatives together
BATCH_START = 64  # the losses by which a batch is known
# Short runs of counts repeat by chance. Those with this many different values, or unrounded ones, do not.
DISTINCT_VALUES = 8
DISTINCT_UNROUNDED = 4
ENOUGH_ALIKE = 20  # identical runs, and no other, after which a selection with no budget gives up


class Sighting(NamedTuple):
    cell: int
    digest: str | None  # None for several losses that differ
    replications: int
    is_single: bool  # single losses, not a run
    is_zero: bool
    is_copy: bool = False  # of an earlier one, and not by chance


class Sameness(NamedTuple):
    """What one alternative's replications have shown."""

    digest: str | None = None  # of them all, while they are alike
    alike: int = 0
    is_single: bool = False
    is_zero: bool = False
    copies: int = 0

    def after(self, seen: Sighting) -> "Sameness":
        copies = self.copies + seen.is_copy
        if seen.digest is not None and (not self.alike or seen.digest == self.digest):
            return Sameness(seen.digest, self.alike + seen.replications, seen.is_single, seen.is_zero, copies)
        return Sameness(None, 1, copies=copies)


class Watch:
    """The recent output of one run's sampler. ``singles`` is for a model that gets a seed, which it may ignore."""

    def __init__(self, singles: bool) -> None:
        self._singles = singles
        self._recent: set[int] = set()  # hashes, which take a third of the room of the digests
        self._by_age: deque[int] = deque()

    def see(self, made: Sequence[Outcome]) -> list[Sighting]:
        return [seen for draw, deliveries, *_ in made for each in deliveries for seen in self._see(draw.cell, each)]

    def _see(self, cell: int, delivery: Delivery) -> Iterator[Sighting]:
        arrays = list(arrays_of(delivery.losses).values())
        losses = arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
        are_singles = all(len(each) == delivery.calls for each in arrays)
        if are_singles and self._singles:
            is_constant = all((each == each[0]).all() for each in arrays)
            digest = digest_of(losses[:: delivery.calls]) if is_constant else None
            yield Sighting(cell, digest, delivery.calls, True, not losses.any())
        elif are_singles and delivery.calls < BATCH_START:
            return
        elif delivery.correlated and len(losses):
            # Beside a run of zeros there may be figures that are rightly constant, such as a cost.
            is_named, digest = isinstance(delivery.losses, Named), digest_of(losses)
            is_zero = not any(each.any() for each in arrays if len(each) > 1 or not is_named)
            yield Sighting(cell, digest, 1, False, is_zero, self._is_copy(cell, digest, losses))
        elif len(delivery.losses) >= DISTINCT_UNROUNDED:
            start = np.concatenate([each[:BATCH_START] for each in arrays])
            if self._is_copy(cell, digest_of(start), losses):
                yield Sighting(cell, None, 1, False, False, True)

    def _is_copy(self, cell: int, digest: str, losses: Floats) -> bool:
        if (key := hash((cell, digest))) not in self._recent:
            self._recent.add(key)
            self._by_age.append(key)
            if len(self._by_age) > REMEMBERED:
                self._recent.remove(self._by_age.popleft())
            return False
        return is_distinctive(losses)


def is_distinctive(losses: Floats) -> bool:
    """Whether these losses would not come twice by chance."""
    values = np.unique(losses)
    with np.errstate(over="ignore"):
        return len(values) >= DISTINCT_VALUES or int((values != values.round(6)).sum()) >= DISTINCT_UNROUNDED


def digest_of(losses: Floats) -> str:
    return hashlib.blake2b(losses.tobytes(), digest_size=12).hexdigest()


def noted(engine: Engine, sightings: Sequence[Sighting]) -> Change:
    """The change that makes the result warn of repeats, and claim nothing while an alternative has only one run.

    A run that lost nothing is no sign of a fault. Nor is a constant single loss, unless every alternative has one.
    """
    changed: dict[int, Sameness] = {}

    def stored(cell: int) -> Sameness:
        return Sameness(*engine.notes.get(f"sameness:{cell}", ()))

    def present(cell: int) -> Sameness:
        return changed.get(cell) or stored(cell)

    for seen in sightings:
        changed[seen.cell] = present(seen.cell).after(seen)
    cells = {*engine.state.told, *changed}
    if changed and engine.state.is_plain and not engine.settings.search:
        cells |= set(range(len(engine.settings.alternatives)))
    everyone = sorted(cells)
    all_constant = bool(changed) and all(present(at).is_single and present(at).alike > 1 for at in everyone)
    repeats = []
    for cell in everyone if all_constant else sorted({*changed, *engine.state.repeats}) if changed else ():
        each = present(cell)
        all_alike = each.alike > 1 and not each.is_zero and (all_constant or not each.is_single)
        verdict = (each.alike - 1 if all_alike else each.copies, all_alike)
        if verdict != engine.state.repeats.get(cell, (0, False)):
            repeats.append((cell, *verdict))
    notes: dict[str, Any] = {f"sameness:{at}": each for at, each in changed.items() if each != stored(at)}
    return Change(notes=notes, repeats=repeats) if repeats else Change(notes=notes)


def is_hopeless(engine: Engine) -> bool:
    """Whether a selection that waits for its confidence alone would wait for ever."""
    settings = engine.settings
    stuck = any(each.all_alike and each.runs + 1 >= ENOUGH_ALIKE for each in engine.state.suspect_repeats.values())
    return stuck and settings.budget is None and settings.confidence is not None
