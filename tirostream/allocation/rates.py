"""The rates at which the chance of mistaking a rival for the leader decays.

With shares α_b for the leader and α_i for a rival, every rate here has the form
``α_b·I_b(x) + α_i·I_i(x)``: the cost of both estimates drifting to their cheapest crossing point x.
That point depends on the ratio α_i/α_b alone.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ..aliases import Floats

# Closer pairs count as this far apart. Their rates would drown in rounding, and their shares have all but
# reached the limit.
LEAST_GAP = 1e-6


class Rates(ABC):
    """The pairs of one leader. Shares are ordered leader first, then the rivals."""

    rivals: int

    @abstractmethod
    def costs(self, ratios: Floats) -> tuple[Floats, Floats]:
        """I_b and I_i at each pair's crossing point."""

    def values(self, shares: Floats) -> Floats:
        """Each pair's rate. The least of them is the paper's G."""
        leader, rival = self.costs(shares[1:] / shares[0])
        rates: Floats = shares[0] * leader + shares[1:] * rival
        return rates

    @staticmethod
    @abstractmethod
    def constraints(cp: Any, scaled: Any, level: Any, parameter: Any) -> list[Any]:
        """cvxpy constraints that hold every rate above ``level``, in the units of ``parameters``.

        ``parameter(name)`` gives a cvxpy parameter with one entry for each rival.
        """

    @abstractmethod
    def parameters(self, unit: Floats, rate: float) -> dict[str, Floats]:
        """The parameters' values, for shares measured in ``unit`` and rates measured in ``rate``."""


class ExponentialRates(Rates):
    """TIRO's rates, equation (12): log-excesses are exponential with the tail indices as means."""

    def __init__(self, leader: float, rivals: Floats) -> None:
        self.rivals = len(rivals)
        self.ratio = np.minimum(np.maximum(leader / rivals, 1e-12), 1 - LEAST_GAP)

    def costs(self, ratios: Floats) -> tuple[Floats, Floats]:
        below = (self.ratio - 1) / (1 + self.ratio * ratios)  # x/β_i - 1
        above = -ratios * below  # x/β_b - 1
        return above - np.log1p(above), below - np.log1p(below)

    @staticmethod
    def constraints(cp: Any, scaled: Any, level: Any, parameter: Any) -> list[Any]:
        leader = parameter("leader") * scaled[0]
        total, tilted, linear = (cp.multiply(parameter(name), scaled[1:]) for name in ("own", "tilt", "log"))
        return [linear - cp.rel_entr(leader + total, leader + tilted) >= parameter("rate") * level]

    def parameters(self, unit: Floats, rate: float) -> dict[str, Floats]:
        size = np.sqrt(rate * unit[1:])  # each cone is homogeneous, so it can have a scale of its own
        own = unit[1:] / size
        return {
            "leader": unit[0] / size,
            "own": own,
            "tilt": own * self.ratio,
            "log": -own * np.log(self.ratio),
            "rate": rate / size,
        }


class BernoulliRates(Rates):
    """Glynn and Juneja's rates for probabilities strictly between 0 and 1 (section 6.1)."""

    def __init__(self, leader: float, rivals: Floats) -> None:
        self.rivals = len(rivals)
        self.leader = leader
        odds = np.log(rivals / (1 - rivals)) - np.log(leader / (1 - leader))
        self.gap = np.maximum(odds, 100 * LEAST_GAP)
        self.normaliser = np.log1p(leader * np.expm1(self.gap))

    def costs(self, ratios: Floats) -> tuple[Floats, Floats]:
        tilt = self.gap * ratios / (1 + ratios)
        growth = self.leader * np.expm1(tilt)
        crossing = (self.leader + growth) / (1 + growth)
        leader = crossing * tilt - np.log1p(growth)
        return np.maximum(leader, 0), leader - crossing * self.gap + self.normaliser

    @staticmethod
    def constraints(cp: Any, scaled: Any, level: Any, parameter: Any) -> list[Any]:
        def mixed(name: str) -> Any:
            return parameter(f"{name}_b") * scaled[0] + cp.multiply(parameter(f"{name}_i"), scaled[1:])

        # rate = -s·log(exp(hit/s) + exp(miss/s)) with s = α_b + α_i, a perspective of log-sum-exp
        total, rate = mixed("total"), parameter("rate") * level
        hit, miss = cp.Variable(total.shape), cp.Variable(total.shape)
        return [
            cp.ExpCone(mixed("hit") + rate, total, hit),
            cp.ExpCone(mixed("miss") + rate, total, miss),
            hit + miss <= total,
        ]

    def parameters(self, unit: Floats, rate: float) -> dict[str, Floats]:
        size = np.sqrt(rate * unit[1:])
        leader, own = unit[0] / size, unit[1:] / size
        return {
            "total_b": leader,
            "total_i": own,
            "hit_b": leader * np.log(self.leader),
            "hit_i": own * (np.log(self.leader) + self.gap - self.normaliser),
            "miss_b": leader * np.log1p(-self.leader),
            "miss_i": own * (np.log1p(-self.leader) - self.normaliser),
            "rate": rate / size,
        }


class GaussianRates(Rates):
    """``gap² / (v_b/α_b + v_i/α_i)``, for estimators with variances v per sample, all above 0."""

    def __init__(self, squared_gaps: Floats, leader: Floats | float, rivals: Floats) -> None:
        self.rivals = len(rivals)
        squared_gaps = np.maximum(squared_gaps, LEAST_GAP**2 * (leader + rivals))
        self.leader = leader / squared_gaps
        self.rival = rivals / squared_gaps

    def costs(self, ratios: Floats) -> tuple[Floats, Floats]:
        scale = (self.leader * ratios + self.rival) ** -2
        return self.leader * ratios**2 * scale, self.rival * scale

    @staticmethod
    def constraints(cp: Any, scaled: Any, level: Any, parameter: Any) -> list[Any]:
        # level ≤ 1/(a/x_b + b/x_i), as the rotated cone (x_b - a·level)(x_i - b·level) ≥ ab·level²
        leader = scaled[0] - parameter("leader") * level
        rival = scaled[1:] - parameter("rival") * level
        return [cp.SOC(leader + rival, cp.vstack([parameter("cross") * level, leader - rival]), axis=0)]

    def parameters(self, unit: Floats, rate: float) -> dict[str, Floats]:
        leader, rival = rate * self.leader / unit[0], rate * self.rival / unit[1:]
        return {"leader": leader, "rival": rival, "cross": 2 * np.sqrt(leader * rival)}
