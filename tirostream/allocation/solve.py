"""Choose a solver, and trust its answer only when it checks out."""

import logging
from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from . import conic, kkt
from .rates import Rates

logger = logging.getLogger(__name__)

SOLVERS = ("cvxpy", "kkt")
ACCEPTED_RESIDUAL = 1e-3
MAX_CONIC_RIVALS = 1_000  # compiling takes memory and time that grow with the square of this


class Allocation(NamedTuple):
    shares: Floats
    solver: str | None = None  # the one that answered; None when there was nothing to solve


def solve(rates: Rates, leader: int, solver: str) -> Allocation:
    """The shares that maximise the least rate, with the leader's put back at position ``leader``."""
    shares = _checked_conic(rates) if solver == "cvxpy" and rates.rivals <= MAX_CONIC_RIVALS else None
    if shares is None:
        shares, solver = kkt.optimal_shares(rates), "kkt"
    if not np.isfinite(shares).all():
        logger.debug("the rates overflow; sharing equally")
        return Allocation(np.full(len(shares), 1 / len(shares)))
    return Allocation(np.concatenate([shares[1 : leader + 1], shares[:1], shares[leader + 1 :]]), solver)


def _checked_conic(rates: Rates) -> Floats | None:
    try:
        shares = conic.optimal_shares(rates)
    except Exception as error:
        logger.debug("cvxpy failed (%r); using kkt", error)
        return None
    miss = kkt.residual(rates, shares)
    if miss <= ACCEPTED_RESIDUAL:
        return shares
    logger.debug("cvxpy's answer misses the optimality conditions by %.2g; using kkt", miss)
    return None
