"""Which designs to run next, and how often."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from . import constants
from .choice import fallback
from .hopefuls import hopefuls
from .probes import probes
from .proving import shares_of_cases
from .threats import Threats

Batch: TypeAlias = Counter[tuple[int, int]]  # replications, by design and case


class Planner:
    """Fills a batch of about ``size``: checks, runs of the pick, tries at a better pick, and probes."""

    def __init__(self, threats: Threats, pending: Mapping[tuple[int, int], int], size: int) -> None:
        self._threats, self._problem, self._size = threats, threats.problem, size
        self._counts, self._free = threats.counts.copy(), threats.problem.usable.copy()
        for (design, case), count in pending.items():
            self._counts[design] += count * (case == threats.deciding_case[design])
            self._free[design] = False  # wait for those runs
        # A design gets its first look at first, and later half as many runs as it has.
        self._steps = np.maximum(self._counts // 2, self._problem.first_look)
        self._batch: Batch = Counter()

    def batch(self, checks: list[int], unproven: float, fewest: int) -> Batch:
        """``unproven`` is what the pick's own claims are charged. The pick gets what is lacking to ``fewest``."""
        threats, half = self._threats, self._problem.error / 2
        is_threatened = threats.unexplored > half or threats.needs_runs
        self._support_a_fallback()
        if not is_threatened or threats.counts[threats.anchor] >= 2 * self._problem.well_run:
            self._check(checks)
        if threats.pick is not None and (unproven > half or threats.worse_elsewhere.sum() > half / 2):
            self._prove(threats.pick, self._room // 2 if is_threatened else self._room)
        if is_threatened or threats.unexplored > unproven:
            self._take(self._with_steps(hopefuls(threats, self._free)))
            self._take(probes(threats, self._counts, self._steps, self._free))
        self._share_out(threats.anchor, fewest - self._batch.total())
        return self._batch

    @property
    def _room(self) -> int:
        return self._size - self._batch.total()

    def _with_steps(self, designs: Iterable[int]) -> Iterable[tuple[int, float]]:
        return ((design, self._steps[design]) for design in designs)

    def _take(self, wishes: Iterable[tuple[int, float]]) -> None:
        """Designs with their runs, for as long as there is room. The wishes are worked out only as far as that."""
        wishes = iter(wishes)
        while self._room > 0 and (wish := next(wishes, None)) is not None:
            design, runs = wish
            if self._free[design]:
                case = int(self._threats.deciding_case[design])
                self._batch[design, case] = int(min(runs, max(self._room, self._problem.well_run)))
                self._free[design] = False

    def _check(self, designs: list[int]) -> None:
        """Two designs that seem to contradict the order are run in the case in which they do."""
        survey = self._threats.survey
        for each in survey.order.suspected:
            case = survey.targets[each.target].case
            design = min(each.low, each.high, key=survey.counts[case].__getitem__)
            if self._free[design]:
                self._batch[design, case] = int(max(survey.counts[case, design] // 2, self._problem.first_look))
                self._free[design] = False
        worst = np.max([each.means for each in survey.targets] or [0 * self._counts], axis=0)
        is_far = (worst > constants.NEARNESS) & (self._counts == 0)
        self._take((design, self._problem.glance if is_far[design] else self._steps[design]) for design in designs)

    def _support_a_fallback(self) -> None:
        """So that a search which is cut short has an answer. It waits until that costs only a small share."""
        survey, problem = self._threats.survey, self._problem
        is_due = constants.PICK_SHARE * survey.counts.sum() >= problem.well_run * len(survey.counts) or self._is_ending
        if is_due and (row := fallback(survey)) is not None and self._free[design := int(survey.simulated[row])]:
            self._share_out(design, int(min(survey.counts[:, design].sum() + problem.first_look, self._room // 2)))

    @property
    def _is_ending(self) -> bool:
        room = self._problem.room
        return bool(room < constants.LAST_SHARE * (room + self._threats.survey.counts.sum()))

    def _prove(self, pick: int, room: int) -> None:
        """Runs of the pick are lost if it fails or a better one turns up. So they at most double, and most wait."""
        counts, problem = self._threats.survey.counts, self._problem
        own, spent = max(counts[:, pick].sum(), self._counts[pick]), counts.sum()
        runs = min(room, max(own, len(counts) * problem.first_look))
        if self._threats.unexplored > constants.LIKELY_REPLACED and not self._is_ending:
            runs = min(runs, max(constants.PICK_SHARE * spent, problem.well_run) - own)
        self._share_out(pick, int(runs))
        self._free[pick] &= runs < 1

    def _share_out(self, design: int, runs: int) -> None:
        """Among the cases, by what each lacks."""
        if runs < 1:
            return
        survey = self._threats.survey
        row = survey.simulated.tolist().index(design)
        shares = shares_of_cases(survey.inference, row, self._threats.worse_elsewhere)
        for case, count in enumerate(np.diff(np.rint(runs * shares.cumsum()), prepend=0)):
            if count:
                self._batch[design, case] += int(count)
