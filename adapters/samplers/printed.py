"""The losses in what a program printed: every number, one column, or named outputs."""

import csv
import json
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from tirostream.aliases import Floats
from tirostream.messages.text import name_some
from tirostream.validation import Unusable, show

from .outputs import columns_of
from .programs import FailedError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[-+]?(nan|na|inf|infinity|null|none)", re.IGNORECASE)
_COMMA_IN_NUMBER = re.compile(r"[-+]?([\d.]+,\d+([eE][-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?)")
_COMMA_IN_LATER_COLUMN = re.compile(r"[^\s,] +[-+]?[\d.]+,\d")
_NOT_SPACE = re.compile(r"\S")
_LONGEST_NUMBER = 400


def every_number(text: str) -> Floats:
    """Numbers between spaces, line ends or commas, perhaps in the brackets of a JSON array.

    Lines of equal length, other than those of an array, come as the rows of a matrix.
    """
    text = text.strip()
    listed = text.startswith("[") and text.endswith("]")
    losses: list[float] = []
    widths = set()
    for number, line in enumerate((text[1:-1] if listed else text).splitlines(), 1):
        before = len(losses)
        for word in line.split():
            if not listed and "," in word and len(word) < _LONGEST_NUMBER and _COMMA_IN_NUMBER.fullmatch(word):
                raise FailedError(
                    f"printed {show(word)} on line {number}, which could be one number or several. Print one "
                    "loss a line, with a decimal point and no thousands separator, or name the column of losses."
                )
            losses += [_loss(item, number) for item in word.split(",") if item]
        widths.add(len(losses) - before)
    widths.discard(0)
    array = np.array(losses, dtype=np.float64)
    return array.reshape(-1, widths.pop()) if len(widths) == 1 and not listed else array


def one_column(text: str, column: int | str) -> Floats:
    """The column with this name on the first line, or with this number from 1. The others may hold anything."""
    losses, width, index = [], None, 0
    for number, cells in _rows(text):
        if width is None:
            width, index = len(cells), _index_of(column, cells)
            if isinstance(column, str) or not any(_NUMBER.match(each) or _NOT_FINITE.fullmatch(each) for each in cells):
                continue  # the heading
        _check_width(number, cells, width)
        losses.append(_loss(cells[index], number))
    return np.array(losses, dtype=np.float64)


def named_outputs(text: str, required: Collection[str]) -> dict[str, Any]:
    """From a JSON object, a list or lines of those, or a table with headings. The ``required`` must be numbers."""
    if text.lstrip().startswith(("{", "[")):
        return _json_outputs(text)
    (_, headings), *rows = list(_rows(text)) or [(0, [])]
    if not headings or all(map(_NUMBER.fullmatch, headings)):
        raise FailedError(
            f"printed no names for its outputs, such as {name_some(list(required))}. Print a JSON object, or a table "
            "with headings."
        )
    for number, cells in rows:
        _check_width(number, cells, len(headings))
    columns = _by_name(
        [(name, [(cells[at], line) for line, cells in rows]) for at, name in enumerate(headings) if name]
    )
    return {name: _column(name, cells, name in required) for name, cells in columns.items()}


def _column(name: str, cells: list[tuple[str, int]] | Unusable, is_required: bool) -> list[float] | Unusable:
    """From each cell and its line."""
    if isinstance(cells, Unusable):
        return cells
    if is_required:
        return [_loss(cell, line, name) for cell, line in cells]
    numbers = [_number(cell) for cell, _ in cells]
    for number, (cell, _) in zip(numbers, cells, strict=True):
        if not math.isfinite(number):
            return Unusable(f"held {show(cell)}" if cell else "had an empty cell")
    return numbers


def _json_outputs(text: str) -> dict[str, Any]:
    decoder, records, end = json.JSONDecoder(object_pairs_hook=_by_name), [], 0
    try:
        while start := _NOT_SPACE.search(text, end):
            record, end = decoder.raw_decode(text, start.start())
            records.append(record)
    except (ValueError, RecursionError) as error:
        raise FailedError(
            f"printed what is not JSON: {error}. Print only the outputs on standard output, and anything else on "
            "standard error."
        ) from None
    if (named := columns_of(records[0] if len(records) == 1 else records)) is None:
        raise FailedError('printed JSON with no names in it. Print an object, such as {"wait": [3.5, 0], "served": 2}.')
    return dict(named)


def _by_name(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    counts = Counter(name for name, _ in pairs)
    return {name: value if counts[name] == 1 else Unusable("came twice") for name, value in pairs}


def _check_width(line: int, cells: list[str], width: int) -> None:
    if len(cells) != width:
        raise FailedError(
            f"printed {len(cells):,} columns on line {line} and {width:,} on its first line. Print only the table on "
            "standard output, and anything else on standard error."
        )


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line that is not blank. The first one shows what separates them."""
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    first = re.sub(r'"[^"]*"', "x", lines[0][1]) if lines else ""
    marks = "\t;" if _COMMA_IN_LATER_COLUMN.search(first) else "\t;,"
    separator = next((mark for mark in marks if mark in first), None)
    for number, line in lines:
        try:
            spaced = line if separator else " ".join(line.split())
            cells = next(csv.reader([spaced], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error as error:
            raise FailedError(f"printed a line {number} that is no row of a table: {error}.") from None
        yield number, [cell.strip() for cell in cells]


def _index_of(column: int | str, first_line: list[str]) -> int:
    if isinstance(column, int):
        if column > len(first_line):
            raise FailedError(f"printed no column {column}: its first line has {len(first_line):,}.")
        return column - 1
    if (count := first_line.count(column)) != 1:
        raise FailedError(
            f"printed {count or 'no'} columns named {show(column)}: its first line has "
            f"{name_some(first_line, 10)}. Print a heading, or give the column's number, from 1."
        )
    return first_line.index(column)


def _number(item: str) -> float:
    """NaN if it is none."""
    readable = len(item) < _LONGEST_NUMBER and _NUMBER.fullmatch(item)
    return float(item.lower().replace("d", "e")) if readable else math.nan


def _loss(item: str, line: int, output: str | None = None) -> float:
    loss = _number(item)
    if not math.isfinite(loss) and output is not None:
        raise FailedError(
            f"printed {show(item)} for {show(output)} on line {line}, which is not a finite number. If the outputs "
            "differ in length, print a JSON object with a list for each."
        )
    if not math.isfinite(loss):
        raise FailedError(
            f"printed {show(item)} on line {line}, which is not a finite number. Print only losses on "
            "standard output, and anything else on standard error; or, for a table, name the column of losses."
        )
    return loss
