"""What a run does to the sorting of the replications, under ``stratify=True``."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..aliases import Floats
from ..inference.concentration import FEWEST_RUNS, concentration_of
from ..inference.evidence import Measured
from ..summary.profiles import KEPT_RUNS
from .cells import cell_of, position_of, slot_of
from .contents import State
from .sorting import Sorting

LOOKED_AT_EVERY = 5  # runs of a design, until one is found whose tail is concentrated


def sorted_run(state: State, cell: int, arrays: Mapping[Any, Floats], number: int | None) -> tuple[Sorting | None, int]:
    """The sorting once a run of this unsorted cell is told, and the cell that the run belongs to."""
    sorting = state.sorting
    if sorting is None or number is None:
        return sorting, cell
    if cell == sorting.sorter and sorting.output in arrays:
        sorting = sorting.with_run(number, arrays[sorting.output])
    return sorting, cell_of(position_of(cell), slot_of(cell), sorting.stratum_of(number))


def begun(state: State, cell: int) -> Sorting | None:
    """With this cell as the sorter, if a few of its runs carry its tail."""
    settings, record = state.settings, state.record(cell)
    told = record[0].runs.told
    if not (FEWEST_RUNS <= told <= KEPT_RUNS and told % LOOKED_AT_EVERY == 0):
        return None
    cases = [at for at, case in enumerate(settings.cases.each) if slot_of(cell) in case.slots]
    asked = [(each.target.quantity, each.target.minimised.bound) for each in settings.conditions if each.case in cases]
    if settings.ranked and settings.goal.compares_risks:
        asked.append((settings.ranked, np.nan))
    for quantity, limit in asked:
        series, measure = state.source(quantity)
        measured = Measured(measure, (record[series],))
        found = concentration_of(measured, 0, limit)
        if found is None:
            continue
        threshold = found.threshold if measure.is_tail else None
        if sorting := Sorting.learnt(cell, state.series[series], threshold, record[series].profiles):
            return sorting
    return None
