"""The keys of recent tells, by which a repeated tell is recognised."""

from collections import OrderedDict

from ..errors import InvalidValueError
from ..validation import is_integer, show

REMEMBERED = 100_000
DIGEST_BYTES = 12


def digest(key: object) -> bytes:
    """What is stored for a key. ``7`` and ``"7"`` are one key, as they are on a command line."""
    import hashlib  # loads OpenSSL, which most programs never need

    if not (isinstance(key, str) or is_integer(key)):
        raise InvalidValueError(f"key must be a str or an int, got {show(key)}; nothing was recorded.")
    return hashlib.blake2b(str(key).encode("utf-8", "surrogatepass"), digest_size=DIGEST_BYTES).digest()


class Keys:
    """The digests of the last ``REMEMBERED`` keys."""

    def __init__(self, packed: bytes = b"") -> None:
        starts = range(0, len(packed), DIGEST_BYTES)
        self._digests = OrderedDict.fromkeys(packed[start : start + DIGEST_BYTES] for start in starts)

    def __contains__(self, digest: bytes) -> bool:
        return digest in self._digests

    def add(self, digest: bytes) -> None:
        self._digests[digest] = None
        if len(self._digests) > REMEMBERED:
            self._digests.popitem(last=False)

    def discard(self, digest: bytes) -> None:
        self._digests.pop(digest, None)

    def packed(self) -> bytes:
        return b"".join(self._digests)
