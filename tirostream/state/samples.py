"""A design's sample in one case: a summary of each series, over the scenarios and the strata that make up the case."""

from typing import Any

from ..summary.mixture import Component, Estimated, Mixture
from ..summary.tail import NO_LOSSES
from .cases import Case
from .cells import EASY, HARD, UNSORTED, cell_of
from .contents import State
from .series import Record

FEWEST_IN_STRATUM = 2  # runs, before a design's strata count
# And before its unsorted runs count beside them. Fewer are likely to lack a hard one, and so to hide their own error.
FEWEST_UNSORTED = 30


def sample(state: State, position: int, case: Case) -> Record:
    """A mixture has no values until each of its scenarios has been run."""
    components = [
        each
        for slot, weight in zip(case.slots, case.weights, strict=True)
        for each in _parts(state, position, slot, weight)
    ]
    cells = [cell_of(position, each.slot, each.stratum) for each in components]
    if len(cells) == 1:
        return state.record(cells[0])
    if not all(cell in state.records for cell in cells):
        return (NO_LOSSES,) * len(state.series)
    is_sorted = state.sorting is not None and any(each.drift for each in components)
    estimated = Estimated(state.sorting.hard_share, state.sorting.size) if state.sorting and is_sorted else None
    records = [state.records[cell] for cell in cells]
    # Only the latest is remembered, since the weights move with each run of the sorter.
    latest: dict[str, Any] = records[-1][0].once(("mixtures", case), dict)
    if latest.get("key") != (key := (components, estimated, records[:-1], len(state.series), records[-1][1:])):
        latest.update(
            key=key, record=tuple(Mixture(parts, components, estimated) for parts in zip(*records, strict=True))
        )
    record: Record = latest["record"]
    return record


def samples(state: State, position: int) -> list[Record]:
    """For each case."""
    if state.is_plain:
        return [state.record(position)]
    return [sample(state, position, case) for case in state.settings.cases.each]


def _parts(state: State, position: int, slot: int, weight: float) -> list[Component]:
    """Of a design in one scenario. Its unsorted runs are a sample of their own, and count by their precision."""
    sorting = state.sorting
    unsorted, easy, hard = (state.record(cell_of(position, slot, each))[0].runs.told for each in (UNSORTED, EASY, HARD))
    if sorting is None or min(easy, hard) < FEWEST_IN_STRATUM:
        return [Component(slot, UNSORTED, weight, 0.0)]
    unsorted *= unsorted >= FEWEST_UNSORTED
    worth = sorting.worth(easy, hard)
    of_strata = weight * worth / (worth + unsorted)
    return [
        *([Component(slot, UNSORTED, weight - of_strata, 0.0)] if unsorted else []),
        Component(slot, EASY, of_strata * (1 - sorting.hard_share), -of_strata),
        Component(slot, HARD, of_strata * sorting.hard_share, of_strata),
    ]
