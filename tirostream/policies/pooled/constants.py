"""The fitted numbers of the pooled policy: those of its sampling, beside those of its tail model.

``python -m benchmarks.fit`` finds them again, and ``python -m benchmarks.ablation`` shows what each part gains.
"""

from typing import NamedTuple

from ...inference.pooled.constants import Blend, Prior


class Sampling(NamedTuple):
    """Departures from the plain max-min rate, which matter at real budgets."""

    even: float = 0.12  # this much of the target is spread evenly, so that no rival is dropped
    softening: float = 0.8  # variances added to each squared gap, so that a near tie cannot swallow the budget
    exploration: float = 0.5  # the power of its relative count by which a cheap rival's squared gap is scaled


class Constants(NamedTuple):
    prior: Prior = Prior()
    blend: Blend = Blend()
    sampling: Sampling = Sampling()


FITTED = Constants()
