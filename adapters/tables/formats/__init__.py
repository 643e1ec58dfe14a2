"""From a path or a stream to rows: unpacking, and telling one format from another by its content.

Each format has a module that gives a ``Source``. Those that store typed columns share ``typed``.
"""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import tempfile
import zipfile
from contextlib import ExitStack
from typing import IO, Any

from tirostream.messages.text import name_some

from ..form import SEVERAL_IN_ONE, Form, Source, UnreadableError, check_size, parsing
from . import foreign
from .delimited import Delimited
from .encoding import Text, stated_encoding
from .json_records import is_json, open_json
from .npy import open_npy, open_npz
from .parquet import open_parquet
from .sheets import open_sheet

MAX_LAYERS = 3  # of packing: an archive can hold itself

_PACKED: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,  # the digit is the level; a block or the end follows
    rb"\xfd7zXZ\0": lzma.open,
}


class _Bytes(io.RawIOBase):
    """A stream whose start can be looked at, even on a pipe, and that ends at the size limit."""

    def __init__(self, stream: IO[bytes], *, unpacked: bool) -> None:
        self._stream, self._count = stream, 0
        self._can_seek = not unpacked and stream.seekable() and stream.tell() == 0
        self.start = self._unread = stream.read(4096)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread[: len(buffer)] or self._stream.read(len(buffer))
        self._unread = self._unread[len(data) :]
        self._count += len(data)
        check_size(self._count)
        buffer[: len(data)] = data
        return len(data)

    def as_file(self, stack: ExitStack) -> IO[bytes]:
        """The same bytes with random access: in a temporary file, if they come from a pipe or an archive."""
        file = self._stream
        if not self._can_seek:
            file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            shutil.copyfileobj(self, file)
        file.seek(0)
        return file


def open_source(file: str | IO[bytes], form: Form, stack: ExitStack) -> Source:
    """The rows of a path or a binary stream. The content decides the kind, never the name."""
    if isinstance(file, str):
        file = stack.enter_context(open(file, "rb"))  # noqa: SIM115
        check_size(os.fstat(file.fileno()).st_size)
    data = _Bytes(file, unpacked=False)
    for _ in range(MAX_LAYERS + 1):
        if data.start.startswith(b"PK\x03\x04"):
            file = data.as_file(stack)
            with parsing("zip archive", NotImplementedError, ValueError):
                archive = stack.enter_context(zipfile.ZipFile(file))
            if min((each.header_offset for each in archive.infolist()), default=0) > 0:  # zipfile finds only the last
                raise UnreadableError(SEVERAL_IN_ONE.format("archives"))
            foreign.check_members(names := archive.namelist())
            if "[Content_Types].xml" in names:
                return open_sheet(file, archive, form, stack)
            members = [each for each in archive.infolist() if not re.search("^__MACOSX/|/$", each.filename)]
            check_size(sum(each.file_size for each in members))
            if members and all(each.filename.endswith(".npy") for each in members):
                arrays = {each.filename: _member(archive, each, stack) for each in members}
                return open_npz(arrays, lambda member: _Bytes(member, unpacked=True).as_file(stack))
            if len(members) != 1:
                found = f" ({name_some([each.filename for each in members])})" if members else ""
                raise UnreadableError(f"the archive holds {len(members):,} files{found}. Unpack the one with losses.")
            data = _Bytes(_member(archive, members[0], stack), unpacked=True)
        elif unpack := next((opener for magic, opener in _PACKED.items() if re.match(magic, data.start)), None):
            data = _Bytes(stack.enter_context(unpack(io.BufferedReader(data))), unpacked=True)
        else:
            return _open_unpacked(data, form, stack)
    raise UnreadableError(f"it is packed more than {MAX_LAYERS} times over. Unpack it first.")


def _open_unpacked(data: _Bytes, form: Form, stack: ExitStack) -> Source:
    if re.match(rb"PAR1([^ -~\t\r\n]|$)", data.start):
        return open_parquet(data.as_file(stack), form)
    if data.start.startswith(b"\x93NUMPY"):
        return open_npy(data.as_file(stack))
    foreign.check_bytes(data.start)
    stated = stated_encoding(data.start, form.encoding)
    start = data.start.decode(stated or "utf-8", "replace")
    foreign.check_text(start)
    text = Text(io.BufferedReader(data), stated)
    return open_json(text, start) if form.delimiter is None and is_json(start) else Delimited(text, form)


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, stack: ExitStack) -> IO[bytes]:
    try:
        return stack.enter_context(archive.open(member))
    except (RuntimeError, ValueError) as error:  # a password, an unknown compression method, or a wrong offset
        raise UnreadableError(f"the archive cannot be opened ({error}). Unpack it first.") from error
