"""Everything that a selector remembers. Only the engine alters it, by the steps in ``recording`` and ``changes``."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from .. import validation
from ..aliases import Floats, Ints, Label
from ..goals import Quantity
from ..space.met import SpaceDesigns
from ..summary.numbers import Numbers
from ..summary.tail import NO_LOSSES
from . import conflicts
from .cells import CELLS, cell_of, position_of, slot_of, strata_of
from .exclusions import NO_VALUES, Exclusion
from .keys import Keys
from .saturation import saturated
from .series import Record, Series, Source, source_of
from .settings import Settings
from .sorting import Sorting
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
    """Alternatives go by position. What is told, pending or seen of the simulator goes by cell."""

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
    sorting: Sorting | None = None
    issued: dict[int, int] = field(default_factory=dict)  # one past the last replication number that was reserved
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
        self.warming_up = self.count_cold()

    def count_cold(self) -> int:
        """The alternatives that must still end their warm-up."""
        needed = 1 if self.settings.search else len(self.settings.alternatives) - len(self.excluded)
        return max(needed - sum(self.is_warm(at) for at in self.tried if at not in self.excluded), 0)

    def is_warm(self, position: int) -> bool:
        settings = self.settings
        if self.is_plain:
            return settings.is_warm(self.record(position))
        return all(self.spent_in(cell_of(position, slot)) >= settings.warmup for slot in settings.cases.slots)

    @property
    def is_plain(self) -> bool:
        """Whether each alternative is one cell, which is its position."""
        settings = self.settings
        return settings.scenarios is None and self.sorting is None and settings.futures.asked == (0,)

    def record(self, cell: int) -> Record:
        return self.records.get(cell) or (NO_LOSSES,) * len(self.series)

    def spent_in(self, cell: int) -> int:
        """What a design has been told in one scenario, over all strata."""
        return sum(self.settings.spent_on(self.records[each]) for each in strata_of(cell) if each in self.records)

    def checked(self, position: int) -> int:
        """A position from a file. Raises ``ValueError`` if there is no such alternative."""
        return range(len(self.settings.alternatives)).index(position)

    def checked_cell(self, cell: int) -> int:
        range(len(self.settings.futures.slots)).index(slot_of(cell))
        self.checked(position_of(cell))
        return range(CELLS).index(cell)

    def label_of(self, cell: int) -> Label:
        return self.settings.alternatives[position_of(cell)]

    @property
    def outputs(self) -> set[str | None]:
        """Those that are summarised."""
        return {each.output for each in self.series}

    @property
    def told(self) -> list[int]:
        """The cells that have had a tell. Under a search they are few, so prefer this to a loop over all."""
        return sorted(self.records)

    @property
    def tried(self) -> set[int]:
        """The positions that have had a tell in a scenario that is asked about."""
        slots = set(self.settings.cases.slots)
        return {position_of(cell) for cell in self.records if slot_of(cell) in slots}

    def numbers(self, cell: int) -> Numbers:
        """The replication numbers that a design has in one scenario."""
        return reduce(Numbers.union, (self.record(each)[0].numbers for each in strata_of(cell)))

    def output_counts(self, cell: int) -> dict[str | None, int]:
        """How many values of each output a cell has."""
        return {each.output: tail.count for each, tail in zip(self.series, self.record(cell), strict=True)}

    def by_position(self, count: Callable[[Record], int], merge: Callable[[int, int], int] = add) -> dict[int, int]:
        """A count of each record, merged over each alternative's cells."""
        found: dict[int, int] = {}
        for cell, record in self.records.items():
            found[position_of(cell)] = merge(found.get(position_of(cell), 0), count(record))
        return found

    def by_label(self, counts: Mapping[int, int]) -> dict[Label, int]:
        """Counts by cell, summed for each alternative that has any."""
        summed: dict[Label, int] = {}
        for cell in sorted(counts, key=position_of):
            summed[self.label_of(cell)] = summed.get(self.label_of(cell), 0) + counts[cell]
        return summed

    @property
    def counts(self) -> dict[Label, int]:
        return self._for_all(self.by_position(lambda record: record[0].count))

    @property
    def replications(self) -> dict[Label, int]:
        return self._for_all(self.by_position(lambda record: record[0].numbers.end, max))

    def _for_all(self, counts: Mapping[int, int]) -> dict[Label, int]:
        """Any design of a space that has not been met has 0 too."""
        found = dict.fromkeys(self.settings.alternatives, 0) | self.by_label(counts)
        return Counter(found) if isinstance(self.settings.designs, SpaceDesigns) else found

    def source(self, quantity: Quantity) -> Source:
        """For one of the settings' quantities."""
        source = source_of(quantity, self.series)
        assert source is not None
        return source

    @property
    def candidates(self) -> Sequence[int]:
        """The positions that are judged by their own losses."""
        if self.settings.search:
            return sorted(self.tried - self.excluded.keys())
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
        if not self.is_plain:
            return not all(map(self.is_warm, candidates))
        return not all(settings.is_warm_for_list(self.record(at)) for at in candidates)

    @property
    def set_aside(self) -> list[int]:
        """The positions that are left out because their runs gave no values."""
        tried = self.tried if self.excluded else set()
        return sorted(at for at, why in self.excluded.items() if why.reason == NO_VALUES and at in tried)

    @property
    def is_spent(self) -> bool:
        return self.settings.budget is not None and self.spent >= self.settings.budget

    @property
    def suspect_repeats(self) -> dict[int, Repeats]:
        """The repeats that bear on the answer, and that saturation does not explain."""
        if not self.repeats:
            return {}
        alike = {at for at, each in self.repeats.items() if each.all_alike}
        harmless, slots = saturated(alike, self.records, len(self.settings.series)), self.settings.cases.slots
        suspect = (at for at in self.repeats if at not in harmless and slot_of(at) in slots)
        return {at: self.repeats[at] for at in suspect if position_of(at) not in self.excluded}

    @property
    def is_degenerate(self) -> bool:
        """Whether some alternative's runs are all copies of one, as if the model ignored its seed."""
        return any(each.all_alike for each in self.suspect_repeats.values())


def capped(count: int) -> int:
    """A sum of counts, as far as a saved state can hold it."""
    return min(count, validation.MAX_COUNT)
