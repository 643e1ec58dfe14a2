"""Meeting all of the targets, and missing one: the part that goals with targets share."""

from collections.abc import Sequence

import numpy as np

from ..aliases import Floats, Ints
from .claims import Beliefs, Comparisons, beyond, within
from .target import Limit


def overshoot(values: Floats, limits: Sequence[Limit]) -> Floats:
    """How far each of (target, alternative) values is over its limit, as a share of the limit and its tolerance."""
    bounds, tolerances = np.reshape(limits, (-1, 2)).T[..., None]
    scales = np.abs(bounds) + tolerances
    return np.where(np.isnan(values), np.inf, (values - bounds) / np.where(scales > 0, scales, 1))


def split(beliefs: Beliefs) -> tuple[Ints, Ints]:
    """Those that seem to meet every target, in the beliefs' order; and the others, the nearest miss first."""
    order = beliefs.order
    worst = overshoot(beliefs.values, beliefs.limits).max(axis=0, initial=-np.inf)[order]
    return order[worst <= 0], order[worst > 0][worst[worst > 0].argsort(kind="stable")]


def meeting(beliefs: Beliefs, positions: Ints) -> list[Comparisons]:
    """The claims that these alternatives miss no target by more than its tolerance."""
    return [within(positions, target, limit.tolerance) for target, limit in enumerate(beliefs.limits)]


def missing(beliefs: Beliefs, positions: Ints) -> list[Comparisons]:
    """The claims that none of these is safe. One miss is enough, so each is held to its plainest."""
    plainest = _miss_violations(beliefs, positions, tolerant=True).argmin(axis=0)
    return [beyond(positions[plainest == at], at, limit.tolerance) for at, limit in enumerate(beliefs.limits)]


def chance_to_meet(beliefs: Beliefs, positions: Ints, *, tolerant: bool = False) -> Floats:
    """That each meets every target, erring high. If ``tolerant``, by more than its tolerance."""
    chances: Floats = _miss_violations(beliefs, positions, tolerant=tolerant).min(axis=0, initial=1)
    return chances


def chance_to_miss(beliefs: Beliefs, positions: Ints) -> Floats:
    """That each misses some target, erring high."""
    each = [beliefs.violation(within(positions, target)) for target in range(len(beliefs.limits))]
    chances: Floats = np.minimum(sum(each, np.zeros(len(positions))), 1)
    return chances


def _miss_violations(beliefs: Beliefs, positions: Ints, *, tolerant: bool) -> Floats:
    claims = (beyond(positions, at, tolerant * limit.tolerance) for at, limit in enumerate(beliefs.limits))
    return np.reshape([beliefs.violation(each) for each in claims], (len(beliefs.limits), len(positions)))
