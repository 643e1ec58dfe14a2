"""Where a search stands: its pick, the designs that threaten it, and how likely it is to be wrong."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..goals.claims import at_most
from ..goals.target import Limit
from ..policies import rare
from ..policies.evidence import Context
from ..policies.judgement import Judgement
from ..risk.observed import observe
from .condition import Condition, jointly
from .grid import Grid
from .order import Order

# A design is ruled out by runs at this share of the error allowed. However many are, an answer is wrong only if the
# best safe design is among them, so the shares do not add up. The rest of it pays for looking after every batch.
REFUTED = 0.2
PROMISING = 0.8  # the predicted chance that a design may be chosen, at which it is worth proving
RIVALRY = 3.0  # ruling out a design that seems to meet the targets costs as much again for about two dearer ones
KNOWN = 3  # times the warm-up


class Problem(NamedTuple):
    """What a search is given. Arrays have an entry for every design."""

    grid: Grid
    costs: Floats | None  # or else the risk is minimised
    undercuts: Floats | None  # see ``Goal.undercut``
    usable: Bools
    directions: Ints  # (target, axis), as stated
    start: list[int]
    predict: bool
    warmup: int
    error: float  # that is allowed


class Survey:
    """Designs go by their position in the grid. ``simulated`` has those of the evidence, in its order."""

    def __init__(self, problem: Problem, simulated: Ints, context: Context, judgement: Judgement) -> None:
        self.problem, self.simulated, self._context, self._judgement = problem, simulated, context, judgement
        grid = problem.grid
        self.counts = np.zeros(grid.size)
        self.counts[simulated] = context.spent
        self.targets = [Condition(grid, simulated, each.context, each.observed, each.limit) for each in judgement.tests]
        self.order = Order(grid, problem.directions, self.targets, problem.warmup)
        self.conditions = list(self.targets)
        self.row = self._choose()
        """The pick's place in the evidence, or ``None`` if no design seems to meet the targets."""
        self.pick = None if self.row is None else int(simulated[self.row])

    def _choose(self) -> int | None:
        """The best of those that their own runs have shown to meet the targets, or are likely to."""
        simulated, error = self.simulated, self.problem.error
        chances = np.reshape(
            [each.chance_below(each.allowed, simulated) for each in self.targets], (-1, len(simulated))
        )
        seems_to = ~np.isnan(self._judgement.values).any(axis=0) & (self.misses < 1 - error)
        likely = jointly(chances) * self._is_worth_proving() * seems_to
        rows = np.flatnonzero((self.misses <= error / 2) | (likely >= min(PROMISING, max(likely.max(), 0.5))))
        if not len(rows):
            return None
        if self.problem.costs is not None:
            return int(rows[np.lexsort((self.misses[rows], self.problem.costs[simulated[rows]]))[0]])
        return self._least_risk(rows)

    def _is_worth_proving(self) -> Bools:
        """Within a tolerance a design may be proven, or be ruled out. But that lets dearer ones in as rivals."""
        from scipy.special import ndtri

        counts, z = self.counts[self.simulated], ndtri(self.level)
        to_prove, to_rule_out = np.zeros(len(counts)), np.full(len(counts), np.inf)
        for each in self.targets:
            means, reach = each.means[self.simulated], z * each.readings.noise
            to_prove = np.maximum(to_prove, (reach / np.maximum(each.allowed - means, 1e-9)) ** 2)
            to_rule_out = np.minimum(to_rule_out, (reach / np.maximum(means - each.safe, 1e-9)) ** 2)
        to_prove = np.minimum(to_prove, counts * (z / np.minimum(ndtri(self.misses), -1e-9)) ** 2)
        # Any pick needs some replications, if only to allow for rare ones.
        share = rare.rarest(self._context, self._context.tails[0])
        anyway = np.log(self.level) / np.log1p(-share) if share else 0
        worth: Bools = to_prove - counts <= anyway + RIVALRY * np.maximum(to_rule_out - counts, 0)
        return worth

    def _least_risk(self, rows: Ints) -> int | None:
        """Also makes a risk below that design's one more condition."""
        values = np.array([each.value for each in observe(self._context.measure, self._context.tails)])
        if not len(rows := rows[~np.isnan(values[rows])]):
            return None
        limit = Limit(float(values[rows].min()), self._context.tolerance)
        risk = Condition(self.problem.grid, self.simulated, self._context, values, limit)
        row = int(rows[(risk.means + risk.errors / 2)[self.simulated[rows]].argmin()])  # of equals, the better known
        risk.compare_with(int(self.simulated[row]))
        self.conditions.append(risk)
        return row

    def _own(self, *, above: bool) -> Floats:
        """(target, simulated design): the chance that it is beyond the tolerance on that side, by its own runs."""
        rows = np.arange(len(self.simulated))
        chances = [test.chances(rows, test.limit.tolerance, above=above) for test in self._judgement.tests]
        return np.reshape(chances, (-1, len(rows)))

    @cached_property
    def misses(self) -> Floats:
        """For each simulated design, the chance that it may not be chosen, by its own runs."""
        chances: Floats = 1 - (1 - self._own(above=True)).prod(axis=0)
        return chances

    @cached_property
    def by_runs(self) -> Floats:
        """(condition, simulated design): the chance that it holds, by the design's own runs."""
        chances = self._own(above=False)
        if len(self.conditions) == len(self.targets):
            return chances
        assert self.row is not None
        claims = at_most(self.row, np.arange(len(self.simulated)), self._context.tolerance)
        return np.vstack([chances, self._judgement.violation(claims)])

    @property
    def level(self) -> float:
        """A chance that rules a design out."""
        return REFUTED * self.problem.error

    @cached_property
    def by_order(self) -> Floats:
        """(condition, design): the chance by its runs or those of a better design, if that rules it out; else 1."""
        chances = np.ones((len(self.conditions), self.problem.grid.size))
        for target, own in enumerate(self.by_runs[: len(self.targets)]):
            if self.problem.predict:
                # A few runs cannot tell their own noise. If they lean the same way, the surface may speak for them.
                by_surface = self.targets[target].chance_safe[self.simulated] / REFUTED
                own = np.where(own * REFUTED**2 <= self.level, np.minimum(own, by_surface), own)
            chances[target] = self.order.inherited(target, self.simulated[own <= self.level], own[own <= self.level])
        for own in self.by_runs[len(self.targets) :]:
            chances[-1, self.simulated] = np.where(own <= self.level, own, 1)
        return chances

    @cached_property
    def predicted(self) -> Floats:
        """For each design, the predicted chance that every condition holds."""
        return jointly(np.reshape([each.chance_safe for each in self.conditions], (-1, self.problem.grid.size)))

    def rivals_of(self, position: int | None) -> Bools:
        """The designs that would make this one a wrong answer, if every condition held for them."""
        problem, rivals = self.problem, self.problem.usable.copy()
        if position is not None:
            rivals[position] = False
            if problem.costs is not None and problem.undercuts is not None:
                rivals &= problem.undercuts < problem.costs[position]
        return rivals

    @cached_property
    def refuted(self) -> Bools:
        """By runs or by the order. Where the prediction is against the order, the design must have its own runs."""
        refuted: Bools = (self.by_order.min(axis=0, initial=1) < 1) & ~self._defiant
        refuted[self.simulated[self.by_runs.min(axis=0, initial=1) <= self.level]] = True
        return refuted

    @cached_property
    def _defiant(self) -> Bools:
        return self.predicted > 0.5

    def frontier_of(self, rivals: Bools) -> Bools:
        """The rivals that stand for all: by the order, each of the others is safe only if one of these is."""
        if self.problem.costs is None and self.pick is not None:  # the order says nothing of the risk
            return rivals
        return self.order.maximal(rivals) | (rivals & self._defiant)

    @cached_property
    def rivals(self) -> Bools:
        return self.rivals_of(self.pick)

    @cached_property
    def frontier(self) -> Bools:
        return self.frontier_of(self.rivals)

    @cached_property
    def threats(self) -> Floats:
        """For each design of the frontier that runs have not ruled out, the chance that it makes the pick wrong."""
        return np.where(self.frontier & ~self.refuted, self.predicted, 0.0)

    @cached_property
    def overlooked(self) -> float:
        """The chance that a better design is safe."""
        chances = self.by_order.min(axis=0, initial=1)
        refuted = np.minimum(chances, self.predicted) if self.problem.predict else chances
        return float(self.threats.sum() + refuted[self.frontier & self.refuted].max(initial=0))

    @property
    def unproven(self) -> float:
        """The chance that the pick may not be chosen, as a stop is charged it: twice, as from a two-sided interval."""
        if self.row is None:
            return 0.0
        return max(2 * self.misses.item(self.row), rare.STOP_FACTOR * rare.chance_missed(self._context, self.row))

    @property
    def confidence(self) -> float:
        sure = float(np.exp(-self.overlooked))  # as if the rivals were independent, which errs low
        if self.row is None:
            return sure
        return (
            sure
            * (1 - self.misses.item(self.row))
            * (1 - rare.RARE_PRIOR * rare.chance_missed(self._context, self.row))
        )

    @cached_property
    def anchor(self) -> int:
        """The pick or, without one, the nearest miss."""
        if self.pick is not None:
            return self.pick
        worst = np.max([each.means[self.simulated] for each in self.targets] or [-self.counts[self.simulated]], axis=0)
        return int(self.simulated[worst.argmin()])

    @cached_property
    def checks(self) -> list[int]:
        """The designs whose runs the order still needs, to be trusted."""
        known = np.flatnonzero(self.counts >= KNOWN * self.problem.warmup)
        known = known[np.argsort(-self.counts[known], kind="stable")[:KNOWN]]
        wanted = self.order.trials(self.anchor, known, self.simulated, self.problem.usable)
        pairs = (np.array([each.low, each.high]) for each in self.order.suspected)
        return list(dict.fromkeys(wanted + [int(pair[self.counts[pair].argmin()]) for pair in pairs]))

    @property
    def is_settled(self) -> bool:
        """The stopping rule."""
        if self.unproven + self.overlooked > self.problem.error:
            return False
        return not self.checks and (self.problem.predict or not (self.frontier & ~self.refuted).any())
