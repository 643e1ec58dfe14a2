"""What the steps around the centre may still gain, and how likely it is that some of them together beat the pick."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...aliases import Floats, Label
from . import constants
from .centre import Contest
from .effects import Effects
from .program import Linear, Prices, Program, Solution
from .steps import Steps


class Proposal(NamedTuple):
    label: Label
    gain: float  # in merit over the centre, as predicted


class Outlook:
    """The programs have a row for each objective, and then for each target; and a column for each measured step.

    The objective is counted from the centre's, in units of ``Contest.price``.
    """

    def __init__(self, contest: Contest) -> None:
        self.contest, self.problem = contest, contest.problem
        self.steps = Steps(self.problem, contest.centre, contest.pairs)
        self.effects = Effects(contest, self.steps)
        self.columns = np.flatnonzero(self.effects.is_measured)
        self._targets = len(contest.targets)
        self._objectives = len(contest.risks) or 1
        self._levels = contest.levels[:, contest.column(contest.centre)]
        self._cost = float(self.problem.evidence.costs[contest.centre])
        self._is_beaten: dict[int | None, dict[int, bool]] = {}  # by pick and draw
        slack = np.maximum(-self._levels, 0) * (np.arange(len(self._levels)) < self._targets)
        self._nearness = 1 / (1 + slack) ** 2  # of each gauge to deciding the answer
        self.effects.keep_convex(self._nearness)

    @property
    def decisive_gain(self) -> float:
        return self.contest.decisive_gain / self.contest.price

    @cached_property
    def prices(self) -> Prices:
        """At the aims. A target that is slack for now may not stay so, and keeps a small price."""
        if not len(self.columns):
            return Prices(np.ones(self._objectives), np.ones(self._targets), np.zeros(len(self._rules.levels)))
        prices, least = self._relaxed_solution.prices, constants.SLACK_PRICE * self._nearness[: self._targets]
        return prices._replace(targets=np.clip(prices.targets, least, constants.MISS_PRICE))

    @cached_property
    def weights(self) -> Floats:
        """For each gauge, what one unit of it is worth."""
        of_risks = self.prices.objectives / self.contest.price if self.contest.risks else np.empty(0)
        return np.concatenate([self.prices.targets, of_risks])

    @cached_property
    def reduced_costs(self) -> Floats:
        """For each step, what it adds to the objective once its effects are paid for. It pays if that is negative."""
        own = 0 if self.contest.risks else self.steps.costs / self.contest.price
        return np.asarray(own + self.weights @ self.effects.means + self.prices.rules @ self._rules.effects)

    @cached_property
    def proposals(self) -> list[Proposal]:
        """The best sets of steps that have not been well run: at the limits, a little within them, and more timid."""
        if not len(self.columns):
            return []
        cautious = self.effects.means + constants.CAUTION * self.effects.own_errors
        at_aims = [self._rows(self._from_aims + safer * self._margins, cautious) for safer in (0, constants.SAFER)]
        fee = constants.WORTH_PROPOSING * self.decisive_gain / self.problem.knobs  # an idle knob stays where it is
        solutions = [self._whole.best(rows, fee) for rows in at_aims[: 1 + bool(self._targets)]]
        moves = solutions[0].taken.sum()
        timid = {math.ceil(share * moves) for share in constants.BOLDNESS} - {math.ceil(moves)}
        solutions += [self._whole.best(at_aims[0], fee, most) for most in sorted(timid, reverse=True)]
        well_run = {self.problem.evidence.labels[row] for row in self.contest.rows.tolist()}
        found = {self._label(each.taken): self._gain(each.taken) for each in solutions}
        return [
            Proposal(label, gain)
            for label, gain in found.items()
            if label is not None and label not in well_run and not self.problem.is_lost(label)
        ]

    @cached_property
    def best_gain(self) -> float:
        """What the steps would gain in merit if they could be taken in part. It is quick to tell."""
        return self._gain(self._relaxed_solution.taken) if len(self.columns) else 0.0

    @property
    def knows_most_steps(self) -> bool:
        return len(self.columns) >= self.problem.knobs

    def is_near_best(self, row: int) -> bool:
        """Whether a well run design's merit is so near the centre's that it may end the search."""
        merits = self.contest.merits
        return bool(merits[self.contest.column(row)] - merits.min() <= self.decisive_gain * self.contest.price)

    def chance_beaten(self, pick: int | None, draws: int) -> float:
        """That some steps together give a safe design which overturns the pick; or, without one, any safe design.

        It draws the levels and the effects from what is known of them, and solves the program for each draw.
        """
        needed, beaten = self._needed(pick), 0
        is_beaten = self._is_beaten.setdefault(pick, {})
        for tried, (rows, bound) in enumerate(zip(self._draws[:draws], self._lower_bounds(1), strict=False), 1):
            if tried not in is_beaten:
                is_beaten[tried] = bool(bound < needed) and self._whole.can_reach(rows, needed)
            beaten += is_beaten[tried]
            if beaten == constants.ENOUGH_BEATEN:
                return beaten / tried
        return (beaten + 0.5) / (draws + 1)

    @cached_property
    def due_to_levels(self) -> float:
        """How much the doubt about the levels matters: a half, if one standard error is a decisive gain."""
        count = self._targets
        doubt = self.weights[:count] @ self.contest.level_errors(self.contest.centre)[:count]
        return float(doubt**2 / (doubt**2 + self.decisive_gain**2))

    def least_cost(self) -> float:
        """A cost below which the valley is unlikely to have a safe design, if steps that pay go on doing so a while."""
        bound = np.quantile(self._lower_bounds(constants.REACH), self.problem.error)
        return self._cost + float(bound) * self.contest.price

    def _needed(self, pick: int | None) -> float:
        """The value of the objective below which a safe design overturns this pick."""
        contest = self.contest
        if pick is None:
            return math.inf
        if not contest.risks:
            cost = float(self.problem.evidence.costs[pick])
            undercut = float(self.problem.goal.undercut(np.array(cost)))
            rival = cost * cost / undercut if cost > 0 else 2 * cost - undercut
            return (rival - self._cost) / contest.price - 1e-9
        centre, risks = contest.centre, contest.risks
        gaps = np.array([gauge.difference(pick, centre).difference if pick != centre else 0 for gauge in risks])
        own = (self._levels[self._targets :] + gaps).max() - self._levels[self._targets :].max()
        return float(own - contest.margins[self._targets :].max()) / contest.price - 1e-9

    @cached_property
    def _draws(self) -> list[Linear]:
        """With each limit made stricter by its tolerance."""
        random = np.random.default_rng(1)
        shared, own = (
            random.standard_normal((constants.DRAWS, 1)),
            random.standard_normal((constants.DRAWS, len(self._levels))),
        )
        luck = math.sqrt(constants.SHARED_LUCK) * shared + math.sqrt(1 - constants.SHARED_LUCK) * own
        errors = self.contest.level_errors(self.contest.centre)
        errors[self._targets :] = 0  # risks are counted from the centre's
        levels = self._levels + self._margins + luck * errors
        return [self._rows(levels[at], self.effects.draws[..., at]) for at in range(constants.DRAWS)]

    def _lower_bounds(self, reach: int) -> Floats:
        """For each draw, a bound on the program's value by weak duality: each knob takes its best step alone."""
        prices = self.prices
        weights, of_rules = np.concatenate([prices.objectives, prices.targets]), prices.rules @ self._rules.levels
        return np.array([weights @ rows.levels + of_rules + reach * self._gains(rows) for rows in self._draws])

    def _gains(self, rows: Linear) -> float:
        """The sum over the knobs of the least reduced cost, where that is negative."""
        prices, least = self.prices, np.zeros(self.problem.knobs)
        reduced = np.concatenate([prices.objectives, prices.targets]) @ rows.effects
        np.minimum.at(
            least, self.steps.knobs[self.columns], reduced + prices.rules @ self._rules.effects[:, self.columns]
        )
        return float(least.sum())

    @cached_property
    def _margins(self) -> Floats:
        """For each gauge: a target's tolerance, or 0."""
        return np.asarray(self.contest.margins * (np.arange(len(self._levels)) < self._targets))

    @cached_property
    def _from_aims(self) -> Floats:
        """The centre's levels, counted from those that a new design should have."""
        aims = self.contest.aims(np.array([self.problem.centre_runs(self.problem.spent)], dtype=np.float64))[:, 0]
        return np.asarray(self._levels - np.pad(aims, (0, len(self._levels) - self._targets)))

    def _rows(self, levels: Floats, effects: Floats) -> Linear:
        """From the levels and the effects of the gauges."""
        count, price = self._targets, self.contest.price
        if self.contest.risks:
            objective = Linear((levels[count:] - self._levels[count:].max()) / price, effects[count:] / price)
        else:
            objective = Linear(np.zeros(1), self.steps.costs[None] / price)
        effects = np.vstack([objective.effects, effects[:count]])
        return Linear(np.append(objective.levels, levels[:count]), effects[:, self.columns])

    @cached_property
    def _rules(self) -> Linear:
        """The space's, and the most that may be spent; over all steps. The last row is idle, so that there is one."""
        rules, sums = self.problem.geometry.rules, self.steps.rule_sums
        here = rules.matrix @ rules.levels(self.steps.point)
        levels = np.concatenate([here - rules.high, rules.low - here, [self._cost - self.problem.goal.most_cost, -1]])
        effects = np.vstack([sums, -sums, self.steps.costs, np.zeros(len(self.steps))])
        is_bounded = np.isfinite(levels)
        return Linear(np.minimum(levels[is_bounded], 0), effects[is_bounded])

    @cached_property
    def _whole(self) -> Program:
        return self._program([self.steps.axes[knob].size < math.inf for knob in self.steps.knobs[self.columns]])

    @cached_property
    def _relaxed_solution(self) -> Solution:
        program = self._program([False] * len(self.columns))
        return program.best(self._rows(self._from_aims, self.effects.means))

    def _program(self, is_whole: list[bool]) -> Program:
        rules = self._rules._replace(effects=self._rules.effects[:, self.columns])
        return Program(self.steps.knobs[self.columns], np.array(is_whole), rules, self._objectives, self._targets)

    def _gain(self, taken: Floats) -> float:
        rows, count = self._rows(self._from_aims, self.effects.means), self._objectives
        after, contest = rows.levels + rows.effects @ taken, self.contest
        mended = contest.misses[contest.column(contest.centre)] - np.maximum(after[count:], 0).sum()
        return float(contest.penalty * mended - after[:count].max())

    def _label(self, taken: Floats) -> Label | None:
        """Of the design that takes these steps, with continuous levels rounded."""
        steps, geometry = self.steps, self.problem.geometry
        knobs = steps.knobs[self.columns]
        point = steps.point + np.bincount(
            knobs, taken * (steps.ends[self.columns] - steps.point[knobs]), len(steps.point)
        )
        for knob in np.flatnonzero(point != steps.point).tolist():
            point[knob] = steps.axes[knob].snapped(point[knob], steps.strides[knob] / 2)
        lawful = geometry.rules.nearest(point)
        return None if lawful is None else geometry.label_at(lawful)
