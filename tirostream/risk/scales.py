"""Increasing maps from a risk to a score whose estimation error is about normal."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..aliases import Floats
from .curves import NEVER


class Scale(Protocol):
    def score(self, risks: Floats) -> Floats: ...

    def risk(self, scores: Floats) -> Floats: ...


@dataclass(frozen=True)
class LossScale:
    """log((risk - origin) / unit), continued as a straight line below ``origin + unit``."""

    origin: float
    unit: float

    def score(self, risks: Floats) -> Floats:
        size = (risks - self.origin) / self.unit
        scores: Floats = np.log(np.maximum(size, 1)) + np.minimum(size - 1, 0)
        return scores

    def slope(self, risks: Floats) -> Floats:
        return 1 / np.maximum(risks - self.origin, self.unit)

    def risk(self, scores: Floats) -> Floats:
        risks: Floats = self.origin + self.unit * (np.exp(np.maximum(scores, 0)) + np.minimum(scores, 0))
        return risks


class ProbabilityScale:
    """-log(-log p): minus the log of the depth."""

    def score(self, risks: Floats) -> Floats:
        return -np.log(np.minimum(np.maximum(-np.log(np.maximum(risks, 0)), 1e-12), NEVER))

    def risk(self, scores: Floats) -> Floats:
        return np.where(scores < 27, np.exp(-np.exp(-scores)), 1.0)


class ExcessScale:
    """log(risk)."""

    def score(self, risks: Floats) -> Floats:
        return np.maximum(np.log(np.maximum(risks, 0)), -NEVER)

    def risk(self, scores: Floats) -> Floats:
        return np.exp(scores)
