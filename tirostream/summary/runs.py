"""How much less a correlated run of losses is worth than as many independent ones.

For a ladder of thresholds we keep exact moments of the number of exceedances in a run. Their variance
between runs, over the binomial variance, is the design effect at that threshold. A rung can be added above
every loss so far without error, since no earlier run exceeded it; so the ladder follows the tail upward.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..aliases import Floats

ENOUGH_RUNS = 10  # with fewer, the variation between runs is too uncertain to base a claim on
MAX_RUNGS = 256

# The rows of a ladder: the threshold, then sums over runs of c, c² and c·n, for c exceedances in n losses.
RUNG, HITS, HITS_SQUARED, HITS_BY_LENGTH = range(4)


def _rungs(run: Floats) -> Floats:
    """Thresholds among ascending losses: evenly through the body, and geometrically in the tail."""
    ranks = np.concatenate([np.linspace(1, len(run), 32), 1.5 ** np.arange(math.log(len(run), 1.5))])
    return np.unique(run[-ranks.astype(np.int64)])


@dataclass(frozen=True, eq=False)
class Runs:
    """An immutable summary of one alternative's correlated runs."""

    count: int  # of the runs that have losses
    losses: int
    lengths_squared: float
    ladder: Floats
    empty: int = 0  # runs without a loss: they cost a replication, and add nothing to any sum

    @property
    def told(self) -> int:
        return self.count + self.empty

    def merged(self, run: Floats) -> "Runs":
        """The summary with one more run, given in ascending order."""
        if not len(run):
            return replace(self, empty=self.empty + 1)
        ladder = self.ladder
        record = run[run.searchsorted(ladder[RUNG, -1], "right") :] if ladder.size else run
        if len(record):
            if ladder.shape[1] > MAX_RUNGS:
                ladder = ladder[:, ::-2][:, ::-1]  # keeps the top rung, which is the largest loss so far
            rungs = _rungs(record)
            ladder = np.hstack([ladder, np.vstack([rungs, np.zeros((3, len(rungs)))])])
        hits = (len(run) - run.searchsorted(ladder[RUNG], "right")).astype(np.float64)
        ladder = ladder + np.array([0 * hits, hits, hits**2, hits * len(run)])
        return Runs(self.count + 1, self.losses + len(run), self.lengths_squared + len(run) ** 2, ladder, self.empty)

    def design_effect(self) -> float:
        """How many of these losses are worth one independent loss, in the tail. At least 1.

        It is the largest over the upper half of the losses, because near the maximum the observed clusters
        are cut short and always look small.
        """
        length = self.lengths_squared / self.losses
        if self.count < 2:
            return math.sqrt(length)
        share = self.ladder[HITS] / self.losses
        usable = (share > 0) & (share <= 0.6)
        if not usable.any():
            usable = share > 0
        if not usable.any():  # all losses are equal, which says nothing about their dependence
            return length
        return float(max(self._effects(self.ladder[:, usable]).max(), 1.0))

    def design_effect_near(self, loss: float) -> tuple[float, float]:
        """The highest rung at or below ``loss``, and the design effect of the count above it."""
        rung = self.ladder[:, [max(int(self.ladder[RUNG].searchsorted(loss, "right")) - 1, 0)]]
        return rung.item(RUNG), self._effects(rung).item()

    def _effects(self, rungs: Floats) -> Floats:
        _, hits, squared, by_length = rungs
        share = hits / self.losses
        scatter = squared - 2 * share * by_length + share**2 * self.lengths_squared
        effects: Floats = scatter / (hits * (1 - share)) * self.count / (self.count - 1)
        return effects


NO_RUNS = Runs(0, 0, 0.0, np.empty((4, 0)))
