"""Arrays and long JSON as the blobs of a saved state, and the check that every decoder uses."""

import json
import zlib
from typing import Any

import numpy as np

from ..aliases import Floats
from .container import MAX_JSON_BYTES


def blob(array: Floats) -> bytes:
    return array.astype("<f8", copy=False).tobytes()


def array_of(content: bytes, most: int) -> Floats:
    require(len(content) <= 8 * most, "array size")
    return np.frombuffer(content, "<f8").astype(np.float64)


def deflated(tree: Any) -> bytes:
    return zlib.compress(json.dumps(tree, allow_nan=False, separators=(",", ":")).encode())


def inflated(content: bytes) -> Any:
    stream = zlib.decompressobj()
    try:
        text = stream.decompress(content, MAX_JSON_BYTES)
    except zlib.error as error:
        raise ValueError(error) from error
    require(stream.eof, "compressed size")
    return json.loads(text)


def require(condition: object, part: str) -> None:
    """``schema.decode`` turns the error into a ``FormatError``."""
    if not condition:
        raise ValueError(f"inconsistent {part}")
