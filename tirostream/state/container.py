"""The file around a saved state: a fixed header, JSON, binary blobs and a checksum."""

import contextlib
import hashlib
import io
import json
import os
import secrets
import shutil
import struct
from pathlib import Path
from typing import IO, Any

from ..errors import FormatError, InvalidValueError, StorageError
from ..validation import show

MAGIC = b"TIROSTRM"
VERSION = 4
MAX_JSON_BYTES = 2**28
MAX_BLOB_BYTES = 2**33
_HEADER = struct.Struct("<8sIQQ")  # magic, version, the length of the JSON, the length of the blobs
_CHECKSUM_BYTES = 32
_BLOB = "$blob"


def pack(tree: Any) -> bytes:
    """Serialise a JSON tree that may have ``bytes`` for leaves."""
    blobs = io.BytesIO()

    def refer(leaf: bytes) -> dict[str, list[int]]:
        return {_BLOB: [blobs.tell(), blobs.write(leaf)]}

    text = json.dumps(tree, default=refer, allow_nan=False, separators=(",", ":")).encode()
    content = _HEADER.pack(MAGIC, VERSION, len(text), blobs.tell()) + text + blobs.getvalue()
    return content + hashlib.sha256(content).digest()


def unpack(content: bytes) -> Any:
    return _parse(io.BytesIO(content), "the saved state")


def _parse(file: IO[bytes], name: str) -> Any:
    header = _take(file, _HEADER.size)
    if header.startswith(b"SQLite format 3"):
        raise FormatError(f"{name} is a SQLite database, not a saved selector. Open a study with Study.open.")
    if not header or header[:8] != MAGIC[: len(header)]:
        raise FormatError(f"{name} is {'not a saved tirostream selector' if header else 'empty'}.")
    if len(header) < _HEADER.size:
        raise FormatError(f"{name} is truncated. Restore it from a copy.")
    _, version, text_bytes, blob_bytes = _HEADER.unpack(header)
    if version > VERSION:
        raise FormatError(
            f"{name} has format version {version}, newer than this release reads ({VERSION}). Upgrade tirostream."
        )
    if text_bytes > MAX_JSON_BYTES or blob_bytes > MAX_BLOB_BYTES:
        raise FormatError(f"{name} is corrupted: it declares a size that no selector has.")
    body = _take(file, text_bytes + blob_bytes)
    checksum = _take(file, _CHECKSUM_BYTES)
    if len(checksum) < _CHECKSUM_BYTES:
        raise FormatError(f"{name} is truncated: it is shorter than it declares. Restore it from a copy.")
    if hashlib.sha256(header + body).digest() != checksum:
        raise FormatError(f"{name} is corrupted: its checksum does not match. Restore it from a copy.")
    cursor = text_bytes

    def resolve(node: dict[str, Any]) -> Any:
        nonlocal cursor
        if not isinstance(node.get(_BLOB), list):
            return node
        offset, length = node[_BLOB]
        # Blobs follow each other without overlap, so a small file cannot unpack to a large state.
        if offset + text_bytes != cursor or not 0 <= length <= len(body) - cursor:
            raise ValueError("a blob is out of place")
        cursor += length
        return body[cursor - length : cursor]

    try:
        return json.loads(body[:text_bytes], object_hook=resolve)
    except (ValueError, TypeError, RecursionError) as error:
        raise FormatError(f"{name} is corrupted: {error}.") from error


def _take(file: IO[bytes], size: int) -> bytes:
    """Up to ``size`` bytes, in pieces, so that a false size allocates nothing."""
    pieces = []
    while size and (piece := file.read(min(size, 2**24))):
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)


def _check_file(file: object, method: str) -> None:
    if isinstance(file, io.TextIOBase) or not hasattr(file, method):
        raise InvalidValueError(f"expected a path or a file opened in binary mode, got {show(file)}.")


def read(source: str | os.PathLike[str] | IO[bytes]) -> Any:
    """The tree in a file."""
    name = repr(os.fspath(source)) if isinstance(source, str | os.PathLike) else "the file"
    try:
        if not isinstance(source, str | os.PathLike):
            _check_file(source, "read")
            return _parse(source, name)
        with open(source, "rb") as file:
            tree = _parse(file, name)
            if file.read(1):
                raise FormatError(f"{name} is corrupted: it is longer than it declares.")
            return tree
    except OSError as error:
        raise StorageError(f"cannot read {name}: {error.strerror or error}.") from error


def write(target: str | os.PathLike[str] | IO[bytes], content: bytes) -> None:
    """Write to a file, or replace a path so that a crash leaves the old content or the new."""
    try:
        if isinstance(target, str | os.PathLike):
            _replace(Path(os.path.realpath(target)), content)
        else:
            _check_file(target, "write")
            rest = memoryview(content)
            while rest:  # an unbuffered file may take only a part
                written = target.write(rest)
                rest = rest[len(rest) if written is None else written :]
            getattr(target, "flush", lambda: None)()
    except OSError as error:
        reason = error.strerror or error
        if isinstance(target, str | os.PathLike):
            raise StorageError(
                f"cannot write {os.fspath(target)!r}: {reason}. What was there before is unchanged."
            ) from error
        raise StorageError(f"cannot write to the file: {reason}.") from error


def _replace(path: Path, content: bytes) -> None:
    if path.exists() and not path.is_file():
        raise OSError("it is not a regular file")
    draft = path.with_name(f".{path.name[:60]}.{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    with contextlib.suppress(OSError):  # makes the rename durable; Windows cannot open a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
