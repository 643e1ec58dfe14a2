"""Sharing the replications of a mixture among its parts, by Neyman's allocation.

A part h that adds eₕ to the standard error, with nₕ replications, should have a share in proportion to eₕ·√nₕ. Under
``stratify`` the share of hard replications is one more such part, which the sorter's runs make surer.
"""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from ..aliases import Floats
from ..allocation import track
from ..inference.concentration import FEWEST_RUNS
from ..inference.evidence import Evidence, Measured
from ..inference.mixtures import contributions
from ..inference.observed import observe
from ..inference.rare import chance_missed
from ..state.cells import EASY, HARD, SORTER, UNSORTED, Lot, Part, cell_of, position_of, slot_of
from ..state.contents import State
from ..state.samples import FEWEST_IN_STRATUM
from ..state.sorting import MOST_SORTED
from ..summary.mixture import Mixture
from .requests import in_stratum

FIRST_IN_STRATUM = FEWEST_IN_STRATUM + 1  # so that each has a spread with a spread of its own
PLAINLY_MET = 4.0  # standard errors within every limit, from which a design's runs are for its risk
PROPORTIONAL = 0.25  # of a mixture's replications go by the weights alone, for the rare kinds that no error shows


def lots_of(state: State, parts: Mapping[Part, int]) -> Counter[Lot]:
    """Each counts toward the first case that its scenario is in."""
    case_of = {slot: at for at, case in reversed(list(enumerate(state.settings.cases.each))) for slot in case.slots}
    lots: Counter[Lot] = Counter()
    for (label, slot, _), count in parts.items():
        if slot in case_of:
            lots[Lot(label, case_of[slot])] += count
    return lots


def parts_of(
    state: State, evidence: Evidence, batch: Mapping[Lot, int], pending: Mapping[Part, int]
) -> dict[Part, int]:
    """Within what is left of the budget."""
    settings = state.settings
    if state.is_plain:
        return {Part(lot.label): count for lot, count in batch.items()}
    splitter = _Splitter(state, evidence, pending)
    for lot, count in batch.items():
        splitter.add(lot, count)
    room, parts = math.inf if settings.budget is None else settings.budget - state.spent - sum(pending.values()), {}
    for part, count in splitter.finished().items():
        if (allowed := int(min(count, room))) > 0:
            parts[part], room = allowed, room - allowed
    return parts


class _Splitter:
    def __init__(self, state: State, evidence: Evidence, pending: Mapping[Part, int]) -> None:
        self._state, self._evidence, self._pending = state, evidence, pending
        self._rows = {label: row for row, label in enumerate(evidence.labels)}
        self._parts: Counter[Part] = Counter()
        self._to_sort = 0  # all designs share the sorter's runs, so it gets the most that any wants
        sorting = state.sorting
        self._can_sort = bool(
            sorting
            and sorting.size < MOST_SORTED
            and position_of(sorting.sorter) not in state.excluded
            and slot_of(sorting.sorter) in state.settings.futures.asked
        )

    def add(self, lot: Lot, count: int) -> None:
        if lot == SORTER:
            self._to_sort = max(self._to_sort, count)
            return
        case, is_sorted = self._state.settings.cases.each[lot.case], self._state.sorting is not None
        parts = [
            Part(lot.label, slot, each) for slot in case.slots for each in ((EASY, HARD) if is_sorted else [UNSORTED])
        ]
        if len(parts) == 1:
            self._parts[parts[0]] += count
            return
        counts = np.array(list(map(self._count, parts)), dtype=np.float64)
        first = np.maximum((FIRST_IN_STRATUM if is_sorted else self._state.settings.warmup) - counts, 0)
        shares, of_sorter = self._shares(lot, parts)
        wanted = first + track(shares, counts + first, max(count - int(first.sum()), 0))
        if of_sorter and self._state.sorting is not None:
            # The design's own runs are of no use beyond the precision of the shares.
            total = (counts.sum() + wanted.sum()) / (1 - of_sorter)
            lacking = of_sorter * total - self._state.sorting.size
            self._to_sort = max(self._to_sort, min(math.ceil(lacking), max(count, self._state.spent // 10)))
        for part, runs in zip(parts, wanted.astype(np.int64).tolist(), strict=True):
            self._take(part, runs)

    def finished(self) -> Counter[Part]:
        if self._to_sort and self._can_sort and (sorting := self._state.sorting):
            sorter = Part(self._state.label_of(sorting.sorter), slot_of(sorting.sorter))
            self._parts[sorter] = max(
                self._parts[sorter], self._to_sort - self._pending.get(sorter, 0), not self._parts
            )
        return +self._parts

    def _take(self, part: Part, runs: int) -> None:
        """Where a stratum has too few numbers, the sorter finds more or, if it cannot, the rest are run unsorted."""
        if part.stratum == UNSORTED or not runs:
            self._parts[part] += runs
            return
        assert self._state.sorting is not None
        out = self._pending.get(part, 0) + self._parts[part]
        available = max(len(in_stratum(self._state, part, out + runs, 0)) - out, 0)
        if available:
            self._parts[part] += available
        if available < runs and self._can_sort:
            sorting = self._state.sorting
            needed = (runs - available) * sorting.size / sorting.stratum(part.stratum).size
            self._to_sort = max(self._to_sort, math.ceil(min(needed, sorting.size)))
        elif available < runs:
            self._parts[part._replace(stratum=UNSORTED)] += runs - available

    def _count(self, part: Part) -> int:
        """Told, pending, or in this batch."""
        state, position = self._state, self._state.settings.designs.positions.get(part.label)
        told = 0 if position is None else state.settings.spent_on(state.record(cell_of(position, *part[1:])))
        return told + self._pending.get(part, 0) + self._parts[part]

    def _shares(self, lot: Lot, parts: list[Part]) -> tuple[Floats, float]:
        """Of each part among them; and of the sorter, among them and it."""
        even, row = np.full(len(parts), 1 / len(parts)), self._rows.get(lot.label)
        if row is None or not isinstance(mixture := (measured := self._deciding(lot, row)).tails[row], Mixture):
            return even, 0.0
        if not np.isfinite(observe(measured.measure, [mixture])[0].error):
            return even, 0.0
        errors, of_share = contributions(measured.measure, mixture)
        rows = zip(mixture.components, mixture.parts, errors, strict=True)
        found = {(each.slot, each.stratum): (error * part.replications**0.5, each.weight) for each, part, error in rows}
        needs, weights = np.array([found.get(part[1:], (0.0, 0.0)) for part in parts]).T
        if not 0 < needs.sum() < math.inf:
            return even, 0.0
        # A design that has come this far may be chosen, and then needs enough plain replications to show a rare kind.
        is_lacking = (
            mixture.replications >= FEWEST_RUNS
            and chance_missed(self._evidence, row) > (1 - self._state.settings.level) / 8
        )
        by_weight = 1 - PROPORTIONAL if is_lacking else PROPORTIONAL
        shares = (1 - by_weight) * needs / needs.sum() + by_weight * weights / weights.sum()
        sorter = of_share * mixture.estimated.sorted**0.5 if mixture.estimated else 0.0
        return shares, sorter / (sorter + needs.sum())

    def _deciding(self, lot: Lot, row: int) -> Measured:
        """Of the targets in this case: the one that is most plainly missed or, if none is, most nearly. Or the risk."""
        evidence, margins = self._evidence, {}
        for at, (measured, limit) in enumerate(zip(evidence.targets, evidence.limits, strict=True)):
            observation = observe(measured.measure, [measured.tails[row]])[0]
            if measured.case == lot.case and observation.error > 0:
                margins[at] = (observation.value - limit.bound) / observation.error
        nearest = max(margins, key=margins.__getitem__, default=None)
        if nearest is None or (evidence.goal.compares_risks and margins[nearest] < -PLAINLY_MET):
            return evidence.leads[lot.case]
        return evidence.targets[nearest]
