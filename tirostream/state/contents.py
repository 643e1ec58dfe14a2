"""Everything that a selector remembers. Only ``changes`` alters it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..aliases import Floats
from ..summary.tail import NO_LOSSES, TailSummary
from .keys import Keys
from .settings import Settings

HISTORY_GROWTH = 1.25  # a geometric spacing bounds the history: 60 points reach from 10^3 to 10^9 losses


class HistoryPoint(NamedTuple):
    """A point in the history of a selection."""

    counts: Floats
    confidence: float | None


class Progress(NamedTuple):
    """What changes when the warm-up or a batch has been told in full."""

    batch_end: int = 0  # the total at which the current batch counts as told; 0 in the warm-up
    memory: Mapping[str, float] = {}
    history: tuple[HistoryPoint, ...] = ()


@dataclass(slots=True)
class State:
    """Alternatives are referred to by position."""

    settings: Settings
    tails: list[TailSummary]
    samples: int = 0
    warming_up: int = 0  # how many alternatives are still in their warm-up
    progress: Progress = field(default_factory=Progress)
    pending: dict[int, int] = field(default_factory=dict)
    keys: Keys = field(default_factory=Keys)
    failures: dict[int, int] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)  # JSON that adapters keep here; the core never reads it

    @classmethod
    def new(cls, settings: Settings) -> "State":
        count = len(settings.alternatives)
        return cls(settings, [NO_LOSSES] * count, warming_up=count)

    def recount(self) -> None:
        """Derive the running totals from the tails."""
        self.samples = sum(tail.count for tail in self.tails)
        self.warming_up = sum(tail.count < self.settings.warmup for tail in self.tails)
