"""Delimited text: finding the delimiter, and cutting the text into blocks and rows."""

import csv
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from tirostream.checks import show

from .cells import PADDING, is_missing, is_number, readings
from .form import Block, Form, Row, UnreadableError

MAX_LINE_CHARS = 32 * 2**20
BLOCK_CHARS = 2**20
HEAD_CHARS = 2**16
PAGE_CHARS = 2**12  # held back, so that the last block holds any totals below the table
ONE_COLUMN = "\x1f"  # the delimiter of a file that has none

_LIST = re.compile(r"\s*\[\s*([-\d][^\[\]]*)?(\]\s*)?")  # as JSON and Python print numbers
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


class Delimited:
    """The ``Source`` for text."""

    def __init__(self, text: IO[str], form: Form) -> None:
        self._text, self._unread, self._number = text, "", 0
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
        self.delimiter: str | None = delimiter or _find_delimiter(head, form)
        self.head = list(self._rows(head, self.delimiter))

    def rest(self) -> Iterator[Block | list[Row]]:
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
        text = self._text.read(size)
        if not text or text.endswith("\n"):
            return text
        ending = self._text.readline(MAX_LINE_CHARS)
        if len(text) - text.rfind("\n") + len(ending) > MAX_LINE_CHARS:
            raise UnreadableError(
                f"a line is longer than the limit of {MAX_LINE_CHARS:,} characters. Write one row or loss a line."
            )
        return text + ending + ("" if ending.endswith("\n") else "\n")

    def _rows(self, text: str, delimiter: str) -> Iterator[Row]:
        lines = iter(text.split("\n")[:-1])
        for line in lines:
            self._number = number = self._number + 1
            if '"' not in line:
                yield Row(number, _split(line, delimiter))
                continue
            try:
                cells = next(_csv(self._continued(line, lines), delimiter, strict=True))
            except csv.Error:
                if self._number > number or line.count('"') % 2 or len(line) > csv.field_size_limit():
                    raise UnreadableError(
                        f"row {number} opens a quotation that is not closed where its cell ends, or that holds over "
                        f"{csv.field_size_limit():,} characters. Close it, and write a quotation mark in a cell twice."
                    ) from None
                cells = next(_csv([line], delimiter, strict=False))  # only a space or a word after the closing mark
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


def _csv(lines: Iterator[str] | list[str], delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _unbracketed(text: str) -> str:
    return text.replace("[", "").replace("]", "").replace(",\n", "\n")


def _trimmed(cells: list[str], *, quoted: bool) -> list[str]:
    cells = [cell.strip(PADDING) for cell in cells]
    return cells if any(cells) or (quoted and len(cells) == 1) else []


def _find_delimiter(head: str, form: Form) -> str:
    """The delimiter under which most of the text reads as numbers."""
    lines = [trimmed[:2_000] for line in head.split("\n") if (trimmed := line.strip(PADDING))]
    lines = lines[:30] + lines[30 :: len(lines) // 100 + 1]
    if _is_one_column(lines, form):
        return ONE_COLUMN

    def digits(delimiter: str) -> int:
        rows = (_trimmed(next(_csv([line], delimiter, strict=False)), quoted=True) for line in lines)
        return sum(len(cell) for row in rows if len(row) > 1 for cell in row if is_number(cell))

    scores = {each: digits(each) for each in "\t;|," if any(each in line for line in lines)}
    # Spaces are common inside labels, so they count only where the others explain next to nothing.
    if digits(" ") > 20 * max(scores.values(), default=0):
        return " "
    return max(scores, key=scores.__getitem__, default=ONE_COLUMN)


def _is_one_column(lines: list[str], form: Form) -> bool:
    """Whether each line is one number, so that a comma or a space in it is no delimiter."""
    lines = [line.strip('"') if line.count('"') == 2 else line for line in lines]
    start = next((index for index, line in enumerate(lines) if is_number(line)), len(lines))
    above = [line for line in lines[:start] if not is_missing(line) and not line.startswith("```")]
    numbers = [line for line in lines[start:] if is_number(line)]
    others = [line for line in lines[start:] if not is_number(line) and not line.startswith("# ")]
    if not numbers or any(is_number(cell) for line in above[-1:] + others for cell in re.split("[,;|\t]", line)):
        return False
    split = [line for line in numbers if "," in line or " " in line]
    if not split:
        return not any(all(map(is_number, line.split())) for line in above[-1:] + others)
    if len(numbers) < 10 * len(others):
        return False
    commas, always = any("," in line for line in split), len(split) == len(numbers)
    if above:  # a header has as many parts as a row
        return "," not in above[-1] if commas else not always or len(above[-1].split()) != len(split[0].split())
    if len(numbers) == 1 and split[0].count(",") > 1:  # 100,200,300
        return False
    if not commas and (always or len(numbers) < 3):  # 100 200
        return False
    if form.decimal is not None:
        return all(form.decimal in readings(line) for line in split)
    raise UnreadableError(
        f"{show(split[0])} could be one number or several. For one number a line, name the decimal mark with "
        f"--decimal {next(iter(readings(split[0])))!r}; otherwise pass --delimiter "
        f"""{"','" if "," in split[0] else "space"}."""
    )
