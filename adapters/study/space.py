"""A study's bytes, in rows of a fixed size that are overwritten in place, and the root that says which count.

A write in place moves none of SQLite's pages, so the database is sound wherever it is cut short, with or without
a journal. More room comes as a new table, on new pages, and is not used until the root names it.
"""

import sqlite3
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from tirostream.errors import FormatError

from .database import Database

BLOCK_BYTES = 2**15
MAX_TABLES = 48  # all are listed on SQLite's first page, which is written in one piece

_ROOT = struct.Struct("<Q16sQQ")
_CHECKSUM = struct.Struct("<I")
_ROOT_TABLE = "CREATE TABLE root (content BLOB)"
_SPACE_TABLE = "CREATE TABLE space{} (content BLOB)"


class Root(NamedTuple):
    tables: int = 0  # a bit for each table in use; one whose making was cut short has none
    generation: bytes = b""  # names the snapshot
    start: int = 0  # of the snapshot
    sealed: int = 0  # the records up to here were written whole


class Space:
    """The first table in use has one block, and each later one doubles the space. The caller holds a transaction."""

    def __init__(self, database: Database, root: Root) -> None:
        self._database, self.root = database, root

    @classmethod
    def found_in(cls, database: Database) -> "Space":
        with database.blob("root", 1) as blob:  # not by a query, which a view of that name could make endless
            content = blob.read(_ROOT.size + _CHECKSUM.size + 1)
        if content != _checksummed(content[: _ROOT.size].ljust(_ROOT.size)):
            raise database.corrupted("its root is damaged")
        return cls(database, Root(*_ROOT.unpack_from(content)))

    @classmethod
    def made_in(cls, database: Database) -> "Space":
        database.sql(_ROOT_TABLE)
        database.sql("INSERT INTO root VALUES (zeroblob(?))", _ROOT.size + _CHECKSUM.size)
        return cls(database, Root())

    @property
    def size(self) -> int:
        return (1 << self.root.tables.bit_count() >> 1) * BLOCK_BYTES

    def check(self) -> None:
        """Refuse damage also where nothing is stored yet, since a write there could go astray."""
        self._check_table("root", _ROOT_TABLE)
        for index, number in enumerate(self._numbers()):
            self._check_blocks(number, _blocks_in(index))
        if len(self._database.tables()) == 1 + self.root.tables.bit_count():  # one that is not in use may be torn
            self._database.check_pages()  # only this finds a page that two tables share

    def read(self, start: int, size: int) -> bytes:
        """Up to ``size`` bytes."""
        pieces = []
        for table, row, offset, length in self._pieces(start, min(start + size, self.size)):
            with self._block(table, row, offset, write=False) as blob:
                pieces.append(blob.read(length))
        return b"".join(pieces)

    def write(self, start: int, content: bytes) -> None:
        rest = memoryview(content)
        for table, row, offset, length in self._pieces(start, start + len(content)):
            with self._block(table, row, offset, write=True) as blob:
                blob.write(rest[:length])
            rest = rest[length:]

    def adopt(self) -> None:
        """Take into use the tables that a crash left whole but unnamed. For use outside a transaction."""
        for number in range(self.root.tables.bit_length(), MAX_TABLES):
            with suppress(FormatError, sqlite3.DatabaseError):
                self._check_blocks(number, _blocks_in(self.root.tables.bit_count()))
                self.root = self.root._replace(tables=self.root.tables | 1 << number)

    def grow(self, size: int) -> None:
        """Add tables until there are ``size`` bytes. They count once the root is written."""
        while self.size < size:
            stored = self._database.tables()
            numbers = range(self.root.tables.bit_length(), MAX_TABLES)
            if (number := next((each for each in numbers if f"space{each}" not in stored), None)) is None:
                raise self._database.corrupted("it has no room for another table")
            self._database.sql(_SPACE_TABLE.format(number))
            for _ in range(_blocks_in(self.root.tables.bit_count())):
                self._database.sql(f"INSERT INTO space{number} VALUES (zeroblob({BLOCK_BYTES}))")
            self.root = self.root._replace(tables=self.root.tables | 1 << number)

    def write_root(self, root: Root) -> None:
        with self._database.blob("root", 1, write=True) as blob:
            blob.write(_checksummed(_ROOT.pack(*root)))
        self.root = root

    @contextmanager
    def _block(self, table: str, row: int, offset: int, *, write: bool) -> Iterator[sqlite3.Blob]:
        with self._database.blob(table, row, write=write) as blob:
            if len(blob) != BLOCK_BYTES:
                raise self._database.corrupted("some of its blocks are missing")
            blob.seek(offset)
            yield blob

    def _check_table(self, table: str, statement: str) -> None:
        if self._database.tables().get(table) != statement:
            raise self._database.corrupted("its tables are not those of a study")
        self._database.check_pages(table)

    def _check_blocks(self, number: int, blocks: int) -> None:
        self._check_table(f"space{number}", _SPACE_TABLE.format(number))
        shape = f"SELECT count(*), min(rowid), max(rowid) FROM space{number} WHERE length(content) = {BLOCK_BYTES}"
        if self._database.sql(shape) != [(blocks, 1, blocks)]:
            raise self._database.corrupted("some of its blocks are missing")

    def _numbers(self) -> list[int]:
        return [number for number in range(self.root.tables.bit_length()) if self.root.tables >> number & 1]

    def _pieces(self, start: int, stop: int) -> Iterator[tuple[str, int, int, int]]:
        """The table, row, offset and length of each block's part."""
        numbers = self._numbers()
        while start < stop:
            block, offset = divmod(start, BLOCK_BYTES)
            index, length = block.bit_length(), min(stop - start, BLOCK_BYTES - offset)
            yield f"space{numbers[index]}", block % _blocks_in(index) + 1, offset, length
            start += length


def _blocks_in(index: int) -> int:
    return max(1 << index >> 1, 1)


def _checksummed(content: bytes) -> bytes:
    return content + _CHECKSUM.pack(zlib.crc32(content))
