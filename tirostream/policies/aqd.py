"""The paper's baseline for VaR, rebuilt from its description."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..aliases import Floats, Ints
from ..allocation import Allocation, GaussianRates, solve
from ..errors import InvalidValueError
from ..inference import empirical
from ..inference.evidence import Evidence
from ..risk import RiskMeasure, VaR
from ..summary.tail import TailSummary
from .strategy import SolvingPolicy, Strategy, strategy_of, without


@dataclass(frozen=True)
class AQD(SolvingPolicy):
    """An AQD-style policy: Gaussian rates for sample quantiles, with a kernel estimate of the density.

    Each batch of 10 goes to the alternative furthest below its target. It follows the account of AQD-C in
    section 6.1 of the paper, and is not that method's own code.
    """

    name = "aqd"

    def check(self, risk: RiskMeasure | None) -> None:
        if not isinstance(risk, VaR):
            raise InvalidValueError(f"the aqd policy ranks by VaR only, got {risk!r}. Use the default policy instead.")

    def batch_size(self, samples: int) -> int:
        return 10


@strategy_of.register(AQD)
class AQDStrategy(Strategy[AQD]):
    def allocation(self, evidence: Evidence) -> Allocation:
        risk = evidence.measure
        quantile, spread = np.array(
            [tail.once(("aqd", risk), partial(_quantile_and_spread, risk, tail)) for tail in evidence.summaries]
        ).T
        # The factor 2p(1-p) is common to all pairs, so it leaves the shares alone.
        unit = spread.max() or 1.0
        variance = np.maximum(spread / unit, 1e-6) ** 2
        leader = int(quantile.argmin())
        gaps = (without(quantile, leader) - quantile[leader]) / unit
        rates = GaussianRates(gaps**2, variance[leader], without(variance, leader))
        return solve(rates, leader, evidence.solver)

    def batch(self, shares: Floats, counts: Floats, size: int) -> Ints:
        batch = np.zeros(len(shares), dtype=np.int64)
        batch[(shares * counts.sum() - counts).argmax()] = size
        return batch


def _quantile_and_spread(risk: RiskMeasure, tail: TailSummary) -> tuple[float, float]:
    """The sample quantile, and one over the density there: a Gaussian kernel of width 1.06·σ·N^(-1/5)."""
    quantile = empirical.standard(risk, tail)
    values, weights = tail.sketch.points(tail.count)
    offsets, weights = values - quantile, weights / tail.count
    width = 1.06 * math.sqrt(weights @ (offsets - weights @ offsets) ** 2) * tail.count**-0.2
    mass = float(weights @ np.exp(-0.5 * (offsets / width) ** 2)) if width > 0 else 0.0
    return quantile, width * math.sqrt(2 * math.pi) / mass if mass > 0 else 0.0
