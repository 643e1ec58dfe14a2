"""The public protocol of a policy."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InvalidValueError
from ..inference.evidence import EXAMPLE_RISK, Evidence
from ..messages import Message, setting
from ..risk import RiskMeasure


class Policy(ABC):
    """A rule for sampling and selecting. Subclass it and define ``shares``; the rest has defaults.

    A policy keeps no state of its own, and each method is a pure function of its arguments. That is what
    makes a selector deterministic and lets it be saved.

    >>> class Wary(Policy):
    ...     '''Sample most where the largest loss so far is least.'''
    ...     def shares(self, evidence):
    ...         worst = np.array([tail.largest(1) for tail in evidence.tails])
    ...         return 1 / (1 + worst.argsort().argsort())
    """

    name: ClassVar[str] = "custom"

    @abstractmethod
    def shares(self, evidence: Evidence) -> ArrayLike:
        """The target share of all samples for each alternative: not negative, and in any scale."""

    def scores(self, evidence: Evidence) -> ArrayLike:
        """A number for each alternative; the least is selected. By default, the standard estimator."""
        return np.array([evidence.measure.standard(tail) for tail in evidence.tails])

    def check(self, risk: RiskMeasure | None) -> None:
        """Raise ``InvalidValueError`` if the policy cannot rank by ``risk``."""
        if risk is None:
            raise InvalidValueError(
                Message(
                    f"the {self.name} policy needs a risk measure, such as ",
                    EXAMPLE_RISK,
                    ". Only ",
                    setting("policy", "tiro"),
                    " runs without one.",
                )
            )

    def batch_size(self, samples: int) -> int:
        """The size of the batch after ``samples`` losses, unless the selector fixes one."""
        return 100

    def advance(self, evidence: Evidence) -> Mapping[str, float]:
        """Called when the warm-up and each later batch has been told. Returns the next ``memory``."""
        return evidence.memory
