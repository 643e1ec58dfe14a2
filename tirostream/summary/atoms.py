"""Ties among the losses: atoms, caps and rounding; and gaps between them."""

import math
from typing import NamedTuple

import numpy as np

from .tail import TailSummary

TOP_FEW = 64  # the most of the largest losses that are searched for ties
GAP_NEIGHBOURS = 4  # the spacings on each side, which a gap must exceed three times over


class Atom(NamedTuple):
    """The losses that equal one value."""

    above: int
    size: int
    reach: float  # half the way to the nearer other value: the cell that rounding would send here


def atom_at(tail: TailSummary, loss: float) -> Atom:
    sketch = tail.sketch
    above = sketch.count_above(loss)
    through = max(sketch.count_above(math.nextafter(loss, -math.inf)), above)
    gaps = [abs(sketch.largest(rank) / 2 - loss / 2) for rank in (above, through + 1) if 1 <= rank <= tail.count]
    return Atom(above, through - above, min(gaps, default=0.0))


def cap_size(tail: TailSummary) -> int:
    """How many losses sit at a cap, such as a timeout. 0 if the ties at the maximum could be mere rounding."""
    size = atom_at(tail, tail.largest(1)).size
    if size == tail.count:
        return size
    if size < 3:
        return 0
    # On a lattice the counts fall off step by step; at this rate, would the next value up have been seen?
    below = atom_at(tail, tail.largest(size + 1)).size
    return size if below <= 1 or size * min(size / below, 1) >= 6 else 0


def unseen_step(tail: TailSummary) -> float:
    """How far a new record might lie above the largest losses, where ties hide their spacing. Otherwise 0.

    On a lattice it is one step, and on a plateau the plateau's height above the least loss. A plateau that some
    losses have passed, as when insurance runs out, is a stretch cut from a longer tail. That tail is taken to be as
    heavy as a finite variance allows, so its scale has grown by the square root of the odds against passing.
    """
    top = tail.sketch.at(np.arange(1, min(math.isqrt(tail.count), TOP_FEW) + 1))
    fuzz = 1e-9 * (top[0] / 2 - tail.largest(tail.count) / 2)  # arithmetic may leave a plateau not quite flat
    if not (tied := top[:-2] - top[2:] <= fuzz).any():
        return 0.0
    level = top.item(int(tied.argmax()))
    above, through = tail.count_above(level + fuzz), tail.count_above(math.nextafter(level - fuzz, -math.inf))
    if through >= tail.count:
        return 0.0
    below = tail.largest(through + 1)
    if through - above <= 3 * (tail.count_above(math.nextafter(below - fuzz, -math.inf)) - through):
        return level - below
    height = level - tail.largest(tail.count)
    return height * math.sqrt(through / above) if above else height


def _cell_of(tail: TailSummary, loss: float) -> tuple[float, float]:
    """The value and the reach of the atom in whose cell ``loss`` lies. Outside any, ``loss`` with no reach."""
    above = tail.count_above(loss)
    for rank in (above + 1, above):  # the nearest observed values: at or below ``loss``, then above it
        if 1 <= rank <= tail.count:
            value = tail.largest(rank)
            atom = atom_at(tail, value)
            if atom.size > 1 and abs(loss - value) <= atom.reach:
                return value, atom.reach
    return loss, 0.0


def rounded(tail: TailSummary, loss: float) -> float:
    """The atom in whose cell ``loss`` lies, or else ``loss``."""
    return _cell_of(tail, loss)[0]


def out_of_gap(tail: TailSummary, loss: float) -> float:
    """``loss``, or the nearer edge if it lies in a gap: a spacing far wider than those on both sides of it."""
    above = tail.count_above(loss)
    if not GAP_NEIGHBOURS < above < tail.count - GAP_NEIGHBOURS:
        return loss
    ranks = (above - GAP_NEIGHBOURS, above, above + 1, above + 1 + GAP_NEIGHBOURS)
    highest, high, low, lowest = map(tail.sketch.largest, ranks)
    if high - low <= 3 * max(highest - high, low - lowest):
        return loss
    return high if high - loss < loss - low else low


def unrounded(tail: TailSummary, threshold: float) -> float:
    """The threshold that losses spread over their cells exceed as often as the real ones exceed this."""
    value, reach = _cell_of(tail, threshold)
    return value + reach if value <= threshold else value - reach
