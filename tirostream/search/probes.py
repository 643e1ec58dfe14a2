"""The runs that would remove the most threat for each run, if the predictions hold.

A probe can do that in two ways. Its own runs may rule it out, and by the order all that is below it. Or its reading may
narrow the predictions for others.
"""

from collections.abc import Iterator

import numpy as np

from ..aliases import Bools, Floats, Ints
from . import constants
from .condition import jointly
from .threats import Threats

_TINY = 1e-9  # a variance, for a reading that would add nothing


class Forecast:
    """The predictions for some threats, as they would narrow with each probe that is taken.

    By the Kalman update, a reading p leaves a threat t the variance  Var t - Cov(t, p)² / Var p.
    """

    def __init__(self, threats: Threats, sampled: Ints, probes: Ints, counts: Floats) -> None:
        """``counts`` are the replications that each of ``probes`` would then have."""
        conditions = threats.conditions
        foreseen = [each.surface.foresee(sampled, probes, counts) for each in conditions]
        cases = np.array([each.case for each in conditions])[:, None, None]
        is_run = cases == threats.deciding_case[probes]  # a probe is run in one case, and says nothing of the others
        self._across = np.array([across for across, _ in foreseen]) * is_run  # (condition, threat, probe)
        self._among = np.array([among for _, among in foreseen])  # (condition, probe, probe)
        self._variances = np.array([each.errors[sampled] ** 2 for each in conditions])  # (condition, threat)
        margins = np.array([each.means[sampled] - each.safe for each in conditions]) / np.sqrt(self._variances)
        is_plainest = margins == margins.max(axis=0)
        self._margins = np.where(is_plainest, np.maximum(margins, constants.LEAST_MARGIN), margins)

    def remaining(self) -> Floats:
        """(threat, probe): the share of the root of each threat that would be left."""
        from scipy.special import ndtr

        threats, probes = self._across.shape[1:]
        before = jointly(ndtr(-self._margins), threats)
        after = jointly(ndtr(-self._margins_after(self._kept())), threats * probes).reshape(threats, probes)
        return np.sqrt(after / np.maximum(before, 1e-300)[:, None])

    def take(self, probe: int) -> None:
        kept = self._kept()
        self._margins = self._margins_after(kept)[..., probe]
        self._variances = self._variances * kept[..., probe]
        slopes = self._among[:, None, probe] / self._totals()[:, probe, None, None]
        self._across = self._across - self._across[..., probe, None] * slopes
        self._among = self._among - self._among[..., probe, None] * slopes

    def _totals(self) -> Floats:
        """(condition, probe): the variance of each reading."""
        totals: Floats = np.maximum(np.einsum("cpp->cp", self._among), _TINY)
        return totals

    def _kept(self) -> Floats:
        """(condition, threat, probe): the share of each variance that would be left."""
        explained = self._across**2 / self._totals()[:, None] / self._variances[..., None]
        kept: Floats = np.clip(1 - explained, constants.LEAST_LEFT, 1)
        return kept

    def _margins_after(self, kept: Floats) -> Floats:
        """Only a margin that speaks against a threat is counted on to widen."""
        margins = self._margins[..., None]
        after: Floats = np.where(margins > 0, margins / np.sqrt(kept), margins)
        return after


def probes(threats: Threats, counts: Floats, steps: Floats, free: Bools) -> Iterator[tuple[int, float]]:
    """Designs with their runs, the best first. Each is weighed as if those before it had come out as predicted."""
    must_be_run = threats.needs_runs & threats.frontier
    # The root spreads the runs, since a threat that is halved is not yet gone.
    sampled, weights = systematic_sample(np.sqrt(threats.chances + must_be_run))
    if not len(sampled) or not threats.conditions:
        return
    designs = np.union1d(sampled, _witnesses(threats, sampled, weights, counts, steps, free))
    ruled_out = np.tile(ruling_out(threats, sampled, designs, counts, steps), len(constants.STRIDES))
    designs, runs = np.tile(designs, len(constants.STRIDES)), np.outer(constants.STRIDES, steps[designs]).ravel()
    forecast = Forecast(threats, sampled, designs, counts[designs] + runs)

    # Some threats yield only to runs of their own, which are taken to halve them.
    is_doubted = threats.is_doubted[sampled] | np.isin(sampled, list(threats.strangers))
    ruled_out = np.maximum(ruled_out, (is_doubted[:, None] & (sampled[:, None] == designs)) / (2 * runs))
    can_predict, left = ~(is_doubted | must_be_run[sampled]), free[designs]
    while left.any():
        remaining = np.where(can_predict[:, None], forecast.remaining(), 1)
        worth = np.maximum(weights @ ruled_out, weights @ (1 - remaining) / runs)
        choice = int(np.where(left, worth, -1).argmax())
        yield int(designs[choice]), runs[choice]
        left &= designs != designs[choice]
        weights = weights * (remaining[:, choice] * (ruled_out[:, choice] == 0) + constants.LEAST_LEFT)
        forecast.take(choice)


def _witnesses(threats: Threats, sampled: Ints, weights: Floats, counts: Floats, steps: Floats, free: Bools) -> Ints:
    """Designs, perhaps dearer than the pick, whose misses would rule out many threats by the order."""
    if not threats.survey.order.directions.any():
        return sampled
    designs = np.flatnonzero(free & ~threats.dominated & (threats.predicted < 0.5) & (threats.survey.runnable > 0.5))
    designs = designs[:: len(designs) // constants.MOST_WEIGHED + 1]
    rates = weights.astype(np.float32) @ ruling_out(threats, sampled, designs, counts, steps)
    return designs[np.argsort(-rates, kind="stable")[: constants.WITNESSES]]


def ruling_out(threats: Threats, sampled: Ints, designs: Ints, counts: Floats, steps: Floats) -> Floats:
    """(threat, design): the chance that the design's own runs will rule the threat out, over how many they take."""
    from scipy.special import ndtri

    problem, rates = threats.problem, []
    for each in threats.conditions:
        margins = np.maximum(each.means[designs] - each.safe - each.errors[designs] / 2, constants.LEAST_LEFT)
        needed = (ndtri(problem.level) * each.readings.noise / margins) ** 2 + problem.first_look
        rates.append((1 - each.chance_safe[designs]) / np.maximum(needed - counts[designs], steps[designs]))
    plainest, covered = np.argmax(rates, axis=0), sampled[:, None] == designs
    for target, directions in enumerate(threats.survey.order.directions):
        below = problem.grid.is_below(sampled, designs[plainest == target], directions)
        covered[:, plainest == target] |= below & threats.frontier[sampled, None]  # the others threaten despite it
    ruled_out: Floats = covered * np.max(rates, axis=0).astype(np.float32)
    return ruled_out


def systematic_sample(weights: Floats) -> tuple[Ints, Floats]:
    """Designs in proportion to their weights, and the weight that each stands for."""
    designs = np.flatnonzero(weights)
    if len(designs) <= constants.SAMPLED:
        return designs, weights[designs]
    running = weights[designs].cumsum()
    share = running[-1] / constants.SAMPLED
    drawn, times = np.unique(running.searchsorted((np.arange(constants.SAMPLED) + 0.5) * share), return_counts=True)
    return designs[drawn], times * share
