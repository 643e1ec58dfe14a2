"""Everything that a selector remembers. Only the engine alters it, by the steps in ``recording`` and ``changes``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .. import validation
from ..aliases import Floats, Ints, Label
from ..goals import Quantity
from ..summary.numbers import Numbers
from ..summary.tail import NO_LOSSES
from . import conflicts
from .exclusions import NO_VALUES, Exclusion
from .keys import Keys
from .saturation import saturated
from .series import Record, Series, Source, source_of
from .settings import Settings
from .unkept import Unkept

HISTORY_GROWTH = 1.25  # a geometric spacing bounds the history: 60 points reach from 10^3 to 10^9 losses


class HistoryPoint(NamedTuple):
    """A point in the history of a selection."""

    positions: Ints
    counts: Floats  # their losses
    confidence: float | None

    def among(self, positions: Sequence[int]) -> "HistoryPoint":
        known = dict(zip(self.positions.tolist(), self.counts.tolist(), strict=True))
        return HistoryPoint(np.array(positions), np.array([known.get(at, 0.0) for at in positions]), self.confidence)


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
    series: tuple[Series, ...]
    records: dict[int, Record] = field(default_factory=dict)  # of those that have had a tell
    samples: int = 0  # in the first series
    spent: int = 0  # in the settings' unit, as are ``pending`` and ``progress.batch_end``
    warming_up: int = 0  # how many alternatives are still in their warm-up; a search needs only one through it
    progress: Progress = field(default_factory=Progress)
    pending: dict[int, int] = field(default_factory=dict)
    keys: Keys = field(default_factory=Keys)
    failures: dict[int, int] = field(default_factory=dict)
    repeats: dict[int, Repeats] = field(default_factory=dict)
    added: int = 0  # how many of the alternatives, the last ones, joined by ``add``
    cut_short: bool = False  # a time limit ended a run in the warm-up, which then need not end before a result
    excluded: Mapping[int, Exclusion] = field(default_factory=dict)  # replaced, and never changed in place
    unkept: Unkept = field(default_factory=Unkept)
    chosen_after_looking: bool = False  # a revision changed what a certificate would be about
    notes: dict[str, Any] = field(default_factory=dict)  # JSON that adapters keep here; the core never reads it

    @classmethod
    def new(cls, settings: Settings) -> "State":
        conflicts.checked(settings).check_budget()
        if settings.search:
            settings.search.check_outputs(settings.outputs)
        state = cls(settings, settings.series)
        state.recount()
        return state

    def recount(self) -> None:
        """Derive the running totals from the records."""
        settings, records = self.settings, self.records.values()
        self.samples = sum(record[0].count for record in records)
        self.spent = sum(map(settings.spent_on, records))
        needed = 1 if settings.search else len(settings.alternatives) - len(self.excluded)
        warm = sum(settings.is_warm(record) for at, record in self.records.items() if at not in self.excluded)
        self.warming_up = max(needed - warm, 0)

    def record(self, position: int) -> Record:
        return self.records.get(position) or (NO_LOSSES,) * len(self.series)

    def checked(self, position: int) -> int:
        """A position from a file. Raises ``ValueError`` if there is no such alternative."""
        return range(len(self.settings.alternatives)).index(position)

    @property
    def outputs(self) -> set[str | None]:
        """Those that are summarised."""
        return {each.output for each in self.series}

    @property
    def told(self) -> list[int]:
        """The positions that have had a tell. Under a search they are few, so prefer this to a loop over all."""
        return sorted(self.records)

    def numbers(self, position: int) -> Numbers:
        """The replication numbers that an alternative has."""
        return self.record(position)[0].numbers

    def output_counts(self, position: int) -> dict[str | None, int]:
        """How many values of each output an alternative has."""
        return {each.output: tail.count for each, tail in zip(self.series, self.record(position), strict=True)}

    def by_label(self, count: Callable[[Record], int]) -> dict[Label, int]:
        """A count of each alternative's record, with 0 where it has none."""
        labels = self.settings.alternatives
        return dict.fromkeys(labels, 0) | {labels[at]: count(record) for at, record in self.records.items()}

    @property
    def counts(self) -> dict[Label, int]:
        return self.by_label(lambda record: record[0].count)

    @property
    def replications(self) -> dict[Label, int]:
        return self.by_label(lambda record: record[0].numbers.end)

    def source(self, quantity: Quantity) -> Source:
        """For one of the settings' quantities."""
        source = source_of(quantity, self.series)
        assert source is not None
        return source

    @property
    def candidates(self) -> Sequence[int]:
        """The positions that are judged by their own losses."""
        if self.settings.search:
            return sorted(self.records.keys() - self.excluded.keys())
        everyone = range(len(self.settings.alternatives))
        return [at for at in everyone if at not in self.excluded] if self.excluded else everyone

    @property
    def has_untried(self) -> bool:
        """Whether this is a search in which some design has not had a list's warm-up. Otherwise it is a list."""
        settings = self.settings
        if not settings.search:
            return False
        count, candidates = settings.designs.count - len(self.excluded), self.candidates
        if settings.certify or len(candidates) < count or not 1 < count <= validation.MAX_ALTERNATIVES:
            return True
        return not all(settings.is_warm_for_list(self.record(at)) for at in candidates)

    @property
    def set_aside(self) -> list[int]:
        """The positions that are left out because their runs gave no values."""
        return sorted(at for at, why in self.excluded.items() if why.reason == NO_VALUES and at in self.records)

    @property
    def is_spent(self) -> bool:
        return self.settings.budget is not None and self.spent >= self.settings.budget

    @property
    def suspect_repeats(self) -> dict[int, Repeats]:
        """The repeats that bear on the answer, and that saturation does not explain."""
        if not self.repeats:
            return {}
        alike = {at for at, each in self.repeats.items() if each.all_alike}
        harmless = saturated(alike, self.records, len(self.settings.series)) | self.excluded.keys()
        return {at: each for at, each in self.repeats.items() if at not in harmless}

    @property
    def is_degenerate(self) -> bool:
        """Whether some alternative's runs are all copies of one, as if the model ignored its seed."""
        return any(each.all_alike for each in self.suspect_repeats.values())


def capped(count: int) -> int:
    """A sum of counts, as far as a saved state can hold it."""
    return min(count, validation.MAX_COUNT)
