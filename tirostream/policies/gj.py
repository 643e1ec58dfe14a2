"""The paper's baseline for tail probabilities."""

from dataclasses import dataclass

import numpy as np

from ..allocation import Allocation, BernoulliRates, solve
from ..errors import InvalidValueError
from ..inference.evidence import Evidence
from ..risk import RiskMeasure, TailProbability
from .strategy import SolvingPolicy, Strategy, strategy_of, without


@dataclass(frozen=True)
class GJ(SolvingPolicy):
    """Glynn and Juneja's allocation on exceedance counts, made sequential as in section 6.1."""

    name = "gj"

    def check(self, risk: RiskMeasure | None) -> None:
        if not isinstance(risk, TailProbability):
            raise InvalidValueError(
                f"the gj policy ranks by TailProbability only, got {risk!r}. Use the default policy instead."
            )


@strategy_of.register(GJ)
class GJStrategy(Strategy[GJ]):
    def allocation(self, evidence: Evidence) -> Allocation:
        counts = evidence.counts
        hits = np.array([tail.tally.hits for tail in evidence.summaries])
        # The rate needs probabilities inside (0, 1): none or all exceeding counts as half a loss short.
        chance = np.clip(hits, 0.5, counts - 0.5) / counts
        leader = int(chance.argmin())
        return solve(BernoulliRates(chance[leader], without(chance, leader)), leader, evidence.solver)
