"""The time limit of a run."""

import math
import time

_MARGIN_SECONDS = 0.005  # so that a worker with a true clock is never the first to see the limit pass


class Deadline:
    """Kept on the monotonic clock, which never jumps, but which other machines cannot read."""

    def __init__(self, seconds: float | None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def is_set(self) -> bool:
        return self._end < math.inf

    @property
    def has_passed(self) -> bool:
        return time.monotonic() >= self._end

    @property
    def seconds_left(self) -> float:
        return max(self._end - time.monotonic(), 0)

    def in_unix_time(self) -> float:
        return time.time() + (self._end - time.monotonic()) + _MARGIN_SECONDS
