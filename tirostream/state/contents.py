"""Everything that a selector remembers. Only ``changes`` alters it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .. import validation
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

    batch_end: int = 0  # what is spent when the current batch counts as told; 0 in the warm-up
    memory: Mapping[str, float] = {}
    history: tuple[HistoryPoint, ...] = ()


class Repeats(NamedTuple):
    """What the runner saw of one alternative: different random streams that gave identical runs."""

    runs: int  # how many were copies of an earlier one
    all_alike: bool  # there is only one distinct run, so nothing can be claimed

    @classmethod
    def checked(cls, runs: object, all_alike: object) -> "Repeats":
        return cls(validation.whole("repeated runs", runs, 1), validation.flag("all_alike", all_alike))


@dataclass(slots=True)
class State:
    """Alternatives are referred to by position."""

    settings: Settings
    tails: list[TailSummary]
    samples: int = 0
    spent: int = 0  # in the settings' unit, as are ``pending`` and ``progress.batch_end``
    warming_up: int = 0  # how many alternatives are still in their warm-up
    progress: Progress = field(default_factory=Progress)
    pending: dict[int, int] = field(default_factory=dict)
    keys: Keys = field(default_factory=Keys)
    failures: dict[int, int] = field(default_factory=dict)
    repeats: dict[int, Repeats] = field(default_factory=dict)
    added: int = 0  # how many of the alternatives, the last ones, joined by ``add``
    cut_short: bool = False  # a time limit ended a run in the warm-up, which then need not end before a result
    notes: dict[str, Any] = field(default_factory=dict)  # JSON that adapters keep here; the core never reads it

    @classmethod
    def new(cls, settings: Settings) -> "State":
        settings.check_budget()
        count = len(settings.alternatives)
        return cls(settings, [NO_LOSSES] * count, warming_up=count)

    def recount(self) -> None:
        """Derive the running totals from the tails."""
        self.samples = sum(tail.count for tail in self.tails)
        self.spent = sum(map(self.settings.spent_on, self.tails))
        self.warming_up = sum(not self.settings.is_warm(tail) for tail in self.tails)

    def without(self, positions: Collection[int]) -> "State":
        """A state to draw conclusions from, with some alternatives left out. What they spent stays spent."""
        kept = sorted(set(range(len(self.tails))).difference(positions))
        tails = [self.tails[position] for position in kept]
        history = tuple(point._replace(counts=point.counts[kept]) for point in self.progress.history)
        return State(
            self.settings.among(tuple(self.settings.alternatives[position] for position in kept)),
            tails,
            samples=sum(tail.count for tail in tails),
            spent=self.spent,
            warming_up=sum(not self.settings.is_warm(tail) for tail in tails),
            progress=self.progress._replace(history=history),
            failures={new: self.failures[old] for new, old in enumerate(kept) if old in self.failures},
            repeats={new: self.repeats[old] for new, old in enumerate(kept) if old in self.repeats},
        )

    @property
    def is_spent(self) -> bool:
        return self.settings.budget is not None and self.spent >= self.settings.budget

    @property
    def is_degenerate(self) -> bool:
        """Whether some alternative's runs are all copies of one."""
        return any(each.all_alike for each in self.repeats.values())
