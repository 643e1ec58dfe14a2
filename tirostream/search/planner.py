"""Which designs to run next, and how often."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ..aliases import Bools, Floats, Ints
from .condition import jointly
from .survey import KNOWN, Problem, Survey

HOPEFUL = 0.25  # the predicted chance to meet the targets at which a better design is tried for its own sake
STRIDES = np.array([1, 3])  # a probe may take so many steps at once
SAMPLED = 64  # threats that stand for all in the choice of a probe
PROBES = 16  # that are weighed for what they would rule out by the order
PICK_SHARE = 1 / 8  # of all runs, while the pick may yet be replaced


def opening(problem: Problem, counts: Floats, size: int) -> dict[int, int]:
    """The first runs: of the user's choices, and of designs all over the grid. ``counts`` are told or pending."""
    grid, free = problem.grid, problem.usable & (counts == 0)
    batch = {at: problem.warmup - int(counts[at]) for at in problem.start if problem.usable[at]}
    batch = {position: count for position, count in batch.items() if count > 0}
    free[list(batch)] = False
    wanted = max(
        first_designs(problem) - np.count_nonzero(counts), math.ceil((size - sum(batch.values())) / problem.warmup)
    )
    if wanted > 0:
        batch |= dict.fromkeys(grid.spread(wanted, np.sign(problem.directions.sum(axis=0)), free), problem.warmup)
    return batch


def first_designs(problem: Problem) -> int:
    """Enough for a slope and a bend on each axis."""
    return min(2 * len(problem.grid.varied) + 1, int(problem.usable.sum()))


class Planner:
    """Fills one batch: with checks of the order, runs of the pick, tries at a better pick, and probes."""

    def __init__(self, survey: Survey, pending: Mapping[int, int], size: int) -> None:
        self._survey, self._problem, self._size = survey, survey.problem, size
        self._counts, self._free = survey.counts.copy(), survey.problem.usable.copy()
        self._counts[list(pending)] += list(pending.values())
        self._free[list(pending)] = False  # wait for those runs
        self._batch: dict[int, int] = {}

    def batch(self) -> dict[int, int]:
        survey, problem, half = self._survey, self._problem, self._problem.error / 2
        is_threatened = survey.overlooked > half or not (
            problem.predict or not (survey.frontier & ~survey.refuted).any()
        )
        if not is_threatened or survey.counts[survey.anchor] >= 2 * KNOWN * problem.warmup:
            self._take((position, 1) for position in survey.checks)
        if survey.pick is not None and survey.unproven > half:
            self._prove(survey.pick, is_threatened)
        if is_threatened or survey.overlooked > survey.unproven:
            self._take((position, 1) for position in self._hopefuls())
            self._take(self._probes())
        if (room := self._room - self._size + min(self._size, 8)) > 0:
            self._batch[survey.anchor] = self._batch.get(survey.anchor, 0) + room
        return self._batch

    @property
    def _room(self) -> int:
        return self._size - sum(self._batch.values())

    def _steps(self, positions: Ints) -> Floats:
        """The runs that a design gets at a time: its warm-up, and later half as many as it has."""
        return np.maximum(self._counts[positions] // 2, self._problem.warmup)

    def _take(self, wishes: Iterator[tuple[int, float]]) -> None:
        """Each is a design, and how many times its step it should get."""
        while (room := self._room) > 0 and (wish := next(wishes, None)) is not None:
            if self._free[position := wish[0]]:
                runs = min(wish[1] * self._steps(np.array([position])).item(), max(room, KNOWN * self._problem.warmup))
                self._batch[position], self._free[position] = int(runs), False

    def _prove(self, pick: int, is_threatened: bool) -> None:
        """Runs of the pick are lost if a better one turns up, so most of them wait until that is unlikely."""
        survey, counts = self._survey, self._counts
        wanted = self._room // 2 if is_threatened else self._room
        if survey.overlooked > 1:
            wanted = min(wanted, int(max(PICK_SHARE * counts.sum(), KNOWN * self._problem.warmup) - counts[pick]))
        wanted = min(wanted, int(counts[pick]))
        if wanted > 0:
            self._batch[pick], self._free[pick] = self._batch.get(pick, 0) + wanted, False

    def _hopefuls(self) -> Iterator[int]:
        """Rivals that may well meet the targets, by what they are expected to gain. Each is unlike those before it."""
        survey, costs = self._survey, self._problem.costs
        positions = np.flatnonzero(survey.rivals & ~survey.refuted & (survey.predicted > survey.level) & self._free)
        chances = jointly(np.array([each.chance_below(0, positions) for each in survey.conditions]))
        gains = chances * (chances > HOPEFUL)
        if survey.pick is not None and costs is not None:
            gains *= costs[survey.pick] - costs[positions]
        elif survey.pick is not None:
            risk = survey.conditions[-1]
            gains *= np.maximum(-risk.means[positions], 0) + risk.errors[positions]
        best = np.argsort(-gains, kind="stable")[: min(SAMPLED, np.count_nonzero(gains))]
        if not len(best):
            return
        positions, gains = positions[best], gains[best]
        covariance = sum(each.surface.covariance(positions) for each in survey.conditions)
        likeness = np.square(covariance) / np.outer(np.diag(covariance), np.diag(covariance))
        enough = gains[0] / 2
        while gains[choice := gains.argmax()] > enough:
            yield int(positions[choice])
            gains = gains * (1 - likeness[choice])

    def _probes(self) -> Iterator[tuple[int, float]]:
        """The designs whose runs would remove the most threat for each run, if the predictions hold."""
        from scipy.special import ndtr

        survey, predict = self._survey, self._problem.predict
        left = survey.frontier & ~survey.refuted
        threats, weights = _representatives(np.sqrt(survey.threats + (not predict) * survey.level) * left)
        if not len(threats):
            return
        probes = np.union1d(threats, self._best_witnesses(threats, weights))
        ruled_out = np.tile(self._ruled_out(threats, probes), len(STRIDES))
        probes, strides = np.tile(probes, len(STRIDES)), STRIDES.repeat(len(probes))
        steps, free = strides * self._steps(probes), self._free[probes]
        foreseen = [each.surface.foresee(threats, probes, self._counts[probes] + steps) for each in survey.conditions]
        across, among = map(np.array, zip(*foreseen, strict=True))
        margins = np.array([(each.means[threats] - each.safe) / each.errors[threats] for each in survey.conditions])
        variances = np.array([each.errors[threats] ** 2 for each in survey.conditions])
        margins = np.where(margins == margins.max(axis=0), np.maximum(margins, 0.5), margins)
        while free.any():
            totals = np.maximum(np.einsum("cpp->cp", among), 1e-9)
            kept = np.clip(1 - across**2 / totals[:, None] / variances[..., None], 1e-3, 1)
            after = np.where(margins[..., None] > 0, margins[..., None] / np.sqrt(kept), margins[..., None])
            remains = np.sqrt(jointly(ndtr(-after)) / np.maximum(jointly(ndtr(-margins)), 1e-300)[:, None])
            rates = np.maximum(weights @ ruled_out, predict * (weights @ (1 - remains)) / steps)
            choice = int(np.where(free, rates, -1).argmax())
            yield int(probes[choice]), strides[choice]
            free &= probes != probes[choice]
            weights = weights * (ruled_out[:, choice] == 0) * (remains[:, choice] if predict else 1) + 1e-3 * weights
            margins, variances = after[..., choice], variances * kept[..., choice]
            gains = among[:, None, choice] / totals[:, choice, None, None]
            across, among = across - across[..., choice, None] * gains, among - among[..., choice, None] * gains

    def _best_witnesses(self, threats: Ints, weights: Floats) -> Ints:
        """Designs, perhaps dearer than the pick, whose misses would rule out many threats by the order."""
        survey = self._survey
        if not survey.order.directions.any():
            return threats
        candidates = np.flatnonzero(self._free & ~survey.refuted & (survey.predicted < 0.5))
        candidates = candidates[:: len(candidates) // 20_000 + 1]
        rates = weights.astype(np.float32) @ self._ruled_out(threats, candidates)
        return candidates[np.argsort(-rates, kind="stable")[:PROBES]]

    def _ruled_out(self, threats: Ints, probes: Ints) -> Floats:
        """(threat, probe): the chance that the probe's own runs will rule the threat out, over how many they take."""
        from scipy.special import ndtri

        survey, rates = self._survey, []
        for each in survey.conditions:
            margins = np.maximum(each.means[probes] - each.safe - each.errors[probes] / 2, 1e-3)
            needed = (ndtri(survey.level) * each.readings.noise / margins) ** 2 + self._problem.warmup
            rates.append(
                (1 - each.chance_safe[probes]) / np.maximum(needed - self._counts[probes], self._steps(probes))
            )
        plainest, best = np.argmax(rates, axis=0), np.max(rates, axis=0).astype(np.float32)
        covered: Bools = threats[:, None] == probes
        for target, directions in enumerate(survey.order.directions):
            columns = plainest == target
            covered[:, columns] = self._problem.grid.is_below(threats, probes[columns], directions)
        ruled_out: Floats = covered * best
        return ruled_out


def _representatives(weights: Floats) -> tuple[Ints, Floats]:
    """A systematic sample of the designs in proportion to their weights, and the weight that each stands for."""
    positions = np.flatnonzero(weights)
    if len(positions) <= SAMPLED:
        return positions, weights[positions]
    running = weights[positions].cumsum()
    drawn, times = np.unique(
        running.searchsorted((np.arange(SAMPLED) + 0.5) / SAMPLED * running[-1]), return_counts=True
    )
    return positions[drawn], times * running[-1] / SAMPLED
