"""Which steps to run: those that lack a reading, those whose stride should change, and those that may decide."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ...aliases import Floats, Label
from . import constants
from .outlook import Outlook
from .steps import finest_stride


class Probe(NamedTuple):
    """A design one step from a hub, and the replications that it should have had in one case."""

    label: Label
    hub: Label
    case: int
    runs: int


class _Move(NamedTuple):
    """A pair that could be run: a new one around the centre, or one that is in use."""

    step: int  # the one that it is chiefly about
    label: Label
    hub: Label
    loadings: Floats  # (step)
    stale: Floats  # (gauge)


class Probes:
    def __init__(self, outlook: Outlook) -> None:
        self._outlook, self._problem = outlook, outlook.problem
        self._steps, self._effects = outlook.steps, outlook.effects
        self._centre = self._problem.evidence.labels[outlook.contest.centre]
        self._cases = np.array([gauge.measured.case for gauge in outlook.contest.gauges])

    @cached_property
    def needed(self) -> list[Probe]:
        """Before a stop: every knob's first steps, at a stride that is fine enough."""
        return self._first_runs(self._lacking)

    @cached_property
    def further(self) -> list[Probe]:
        """Second strides, where the first pays plainly."""
        return self._first_runs(self._promising)

    def deciding(self, most: float) -> list[Probe]:
        """The most useful first, each of at most so many more runs.

        A step's worth is what a new reading may gain by changing whether it is taken:

            worth = σ / (1 + |r| / σ)³ for each run

        for the reduced cost r, and the standard deviation σ of the change in r. That is the knowledge gradient, with a
        heavy tail because σ itself is estimated from few runs.
        """
        effects, weights, moves = self._effects, self._outlook.weights[:, None], self._moves()
        if not moves:
            return []
        loadings = np.array([move.loadings for move in moves])
        reduced = np.abs(loadings @ self._outlook.reduced_costs)
        # Each is (gauge, move).
        errors = weights * effects.errors(loadings)
        deviations = weights * np.sqrt(effects.deviations**2 @ loadings.T**2)
        stale = weights * np.transpose([move.stale for move in moves])
        kept = effects.kept[[move.step for move in moves]]
        ranked = []
        for case in np.unique(self._cases).tolist():
            error, deviation, lasting = (each[self._cases == case].sum(axis=0) for each in (errors, deviations, stale))
            known = np.maximum(effects.runs[self._cases == case].max(axis=0), self._problem.first_step)
            for (at, move), growth in product(enumerate(moves), constants.GROWTHS):
                runs = int(growth * known[move.step])
                more = runs - self._told(move.label, case)
                left = deviation[at] ** 2 / runs + lasting[at] ** 2
                change = kept[at] * math.sqrt(max(error[at] ** 2 - kept[at] ** 2 * left, 0))
                if 0 < more <= most and change:
                    more += max(runs - self._told(move.hub, case), 0) / 2  # other steps may use those too
                    worth = change / (1 + reduced[at] / change) ** 3 / more
                    ranked.append((worth, move.step, Probe(move.label, move.hub, case, runs)))
        best: dict[tuple[int, int], Probe] = {}
        for _, step, probe in sorted(ranked, reverse=True):
            best.setdefault((step, probe.case), probe)
        return list(best.values())

    def _first_runs(self, ends_of: Callable[[int], list[float]]) -> list[Probe]:
        problem, probes = self._problem, []
        runs = math.ceil(problem.centre_runs(problem.spent) / constants.CENTRE_LOOKS)
        for knob in range(problem.knobs):
            for end in ends_of(knob):
                for label, _ in self._designs(knob, end)[:1]:
                    probes += [Probe(label, self._centre, case, runs) for case in range(len(problem.counts))]
        return [each for each in probes if self._told(each.label, each.case) < each.runs]

    def _moves(self) -> list[_Move]:
        steps, effects, labels = self._steps, self._effects, self._problem.evidence.labels
        moves = [
            _Move(int(np.abs(loadings).argmax()), labels[pair.step], labels[pair.hub], loadings, stale)
            for (pair, loadings, _), stale in zip(effects.used, effects.stale.T, strict=True)
            if (loadings * effects.is_measured).any() and np.abs(loadings[steps.knobs == pair.knobs[0]]).sum() < 1.5
        ]
        for step in np.flatnonzero(effects.is_measured).tolist():
            for label, point in self._designs(steps.knobs[step], steps.ends[step]):
                if (loadings := steps.loadings(point, np.flatnonzero(point != steps.point))) is not None:
                    moves.append(_Move(step, label, self._centre, loadings, np.zeros(len(self._cases))))
        return moves

    def _lacking(self, knob: int) -> list[float]:
        """The coordinates to which this knob must still step."""
        steps, is_measured = self._steps, self._effects.is_measured
        if not steps.axes[knob].is_ordered:
            return list(steps.ends[(steps.knobs == knob) & ~is_measured])
        near = {side: step for side in (-1, 1) if (step := steps.at(knob, side)) is not None}
        if ends := [steps.ends[step] for step in near.values() if not is_measured[step]]:
            return ends
        if self._is_coarse(knob):
            return [end for side in near if (end := steps.end(knob, side / 2)) != steps.point[knob]]
        return []

    def _promising(self, knob: int) -> list[float]:
        steps, is_measured = self._steps, self._effects.is_measured
        rings = ((steps.at(knob, side), steps.at(knob, 2 * side)) for side in (-1, 1))
        return [
            steps.ends[far]
            for near, far in rings
            if near is not None
            and far is not None
            and is_measured[near] > is_measured[far]
            and self._pays_plainly(near)
        ]

    def _pays_plainly(self, step: int) -> bool:
        """Whether it gains over half of what it would if it had no price, beyond doubt. A second may then pay too."""
        outlook = self._outlook
        gain = -outlook.reduced_costs[step] - outlook.weights @ self._effects.own_errors[:, step] * constants.CAUTION
        terms = outlook.weights * self._effects.means[:, step]
        gross = -terms[terms < 0].sum() - min(self._steps.costs[step] / outlook.contest.price, 0)
        return bool(gain > gross / 2 > 0)

    def _is_coarse(self, knob: int) -> bool:
        """Whether the knob rests, and a level between its steps may gain more than its share of a decisive gain.

        A parabola through the centre and the steps r₋ and r₊ to either side dips by at most (r₋ + r₊) / 8.
        """
        steps, outlook = self._steps, self._outlook
        near = [step for side in (-1, 1) if (step := steps.at(knob, side)) is not None]
        if steps.strides[knob] <= finest_stride(steps.axes[knob]) or not near:
            return False
        reduced = outlook.reduced_costs[near]
        error = np.linalg.norm(outlook.weights @ self._effects.own_errors[:, near])
        dip = (reduced.sum() - error) / 8
        is_resting = reduced.min() > -dip
        return bool(is_resting and dip > max(outlook.decisive_gain, outlook.best_gain) / self._problem.knobs)

    def _designs(self, knob: int, end: float) -> list[tuple[Label, Floats]]:
        """A few that take this step, keep the rules, and are not known to fail."""
        geometry = self._problem.geometry
        points = self._steps.lawful(knob, end, self._partners(knob, end) if geometry.constraints else ())
        found = ((geometry.label_at(point), point) for point in points)
        return list(islice((each for each in found if not self._problem.is_lost(each[0])), constants.PARTNERS_TRIED))

    def _partners(self, knob: int, end: float) -> list[int]:
        """The next knob in turn, so that all are linked; and then those whose step the other way is the cheapest."""
        steps, count = self._steps, self._problem.knobs
        in_turn = [(knob + offset) % count for offset in range(1, count)]
        side = -np.sign(end - steps.point[knob])
        opposite = np.flatnonzero((steps.rings == side) & self._effects.is_measured)
        cheapest = steps.knobs[opposite[self._outlook.reduced_costs[opposite].argsort(kind="stable")]].tolist()
        return list(dict.fromkeys([*in_turn[:1], *cheapest, *in_turn]))

    def _told(self, label: Label, case: int) -> float:
        row = self._problem.rows.get(label)
        return 0 if row is None else float(self._problem.counts[case, row])
