"""What a policy is given, and what it must answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..aliases import Floats, Ints, Label
from ..allocation import Allocation, track
from ..doubt import Doubt
from ..errors import InvalidValueError
from ..intervals import Z95
from ..ratio import fit_ratio
from ..risk import RiskMeasure
from ..tail import Tail

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Evidence:
    """What has been told so far. Sequences are in the order of ``labels``."""

    labels: tuple[Label, ...]
    tails: tuple[Tail, ...]
    risk: RiskMeasure | None
    budget: int | None
    solver: str
    memory: Mapping[str, float]
    """What the policy's ``advance`` last returned."""
    _memo: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def counts(self) -> Floats:
        """The number of losses of each alternative."""
        counts = np.array([tail.count for tail in self.tails], dtype=np.float64)
        counts.flags.writeable = False
        return counts

    @cached_property
    def samples(self) -> int:
        """The number of losses in all."""
        return sum(tail.count for tail in self.tails)

    @property
    def _measure(self) -> RiskMeasure:
        if self.risk is None:
            raise InvalidValueError("this policy needs a risk measure, such as risk=VaR(0.999).")
        return self.risk

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Remember something derived from this evidence, so that ask, done and result share one fit."""
        if key not in self._memo:
            self._memo[key] = compute()
        value: T = self._memo[key]
        return value

    def _by_label(self, values: Floats) -> dict[Label, float]:
        return dict(zip(self.labels, values.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Assessment:
    """A policy's view of the alternatives, from which the result is made."""

    order: Ints  # the best first
    risks: Floats | None  # rows: the estimate, its lower and its upper bound
    tail_index: Floats
    details: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    curve: Callable[[Floats], Floats] | None = None  # tail shares (m) to fitted losses (k, m), NaN if unfitted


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
    _has_model: ClassVar[bool] = False

    @abstractmethod
    def shares(self, evidence: Evidence) -> ArrayLike:
        """The target share of all samples for each alternative: not negative, and in any scale."""

    def scores(self, evidence: Evidence) -> ArrayLike:
        """A number for each alternative; the least is selected. By default, the standard estimator."""
        return _standard(evidence)

    def check(self, risk: RiskMeasure | None) -> None:
        """Raise ``InvalidValueError`` if the policy cannot rank by ``risk``."""
        if risk is None:
            raise InvalidValueError(
                f"the {self.name} policy needs a risk measure, such as risk=VaR(0.999). "
                "Only policy='tiro' runs without one."
            )

    def batch_size(self, samples: int) -> int:
        """The size of the batch after ``samples`` losses, unless the selector fixes one."""
        return 100

    def advance(self, evidence: Evidence) -> Mapping[str, float]:
        """Called when the warm-up and each later batch has been told. Returns the next ``memory``."""
        return evidence.memory

    # The rest is for the built-in policies.

    def _allocation(self, evidence: Evidence) -> Allocation:
        shares = self._vector("shares", self.shares(evidence), evidence)
        if not (np.isfinite(shares).all() and shares.min() >= 0 and shares.max() > 0):
            raise InvalidValueError(
                f"{type(self).__name__}.shares must be finite, not negative and not all zero; got {shares}."
            )
        shares = shares / shares.max()
        return Allocation(shares / shares.sum())

    def _batch(self, shares: Floats, counts: Floats, size: int) -> Ints:
        return track(shares, counts, size)

    def _doubt(self, evidence: Evidence, tolerance: float) -> Doubt | None:
        return None

    def _assess(self, evidence: Evidence) -> Assessment:
        risks = None
        if (risk := evidence.risk) is not None:
            risks = np.array([(risk.standard(tail), *risk._bounds(tail, Z95)) for tail in evidence.tails]).T
        scores = self._vector("scores", self.scores(evidence), evidence)
        # Among equal scores, say no exceedance at all, the lower tail is the better guess.
        extremes = np.array([tail.largest(1 + tail.count // 100) for tail in evidence.tails])
        index = np.array([fit_ratio(tail, evidence.samples, 0.8).beta for tail in evidence.tails])
        return Assessment(np.lexsort((extremes, scores)), risks, index)

    def _vector(self, method: str, answer: ArrayLike, evidence: Evidence) -> Floats:
        problem = f"{type(self).__name__}.{method} must return {len(evidence.labels)} numbers, none NaN"
        try:
            vector = np.array(answer, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InvalidValueError(f"{problem}; got a {type(answer).__name__}.") from error
        if vector.shape != (len(evidence.labels),) or np.isnan(vector).any():
            raise InvalidValueError(f"{problem}; got {vector}.")
        return vector


class SolvingPolicy(Policy):
    """A policy whose shares come from the allocation solvers."""

    @abstractmethod
    def _allocation(self, evidence: Evidence) -> Allocation: ...

    def shares(self, evidence: Evidence) -> Floats:
        return self._allocation(evidence).shares


def _standard(evidence: Evidence) -> Floats:
    return np.array([evidence._measure.standard(tail) for tail in evidence.tails])


def without(values: Floats, position: int) -> Floats:
    """The rivals' entries: all but the leader's."""
    return np.concatenate([values[:position], values[position + 1 :]])
