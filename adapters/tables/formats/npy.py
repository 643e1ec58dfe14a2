"""NumPy's npy and npz files, read a page at a time. Arrays of objects are pickles, and are never opened."""

import math
import struct
import sys
import tokenize
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from tirostream.messages import CodedWarning
from tirostream.messages.text import name_some
from tirostream.validation import show

from ..cells import NESTED
from ..form import SEVERAL_IN_ONE, UnreadableError, check_size, parsing
from .typed import Page, Typed, check_shape

MAX_ROW_BYTES = 2**18
PAGE_BYTES = 2**23
_DAMAGE = ValueError, TypeError, LookupError, SyntaxError, OverflowError, tokenize.TokenError, struct.error


class _Array:
    """An array on disk. Its header is read by NumPy, and its data a slice at a time."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        with parsing("NumPy file", *_DAMAGE), warnings.catch_warnings(action="ignore"):
            version = np.lib.format.read_magic(file)
            if version not in ((1, 0), (2, 0), (3, 0)):
                raise ValueError(f"version {version} is unknown")
            read = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
            if version != (1, 0):  # NumPy would read all of a header before it refused its length
                if int.from_bytes(file.read(4), "little") > 2**20:
                    raise ValueError("its header is too long")
                file.seek(8)
            self.shape, self._fortran, self.dtype = read(file)
        self._start = file.tell()
        self.fields: list[str] = list(self.dtype.names or ())
        # Version 3 differs from version 2 only in having a UTF-8 header.
        self.names = [name.encode("latin-1").decode() if version == (3, 0) else name for name in self.fields]
        if self.dtype.hasobject:
            raise UnreadableError(
                "it holds Python objects as a pickle, which can run code and is never opened. "
                "Save numbers with astype(float), and labels with astype(str)."
            )
        rows, *rest = self.shape or (1,)
        self.rows, self.width = rows, math.prod(rest)
        self.is_column = self.width == 1 and not self.fields
        check_shape(rows, self.width if min(self.shape, default=0) >= 0 else -1)
        if not 0 < self.dtype.itemsize * max(self.width, 1) <= MAX_ROW_BYTES:
            raise UnreadableError(f"it declares rows that are empty, or beyond the limit of {MAX_ROW_BYTES:,} bytes.")
        check_size(rows * self.width * self.dtype.itemsize)

    def page(self, start: int, count: int) -> NDArray[Any]:
        """Some rows, as a matrix."""
        count = max(min(count, self.rows - start), 0)
        if self._fortran and self.width > 1:
            return np.stack([self._items(at * self.rows + start, count) for at in range(self.width)], axis=1)
        return self._items(start * self.width, count * self.width).reshape(count, self.width)

    def _items(self, first: int, count: int) -> NDArray[Any]:
        if not count:
            return np.empty(0, self.dtype)
        self._file.seek(self._start + first * self.dtype.itemsize)
        data = self._file.read(count * self.dtype.itemsize)
        if len(data) < count * self.dtype.itemsize:
            raise UnreadableError(f"it declares {self.rows:,} rows, and ends before them. Check that it is whole.")
        return np.frombuffer(data, self.dtype)


def open_npy(file: IO[bytes]) -> Typed:
    """A list of losses, a matrix whose columns go by number, or a structured array whose fields are columns."""
    array = _Array(file)
    if len(array.shape) > 2 or (array.fields and array.width != 1):
        raise UnreadableError(f"its array has the shape {array.shape}, and is no table. Save one row a loss.")
    array.page(max(array.rows - 1, 0), 1)  # a file that is cut short is refused at once
    if file.read(2**16).strip(b"\0\r\n "):
        raise UnreadableError(SEVERAL_IN_ONE.format("arrays"))

    def pages(wanted: Collection[int], rows: int) -> Iterator[Page]:
        rows = min(rows, PAGE_BYTES // (array.dtype.itemsize * array.width))
        for start in range(0, array.rows, rows):
            page = array.page(start, rows)
            yield {at: _checked(page[:, 0][array.fields[at]] if array.fields else page[:, at]) for at in wanted}

    return Typed(array.names or [""] * array.width, pages)


def open_npz(members: Mapping[str, IO[bytes]], unpacked: Callable[[IO[bytes]], IO[bytes]]) -> Typed:
    """Each array is a column with its name. A single one is read as an npy file is, from an ``unpacked`` copy."""
    check_shape(0, len(members))
    arrays = {}
    for member, file in members.items():
        name = member.removesuffix(".npy")
        try:
            arrays[name] = _Array(file)
        except UnreadableError as error:
            raise UnreadableError(f"array {show(name)}: {error}") from None
    scalars = [name for name, array in arrays.items() if not array.shape]
    names = [name for name in arrays if name not in scalars]
    if len(names) == 1 and (names == ["arr_0"] or not arrays[names[0]].is_column):
        (file := members[f"{names[0]}.npy"]).seek(0)
        source = open_npy(unpacked(file))
    elif tables := [name for name in names if not arrays[name].is_column]:
        raise UnreadableError(f"array {show(tables[0])} is not one column, as each of several must be. Flatten it.")
    else:
        source = _side_by_side(names, [arrays[name] for name in names])
    if scalars:
        source.notes.append(CodedWarning("skipped-columns", f"Left out, as single values: {name_some(scalars, 10)}."))
    return source


def _side_by_side(names: list[str], columns: list[_Array]) -> Typed:
    lengths = {at: column.rows for at, column in enumerate(columns)}

    def pages(wanted: Collection[int], rows: int) -> Iterator[Page]:
        read = {*wanted, max(lengths, key=lengths.__getitem__)}
        rows = max(min(rows, PAGE_BYTES // sum(columns[at].dtype.itemsize for at in read)), 1)
        for start in range(0, max(lengths.values()), rows):
            yield {at: _checked(columns[at].page(start, rows)[:, 0]) for at in read}

    return Typed(names, pages, lengths=lengths)


def _checked(column: NDArray[Any]) -> NDArray[Any]:
    """One value a row, in this machine's byte order."""
    if column.ndim > 1 or column.dtype.kind == "V":
        return np.full(len(column), NESTED, dtype=object)
    column = column.astype(column.dtype.newbyteorder("="))
    if column.dtype.kind == "U" and column.size and column.view(np.uint32).max(initial=0) > sys.maxunicode:
        raise UnreadableError("it is not a sound NumPy file (its text is damaged). Save it again.")
    return column
