"""The rivals that are worth trying for their own sake, since they may well replace the pick."""

from collections.abc import Iterator

import numpy as np

from ..aliases import Bools, Floats, Ints
from . import constants
from .condition import jointly
from .threats import Threats

_TINY = 1e-12  # a variance, for a design that has none


def hopefuls(threats: Threats, free: Bools) -> Iterator[int]:
    """By their expected improvement, down to half of the greatest. Each is unlike those before it."""
    is_credible = ~threats.dominated | (threats.predicted > 0.5)
    designs = np.flatnonzero((threats.chances > 0) & (threats.predicted > threats.problem.level) & is_credible & free)
    if not len(designs):
        return
    gains = expected_improvement(threats, designs)
    best = np.argsort(-gains, kind="stable")[: constants.SAMPLED]
    designs, gains, enough = designs[best], gains[best], gains.max() / 2
    covariance = sum((each.surface.covariance(designs) for each in threats.conditions), _TINY * np.eye(len(best)))
    explained = covariance**2 / np.outer(np.diag(covariance), np.diag(covariance))
    while gains[choice := gains.argmax()] > enough:
        yield int(designs[choice])
        gains = gains * (1 - explained[choice])


def expected_improvement(threats: Threats, designs: Ints) -> Floats:
    """The chance that each keeps every limit, times what it would gain: in precedence, or else in risk."""
    keeps = threats.each_condition([each.chance_below(0, designs) for each in threats.conditions], designs)
    chances = jointly(keeps, len(designs)) * threats.survey.runnable[designs]
    chances[chances <= constants.HOPEFUL] = 0
    if threats.pick is None:
        return chances
    precedence = threats.problem.precedence
    gains = precedence[threats.pick] - precedence[designs]
    if not (chances * gains).any() and threats.less_risk:
        gains = np.min([np.maximum(-each.means[designs], 0) + each.errors[designs] for each in threats.less_risk], 0)
    improvements: Floats = chances * gains
    return improvements
