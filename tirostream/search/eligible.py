"""Which of the simulated designs could be the pick."""

import numpy as np

from ..aliases import Bools, Floats, Ints
from .condition import Condition, jointly
from .problem import Problem

PROMISING = 0.8  # the predicted chance that a design may be chosen, from which it is worth proving
RIVALRY = 3.0  # to rule out a design that seems to meet the targets costs as much again for each of two dearer ones


def eligible(
    problem: Problem, targets: list[Condition], simulated: Ints, counts: Floats, misses: Floats, rarest: float
) -> Bools:
    """Those that their own runs have shown to meet the targets, or are likely to. Failing both, the likeliest.

    ``misses`` are their chances to miss a target, by their own ``counts`` replications.
    """
    chances = np.reshape([each.chance_below(each.allowed, simulated) for each in targets], (-1, len(simulated)))
    has_values = np.all([np.isin(simulated, each.positions) for each in targets], axis=0)
    to_prove, to_rule_out = _runs_to_decide(problem, targets, simulated, counts, misses)
    anyway = np.log(problem.level) / np.log1p(-rarest) if rarest else 0  # that any pick needs
    is_worth_it = to_prove <= anyway + RIVALRY * to_rule_out
    likely = jointly(chances) * (has_values & is_worth_it & (misses < 1 - problem.error))
    chosen: Bools = (misses <= problem.error / 2) | (likely >= min(PROMISING, max(likely.max(), 0.5)))
    return chosen


def _runs_to_decide(
    problem: Problem, targets: list[Condition], simulated: Ints, counts: Floats, misses: Floats
) -> tuple[Floats, Floats]:
    """The further runs that it would take to prove each, and to rule it out. Within a tolerance, either will do."""
    from scipy.special import ndtri

    z = ndtri(problem.level)
    to_prove, to_rule_out = np.zeros(len(counts)), np.full(len(counts), np.inf)
    for each in targets:
        means, reach = each.means[simulated], z * each.readings.noise
        to_prove = np.maximum(to_prove, (reach / np.maximum(each.allowed - means, 1e-9)) ** 2)
        to_rule_out = np.minimum(to_rule_out, (reach / np.maximum(means - each.safe, 1e-9)) ** 2)
    at_its_pace = counts * (z / np.minimum(ndtri(misses), -1e-9)) ** 2
    return np.minimum(to_prove, at_its_pace) - counts, np.maximum(to_rule_out - counts, 0)
