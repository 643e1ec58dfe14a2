"""From pairwise error rates to target shares, and from shares to a whole-number batch."""

from .batch import track
from .rates import BernoulliRates, ExponentialRates, GaussianRates, Rates
from .solve import SOLVERS, Allocation, solve

__all__ = [
    "SOLVERS",
    "Allocation",
    "BernoulliRates",
    "ExponentialRates",
    "GaussianRates",
    "Rates",
    "solve",
    "track",
]
