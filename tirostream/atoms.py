"""Ties among the losses: atoms, caps and rounding."""

import math
from typing import NamedTuple

from .tail import Tail


class Atom(NamedTuple):
    """The losses that equal one value."""

    above: int
    size: int
    reach: float  # half the way to the nearer other value: the cell that rounding would send here


def atom_at(tail: Tail, loss: float) -> Atom:
    sketch = tail._sketch
    above = sketch.count_above(loss)
    through = max(sketch.count_above(math.nextafter(loss, -math.inf)), above)
    gaps = [abs(sketch.largest(rank) / 2 - loss / 2) for rank in (above, through + 1) if 1 <= rank <= tail.count]
    return Atom(above, through - above, min(gaps, default=0.0))


def cap_size(tail: Tail) -> int:
    """How many losses sit at a cap, such as a timeout. 0 if the ties at the maximum could be mere rounding."""
    size = atom_at(tail, tail.largest(1)).size
    if size == tail.count:
        return size
    if size < 3:
        return 0
    # On a lattice the counts fall off step by step; at this rate, would the next value up have been seen?
    below = atom_at(tail, tail.largest(size + 1)).size
    return size if below <= 1 or size * min(size / below, 1) >= 6 else 0


def _neighbours(tail: Tail, loss: float) -> list[float]:
    """The nearest observed values: the one at or below ``loss`` first, then the one above."""
    above = tail.count_above(loss)
    return [tail.largest(rank) for rank in (above + 1, above) if 1 <= rank <= tail.count]


def rounded(tail: Tail, loss: float) -> float:
    """The atom in whose cell ``loss`` lies, or else ``loss``."""
    for value in _neighbours(tail, loss):
        atom = atom_at(tail, value)
        if atom.size > 1 and abs(loss - value) <= atom.reach:
            return value
    return loss


def unrounded(tail: Tail, threshold: float) -> float:
    """The threshold that losses spread over their cells exceed as often as the real ones exceed this."""
    for value in _neighbours(tail, threshold):
        atom = atom_at(tail, value)
        if atom.size > 1 and abs(threshold - value) <= atom.reach:
            return value + atom.reach if value <= threshold else value - atom.reach
    return threshold
