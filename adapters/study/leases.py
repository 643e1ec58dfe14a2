"""A study's reservations, which expire with time: the process that tells need not be the one that asked.

Each function that changes them returns the notes to store. There is one ``leases:CELL`` note for each
cell, so a tell never looks at the others'. No other module reads or writes them.
"""

import time
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

_PREFIX = "leases:"
_VERSION_1_PREFIX = "lease:"
# Version 1 stored only an expiry, which a wrong clock may have put years ahead.
_LONGEST_FROM_VERSION_1 = 24 * 3600.0


class Lease(NamedTuple):
    holder: str
    amount: int  # in what the budget counts
    seconds: float
    wall: float  # both clocks, as they stood at the ask
    steady: float

    def seconds_left(self) -> float:
        """By whichever clock has gone further.

        The wall clock can be set back. The steady one cannot, but it starts again with the machine and may stand
        still in its sleep. If both went back, the size of the jump counts as time passed.
        """
        wall, steady = time.time() - self.wall, time.monotonic() - self.steady
        return self.seconds - (max(wall, steady) if steady >= 0 else abs(wall))


def reserved(notes: Mapping[str, Any]) -> Counter[int]:
    amounts = {cell: sum(lease.amount for lease in _live(notes, cell)) for cell in cells_in(notes)}
    return +Counter(amounts)


def granted(notes: Mapping[str, Any], holder: str, seconds: float, batch: Mapping[int, int]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for cell, amount in batch.items():
        changes |= _note(cell, [*_live(notes, cell), _starting_now(holder, amount, seconds)])
    return changes


def drawn_down(notes: Mapping[str, Any], holder: str, cell: int, told: float) -> dict[str, Any]:
    """Take what is told off the teller's own leases first, so that a dead worker's is the one left to expire."""
    if f"{_PREFIX}{cell}" not in notes:
        return {}
    left = []
    for lease in sorted(_live(notes, cell), key=lambda lease: (lease.holder != holder, lease.seconds_left())):
        if told < lease.amount:
            left.append(lease._replace(amount=lease.amount - int(told)))
        told = max(told - lease.amount, 0)
    return _note(cell, left)


def cleared(notes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: None for name in notes if name.startswith(_PREFIX)}


def without_leases(notes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: note for name, note in notes.items() if not name.startswith(_PREFIX)}


def upgraded(notes: Mapping[str, Any]) -> dict[str, Any]:
    """Version 1 had a note for each lease."""
    changes: dict[str, Any] = {name: None for name in notes if name.startswith(_VERSION_1_PREFIX)}
    for expires, holder, cell, amount in [notes[name] for name in changes]:
        if (seconds := min(expires - time.time(), _LONGEST_FROM_VERSION_1)) > 0:
            changes.setdefault(f"{_PREFIX}{cell}", []).append(_starting_now(holder, amount, seconds))
    return changes


def _starting_now(holder: str, amount: int, seconds: float) -> Lease:
    return Lease(holder, amount, seconds, time.time(), time.monotonic())


def cells_in(notes: Mapping[str, Any]) -> list[int]:
    return [int(name.removeprefix(_PREFIX)) for name in notes if name.startswith(_PREFIX)]


def _live(notes: Mapping[str, Any], cell: int) -> list[Lease]:
    leases = (Lease(*note) for note in notes.get(f"{_PREFIX}{cell}", ()))
    return [lease for lease in leases if lease.seconds_left() > 0]


def _note(cell: int, leases: list[Lease]) -> dict[str, Any]:
    return {f"{_PREFIX}{cell}": leases or None}
