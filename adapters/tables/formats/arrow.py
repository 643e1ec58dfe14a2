"""From Arrow's arrays to NumPy's, by their buffers: Arrow's own conversion would import pandas."""

import json
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...extras import require
from ..cells import NESTED
from ..form import Coded, Values
from .typed import cells, coded, objects


def is_list(kind: Any) -> bool:
    return hasattr(kind, "value_field")


def values_of(array: Any, field: Any = None) -> Values:
    """An array of any type as a column. Nulls become NaN, NaT or empty text."""
    types, kind = require("pyarrow", "tables").types, array.type
    if frequency := _frequency(kind, field):
        return _periods(getattr(array, "storage", array), frequency)
    if not len(array) or (types.is_nested(kind) and not is_list(kind)):
        return Coded([NESTED], np.zeros(len(array), np.int64))
    if is_list(kind):
        return objects([None if each.values is None else values_of(each.values) if len(each) else [] for each in array])
    if types.is_dictionary(kind):
        return _decoded(array)
    if types.is_floating(kind) or types.is_integer(kind):
        numbers = _buffer(array)
        if types.is_floating(kind) or not array.null_count or np.abs(numbers.astype(np.float64)).max() < 2**53:
            return _filled(numbers, array, np.nan)
    if types.is_duration(kind) or types.is_timestamp(kind):
        times = _buffer(array, f"{'m' if types.is_duration(kind) else 'M'}8[{kind.unit}]")
        return _filled(times, array, np.array("NaT", times.dtype))
    return objects(array.to_pylist())


def _frequency(kind: Any, field: Any) -> str | None:
    """That of pandas' periods. Arrow knows their type once pandas has registered it, and keeps a note of it before."""
    noted = getattr(field, "metadata", None) or {}
    if noted.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(noted[b"ARROW:extension:metadata"])["freq"])
    return getattr(kind, "freq", None)


def _periods(ordinals: Any, frequency: str) -> Coded:
    texts, codes = coded(values_of(ordinals))
    if find_spec("pandas") is None:  # only it knows their calendars
        return Coded([text and f"period {text} of frequency {frequency}" for text in texts], codes)
    period = import_module("pandas").Period
    return Coded([text and str(period(ordinal=int(text), freq=frequency)) for text in texts], codes)


def _decoded(array: Any) -> Coded:
    """Only the entries that are used: a category with no rows is no alternative."""
    dictionary, indices = array.dictionary, array.indices
    codes = _filled(_buffer(indices).astype(np.int64), indices, -1) + 1  # 0 for a null
    if codes.min() < 0 or codes.max() > len(dictionary):
        raise ValueError("a dictionary index is out of range")
    used = np.bincount(codes) > 0
    rows = np.flatnonzero(used[1:])
    if require("pyarrow", "tables").types.is_floating(dictionary.type):
        entries = _buffer(dictionary)[rows]
    else:
        entries = objects([dictionary[at].as_py() for at in rows.tolist()])
    return Coded([""] * int(used[0]) + cells(entries), (used.cumsum() - 1)[codes])


def _buffer(array: Any, dtype: str = "") -> NDArray[Any]:
    """Numbers, and whatever lies in the place of a null."""
    kind = {"u": "u", "i": "i"}.get(str(array.type)[0], "f")
    values = np.frombuffer(array.buffers()[1], dtype or f"{kind}{array.type.bit_width // 8}", array.offset + len(array))
    return values[array.offset :].copy()


def _filled(values: NDArray[Any], array: Any, filler: Any) -> NDArray[Any]:
    if not array.null_count:
        return values
    bits = np.unpackbits(np.frombuffer(array.buffers()[0], np.uint8), bitorder="little")
    return np.where(bits[array.offset : array.offset + len(array)], values, filler)
