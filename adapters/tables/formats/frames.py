"""Tables in memory: a DataFrame, a dict of arrays, records, a NumPy array, or any table that offers itself to Arrow."""

import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tirostream.validation import is_integer, show

from ...extras import require
from ..cells import PADDING, Stored
from ..column import Column
from ..form import UnreadableError
from .arrow import values_of
from .typed import Page, Typed, in_memory, objects


def open_frame(data: Any) -> Typed:
    """The table's columns. Nothing is imported that the table itself did not need."""
    if _is_pandas(data, "Series"):
        data = data.to_frame("loss" if data.name is None else data.name)
    if _is_pandas(data, "DataFrame"):
        index = [(name, data.index.get_level_values(at)) for at, name in enumerate(data.index.names)]
        named = [(name, level) for name, level in index if name is not None and name not in data.columns]
        names = data.columns.to_numpy()
        names = names if names.dtype.kind == "f" else data.columns  # whose iterator would widen a float32
        return _from_columns([*named, *((name, data.iloc[:, at]) for at, name in enumerate(names))])
    if isinstance(data, Mapping):
        return _from_columns(list(data.items()))
    if isinstance(data, list) and data and all(isinstance(record, Mapping) for record in data):
        keys = dict.fromkeys(chain.from_iterable(data))
        return _from_columns([(key, [record.get(key) for record in data]) for key in keys])
    if isinstance(data, np.ndarray) and data.dtype.names:
        return _from_columns([(name, data[name]) for name in data.dtype.names])
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return in_memory([""] * data.shape[1], [_column(at + 1, column) for at, column in enumerate(data.T)])
    if hasattr(data, "__arrow_c_stream__"):
        return _from_arrow(require("pyarrow", "tables").table(data))
    raise UnreadableError(f"a {type(data).__name__} is no table. Pass a DataFrame, a dict of arrays, or a path.")


def maps_labels_to_losses(data: object) -> bool:
    """Whether it is a dict with no array of text or of run numbers, and no key that names a column of a long table."""
    if not isinstance(data, Mapping):
        return False
    keys = [Column(0, str(key), []) for key in data]
    if any(each.is_named("loss", "label") for each in keys):
        return False
    for key, values in data.items():
        first = (
            list(islice(values, 100)) if isinstance(values, Collection) and getattr(values, "ndim", None) != 0 else []
        )
        column = Column(1, str(key), [str(value) for value in first if is_integer(value)])
        numbering = (
            column.is_index
            or column.is_identifier
            or column.is_date
            or (column.is_named("replication") and column.cells)
        )
        if numbering or (first and isinstance(first[0], str | bytes)):
            return False
    return True


def _is_pandas(data: object, kind: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, getattr(pandas, kind))


def _from_columns(columns: list[tuple[Any, Any]]) -> Typed:
    names = [Stored(name) if is_integer(name) else str(name).strip(PADDING) for name, _ in columns]
    return in_memory(names, [_column(name, values) for name, values in columns])


def _from_arrow(table: Any) -> Typed:
    def pages(wanted: Collection[int], rows: int) -> Iterator[Page]:
        for batch in table.to_batches(rows):
            if batch.num_rows:
                yield {at: values_of(batch[at], table.field(at)) for at in wanted}

    return Typed(table.column_names, pages)


def _column(name: object, values: Any) -> NDArray[Any]:
    """One dimension, with NaN, NaT or ``None`` for what is missing."""
    array: NDArray[Any]
    if _is_pandas(values, "Series") or _is_pandas(values, "Index"):
        numbers = getattr(values.dtype, "categories", values).dtype
        if isinstance(values.dtype, np.dtype) and values.dtype.kind != "O":
            array = values.to_numpy()
        elif numbers.kind == "f":
            array = values.to_numpy(getattr(numbers, "numpy_dtype", numbers.type), na_value=np.nan)
        else:
            array = np.where(values.isna(), np.array(None), values.astype(object).to_numpy())
    elif np.ma.is_masked(values) and values.dtype.kind == "f":
        array = values.filled(np.nan)
    elif np.ma.is_masked(values):
        array = np.where(np.ma.getmaskarray(values), np.array(None), values.data.astype(object))
    elif hasattr(values, "__array__"):
        array = np.asarray(values)
    elif isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | Set):
        array = objects(list(values))
    else:
        raise UnreadableError(f"{show(name)} is {show(values)}, and no column. Pass a list or an array.")
    if array.ndim != 1:
        raise UnreadableError(
            f"{show(name)} has the shape {array.shape}. Pass one dimension. For runs, give each loss a row of its own, "
            "and name the column of run numbers as replication."
        )
    return array
