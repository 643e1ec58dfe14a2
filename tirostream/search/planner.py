"""Which designs to run next, and how often."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..aliases import Floats
from .condition import jointly
from .probes import SAMPLED, probes
from .problem import Problem
from .survey import Survey

WORKERS = 8  # that a batch keeps busy
HOPEFUL = 0.25  # the predicted chance to meet the targets from which a better design is tried for its own sake
PICK_SHARE = 1 / 8  # of all runs, while the pick is likely to be replaced


def opening(problem: Problem, counts: Floats, size: int) -> dict[int, int]:
    """The first runs: of the user's choices, and of designs all over the grid. ``counts`` are told or pending."""
    free, warmup = problem.usable & (counts == 0), problem.warmup
    batch = {at: warmup - int(counts[at]) for at in problem.start if problem.usable[at] and counts[at] < warmup}
    free[list(batch)] = False
    to_fill = math.ceil((size - sum(batch.values())) / warmup)
    if (wanted := max(problem.first_designs - int(np.count_nonzero(counts)), to_fill)) > 0:
        batch |= dict.fromkeys(problem.grid.spread(wanted, np.sign(problem.directions.sum(axis=0)), free), warmup)
    return batch


class Planner:
    """Fills a batch of about ``size``: checks of the order, runs of the pick, tries at a better pick, and probes."""

    def __init__(self, survey: Survey, pending: Mapping[int, int], size: int) -> None:
        self._survey, self._problem, self._size = survey, survey.problem, size
        self._counts, self._free = survey.counts.copy(), survey.problem.usable.copy()
        self._counts[list(pending)] += list(pending.values())
        self._free[list(pending)] = False  # wait for those runs
        # A design gets its warm-up at first, and later half as many runs as it has.
        self._steps = np.maximum(self._counts // 2, self._problem.warmup)
        self._batch: dict[int, int] = {}

    def batch(self, fewest: int) -> dict[int, int]:
        """If there is less to do than ``fewest`` runs, the pick gets the rest."""
        survey, half = self._survey, self._problem.error / 2
        is_threatened = survey.overlooked > half or survey.needs_runs
        if not is_threatened or survey.counts[survey.anchor] >= 2 * self._problem.well_run:
            self._take((position, self._steps[position]) for position in survey.checks)
        if survey.pick is not None and survey.unproven > half:
            self._prove(survey.pick, self._room // 2 if is_threatened else self._room)
        if is_threatened or survey.overlooked > survey.unproven:
            self._take((position, self._steps[position]) for position in self._hopefuls())
            self._take(probes(survey, self._counts, self._steps, self._free))
        if (rest := fewest - sum(self._batch.values())) > 0:
            self._batch[survey.anchor] = self._batch.get(survey.anchor, 0) + rest
        return self._batch

    @property
    def _room(self) -> int:
        return self._size - sum(self._batch.values())

    def _take(self, wishes: Iterable[tuple[int, float]]) -> None:
        """Designs with their runs, for as long as there is room. The wishes are worked out only as far as that."""
        wishes = iter(wishes)
        while self._room > 0 and (wish := next(wishes, None)) is not None:
            position, runs = wish
            if self._free[position]:
                self._batch[position] = int(min(runs, max(self._room, self._problem.well_run)))
                self._free[position] = False

    def _prove(self, pick: int, room: int) -> None:
        """Runs of the pick are lost if it fails or a better one turns up. So they at most double, and most wait."""
        runs = min(room, self._counts[pick])
        if self._survey.overlooked > 1:
            runs = min(runs, max(PICK_SHARE * self._counts.sum(), self._problem.well_run) - self._counts[pick])
        if runs >= 1:
            self._batch[pick], self._free[pick] = self._batch.get(pick, 0) + int(runs), False

    def _hopefuls(self) -> Iterator[int]:
        """Rivals that may well meet the targets, by their expected improvement. Each is unlike those before it."""
        survey, costs = self._survey, self._problem.costs
        is_credible = ~survey.dominated | (survey.predicted > 0.5)
        positions = np.flatnonzero(
            (survey.threats > 0) & (survey.predicted > self._problem.level) & is_credible & self._free
        )
        if not len(positions):
            return
        chances = jointly(
            np.reshape([each.chance_below(0, positions) for each in survey.conditions], (-1, len(positions)))
        )
        chances *= survey.runnable[positions]
        gains = chances * (chances > HOPEFUL)
        if survey.pick is not None and costs is not None:
            gains *= costs[survey.pick] - costs[positions]
        elif survey.pick is not None:
            risk = survey.conditions[-1]
            gains *= np.maximum(-risk.means[positions], 0) + risk.errors[positions]
        best = np.argsort(-gains, kind="stable")[:SAMPLED]
        positions, gains, enough = positions[best], gains[best], gains.max() / 2
        covariance = sum((each.surface.covariance(positions) for each in survey.conditions), 1e-12 * np.eye(len(best)))
        likeness = covariance**2 / np.outer(np.diag(covariance), np.diag(covariance))
        while gains[choice := gains.argmax()] > enough:
            yield int(positions[choice])
            gains = gains * (1 - likeness[choice])
