"""A study's reservations, which expire by the clock: the process that tells need not be the one that asked.

Each function that changes them returns the notes to store. No other module reads or writes a ``lease:*`` note.
"""

import secrets
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

_PREFIX = "lease:"


class Lease(NamedTuple):
    expires: float  # Unix time
    holder: str
    position: int
    losses: int


def reserved(notes: Mapping[str, Any]) -> Counter[int]:
    pending: Counter[int] = Counter()
    for lease in _sorted_out(notes)[0].values():
        pending[lease.position] += lease.losses
    return pending


def granted(notes: Mapping[str, Any], holder: str, seconds: float, batch: Mapping[int, int]) -> dict[str, Any]:
    expires = time.time() + seconds
    fresh = {_PREFIX + secrets.token_hex(8): Lease(expires, holder, *part) for part in batch.items()}
    return _sorted_out(notes)[1] | fresh


def drawn_down(notes: Mapping[str, Any], holder: str, position: int, told: float) -> dict[str, Any]:
    """Take told losses off the teller's own leases first, so that a dead worker's is the one left to expire."""
    live, changes = _sorted_out(notes)
    matching = [(name, lease) for name, lease in live.items() if lease.position == position]
    for name, lease in sorted(matching, key=lambda item: (item[1].holder != holder, item[1].expires)):
        if told > 0:
            changes[name] = lease._replace(losses=lease.losses - int(told)) if told < lease.losses else None
            told -= lease.losses
    return changes


def cleared(notes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: None for name in notes if name.startswith(_PREFIX)}


def without_leases(notes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: note for name, note in notes.items() if not name.startswith(_PREFIX)}


def _sorted_out(notes: Mapping[str, Any]) -> tuple[dict[str, Lease], dict[str, Any]]:
    """The leases that hold, and the notes that remove the others."""
    now = time.time()
    leases = {name: Lease(*note) for name, note in notes.items() if name.startswith(_PREFIX)}
    live = {name: lease for name, lease in leases.items() if lease.expires > now}
    return live, {name: None for name in leases if name not in live}
