"""The design to stand on, and the pick. Both have the least *merit*:

    merit = objective + penalty · price · Σ max(level, 0),  over the targets

The objective is the cost or the risk, and the price is what a step usually gives of it for one unit of a target.
"""

import math
from functools import cached_property

import numpy as np

from ...aliases import Bools, Floats, Ints
from . import constants
from .gauges import Gauge, gauges_of
from .pairs import recent_pairs
from .problem import Problem


class Contest:
    """Among the well run designs. Arrays have a column for each of ``rows``.

    Whether a design meets a limit is far noisier than how it differs from another on the same replications. So all
    levels are carried over from the *reference*, the design with the most runs.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.rows = problem, problem.well_run
        self.targets, self.risks = gauges_of(problem)
        self.gauges = [*self.targets, *self.risks]
        self.pairs = recent_pairs(problem)
        counts = problem.counts[:, self.rows].sum(axis=0)
        self.reference = int(self.rows[::-1][counts[::-1].argmax()])
        self._errors = {gauge: min(gauge.error(self.reference), constants.MOST_ERROR) for gauge in self.gauges}
        carried = [[self._carried(gauge, row) for row in self.rows.tolist()] for gauge in self.gauges]
        self.levels, self._doubts = np.array(carried).transpose(2, 0, 1)

    def column(self, row: int) -> int:
        return int(self.rows.searchsorted(row))

    def level_errors(self, row: int) -> Floats:
        """For each gauge, the standard error of a well run design's level."""
        doubts = self._doubts[:, self.column(row)]
        by_reference = np.hypot(list(self._errors.values()), doubts)
        errors: Floats = np.minimum(by_reference, [gauge.error(row) for gauge in self.gauges])
        return errors

    @cached_property
    def objectives(self) -> Floats:
        if self.risks:
            return np.asarray(self._cautious[len(self.targets) :].max(axis=0))
        return self.problem.goal.precedence(self.problem.evidence.costs[self.rows])

    @cached_property
    def price(self) -> float:
        """The median over the latest steps. Near the best design those down pay less, and those up cost more."""
        prices = []
        for step, hub, _ in self.pairs[-2 * self.problem.knobs :] if self.targets else ():
            effect = max(abs(gauge.difference(step, hub).difference) for gauge in self.targets)
            if effect and (gain := self._gain(step, hub)):
                prices.append(gain / effect)
        usual = max(float(np.median(prices)) if prices else 0, self._least_price)
        return usual if 0 < usual < math.inf else 1.0

    @cached_property
    def decisive_gain(self) -> float:
        """By how much of the objective a design must be better, to overturn a pick like the reference."""
        if self.risks:
            return max(
                float(self.margins[len(self.targets) :].max()), constants.FINEST_GAIN / constants.UNIT_OF_AVERAGE
            )
        cost = self.problem.evidence.costs[self.reference]
        return float(max(self.problem.goal.undercut(cost) - cost, constants.FINEST_GAIN * abs(cost))) or self.price

    def aims(self, counts: Floats) -> Floats:
        """(target, design): the level that a design with so many runs should have. Few runs left make it stricter."""
        margins, deviations = self.margins[: len(self.targets), None], self._deviations[: len(self.targets), None]
        in_reach = counts + self.problem.room / (2 * len(self.problem.counts))
        return np.asarray(
            np.minimum(constants.AIM * margins, margins - constants.SUPPORT * deviations / np.sqrt(in_reach))
        )

    @cached_property
    def _deviations(self) -> Floats:
        """For each gauge, the standard deviation of one run's level."""
        counts = [gauge.measured.tails[self.reference].replications for gauge in self.gauges]
        return np.asarray(np.array(list(self._errors.values())) * np.sqrt(counts))

    @cached_property
    def misses(self) -> Floats:
        """By how many units each design is beyond the aims. One with the runs to be proven needs less margin."""
        count, counts = len(self.targets), self.problem.counts[:, self.rows].max(axis=0)
        proven = self.margins[:count, None] - constants.PROOF * self._deviations[:count, None] / np.sqrt(counts)
        aims = np.maximum(self.aims(counts), proven)
        return np.asarray(np.maximum(self._cautious[:count] - aims, 0).sum(axis=0))

    @cached_property
    def penalty(self) -> float:
        """For each unit of a miss, in prices. While no design meets the targets, that comes before any saving."""
        return constants.PENALTY if self.is_provable.any() else constants.MISS_PRICE

    @cached_property
    def merits(self) -> Floats:
        counts = self.problem.counts[:, self.rows].sum(axis=0)
        # A new pick must be proven from the start, so a slight gain is not worth the change.
        upheaval = constants.WORTH_PROPOSING * self.decisive_gain * (1 - counts / counts.max())
        return np.asarray(np.nan_to_num(self.objectives, posinf=0) + self.penalty * self.price * self.misses + upheaval)

    @cached_property
    def centre(self) -> int:
        return int(self.rows[self.merits.argmin()])

    @cached_property
    def margins(self) -> Floats:
        """For each gauge, the tolerance in its units. A percentile's is read from the designs near its limit."""
        margins = np.array([[gauge.margin(row) for row in self.rows.tolist()] for gauge in self.gauges])
        weights = self.problem.counts[:, self.rows].sum(axis=0) / (1 + np.abs(self.levels)) ** 2
        return np.asarray(np.average(margins, axis=1, weights=weights))

    @cached_property
    def is_provable(self) -> Bools:
        """Whether each may be chosen, and can be shown to meet the targets."""
        count = len(self.targets)
        is_provable = (self.levels[:count] <= constants.PROVABLE * self.margins[:count, None]).all(axis=0) | (
            self.misses == 0
        )
        for gauge, limit in zip(self.targets, self.problem.evidence.limits, strict=True):
            is_provable &= [gauge.measured.value(row) <= limit.bound + limit.tolerance for row in self.rows.tolist()]
        is_provable &= np.isfinite(self.problem.goal.precedence(self.problem.evidence.costs[self.rows]))
        return np.asarray(is_provable)

    @cached_property
    def pick(self) -> int | None:
        merits = np.where(self.is_provable, self.merits, np.inf)
        return int(self.rows[merits.argmin()]) if self.is_provable.any() else None

    def overlooked(self, rows: Ints, pick: int | None) -> list[int]:
        """Those of some rivals that have too few runs to contend, though they seem to be safe and to beat the pick."""
        count = len(self.targets)
        bounds = -self.margins * (pick is not None)
        if self.risks:
            bounds[count:] += np.inf if pick is None else self.levels[count:, self.column(pick)].max()
        has_runs = self.problem.is_read & (self.problem.counts.min(axis=0) >= self.problem.centre_runs(0))
        return [
            row
            for row in np.setdiff1d(rows[has_runs[rows]], self.rows).tolist()
            if all(self._carried(gauge, row)[0] <= bound for gauge, bound in zip(self.gauges, bounds, strict=True))
        ]

    @cached_property
    def _cautious(self) -> Floats:
        return np.asarray(self.levels + constants.CAUTION * self._doubts)

    def _carried(self, gauge: Gauge, row: int) -> tuple[float, float]:
        """A design's level, and the standard error of its difference from the reference's."""
        tails = gauge.measured.tails
        if tails[row].replications >= tails[self.reference].replications:
            return gauge.level(row), 0.0
        gap, deviation, shared = gauge.difference(row, self.reference)
        # A few runs lack the bad days, on which designs differ most. So some of the reference's own noise is added.
        own = constants.UNSHARED * self._errors[gauge] * math.sqrt(tails[self.reference].replications)
        error = math.hypot(np.nan_to_num(deviation), own) * math.sqrt(
            1 / shared - 1 / tails[self.reference].replications
        )
        return gauge.level(self.reference) + gap, error

    def _gain(self, step: int, hub: int) -> float:
        if self.risks:
            return max(abs(gauge.difference(step, hub).difference) for gauge in self.risks)
        return abs(float(np.diff(self.problem.goal.precedence(self.problem.evidence.costs[[step, hub]])).item()))

    @property
    def _least_price(self) -> float:
        """Steps into an overload gain little for their effect. A price that is too low would walk into one."""
        return constants.LEAST_PRICE * (100.0 if self.risks else float(np.median(np.abs(self.objectives))))
