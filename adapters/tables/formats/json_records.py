"""JSON: records in an array or one a line, read as a stream; or one object that holds a table.

The standard library parses it, since Arrow's reader takes only JSON lines, and gives a column one type by guessing.
"""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain, islice
from typing import Any, NoReturn

from tirostream.messages import CodedWarning
from tirostream.messages.text import name_some
from tirostream.validation import show

from ..cells import PADDING
from ..form import UnreadableError
from .encoding import Text
from .typed import Page, Typed, check_shape, in_memory, objects

MAX_VALUE_CHARS = 64 * 2**20  # of one record, or of an object that holds the whole table
MAX_DEPTH = 8  # deeper records stay one cell
BLOCK_CHARS = 2**20
HEAD_RECORDS = 25_000  # whose keys are the columns; more than the rows of any head
PAGE_RECORDS = 2**14

_START = re.compile(r'\s*(\[\s*)?(\{\s*["}]|\[\s*[-\d"n][^\]]*\]\s*[,\]\[])|\s*\[\s*(["\[]|null\s*,)')
_DECODER = json.JSONDecoder()
_SPACE = re.compile(r"[\s\ufeff]*")


def is_json(start: str) -> bool:
    """Whether a text begins as JSON. A list of plain numbers is left to the reader of text, which is laxer."""
    if not _START.match(start):
        return False
    first, _, rest = start.strip().partition("\n")
    if not rest or rest.lstrip()[0] in "{[,]":
        return True
    try:
        json.loads(first)
    except (ValueError, RecursionError):
        return True
    return False  # one line of details above a table


class _Stream:
    """The values of a text: the items of one array, or values that follow each other."""

    def __init__(self, text: Text, *, unwrap: bool) -> None:
        self._text, self._buffer, self._at, self._lines = text, "", 0, 0
        self._in_array = self._peek() == "[" and unwrap

    def __iter__(self) -> Iterator[Any]:
        if self._peek() == "{":  # it may hold the whole table, of which a repeated key would drop a column
            yield self._value(json.JSONDecoder(object_pairs_hook=_distinct))
        while self._peek():
            if not self._in_array:
                yield self._value()
                continue
            if self._peek() != "[":
                self._refuse("more follows the array", self._at)
            self._at += 1
            while self._peek() != "]":
                yield self._value()
                if self._peek() not in (",", "]"):
                    self._refuse("expecting ',' or ']'", self._at)
                self._at += self._peek() == ","
            self._at += 1

    def _peek(self) -> str:
        """The next character that is not a space, or nothing at the end."""
        while (space := _SPACE.match(self._buffer, self._at)) and space.end() == len(self._buffer):
            self._at = space.end()
            if not self._fill():
                return ""
        self._at = space.end() if space else self._at
        return self._buffer[self._at]

    def _fill(self) -> bool:
        held = len(self._buffer) - self._at
        if held > MAX_VALUE_CHARS:
            raise UnreadableError(
                f"one JSON value is longer than the limit of {MAX_VALUE_CHARS:,} characters. Write one record a line."
            )
        if more := self._text.read(min(max(BLOCK_CHARS, held), MAX_VALUE_CHARS + 1 - held)):
            self._lines += self._buffer.count("\n", 0, self._at)
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)

    def _value(self, decoder: json.JSONDecoder = _DECODER) -> Any:
        near = 40  # a number or a word that the buffer cuts begins at most this far from its end
        while True:
            try:
                value, end = decoder.raw_decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                cut = error.pos > len(self._buffer) - near or error.msg.startswith("Unterminated")
                if not (cut and self._fill()):
                    self._refuse(error.msg.lower().removesuffix(" at"), error.pos)
            except (ValueError, RecursionError):
                self._refuse("a number is too long, or values are nested too deeply", self._at)
            else:
                if end < len(self._buffer) - near or not self._fill():
                    self._at = end
                    return value

    def _refuse(self, problem: str, at: int) -> NoReturn:
        line = self._lines + self._buffer.count("\n", 0, at) + 1
        raise UnreadableError(f"line {line} is not sound JSON ({problem}). Mend it, or check that the file is whole.")


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise UnreadableError(f"a JSON object has the key {show(key)} twice. Give each column its own.")
    return found


def open_json(text: Text, start: str) -> Typed:
    """The table in a text that begins with ``start``."""
    one_list_a_line = re.match(r"\s*\[[^\[\]{]*\]\s*\[", start)
    values = iter(_Stream(text, unwrap=not one_list_a_line))
    head = list(islice(values, HEAD_RECORDS))
    is_document = len(head) == 1 and isinstance(head[0], dict) and start.lstrip().startswith("{")
    source = _document(head[0], text.notes) if is_document else _records(head, values, text.notes)
    source.notes = text.notes
    return source


def _document(table: dict[str, Any], notes: list[CodedWarning]) -> Typed:
    """An object of columns, or one that wraps its records. These include each form that pandas writes."""
    names, data = table.get("columns"), table.get("data")
    if isinstance(names, list) and isinstance(data, list) and all(isinstance(row, list) for row in data):
        if any(len(row) != len(names) for row in data):
            raise UnreadableError("its rows of data differ in length from its list of columns. Write it again.")
        return in_memory(list(map(str, names)), [objects([row[at] for row in data]) for at in range(len(names))])
    lists = {key: value for key, value in table.items() if isinstance(value, list)}
    wrapped = [key for key, items in lists.items() if items and all(isinstance(item, dict) for item in items)]
    if len(wrapped) > 1:
        raise UnreadableError(f"{name_some(wrapped)} each hold records. Write one list, with a label in each record.")
    if wrapped:
        notes.append(CodedWarning("layout", f"Read the records under {show(wrapped[0])}."))
        return _records(lists[wrapped[0]], iter(()), notes)
    if lists:
        if others := [key for key in table if key not in lists]:
            notes.append(CodedWarning("skipped-columns", f"Left out, as no lists: {name_some(others, 10)}."))
        return in_memory(list(lists), list(map(objects, lists.values())))
    if table and all(isinstance(value, dict) for value in table.values()):
        if all(key.isdigit() for key in table) and not any(key.isdigit() for key in next(iter(table.values()))):
            return _records(list(table.values()), iter(()), notes)
        index = list(dict.fromkeys(chain.from_iterable(table.values())))
        if len(index) * len(table) > MAX_VALUE_CHARS:
            raise UnreadableError("its columns have too few keys in common to be a table. Write one record a line.")
        return in_memory(list(table), [objects([column.get(key) for key in index]) for column in table.values()])
    if len(table) > 1 and all(key.isdigit() for key in table):  # a pandas Series
        return in_memory([""], [objects(list(table.values()))])
    return _records([table], iter(()), notes)


def _records(head: list[Any], rest: Iterator[Any], notes: list[CodedWarning]) -> Typed:
    """The columns are the keys of the first records. Those of inner records are joined to theirs by a point."""
    kind = next((type(value) for value in head if isinstance(value, dict | list)), None)
    first = [_record(value, kind, number) for number, value in enumerate(head, 1)]
    keys = list(dict.fromkeys(chain.from_iterable(first)))
    check_shape(0, len(keys))
    late: dict[Any, None] = {}

    def pages(wanted: Collection[int], rows: int) -> Iterator[Page]:
        rows = min(rows, PAGE_RECORDS)
        for start in range(0, len(first), rows):
            yield {at: objects([record.get(keys[at]) for record in first[start : start + rows]]) for at in wanted}
        # The head of the table lies within the first records, so only the last pass comes this far.
        later = (_record(value, kind, number) for number, value in enumerate(rest, len(first) + 1))
        known = set(keys)
        while records := list(islice(later, rows)):
            if len(late) < 10 and (new := [key for key in set().union(*records) if key not in known]):
                late.update(dict.fromkeys(sorted(new)))
                note = f"Left out, as keys that the first {len(first):,} records lack: {name_some([*late])}."
                notes[:] = [each for each in notes if each.code == "code-page"] + [
                    CodedWarning("skipped-columns", note)
                ]
            yield {at: objects([record.get(keys[at]) for record in records]) for at in wanted}

    return Typed([key.strip(PADDING) if kind is dict else "" for key in keys], pages)


def _record(value: Any, kind: type | None, number: int) -> dict[Any, Any]:
    if kind is dict and isinstance(value, dict):
        return _flat(value) if dict in map(type, value.values()) else value
    if kind is list and isinstance(value, list):
        return dict(enumerate(value))
    if kind is None and not isinstance(value, dict | list):
        return {0: value}
    raise UnreadableError(f"row {number} is {show(value)}, unlike the other JSON records. Write them all alike.")


def _flat(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, Any]:
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < MAX_DEPTH:
            flat.update(_flat(value, f"{prefix}{key}.", depth + 1))
        else:
            flat[prefix + key] = value
    return flat
