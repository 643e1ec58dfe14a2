"""The losses of a file, between reading and telling."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from tirostream.aliases import Floats
from tirostream.errors import StorageError

CHUNK_BYTES = 2**18


class Record:
    """Losses by label, which wait on disk because a selector needs all its labels before the first tell.

    They come back in chunks of one size, so what a selector makes of them depends on each label's losses and their
    order alone, and not on how a file interleaved or was read.
    """

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self._offsets: defaultdict[str, list[int]] = defaultdict(list)
        self._waiting: defaultdict[str, bytearray] = defaultdict(bytearray)

    def extend(self, groups: Iterable[tuple[str, Floats]]) -> None:
        for label, losses in groups:
            waiting = self._waiting[label]
            waiting += losses.tobytes()
            while len(waiting) >= CHUNK_BYTES:
                try:
                    self._offsets[label].append(self._spool.tell())
                    self._spool.write(waiting[:CHUNK_BYTES])
                except OSError as error:
                    raise StorageError(
                        f"cannot keep the losses in {tempfile.gettempdir()}: {error.strerror}. They take 8 bytes each; "
                        "free some space, or set TMPDIR to another folder."
                    ) from error
                del waiting[:CHUNK_BYTES]

    @property
    def counts(self) -> dict[str, int]:
        """The number of losses of each label, in the labels' alphabetical order."""
        sizes = {label: len(rest) + CHUNK_BYTES * len(self._offsets[label]) for label, rest in self._waiting.items()}
        return {label: sizes[label] // 8 for label in sorted(sizes)}

    def chunks(self, label: str) -> Iterator[Floats]:
        for offset in self._offsets[label]:
            self._spool.seek(offset)
            yield np.frombuffer(self._spool.read(CHUNK_BYTES))
        yield np.frombuffer(self._waiting[label])
