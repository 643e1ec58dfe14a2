"""From Arrow's arrays to NumPy's, by their buffers: Arrow's own conversion would import pandas."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...extras import require
from ..cells import NESTED
from ..form import Coded, Values
from .typed import cells, objects


def values_of(array: Any) -> Values:
    """An array of any type as a column. Nulls become NaN, NaT or empty text."""
    types, kind = require("pyarrow", "tables").types, array.type
    if not len(array) or types.is_nested(kind):
        return Coded([NESTED], np.zeros(len(array), np.int64))
    if types.is_dictionary(kind):
        return _decoded(array)
    if types.is_floating(kind):
        return _filled(_buffer(array, f"f{kind.bit_width // 8}"), array, np.nan)
    if types.is_integer(kind):
        whole = _buffer(array, f"{'i' if types.is_signed_integer(kind) else 'u'}{kind.bit_width // 8}")
        exact = not array.null_count or np.abs(whole.astype(np.float64)).max() < 2**53
        return _filled(whole, array, np.nan) if exact else objects(array.to_pylist())
    if types.is_duration(kind):
        return _filled(_buffer(array, f"m8[{kind.unit}]"), array, np.timedelta64("NaT"))
    if types.is_timestamp(kind):
        return _filled(_buffer(array, f"M8[{kind.unit}]"), array, np.datetime64("NaT"))
    return objects(array.to_pylist())


def _decoded(array: Any) -> Values:
    """Only the entries that are used: a category with no rows is no alternative."""
    dictionary = array.dictionary
    size = len(dictionary)
    if not size:
        return Coded([""], np.zeros(len(array), np.int64))
    signed = require("pyarrow", "tables").types.is_signed_integer(array.indices.type)
    indices = _buffer(array.indices, f"{'i' if signed else 'u'}{array.indices.type.bit_width // 8}").astype(np.int64)
    codes = _filled(indices, array.indices, size)
    if codes.min() < 0 or codes.max() > size:
        raise ValueError("a dictionary index is out of range")
    used = np.flatnonzero(np.bincount(codes))
    texts = cells(objects([dictionary[at].as_py() for at in used[used < size].tolist()]))
    positions = np.zeros(used[-1] + 1, np.int64)
    positions[used] = np.arange(len(used))
    return Coded([*texts, ""][: len(used)], positions[codes])


def _buffer(array: Any, dtype: str) -> NDArray[Any]:
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :].copy()


def _filled(values: NDArray[Any], array: Any, filler: Any) -> NDArray[Any]:
    if not array.null_count:
        return values
    bits = np.frombuffer(array.buffers()[0], np.uint8)
    return np.where(
        np.unpackbits(bits, count=array.offset + len(array), bitorder="little")[array.offset :], values, filler
    )
