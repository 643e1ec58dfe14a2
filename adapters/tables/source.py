"""From a path or a stream to rows: unpacking, and telling text from workbooks and from everything else."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import shutil
import tempfile
import zipfile
from contextlib import ExitStack
from typing import IO, Any

from tirostream.text import name_some

from .delimited import Delimited
from .form import Form, Source, UnreadableError
from .sheets import open_sheet

MAX_FILE_BYTES = 64 * 2**30

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh91AY": bz2.open, b"\xfd7zXZ\0": lzma.open}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF document",
    b"SQLite format": "a database or a study",
    b"\x93NUMPY": "a NumPy array",
}
# UTF-32 comes first, because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CONTROLS = bytes([*range(9), *range(14, 26)])


class _Bytes(io.RawIOBase):
    """A stream whose start can be looked at, even on a pipe, and that ends at the size limit."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.start = self._unread = stream.read(4096)
        self._stream, self._count = stream, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread[: len(buffer)] or self._stream.read(len(buffer))
        self._unread = self._unread[len(data) :]
        self._count += len(data)
        _check_size(self._count)
        buffer[: len(data)] = data
        return len(data)


def open_source(file: str | IO[bytes], form: Form, stack: ExitStack) -> Source:
    """The rows of a path or a binary stream. The content decides the kind, never the name."""
    if isinstance(file, str):
        file = stack.enter_context(open(file, "rb"))  # noqa: SIM115
        _check_size(os.fstat(file.fileno()).st_size)
    data = _Bytes(file)
    if data.start.startswith(b"PK\x03\x04"):
        if not file.seekable():
            file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            shutil.copyfileobj(data, file)
        archive = stack.enter_context(zipfile.ZipFile(file))
        if "[Content_Types].xml" in archive.namelist():
            return open_sheet(file, archive, form, stack)
        data = _Bytes(stack.enter_context(_only_member(archive)))
    elif unpack := next((opener for magic, opener in _PACKED.items() if data.start.startswith(magic)), None):
        data = _Bytes(stack.enter_context(unpack(io.BufferedReader(data))))
    if form.sheet is not None:
        raise UnreadableError("--sheet is for xlsx workbooks, and this is not one. Leave it out.")
    # Bytes that do not decode are carried along, and refused only in a cell that matters.
    encoding = _encoding(data.start, form.encoding)
    return Delimited(io.TextIOWrapper(io.BufferedReader(data), encoding, errors="surrogateescape"), form)


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise UnreadableError(f"it is larger than the limit of {MAX_FILE_BYTES / 2**30:g} GiB. Keep fewer columns.")


def _only_member(archive: zipfile.ZipFile) -> IO[bytes]:
    if "content.xml" in archive.namelist():
        raise UnreadableError("it is an OpenDocument file. Save it as CSV or xlsx.")
    members = [each for each in archive.infolist() if not each.is_dir() and not each.filename.startswith("__MACOSX/")]
    if len(members) != 1:
        names = f" ({name_some([each.filename for each in members])})" if members else ""
        raise UnreadableError(f"the archive holds {len(members):,} files{names}. Unpack the one with the losses.")
    _check_size(members[0].file_size)
    try:
        return archive.open(members[0])
    except RuntimeError as error:  # a password, or an unknown compression method
        raise UnreadableError(f"the archive cannot be opened ({error}). Unpack it first.") from error


def _encoding(start: bytes, given: str | None) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for magic, kind in _FOREIGN.items():
        if start.startswith(magic):
            raise UnreadableError(f"it is {kind}. Save the losses as CSV or xlsx.")
    if given is not None:
        try:
            "".encode(given)
        except (LookupError, ValueError):
            raise UnreadableError(f"--encoding {given} is unknown. Use a name such as cp1252 or utf-16.") from None
        return given
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 + 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(start.translate(None, _CONTROLS)) < 0.97 * len(start):
        raise UnreadableError("it is neither text nor an xlsx workbook. Save the losses as CSV or xlsx.")
    return "utf-8"
