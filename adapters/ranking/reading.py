"""The tables as records: one, or one for each scenario."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

from tirostream.errors import InvalidValueError
from tirostream.space.scenarios import MAX_SCENARIOS
from tirostream.state.settings import Settings
from tirostream.validation import show

from ..tables import Form, Frame, Table
from .outputs import Outputs, rereadable
from .record import Record, record_of
from .replicated import replicated_record_of


class Reading(NamedTuple):
    outputs: Outputs
    record: Record


def readings(tables: Sequence[Table], form: Form, question: Settings, column: str | None) -> dict[str | None, Reading]:
    """By the value in the column of scenarios. The tables are read once to find those, and again for each."""
    if column is None:
        return {None: _read(tables, form, question)}
    with ExitStack() as stack:
        sources = [rereadable(table, stack) for table in tables]
        others = tuple(each for each in form.where if each[0] != column)
        return {
            name: _read(_rewound(sources), replace(form, where=(*others, (column, name))), question)
            for name in _scenarios(sources, form, question, column)
        }


def _read(tables: Sequence[Table], form: Form, question: Settings) -> Reading:
    outputs = Outputs(tables, form, question.outputs)
    record = (
        record_of(outputs, question.series) if form.replication is None else replicated_record_of(outputs, question)
    )
    return Reading(outputs, record)


def _scenarios(tables: Sequence[Table], form: Form, question: Settings, column: str) -> list[str]:
    """The column's values, found by reading it as if it held the labels."""
    loss = form.loss or next(iter(form.columns), None)
    as_labels = replace(form, by=(column,), loss=loss, columns=(), wide=False, by_file=False, may_be_one=True)
    outputs, names = Outputs(tables, as_labels, question.outputs[:1]), dict[str, None]()
    for _, piece in outputs:
        names[piece.label] = None
        if len(names) > MAX_SCENARIOS:
            raise InvalidValueError(
                f"the column {show(column)} has over {MAX_SCENARIOS} values, too many for scenarios."
            )
    return list(names)


def _rewound(tables: Sequence[Table]) -> Sequence[Table]:
    for table in tables:
        if not isinstance(table, str | Frame):
            table.seek(0)
    return tables
