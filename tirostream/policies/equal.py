"""Equal allocation."""

from dataclasses import dataclass

import numpy as np

from ..aliases import Floats
from .base import Policy
from .evidence import Evidence


@dataclass(frozen=True)
class Equal(Policy):
    """Equal shares, then the least standard estimator."""

    name = "equal"

    def shares(self, evidence: Evidence) -> Floats:
        return np.ones(len(evidence.labels))
