"""What the runs say of every design of the grid, whichever is the pick."""

from functools import cached_property

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..inference.inference import Inference
from ..inference.limits import LimitTest
from ..inference.observed import TAIL_OF_INTERVAL, observe
from ..inference.replicated import deciding_loss, difference
from . import constants
from .condition import Condition
from .order import Order
from .problem import Problem
from .readings import Readings, fair_counts
from .scale import Scale
from .surface import Surface


class Survey:
    """Designs go by their index in the grid. ``simulated`` has those of the evidence, whose places are *rows*."""

    def __init__(self, problem: Problem, simulated: Ints, inference: Inference) -> None:
        self.problem, self.simulated, self.inference, self.evidence = problem, simulated, inference, inference.evidence
        self.counts = np.zeros((len(self.evidence.leads), problem.grid.size))
        """(case, design): the replications."""
        self.counts[:, simulated] = fair_counts(self.evidence)
        self.targets = list(map(self._target, inference.tests))
        self.order = Order(problem, self.targets)

    def _target(self, test: LimitTest) -> Condition:
        scale = Scale.around(*test.limit, test.observed)
        return Condition(self.problem.grid, self.simulated, test.evidence, scale, test.limit.tolerance)

    @cached_property
    def risks(self) -> list[Condition]:
        """The risk in each case, on one scale whose 0 is the least that was seen. Empty without a risk."""
        evidence = self.evidence
        if not evidence.ranks_by_risk:
            return []
        leads = evidence.leads[: evidence.risk_cases]
        values = np.array([[each.value for each in observe(lead.measure, lead.tails)] for lead in leads])
        worst = np.fmax.reduce(values)
        if not np.isfinite(worst).any():
            return []
        may_be_chosen = np.isfinite(worst) & (self.worst_scores <= 0) & np.isfinite(self.precedence)
        least = worst[may_be_chosen if may_be_chosen.any() else np.isfinite(worst)].min()
        scale = Scale.above_least(float(least), evidence.tolerance, worst[self._scattered(np.isfinite(worst))])
        grid, tolerance = self.problem.grid, evidence.tolerance
        return [Condition(grid, self.simulated, evidence.about(lead), scale, tolerance) for lead in leads]

    def _scattered(self, among: Bools) -> Ints:
        """Rows that stand for the whole grid, however many of the designs crowd around the pick."""
        grid, rows = self.problem.grid, np.flatnonzero(among)
        is_free = np.isin(np.arange(grid.size), self.simulated[rows])
        designs = grid.spread(2 * len(grid.varied) + 1, np.zeros(len(grid.sizes), np.int64), is_free)
        return rows[np.isin(self.simulated[rows], designs)]

    @cached_property
    def precedence(self) -> Floats:
        """For each row."""
        return self.problem.precedence[self.simulated]

    @cached_property
    def worst_scores(self) -> Floats:
        """For each row, the predicted score on the target that it does worst on."""
        scores = np.reshape([each.means[self.simulated] for each in self.targets], (-1, len(self.simulated)))
        worst: Floats = scores.max(axis=0, initial=-np.inf)
        return worst

    @cached_property
    def misses(self) -> Floats:
        """For each row, the chance that the design may not be chosen, by its own runs."""
        return self.inference.chance_to_miss

    @cached_property
    def candidates(self) -> float:
        """Those that the pick pays for. K designs that move together count as 1 + (K - 1)(1 - ρ²) (Nyholt)."""
        return 1 + (self.inference.candidates - 1) * (1 - self.correlation**2)

    @cached_property
    def correlation(self) -> float:
        """Of two designs' errors, on the target where it is least."""
        return min((each.readings.correlation for each in self.targets), default=0.0)

    @cached_property
    def by_runs(self) -> Floats:
        """(target, design): the chance that it is safe by the design's own runs, if that rules it out; else 1."""
        chances = np.ones((len(self.targets), self.problem.grid.size))
        for target, test in enumerate(self.inference.tests):
            rows = np.flatnonzero(test.observed > test.limit.bound - test.limit.tolerance)
            own = test.chances(rows, test.limit.tolerance, above=False)
            stands = own <= self.problem.level
            stands[stands] = ~self._may_be_unlucky(target, rows[stands])
            chances[target, self.simulated[rows[stands]]] = own[stands]
        return chances

    def _may_be_unlucky(self, target: int, rows: Ints) -> Bools:
        """For designs whose own runs miss a target, whether the luck of those replications may have decided that.

        It may if the control variate puts the design within its limit. It may also if, on the replications that they
        share, the design did no worse than a better known one which is shown to meet the target.
        """
        test, condition = self.inference.tests[target], self.targets[target]
        is_doubted = condition.chance_by_reading[self.simulated[rows]] > constants.DOUBT
        measure, tails = test.evidence.measure, test.evidence.summaries
        counts = self.evidence.replications[condition.case]
        for witness in np.argsort(-counts, kind="stable")[: constants.BEST_KNOWN].tolist():
            if test.chances(np.array([witness]), test.limit.tolerance, above=True).item() > TAIL_OF_INTERVAL:
                continue
            threshold = deciding_loss(measure, tails[witness], test.limit.bound)
            is_near = np.abs(condition.means[self.simulated[rows]]) < constants.NEARNESS
            for index in np.flatnonzero(is_near & (counts[rows] < counts[witness])):
                is_doubted[index] |= difference(measure, tails[rows[index]], tails[witness], threshold).difference <= 0
        return is_doubted

    @cached_property
    def by_order(self) -> Floats:
        """The same by the runs of the design, or of one that the order says is no worse."""
        inherited = [self.order.inherited(target, own) for target, own in enumerate(self.by_runs)]
        return np.reshape(inherited, self.by_runs.shape)

    @cached_property
    def is_tried(self) -> Bools:
        return np.isin(np.arange(self.problem.grid.size), self.simulated)

    @cached_property
    def runnable(self) -> Floats:
        """For each design, 1 unless it is among some that failed or gave no values. So a search need not try all."""
        from scipy.special import ndtr

        is_barren = self.problem.empty | ~self.problem.usable
        if not is_barren.any():
            return np.ones(len(is_barren))
        designs = np.flatnonzero(is_barren | self.is_tried)
        means, errors = Surface(self.problem.grid, designs, Readings.exact(2.0 * is_barren[designs] - 1)).predict()
        chances: Floats = np.minimum(2 * ndtr(-means / errors), 1)  # even odds are no evidence
        return np.where(self.is_tried, 1, chances)
