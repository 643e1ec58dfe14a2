"""Alternatives whose runs give no values, such as an overloaded design in which no request finishes.

More runs of such a one would tell nothing, so it is set aside. But an output may also be rare, like the waits of a
class that seldom comes. If a share p of the other alternatives' runs have a value, n runs are all empty by chance with
probability (1 - p)^n, and an alternative is set aside only once that is small.
"""

from .contents import State
from .series import Record

FEWEST_EMPTY_RUNS = 9  # three warm-ups of a search, which is what any rival next to the pick gets
BY_CHANCE = 0.001


def absent_series(state: State, record: Record) -> list[int]:
    """The series that the answer rests on, and of which this record has runs but no values."""
    judged = {state.source(each).series for each in state.settings.judged} or {0}
    return [series for series in sorted(judged) if record[series].runs.told and not record[series].count]


def has_values(state: State) -> bool:
    """Whether some alternative has values of every output that the answer rests on."""
    return any(not absent_series(state, record) for record in state.records.values())


def stays_empty(state: State, record: Record) -> bool:
    """Whether it lacks an output in so many runs that more would not help."""
    for series in absent_series(state, record):
        empty = record[series].runs.told
        if empty >= FEWEST_EMPTY_RUNS and (1 - _share_with_values(state, series)) ** empty <= BY_CHANCE:
            return True
    return False


def _share_with_values(state: State, series: int) -> float:
    """Of the runs of the alternatives that have any value. One more run is counted as empty, so it is never 1."""
    runs = [record[series].runs for record in state.records.values() if record[series].count]
    return sum(each.count for each in runs) / (sum(each.told for each in runs) + 1)
