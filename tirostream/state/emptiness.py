"""Alternatives whose runs give no values, such as an overloaded design in which no request finishes.

More runs of such a one would tell nothing, so it is set aside. But an output may also be rare, like the waits of a
class that seldom comes. If a share p of the other alternatives' runs have a value, n runs are all empty by chance with
probability (1 - p)^n, and an alternative is set aside only once that is small.
"""

from .contents import State
from .samples import samples

FEWEST_EMPTY_RUNS = 9  # three warm-ups of a search, which is what any rival next to the pick gets
BY_CHANCE = 0.001


def absent_series(state: State, position: int) -> dict[int, int]:
    """The series that the answer rests on, of which some case has runs but no values; and how many runs."""
    settings = state.settings
    judged = {(state.source(each.target.quantity).series, each.case) for each in settings.conditions}
    if settings.goal.compares_risks:
        judged |= {(0, case) for case in range(settings.cases.general)}
    by_case = samples(state, position)
    tails = ((series, by_case[case][series]) for series, case in sorted(judged))
    return {series: tail.runs.told for series, tail in tails if tail.runs.told and not tail.count}


def has_values(state: State) -> bool:
    """Whether some alternative has values of every output that the answer rests on."""
    return any(not absent_series(state, position) for position in state.tried)


def stays_empty(state: State, position: int) -> bool:
    """Whether it lacks an output in so many runs that more would not help."""
    return any(
        empty >= FEWEST_EMPTY_RUNS and (1 - _share_with_values(state, series)) ** empty <= BY_CHANCE
        for series, empty in absent_series(state, position).items()
    )


def _share_with_values(state: State, series: int) -> float:
    """Of the runs of the alternatives that have any value. One more run is counted as empty, so it is never 1."""
    runs = [record[series].runs for record in state.records.values() if record[series].count]
    return sum(each.count for each in runs) / (sum(each.told for each in runs) + 1)
