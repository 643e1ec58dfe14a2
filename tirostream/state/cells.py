"""The unit of evidence: a design in a scenario and a stratum. Each such *cell* has summaries of its own.

A cell goes by one number, so that files and notes can be keyed by it. With no scenarios and no strata, that number is
the design's position.
"""

from typing import NamedTuple

from ..aliases import Label
from ..space.scenarios import MAX_SLOTS

UNSORTED, EASY, HARD = STRATA = range(3)  # see ``sorting``
POSITIONS = 2**20  # more than a selection can have
CELLS = POSITIONS * len(STRATA) * MAX_SLOTS


def cell_of(position: int, slot: int = 0, stratum: int = UNSORTED) -> int:
    return position + POSITIONS * (stratum + len(STRATA) * slot)


def position_of(cell: int) -> int:
    return cell % POSITIONS


def stratum_of(cell: int) -> int:
    return cell // POSITIONS % len(STRATA)


def slot_of(cell: int) -> int:
    return cell // POSITIONS // len(STRATA)


def strata_of(cell: int) -> range:
    """The cells of the same design in the same scenario. They share one sequence of replication numbers."""
    first = cell - POSITIONS * stratum_of(cell)
    return range(first, first + POSITIONS * len(STRATA), POSITIONS)


class Part(NamedTuple):
    """A cell by its design's label, since a design of a ``Space`` has no position until it is met."""

    label: Label
    slot: int = 0
    stratum: int = UNSORTED


class Lot(NamedTuple):
    """What a procedure asks for replications of. If its case is a mixture, those are shared among several parts."""

    label: Label
    case: int = 0


SORTER = Lot("")  # in place of a design: more replications to sort. No label is empty
