"""What a tell does to the exclusions."""

from collections.abc import Mapping

from .contents import State
from .emptiness import absent_series, stays_empty
from .exclusions import BY_USER, NO_VALUES, Exclusion


def after_tell(state: State, position: int) -> Mapping[int, Exclusion]:
    """The exclusions after a tell for an alternative: the state's own mapping, if they are unchanged.

    Values show that a design can be run after all, so they end any exclusion but the user's.
    """
    excluded = state.excluded
    why = excluded.get(position)
    if why is not None and why.reason == BY_USER:
        return {**excluded, position: why._replace(told_since=why.told_since + 1)}
    if why is not None and not absent_series(state, position):
        return {at: each for at, each in excluded.items() if at != position}
    if why is None and stays_empty(state, position):
        is_last = len(excluded) + 1 == state.settings.designs.count
        return excluded if is_last else {**excluded, position: Exclusion(NO_VALUES)}
    return excluded


def after_revision(state: State) -> Mapping[int, Exclusion]:
    """An alternative that lacks only outputs which the new question does not ask about is judged again."""
    judged_again = {at for at in state.set_aside if not absent_series(state, at)}
    return {at: why for at, why in state.excluded.items() if at not in judged_again}
