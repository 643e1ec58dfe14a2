"""Equal allocation."""

from dataclasses import dataclass

import numpy as np

from ..aliases import Floats
from ..inference.evidence import Evidence
from .base import Policy
from .strategy import Strategy, strategy_of


@dataclass(frozen=True)
class Equal(Policy):
    """Equal shares, then the least standard estimator."""

    name = "equal"

    def shares(self, evidence: Evidence) -> Floats:
        return np.ones(len(evidence.labels))


@strategy_of.register(Equal)
class EqualStrategy(Strategy[Equal]):
    serves_all_goals = True
