"""Parquet files, read a few pages at a time whatever the size of their row groups."""

from collections.abc import Collection, Iterator
from typing import IO, Any

import numpy as np

from ...extras import require
from ..cells import NESTED, PADDING, folded
from ..form import SEVERAL_IN_ONE, Coded, Form, UnreadableError, check_size, parsing
from .arrow import is_list, values_of
from .foreign import holds
from .typed import Page, Typed, check_shape

MAX_FOOTER_BYTES = 64 * 2**20
LIST_ROWS = 256  # in a page, where each may hold a long list
BUFFER_BYTES = 2**20  # without a buffer, Arrow reads a row group's column whole


def open_parquet(file: IO[bytes], form: Form) -> Typed:
    arrow, parquet = require("pyarrow", "tables"), require("pyarrow.parquet", "tables")
    damage = arrow.ArrowException, OSError, ValueError, LookupError, OverflowError
    _check_footer(file)
    with parsing("Parquet file", *damage):
        metadata = parquet.read_metadata(file)
        check_shape(metadata.num_rows, metadata.num_columns)
        groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
        check_size(sum(abs(group.total_byte_size) for group in groups))
        if sum(abs(group.num_rows) for group in groups) != metadata.num_rows:
            raise ValueError("its row groups do not add up to its rows")
        # Text stays in its dictionary, so that a long value is held once however often it recurs.
        leaves = [metadata.schema.column(at) for at in range(metadata.num_columns)]
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY" and not leaf.max_repetition_level]
        table = parquet.ParquetFile(
            file,
            metadata=metadata,
            read_dictionary=texts,
            buffer_size=BUFFER_BYTES,
            pre_buffer=False,
            page_checksum_verification=True,
        )
        names: list[str] = table.schema_arrow.names
        fields = list(table.schema_arrow)
        lists = [is_list(each.type) and folded(each.name) == folded(form.loss or "") for each in fields]
        nested = [arrow.types.is_nested(each.type) and not wanted for each, wanted in zip(fields, lists, strict=True)]
    if len(set(names)) < len(names):
        raise UnreadableError("two of its columns have one name. Give each its own.")
    if all(nested):
        raise UnreadableError("it has no column of single values. Name a column of lists with --loss.")

    def pages(wanted: Collection[int], rows: int) -> Iterator[Page]:
        flat = [at for at in wanted if not nested[at]] or [nested.index(False)]
        count, rows = 0, min(rows, LIST_ROWS) if any(lists) else rows
        with parsing("Parquet file", *damage):
            for batch in table.iter_batches(rows, columns=[names[at] for at in flat], use_threads=False):
                count += batch.num_rows
                if count > metadata.num_rows:
                    break
                unread: Any = Coded([NESTED], np.zeros(batch.num_rows, np.int64))
                yield dict.fromkeys(wanted, unread) | {at: values_of(batch[names[at]], fields[at]) for at in flat}
            if count != metadata.num_rows:
                raise ValueError(f"it declares {metadata.num_rows:,} rows, and holds another number")

    return Typed([name.strip(PADDING) for name in names], pages)


def _check_footer(file: IO[bytes]) -> None:
    """A file ends with the length of its footer, and the letters with which it began."""
    if holds(file, b"PAR1PAR1"):  # Arrow would read the first file's rows by the last one's footer
        raise UnreadableError(SEVERAL_IN_ONE.format("Parquet files"))
    file.seek(max(file.seek(0, 2) - 8, 0))
    end = file.read()
    if end[4:] != b"PAR1":
        raise UnreadableError("it is a Parquet file that is cut short. Check that its writer closed it.")
    if int.from_bytes(end[:4], "little") > MAX_FOOTER_BYTES:
        raise UnreadableError(
            f"it declares a Parquet footer beyond the limit of {MAX_FOOTER_BYTES // 2**20} MiB. Use fewer row groups."
        )
