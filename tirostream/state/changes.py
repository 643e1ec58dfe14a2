"""The changes to a state other than a tell."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .. import validation
from ..aliases import Label
from ..errors import InvalidValueError
from . import revision, setting_aside
from .cells import position_of, slot_of
from .contents import Repeats, State, capped
from .exclusions import Exclusion
from .steps import Change


def with_alternative(state: State, label: Label, cost: float | None, design: Any) -> State:
    changed = replace(state, settings=state.settings.with_alternative(label, cost, design), added=state.added + 1)
    changed.recount()
    return changed


def with_exclusions(state: State, excluded: Mapping[int, Exclusion]) -> State:
    """Nothing stays pending for an alternative that is excluded."""
    pending = {at: count for at, count in state.pending.items() if position_of(at) not in excluded}
    changed = replace(state, excluded=excluded, pending=pending)
    changed.recount()
    return changed


def excluding(state: State, position: int, why: Exclusion) -> State:
    if state.settings.search is None:
        raise InvalidValueError("only a search can exclude a design. Without one, leave it out from the start.")
    excluded = {**state.excluded, position: why}
    if len(excluded) == state.settings.designs.count:
        raise InvalidValueError("the last design of a search cannot be excluded.")
    return with_exclusions(state, excluded)


def including(state: State, position: int) -> State:
    return with_exclusions(state, {at: why for at, why in state.excluded.items() if at != position})


def revised(state: State, question: Mapping[str, Any]) -> State:
    changed = revision.revised(state, question)
    slots = changed.settings.cases.slots
    changed.pending = {cell: count for cell, count in state.pending.items() if slot_of(cell) in slots}
    return with_exclusions(changed, setting_aside.after_revision(changed)) if changed.excluded else changed


def add_remarks(state: State, change: Change) -> None:
    """Put in what a runner has seen the simulator do, and the adapters' notes. No fit depends on those."""
    failures, repeats, notes = dict(state.failures), dict(state.repeats), dict(state.notes)
    for cell, failed in change.get("failures", ()):
        state.checked_cell(cell)
        failures[cell] = capped(failures.get(cell, 0) + failed)
    for cell, *seen in change.get("repeats", ()):
        repeats.pop(cell, None)
        if seen[0]:  # or its replications, alike at first, have since differed
            repeats[state.checked_cell(cell)] = Repeats.checked(*seen)
    for name, note in change.get("notes", {}).items():
        if note is None:
            notes.pop(name, None)
        else:
            notes[name] = note
    issued = state.issued | {state.checked_cell(cell): end for cell, end in change.get("issued", ())}
    state.cut_short = validation.flag("cut_short", change.get("cut_short", state.cut_short))
    state.failures, state.repeats, state.issued, state.notes = failures, repeats, issued, notes
