"""Plain blocks of a large file, parsed by Arrow. A block with anything unusual in it is declined, not judged."""

import importlib
from collections.abc import Collection
from functools import cache
from typing import Any

import numpy as np

from .cells import MISSING
from .form import Block, Coded, Values
from .formats.arrow import values_of

LEAST_BYTES = 2**17  # below this, importing Arrow takes longer than it saves


@cache
def arrow() -> Any:
    """pyarrow with its CSV reader, or ``None`` without the tables extra."""
    try:
        importlib.import_module("pyarrow.csv")
    except ImportError:
        return None
    return importlib.import_module("pyarrow")


def parse(
    block: Block, width: int, texts: Collection[int], numbers: Collection[int], mark: str | None
) -> dict[int, Values] | None:
    """Those columns, if each line is a row of ``width`` cells and each number is plain, or missing and so NaN."""
    data, delimiter = block.data, block.delimiter.encode()
    if len(data) < LEAST_BYTES or delimiter == b" " or len(delimiter) > 1 or set(texts) & set(numbers):
        return None
    runs_on = data[data.rfind(b"\n", 0, -1) + 1 :].count(b'"') % 2  # a quoted cell, into the next block
    if runs_on or (pa := arrow()) is None:
        return None
    first = data[: data.find(b"\n")]
    spare = range(width, first.count(delimiter) + 1 if first.endswith(delimiter) else width)  # trailing delimiters
    types = dict.fromkeys(numbers, pa.float64()) | dict.fromkeys(spare, pa.null())
    types |= dict.fromkeys(texts, pa.dictionary(pa.int32(), pa.binary()))
    try:
        table = pa.csv.read_csv(
            pa.py_buffer(data),
            pa.csv.ReadOptions(
                column_names=[str(at) for at in range(width + len(spare))], use_threads=False, block_size=len(data) + 1
            ),
            pa.csv.ParseOptions(delimiter=block.delimiter),
            pa.csv.ConvertOptions(
                column_types={str(at): kind for at, kind in types.items()},
                include_columns=[str(at) for at in types],
                null_values=MISSING,
                decimal_point=mark or "\x01",  # while the mark is unknown, only whole numbers pass
            ),
        ).combine_chunks()
    except pa.ArrowException:
        return None
    if table.num_rows != len(block.numbers):
        return None

    columns: dict[int, Any] = {at: values_of(table[str(at)].chunk(0)) for at in numbers}
    if any(np.isfinite(columns[at]).sum() + table[str(at)].null_count != table.num_rows for at in numbers):
        return None
    if table[str(min(numbers))].null_count and b"\n%s\n" % (delimiter * (width + len(spare) - 1)) in b"\n" + data:
        return None  # a row of bare delimiters is blank, not missing
    for at in texts:
        array = table[str(at)].chunk(0)
        cells = [raw.decode("utf-8", "surrogateescape") for raw in array.dictionary.to_pylist()]
        if any(cell.lstrip(" ").startswith('"') for cell in cells):  # Arrow sees no quotation after a space
            return None
        columns[at] = Coded(cells, np.asarray(values_of(array.indices)))
    return columns
