"""Delimited text, cut into blocks and rows."""

import csv
import re
from collections.abc import Collection, Iterator

import numpy as np

from ..cells import PADDING
from ..form import Block, Form, Row, UnreadableError
from .delimiters import ONE_COLUMN, csv_rows, find_delimiter
from .encoding import Text

MAX_LINE_CHARS = 32 * 2**20
BLOCK_CHARS = 2**20
HEAD_CHARS = 2**16
PAGE_CHARS = 2**12  # held back, so that the last block holds any totals below the table

_LIST = re.compile(r"\s*\[\s*([-\d][^\[\]]*)?(\]\s*)?")  # as JSON and Python print numbers
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


class Delimited:
    """The ``Source`` for text."""

    names: list[str] | None = None

    def __init__(self, text: Text, form: Form) -> None:
        self._text, self._unread, self._number = text, "", 0
        self.padding: dict[int, int] = {}
        self.notes = text.notes
        self._bracketed = self.finished = False
        head = self._block(HEAD_CHARS)
        while not self.finished and head.count("\n") < 100 and len(head) < 4 * BLOCK_CHARS:
            head += self._block(HEAD_CHARS)
        delimiter = form.delimiter
        if hint := _EXCEL_HINT.match(head):
            head, delimiter = "\n" + head[hint.end() :], delimiter or hint[1]
        elif _LIST.fullmatch(head):
            self._bracketed = True
            head, delimiter = _unbracketed(head), delimiter or ("," if "," in head else " ")
        self.delimiter: str | None = delimiter or find_delimiter(head, form)
        self.head = list(self._rows(head, self.delimiter))

    def rest(self, wanted: Collection[int]) -> Iterator[Block | list[Row]]:
        delimiter = self.delimiter or ONE_COLUMN
        while not self.finished:
            text = self._block(BLOCK_CHARS)
            if self._bracketed:
                text = _unbracketed(text)
            if self.finished:
                yield list(self._rows(text, delimiter))
                return
            data = text.encode("utf-8", "surrogateescape")
            first = self._number + 1
            numbers = range(first, first + np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
            rows = self._rows(text, delimiter) if '"' in text else _unquoted_rows(text, delimiter, numbers)
            yield Block(data, delimiter, numbers, rows)
            self._number = max(self._number, numbers[-1])

    def _block(self, size: int) -> str:
        """Whole lines, each with its line end."""
        text = self._unread
        while more := self._read(size):
            text += more
            if cut := text.rfind("\n", 0, -PAGE_CHARS) + 1:
                self._unread = text[cut:]
                return text[:cut]
        self._unread, self.finished = "", True
        return text

    def _read(self, size: int) -> str:
        text = self._text.read(size, to_line_end=MAX_LINE_CHARS)
        if len(text) - text.rfind("\n", 0, -1) > MAX_LINE_CHARS:
            raise UnreadableError(
                f"a line is longer than the limit of {MAX_LINE_CHARS:,} characters. Write one row or loss a line."
            )
        return text if not text or text.endswith("\n") else text + "\n"

    def _rows(self, text: str, delimiter: str) -> Iterator[Row]:
        lines = iter(text.split("\n")[:-1])
        for line in lines:
            self._number = number = self._number + 1
            if '"' not in line:
                yield Row(number, _split(line, delimiter))
                continue
            try:
                cells = next(csv_rows(self._continued(line, lines), delimiter, strict=True))
            except csv.Error:
                if self._number > number or line.count('"') % 2 or len(line) > csv.field_size_limit():
                    raise UnreadableError(
                        f"row {number} opens a quotation that is not closed where its cell ends, or that holds over "
                        f"{csv.field_size_limit():,} characters. Close it, and write a quotation mark in a cell twice."
                    ) from None
                cells = next(csv_rows([line], delimiter, strict=False))  # only a space or a word after the closing mark
            yield Row(number, _trimmed(cells, quoted=True))

    def _continued(self, line: str, lines: Iterator[str]) -> Iterator[str]:
        """A line, and as many more as a quoted cell runs on for, into the next block if need be."""
        yield line + "\n"
        for line in lines:
            self._number += 1
            yield line + "\n"
        while text := self._unread or self._read(PAGE_CHARS):
            line, _, self._unread = text.partition("\n")
            self._number += 1
            yield line + "\n"


def _unquoted_rows(text: str, delimiter: str, numbers: range) -> Iterator[Row]:
    for number, line in zip(numbers, text.split("\n"), strict=False):
        yield Row(number, _split(line, delimiter))


def _split(line: str, delimiter: str) -> list[str]:
    return _trimmed(line.split(None if delimiter == " " else delimiter), quoted=False)


def _unbracketed(text: str) -> str:
    return text.replace("[", "").replace("]", "").replace(",\n", "\n")


def _trimmed(cells: list[str], *, quoted: bool) -> list[str]:
    cells = [cell.strip(PADDING) for cell in cells]
    return cells if any(cells) or (quoted and len(cells) == 1) else []
