"""``rank``, and its arguments as the reader of tables takes them."""

import io
import logging
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from tirostream import Result, RiskMeasure
from tirostream.errors import InvalidValueError
from tirostream.validation import flag, show, whole

from ..tables import Form, Frame, Table
from .selection import Ranking

logger = logging.getLogger(__name__)

# Those of a Selector that make sense for a record. The rest say how to sample.
_SETTINGS = (
    "goal",
    "larger_is_better",
    "policy",
    "tolerance",
    "confidence",
    "certify",
    "solver",
    "output",
    "rarest",
    "weights",
)


def rank(
    data: Any,
    risk: RiskMeasure | None = None,
    *,
    by: Hashable | Iterable[Hashable] | None = None,
    loss: Hashable | None = None,
    replication: Hashable | None = None,
    output_by: Hashable | None = None,
    scenario_by: Hashable | None = None,
    where: Mapping[Any, Any] | None = None,
    columns: Iterable[Hashable] | None = None,
    wide: bool = False,
    by_file: bool = False,
    min_losses: int = 2,
    missing: Any = (),
    time_unit: str | None = None,
    header: int | None = None,
    skip_rows: int | Iterable[int] = (),
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **settings: Any,
) -> Result:
    """Rank alternatives by losses that were recorded before. Each loss is used once.

    What was left out or is in doubt is among the result's warnings. ``report`` and the plots take the result. The
    arguments from ``missing`` to ``encoding`` are the flags in docs/files.md.

    Args:
        data: A DataFrame, a dict of arrays, a list of records, an open file, a path, or a list of paths. A dict
            gives each label its losses, unless some of its arrays are named by the arguments below or hold text.
        risk: The measure to rank by, unless the goal has only targets.
        by: The column of labels. With a list of columns, each combination is an alternative.
        loss: The column of losses.
        replication: The column of seeds or run numbers. An alternative's rows with one value are one run, or one
            loss, and are paired with those of the other alternatives.
        output_by: Each value in this column is an output, as a class of patient is. Without it, an output that
            ``output`` or a target names is a column.
        scenario_by: Each value in this column is a scenario. With ``weights``, the question is about their mixture.
        where: Keep only the rows with these values: ``{column: value}`` or ``{column: [values]}``.
        columns: These columns are the alternatives.
        wide: Each column of numbers is an alternative.
        by_file: Each file is an alternative.
        min_losses: Leave out alternatives with fewer losses.
        settings: ``goal``, ``larger_is_better``, ``policy``, ``tolerance``, ``confidence``, ``certify``,
            ``solver``, ``output``, ``rarest`` and ``weights``, as for a ``Selector``.

    >>> from tirostream import VaR
    >>> rank({"fifo": [4.5, 6.5, 12.5, 30.5], "priority": [1.5, 2.5, 3.5, 9.5]}, VaR(0.9), policy="equal").best
    'priority'
    """
    if unknown := [name for name in settings if name not in _SETTINGS]:
        raise TypeError(f"rank() got an unexpected keyword argument {unknown[0]!r}")
    if where is not None and not isinstance(where, Mapping):
        raise InvalidValueError(f"where must be a dict such as {{'metric': 'latency'}}, got {show(where)}.")
    if delimiter is not None and not (isinstance(delimiter, str) and len(delimiter) == 1 and delimiter not in '"\r\n'):
        raise InvalidValueError(f"delimiter must be one character, such as ';' or '\\t'; got {show(delimiter)}.")
    if decimal not in (None, ".", ","):
        raise InvalidValueError(f"decimal must be '.' or ',', got {show(decimal)}.")
    conditions = {str(column): _texts(values) for column, values in (where or {}).items()}
    if not all(conditions.values()):
        raise InvalidValueError("where needs at least one value for each of its columns.")
    form = Form(
        by=_texts(by),
        loss=_text(loss),
        replication=_text(replication),
        output_by=_text(output_by),
        where=tuple((column, value) for column, values in conditions.items() for value in values),
        columns=_texts(columns),
        wide=flag("wide", wide),
        by_file=flag("by_file", by_file),
        header=None if header is None else whole("header", header, 0),
        skip_rows=tuple(whole("skip_rows", row, 1) for row in _several(skip_rows)),
        sheet=_text(sheet),
        delimiter=delimiter,
        decimal=decimal,
        encoding=_text(encoding),
        missing=_texts(missing),
        time_unit=_text(time_unit),
    )
    ranking = Ranking(_tables(data), form, min_losses, {"risk": risk, **settings}, _text(scenario_by))
    for note in ranking.notes:
        logger.info("%s", note)
    notes = [note for note in ranking.notes if note.code != "layout"]
    return ranking.result(ranking.selector(), notes)


def _tables(data: Any) -> list[Table]:
    if isinstance(data, io.BufferedIOBase):
        return [data]  # type: ignore[list-item]
    if isinstance(data, io.TextIOBase):
        return [io.BytesIO(data.read().encode("utf-8", "surrogateescape"))]
    if isinstance(data, str | os.PathLike):
        return [os.fsdecode(data)]
    if isinstance(data, Iterator):  # of paths, of records, or of Arrow's batches; it must last for every output
        data = data.read_all() if hasattr(data, "read_all") else list(data)
    if isinstance(data, list | tuple) and data and all(isinstance(path, str | os.PathLike) for path in data):
        return list(map(os.fsdecode, data))
    return [Frame(data)]


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]


def _text(given: object) -> str | None:
    return None if given is None else str(given)


def _texts(given: Any) -> tuple[str, ...]:
    return tuple(map(str, _several(given)))
