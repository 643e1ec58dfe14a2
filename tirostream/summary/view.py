"""The public face of a summary."""

from typing import Any

from .numbers import NO_NUMBERS
from .tail import TailSummary


class Tail:
    """A read-only summary of the losses of one alternative, as a policy sees it.

    Answers are exact among the largest 8,192 losses, and interpolated within narrow buckets below them.
    A ``Tail`` never changes: a tell makes a new one.
    """

    __slots__ = ("_summary", "count")

    def __init__(self, summary: TailSummary) -> None:
        self._summary = summary
        self.count = summary.count
        """The number of losses."""

    def largest(self, rank: int) -> float:
        """The ``rank``-th largest loss; rank 1 is the maximum."""
        return self._summary.largest(rank)

    def quantile(self, level: float) -> float:
        """The least loss with at least ``level`` of the losses at or below it."""
        return self._summary.quantile(level)

    def count_above(self, value: float) -> int:
        """The number of losses strictly above ``value``."""
        return self._summary.count_above(value)

    @property
    def effective_count(self) -> float:
        """The effective sample size: ``count``, unless some losses were told as correlated."""
        return self._summary.effective_count

    def __setstate__(self, pickled: tuple[None, dict[str, Any]]) -> None:
        slots = pickled[1]
        self.count = slots["count"]
        if "_summary" in slots:
            self._summary = slots["_summary"]
        else:  # release 1.0 had the summary's parts here
            self._summary = TailSummary(
                slots["_settled"], slots["_buffer"], slots["_tally"], self.count, NO_NUMBERS, b""
            )


def summary_of(tail: Tail) -> TailSummary:
    return tail._summary  # noqa: SLF001 (this module's own class)
