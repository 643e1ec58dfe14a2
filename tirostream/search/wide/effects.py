"""What each step from the centre does to each gauge.

A pair of designs gives a reading y of the steps between them, on the replications that both have had:

    y = loadings · effects + noise,     Var(noise) = deviation² / runs + (STALE · size)² · distance

The second term is for a pair that was run around an earlier centre, since effects add only nearly. The effects are
the least-squares fit to those readings, under a vague prior.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...aliases import Bools, Floats
from . import constants
from .centre import Contest
from .convexity import convex
from .pairs import Pair, pairs_with
from .steps import Steps


class Reading(NamedTuple):
    """A pair, as seen from the centre."""

    pair: Pair
    loadings: Floats  # (step)
    distance: float  # of its hub from the centre: the mean over the other knobs, in strides


class Effects:
    """Arrays are (gauge, step), unless they say otherwise."""

    def __init__(self, contest: Contest, steps: Steps) -> None:
        self._contest, self._steps = contest, steps
        groups = _readings(contest, steps)
        readings = [each for group in groups for each in group]
        shape = len(contest.gauges), len(steps)
        self.is_measured = _measured(steps, readings)
        self.means, self.deviations, self.runs = np.zeros((3, *shape))
        self.roots = np.zeros((*shape, len(steps)))
        """(gauge, step, step): R such that R·Rᵀ is the covariance of the effects."""
        self.own_errors = np.zeros(shape)
        """Each effect's standard error, were all the others known."""
        self.kept = np.ones(len(steps))
        """The share of each step's standard error that is left once the effects are convex."""
        self.used: list[Reading] = []
        self.stale = np.zeros((len(contest.gauges), 0))
        """(gauge, used reading): the part of its standard error that no more runs would remove."""
        if readings:
            self._fit(readings, np.repeat(np.arange(len(groups)), list(map(len, groups))))
        luck = np.random.default_rng(0).standard_normal((len(steps), constants.DRAWS // 2))
        self.draws: Floats = self.means[..., None] + self.roots @ np.stack([luck, -luck], axis=2).reshape(
            len(steps), -1
        )
        """(gauge, step, draw): what the effects may be. A step has the same luck on all gauges, the worst case."""

    def errors(self, loadings: Floats) -> Floats:
        """(gauge, move): the standard errors of some sums of effects, which are (move, step)."""
        return np.asarray(np.linalg.norm(loadings @ self.roots, axis=2))

    def keep_convex(self, weights: Floats) -> None:
        """Make each knob's harm, the sum of its effects at these weights, convex. Each gauge moves by its own error."""
        steps, errors = self._steps, np.linalg.norm(self.roots, axis=2)
        harms, spreads = np.tensordot(weights, self.draws, 1), weights @ errors
        for knob, axis in enumerate(steps.axes):
            own = np.flatnonzero((steps.knobs == knob) & self.is_measured & (spreads > 0))
            if axis.is_ordered and len(own) > 1:
                kept = convex(steps.ends[own] - steps.point[knob], harms[own])
                self.draws[:, own] += errors[:, own, None] * (kept - harms[own]) / spreads[own, None]
                self.kept[own] = np.minimum(kept.std(axis=1) / (harms[own].std(axis=1) + 1e-300), 1)
        self.means = self.draws.mean(axis=2)
        self.roots *= self.kept[:, None]
        self.own_errors *= self.kept

    def _fit(self, readings: list[Reading], groups: np.ndarray) -> None:
        gauges, loadings = self._contest.gauges, np.array([each.loadings for each in readings])
        paired = np.array([[gauge.difference(*each.pair[:2]) for each in readings] for gauge in gauges])
        values, deviations, runs = np.nan_to_num(paired).transpose(2, 0, 1)  # each is (gauge, reading)
        touches = np.array([np.isin(np.arange(self._contest.problem.knobs), each.pair.knobs) for each in readings])
        even = self._break_even(values, loadings, touches)
        sizes = np.abs(values) + even
        deviations, unseen = pooled_noise(values, deviations, runs, even)
        risks = slice(len(self._contest.targets), None)
        deviations[risks] = np.maximum(deviations[risks], usual_noise(deviations[risks], runs[risks]))
        stale = (constants.STALE * sizes) ** 2 * np.array([each.distance for each in readings])
        variances = deviations**2 / np.maximum(runs, 1) + unseen**2 + stale
        is_used = np.zeros(len(readings), dtype=bool)
        for at, (value, variance) in enumerate(zip(values, variances, strict=True)):
            # The pairs of one step share their first replications, and so their luck. Only the best of them counts.
            order = np.lexsort((-runs[at], variance, groups))
            best = order[np.unique(groups[order], return_index=True)[1]]
            is_used[best] = True
            greatest = (touches[best].T * (sizes[at, best] + np.sqrt(variance[best]))).max(axis=1)
            self._regress(at, loadings[best], value[best], variance[best], greatest[self._steps.knobs])
            surest = best[(np.abs(loadings[best].T) / (variance[best] + 1e-12)).argmax(axis=1)]
            self.deviations[at], self.runs[at] = deviations[at, surest], runs[at, surest] * self.is_measured
        self.used, self.stale = list(compress(readings, is_used)), np.sqrt(stale[:, is_used])

    def _regress(self, gauge: int, loadings: Floats, values: Floats, variances: Floats, greatest: Floats) -> None:
        """In units of each effect's prior standard deviation, in which the system is well conditioned."""
        prior = constants.VAGUE * greatest
        floor = 1e-8 * (np.abs(loadings) @ prior) ** 2 + 1e-300
        weighted = loadings * prior / np.sqrt(variances + floor)[:, None]
        precision = weighted.T @ weighted + np.eye(len(prior))
        root = np.linalg.inv(np.linalg.cholesky(precision)).T
        self.roots[gauge] = prior[:, None] * root
        self.means[gauge] = self.roots[gauge] @ (root.T @ (weighted.T @ (values / np.sqrt(variances + floor))))
        self.own_errors[gauge] = prior / np.sqrt(np.diag(precision))

    def _break_even(self, values: Floats, loadings: Floats, touches: Bools) -> Floats:
        """(gauge, reading): the effect at which a step would just pay, shared among the gauges that its knob bears on.

        For a risk that is the usual effect of the knob.
        """
        contest, sizes, count = self._contest, np.abs(values), len(self._contest.targets)
        bearing = sizes @ touches @ touches.T / (touches.sum(axis=0) @ touches.T) + 1e-12
        gains = sizes[count:].max(axis=0) if contest.risks else np.abs(loadings) @ np.abs(self._steps.costs)
        bearing[:count] *= gains / contest.price / bearing[:count].sum(axis=0) if count else 1
        return np.asarray(bearing + 1e-12)


def pooled_noise(values: Floats, deviations: Floats, runs: Floats, even: Floats) -> tuple[Floats, Floats]:
    """(gauge, reading): the standard deviation of one run; and the effect of events that no run has yet shown.

    An effect is a sum of events, such as late customers, so its variance is about φ times its size. A few runs tell
    little of their own spread, which is therefore drawn toward that. If n runs show no event, and the effect was
    thought to be exponential with the mean ``even``, its mean and its deviation are both 1 / (n/φ + 1/even).
    """
    freedom, dispersions = np.maximum(runs - 1, 0), np.zeros((len(values), 1))
    for at, (value, deviation) in enumerate(zip(np.abs(values), deviations, strict=True)):
        if (is_seen := (value > 0) & (freedom[at] > 0)).any():
            dispersions[at] = np.median(deviation[is_seen] ** 2 / value[is_seen])
    pooled = (freedom * deviations**2 + constants.POOLING * dispersions * np.abs(values)) / (
        freedom + constants.POOLING
    )
    return np.sqrt(pooled), dispersions * even / (runs * even + dispersions + 1e-300)


def usual_noise(deviations: Floats, runs: Floats) -> Floats:
    """(gauge, reading): the least standard deviation of one run that so few runs allow, given that of all the steps.

    A risk has no price to say how large an unseen effect may be. A step that did nothing in its first runs may be as
    noisy as the others are.
    """
    usual = np.sqrt(np.mean(np.minimum(deviations, np.quantile(deviations, 0.9, axis=1, keepdims=True)) ** 2, axis=1))
    return np.asarray(usual[:, None] * np.sqrt(constants.POOLING / (np.maximum(runs - 1, 0) + constants.POOLING)))


def _readings(contest: Contest, steps: Steps) -> list[list[Reading]]:
    """Grouped by the steps that they are of. In a group, one is left out if a nearer one has as many runs."""
    problem, points = contest.problem, contest.problem.points
    pairs = {frozenset(pair[:2]): pair for pair in (*contest.pairs, *pairs_with(problem, contest.centre))}
    is_ordered = np.array(problem.designs.is_ordered)
    groups: dict[tuple[int, ...], list[Reading]] = defaultdict(list)
    for pair in pairs.values():
        to, start = (steps.loadings(points[row], pair.knobs) for row in pair[:2])
        apart = np.abs(points[pair.hub] - steps.point)
        strides = np.where(is_ordered, apart / steps.strides, apart > 0)
        strides[pair.knobs] = 0
        if to is not None and start is not None and (spanned := np.flatnonzero(np.abs(to - start) > 0.5)).size:
            groups[tuple(spanned)].append(Reading(pair, to - start, float(strides.mean())))
    return [_undominated(group, problem.counts) for group in groups.values()]


def _undominated(group: list[Reading], counts: Floats) -> list[Reading]:
    kept, most = [], np.zeros(len(counts))
    for reading in sorted(group, key=lambda each: each.distance):
        runs = np.minimum(counts[:, reading.pair.step], counts[:, reading.pair.hub])
        if (runs > most).any():
            kept.append(reading)
            most = np.maximum(most, runs)
    return kept


def _measured(steps: Steps, readings: Sequence[Reading]) -> Bools:
    """The steps that some pair links to the centre, or to a step that is so linked."""
    is_measured = np.zeros(len(steps), dtype=bool)
    for _ in range(max(constants.RINGS)):
        for reading in readings:
            spanned = np.flatnonzero((np.abs(reading.loadings) > 0.5) & ~is_measured)
            knobs = steps.knobs[spanned]
            is_measured[spanned[np.bincount(knobs)[knobs] == 1]] = True
    return is_measured
