"""The max-min allocation from its optimality conditions: all rates are equal, and Σ I_b/I_i = 1."""

import math

import numpy as np

from ..aliases import Floats
from .rates import GaussianRates, Rates


def _gaussian_ratios(leader: Floats, rival: Floats, steps: int) -> Floats:
    """The optimal α_i/α_b for rates ``1 / (leader/α_b + rival/α_i)``.

    Equal rates make them ``rival / (y - leader)``, and y solves the secular equation
    ``Σ leader·rival / (y - leader)² = 1``. Newton's method on its inverse square root climbs to the root
    from the left without overshooting.
    """
    root = np.sqrt(leader * rival)
    start = (leader + root).argmax()
    slack = leader[start] - leader + root[start]  # y - leader
    for _ in range(steps):
        terms = (root / slack) ** 2
        total = float(terms.sum())
        if total < 1 + 1e-9:
            break
        slack += total * (math.sqrt(total) - 1) / float((terms / slack).sum())
    ratios: Floats = rival / slack
    return ratios


def _matched(rates: Rates, ratios: Floats, steps: int) -> Floats:
    """The optimum of the Gaussian rates that have the value and the slope of ``rates`` at ``ratios``."""
    leader, rival = rates.costs(ratios)
    scale = (leader + ratios * rival) ** -2
    return _gaussian_ratios(leader * scale, rival * ratios**2 * scale, steps)


def _shares(ratios: Floats) -> Floats:
    shares: Floats = np.concatenate([[1.0], ratios]) / (1 + ratios.sum())
    return shares


def rough_shares(rates: Rates) -> Floats:
    """Shares of about the right size, to scale a conic problem by."""
    return _shares(_matched(rates, np.ones(rates.rivals), 2))


def optimal_shares(rates: Rates) -> Floats:
    """The optimal shares. A fixed point of ``_matched`` meets both conditions, so we iterate it."""
    if isinstance(rates, GaussianRates):
        return _shares(_gaussian_ratios(rates.leader, rates.rival, 50))
    ratios = np.ones(rates.rivals)
    for iteration in range(200):
        proposal = _matched(rates, ratios, 50)
        # Very unequal pairs can make the plain iteration swing from side to side.
        proposal = np.maximum(proposal if iteration < 6 else np.sqrt(proposal * ratios), 1e-30)
        settled = np.abs(proposal / ratios - 1).max() < 1e-6
        ratios = proposal
        if settled:
            break
    return _shares(ratios)


def residual(rates: Rates, shares: Floats) -> float:
    """How far ``shares`` are from optimal: the larger relative miss of the two conditions."""
    if not (shares > 0).all():
        return math.inf
    leader, rival = rates.costs(shares[1:] / shares[0])
    values = shares[0] * leader + shares[1:] * rival
    return float(np.maximum(1 - values.min() / values.max(), abs((leader / rival).sum() - 1)))
