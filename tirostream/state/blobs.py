"""Arrays as the blobs of a saved state, and the check that every decoder uses."""

import numpy as np

from ..aliases import Floats


def blob(array: Floats) -> bytes:
    return array.astype("<f8", copy=False).tobytes()


def array_of(content: bytes, most: int) -> Floats:
    require(len(content) <= 8 * most, "array size")
    return np.frombuffer(content, "<f8").astype(np.float64)


def require(condition: object, part: str) -> None:
    """``schema.decode`` turns the error into a ``FormatError``."""
    if not condition:
        raise ValueError(f"inconsistent {part}")
