"""The runs that would remove the most threat for each run, if the predictions hold.

A probe can do that in two ways. Its own runs may rule it out, and by the order all that is below it. Or its reading may
narrow the predictions for others.
"""

from collections.abc import Iterator

import numpy as np

from ..aliases import Bools, Floats, Ints
from .condition import jointly
from .survey import Survey

SAMPLED = 64  # threats that stand for all
WITNESSES, MOST_WEIGHED = 16, 20_000  # further probes, chosen among so many for what the order would rule out
STRIDES = np.array([1, 3])  # a probe may take so many steps at once


def probes(survey: Survey, counts: Floats, steps: Floats, free: Bools) -> Iterator[tuple[int, float]]:
    """Designs with their runs, the best first. Each is weighed as if those before it had come out as predicted."""
    from scipy.special import ndtr

    # The root spreads the runs, since a threat that is halved is not yet gone.
    threats, weights = _systematic_sample(np.sqrt(survey.threats + survey.needs_runs * survey.frontier))
    if not len(threats) or not survey.conditions:
        return
    designs = np.union1d(threats, _witnesses(survey, threats, weights, counts, steps, free))
    ruled_out = np.tile(_ruled_out(survey, threats, designs, counts, steps), len(STRIDES))
    designs, runs = np.tile(designs, len(STRIDES)), np.outer(STRIDES, steps[designs]).ravel()
    foreseen = [each.surface.foresee(threats, designs, counts[designs] + runs) for each in survey.conditions]
    across, among = map(np.array, zip(*foreseen, strict=True))  # (condition, threat or probe, probe)
    variances = np.array([each.errors[threats] ** 2 for each in survey.conditions])
    margins = np.array([each.means[threats] - each.safe for each in survey.conditions]) / np.sqrt(variances)
    # One that seems safe is no less worth knowing about than one that narrowly does not.
    margins = np.where(margins == margins.max(axis=0), np.maximum(margins, 0.5), margins)
    # Some threats yield only to runs of their own.
    is_doubted = survey.predicted[threats] > jointly(
        np.array([each.chance_safe[threats] for each in survey.conditions])
    )
    can_predict, left = ~(is_doubted | survey.needs_runs & survey.frontier[threats]), free[designs]
    ruled_out = np.maximum(ruled_out, (is_doubted[:, None] & (threats[:, None] == designs)) / (2 * runs))
    while left.any():
        totals = np.maximum(np.einsum("cpp->cp", among), 1e-9)
        kept = np.clip(1 - across**2 / totals[:, None] / variances[..., None], 1e-3, 1)
        after = np.where(margins[..., None] > 0, margins[..., None] / np.sqrt(kept), margins[..., None])
        remains = np.sqrt(jointly(ndtr(-after)) / np.maximum(jointly(ndtr(-margins)), 1e-300)[:, None])
        remains = np.where(can_predict[:, None], remains, 1)
        choice = int(np.where(left, np.maximum(weights @ ruled_out, weights @ (1 - remains) / runs), -1).argmax())
        yield int(designs[choice]), runs[choice]
        left &= designs != designs[choice]
        weights = weights * (remains[:, choice] * (ruled_out[:, choice] == 0) + 1e-3)
        margins, variances = after[..., choice], variances * kept[..., choice]
        slopes = among[:, None, choice] / totals[:, choice, None, None]
        across, among = across - across[..., choice, None] * slopes, among - among[..., choice, None] * slopes


def _witnesses(survey: Survey, threats: Ints, weights: Floats, counts: Floats, steps: Floats, free: Bools) -> Ints:
    """Designs, perhaps dearer than the pick, whose misses would rule out many threats by the order."""
    if not survey.order.directions.any():
        return threats
    designs = np.flatnonzero(free & ~survey.dominated & (survey.predicted < 0.5) & (survey.runnable > 0.5))
    designs = designs[:: len(designs) // MOST_WEIGHED + 1]
    rates = weights.astype(np.float32) @ _ruled_out(survey, threats, designs, counts, steps)
    return designs[np.argsort(-rates, kind="stable")[:WITNESSES]]


def _ruled_out(survey: Survey, threats: Ints, designs: Ints, counts: Floats, steps: Floats) -> Floats:
    """(threat, design): the chance that the design's own runs will rule the threat out, over how many they take."""
    from scipy.special import ndtri

    problem, rates = survey.problem, []
    for each in survey.conditions:
        margins = np.maximum(each.means[designs] - each.safe - each.errors[designs] / 2, 1e-3)
        needed = (ndtri(problem.level) * each.readings.noise / margins) ** 2 + problem.warmup
        rates.append((1 - each.chance_safe[designs]) / np.maximum(needed - counts[designs], steps[designs]))
    plainest, covered = np.argmax(rates, axis=0), threats[:, None] == designs
    for target, directions in enumerate(survey.order.directions):
        below = problem.grid.is_below(threats, designs[plainest == target], directions)
        covered[:, plainest == target] |= below & survey.frontier[threats, None]  # the others threaten despite it
    ruled_out: Floats = covered * np.max(rates, axis=0).astype(np.float32)
    return ruled_out


def _systematic_sample(weights: Floats) -> tuple[Ints, Floats]:
    """Designs in proportion to their weights, and the weight that each stands for."""
    positions = np.flatnonzero(weights)
    if len(positions) <= SAMPLED:
        return positions, weights[positions]
    running = weights[positions].cumsum()
    share = running[-1] / SAMPLED
    drawn, times = np.unique(running.searchsorted((np.arange(SAMPLED) + 0.5) * share), return_counts=True)
    return positions[drawn], times * share
