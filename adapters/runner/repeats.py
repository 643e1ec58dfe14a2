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

from .draws import Delivery, Outcome

REMEMBERED = 2**16  # the latest runs and batches, of all alternatives together
BATCH_START = 64  # the losses by which a batch is known
# Short runs of counts repeat by chance. Those with this many different values, or unrounded ones, do not.
DISTINCT_VALUES = 8
DISTINCT_UNROUNDED = 4
ENOUGH_ALIKE = 20  # identical runs, and no other, after which a selection with no budget gives up


class Sighting(NamedTuple):
    position: int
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
        return [seen for draw, deliveries, _ in made for each in deliveries for seen in self._see(draw.position, each)]

    def _see(self, position: int, delivery: Delivery) -> Iterator[Sighting]:
        losses = delivery.losses
        are_singles = len(losses) == delivery.calls
        if are_singles and self._singles:
            digest = _digest(losses[:1]) if (losses == losses[0]).all() else None
            yield Sighting(position, digest, delivery.calls, True, not losses.any())
        elif are_singles and len(losses) < BATCH_START:
            return
        elif delivery.correlated and len(losses):
            digest = _digest(losses)
            yield Sighting(position, digest, 1, False, not losses.any(), self._is_copy(position, digest, losses))
        elif len(losses) >= DISTINCT_UNROUNDED and self._is_copy(position, _digest(losses[:BATCH_START]), losses):
            yield Sighting(position, None, 1, False, False, True)

    def _is_copy(self, position: int, digest: str, losses: Floats) -> bool:
        if (key := hash((position, digest))) not in self._recent:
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


def _digest(losses: Floats) -> str:
    return hashlib.blake2b(losses.tobytes(), digest_size=12).hexdigest()


def noted(engine: Engine, sightings: Sequence[Sighting]) -> Change:
    """The change that makes the result warn of repeats, and claim nothing while an alternative has only one run.

    A run that lost nothing is no sign of a fault. Nor is a constant single loss, unless every alternative has one.
    """
    changed: dict[int, Sameness] = {}

    def stored(position: int) -> Sameness:
        return Sameness(*engine.notes.get(f"sameness:{position}", ()))

    def present(position: int) -> Sameness:
        return changed.get(position) or stored(position)

    for seen in sightings:
        changed[seen.position] = present(seen.position).after(seen)
    everyone = range(len(engine.settings.alternatives))
    all_constant = bool(changed) and all(present(at).is_single and present(at).alike > 1 for at in everyone)
    repeats = []
    for position in everyone if all_constant else sorted({*changed, *engine.repeats}) if changed else ():
        each = present(position)
        all_alike = each.alike > 1 and not each.is_zero and (all_constant or not each.is_single)
        verdict = (each.alike - 1 if all_alike else each.copies, all_alike)
        if verdict != engine.repeats.get(position, (0, False)):
            repeats.append((position, *verdict))
    notes: dict[str, Any] = {f"sameness:{at}": each for at, each in changed.items() if each != stored(at)}
    return Change(notes=notes, repeats=repeats) if repeats else Change(notes=notes)


def is_hopeless(engine: Engine) -> bool:
    """Whether a selection that waits for its confidence alone would wait for ever."""
    settings = engine.settings
    stuck = any(each.all_alike and each.runs + 1 >= ENOUGH_ALIKE for each in engine.repeats.values())
    return stuck and settings.budget is None and settings.confidence is not None
