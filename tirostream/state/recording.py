"""What a tell does to a state. The engine makes these steps under its lock, wholly or not at all."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np

from .. import validation
from ..aliases import Floats
from ..errors import InvalidValueError
from ..inference.evidence import Evidence
from ..messages import Message, message_of
from . import conflicts
from .cells import position_of, strata_of
from .contents import HISTORY_GROWTH, HistoryPoint, Progress, State, capped
from .evidence import evidence_of, ignoring_overflow
from .series import Record, Series
from .unkept import ONE_TOO_MANY

Claimed: TypeAlias = Callable[[State, Evidence], float | None]
"""The confidence that the history records. It is a decision, so it comes from the layer above."""

_ABSENT = np.empty(0)


def with_outputs(state: State, position: int, names: Iterable[str], unkept: Mapping[str, str]) -> State:
    """With a series for each output that is new, while there is room, and a note of those that are not kept."""
    unknown = [name for name in names if name not in state.outputs]
    room = 0 if state.unkept.is_full else validation.MAX_OUTPUTS - len(state.outputs)
    if new := tuple(map(Series, unknown[:room])):
        records = {at: record + (record[0].emptied(),) * len(new) for at, record in state.records.items()}
        state = replace(state, series=state.series + new, records=records)
    causes = dict.fromkeys(unknown[room:], ONE_TOO_MANY) | dict(unkept)
    return replace(state, unkept=state.unkept.plus(position, causes, state.outputs))


def extended(
    state: State, cell: int, arrays: Mapping[Any, Floats], correlated: bool, replication: int | None
) -> Record:
    """A cell's record with more values of each output."""
    record = list(state.record(cell))
    try:
        if state.sorting and replication is not None:
            state.numbers(cell).plus(replication, 1)  # refuses a number that it has in another stratum
        if correlated:
            conflicts.check_run(state.settings)
        for index, each in enumerate(state.series):
            if correlated or each.output in arrays:
                values = arrays.get(each.output, _ABSENT)
                record[index] = each.extended(record[index], values, correlated=correlated, replication=replication)
    except InvalidValueError as error:
        about = Message(f"for {state.label_of(cell)!r}, ", message_of(error))
        raise InvalidValueError(about) from error.__cause__
    return tuple(record)


def commit(
    state: State, cell: int, record: Record, added: int, digest: bytes | None, claimed: Claimed
) -> Evidence | None:
    """Put in a record that is ``added`` losses or runs longer. A failing policy or a Ctrl-C changes nothing.

    Gives the evidence, if the policy had to look at it.
    """
    before, progress, pending = state.records.get(cell), state.progress, state.pending
    evidence, position = None, position_of(cell)
    is_cold = state.warming_up and position not in state.excluded and not state.is_warm(position)
    try:
        state.records[cell] = record
        state.samples += record[0].count - (before[0].count if before else 0)
        state.spent += added
        if is_cold and state.is_warm(position):
            state.warming_up -= 1
        if pending:
            state.pending = _drawn_down(pending, cell, added)
        if state.spent >= progress.batch_end and not state.warming_up:
            state.progress, evidence = progressed(state, claimed)
        if digest is not None:
            state.keys.add(digest)
    except BaseException:
        state.progress, state.pending = progress, pending
        if before:
            state.records[cell] = before
        else:
            state.records.pop(cell, None)
        state.recount()
        if digest is not None:
            state.keys.discard(digest)
        raise
    return evidence


def _drawn_down(pending: dict[int, int], cell: int, added: int) -> dict[int, int]:
    """A number that was reserved unsorted may have been sorted since, so a tell counts toward any stratum."""
    reserved = cell if cell in pending else next((each for each in strata_of(cell) if each in pending), None)
    if reserved is None:
        return pending
    left = pending | {reserved: pending[reserved] - added}
    if left[reserved] <= 0:
        del left[reserved]
    return left


def progressed(state: State, claimed: Claimed) -> tuple[Progress, Evidence | None]:
    """Let the policy advance if a batch has been told in full, and extend the history when it is due.

    As in Algorithm 2, the policy does not advance after the last batch; it does if the budget is raised.
    """
    settings, (batch_end, memory, history) = state.settings, state.progress
    if state.warming_up or state.spent < batch_end or state.is_spent:
        return state.progress, None
    with ignoring_overflow():
        evidence = evidence_of(state)
        advanced = settings.policy.advance(evidence)
        if advanced != memory:
            memory = {str(name): validation.real(f"the policy's {name}", value) for name, value in advanced.items()}
            evidence = replace(evidence, memory=MappingProxyType(memory))  # keeps the fits
        if not history or evidence.samples >= HISTORY_GROWTH * history[-1].counts.sum():
            confidence = None if state.is_degenerate else claimed(state, evidence)
            history = (*history, HistoryPoint(np.array(state.candidates), evidence.counts, confidence))
    return Progress(capped(state.spent + settings.batch_after(state.spent)), memory, history), evidence
