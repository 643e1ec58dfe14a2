"""From counts to the replications themselves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..aliases import Label
from ..state.cells import UNSORTED, Part, cell_of, strata_of
from ..state.contents import State


@dataclass(frozen=True)
class Request:
    """Replications that a selector wants of one design in one scenario.

    Attributes:
        label: The design's label, for ``tell``.
        scenario: The scenario's name, or ``None`` if there are none.
        design: What the model is given: the design's levels and the scenario's inputs, in one dict. With neither, it
            is the label. With inputs and no levels, the label is under ``"design"``.
        replications: Their numbers. For single losses it is a ``range``, which one tell can give.
    """

    label: Label
    scenario: str | None
    design: Any
    replications: Sequence[int]


def numbered(
    state: State, batch: Mapping[Part, int], issued: Mapping[int, int]
) -> Iterator[tuple[Part, Sequence[int]]]:
    """Numbers for each part of a batch. ``issued`` has, by cell, one past the last number that is out with a worker."""
    for part, count in batch.items():
        position = state.settings.designs.positions.get(part.label)
        cells = () if position is None else strata_of(cell_of(position, part.slot))
        out = [issued.get(cell, 0) for cell in cells] or [0] * (part.stratum + 1)
        if part.stratum == UNSORTED:
            first = max(*out, state.numbers(cells[0]).end if cells else 0, first_unsorted(state))
            yield part, range(first, first + count)
        elif numbers := in_stratum(state, part, count, max(out[UNSORTED], out[part.stratum])):
            yield part, numbers


def first_unsorted(state: State) -> int:
    """Unsorted runs take numbers that the sorter has not had."""
    sorting = state.sorting
    return max(sorting.easy.numbers.end, sorting.hard.numbers.end) if sorting else 0


def in_stratum(state: State, part: Part, count: int, start: int) -> tuple[int, ...]:
    """The first numbers of a stratum, from ``start`` on, that a design lacks. So all designs share the same."""
    assert state.sorting is not None
    numbers = state.sorting.stratum(part.stratum).numbers.as_array()
    numbers = numbers[numbers >= start]
    if (position := state.settings.designs.positions.get(part.label)) is not None:
        numbers = np.extract(~state.numbers(cell_of(position, part.slot)).holds(numbers), numbers)
    return tuple(numbers[:count].tolist())


def as_requests(state: State, parts: Sequence[tuple[Part, Sequence[int]]]) -> list[Request]:
    """One for each design and scenario. Which stratum a number is of is the selector's own affair."""
    settings, merged = state.settings, dict[tuple[Label, int], Sequence[int]]()
    for (label, slot, _), numbers in parts:
        merged[label, slot] = tuple(sorted((*merged[label, slot], *numbers))) if (label, slot) in merged else numbers
    return [
        Request(label, settings.futures.slots[slot].name, settings.model_input(label, slot), numbers)
        for (label, slot), numbers in merged.items()
    ]
