"""All that the selector needs of a policy.

A ``Policy`` has only the few methods that users write. Its ``Strategy`` answers the rest: by default from those
methods, and for a built-in policy by a subclass that is registered with ``strategy_of``. The two share no names, so
nothing that a user adds to a policy can override the library's own workings.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..aliases import Floats, Ints
from ..allocation.batch import track
from ..allocation.solve import Allocation
from ..errors import InvalidValueError
from ..inference import empirical
from ..inference.evidence import Evidence
from ..inference.inference import Inference
from ..inference.risks import IntervalRisks, ObservedRisks, Risks, WorstRisks
from ..messages import CodedWarning
from ..risk.tail_index import fit_ratio
from ..stopping.budget import ErrorBudget, HiddenTails
from .base import Policy

P = TypeVar("P", bound=Policy)


@dataclass(frozen=True, eq=False)
class PolicyEstimates:
    """A policy's ranking of the alternatives and its figures for each, from which the result is made."""

    order: Ints  # the best first
    risks: Floats | None  # rows: the estimate, its lower and its upper bound
    tail_index: Floats
    details: dict[str, Any] = field(default_factory=dict)
    warnings: list[CodedWarning] = field(default_factory=list)
    curve: Callable[[Floats], Floats] | None = None  # tail shares (m) to fitted losses (k, m), NaN if unfitted


class Strategy(Generic[P]):
    """Like its policy, it keeps no state: ``evidence.once`` holds what is fitted."""

    has_model: ClassVar[bool] = False  # whether ``error_budget`` answers
    serves_all_goals: ClassVar[bool] = False  # or only ``Least()``

    def __init__(self, policy: P) -> None:
        self.policy = policy

    def allocation(self, evidence: Evidence) -> Allocation:
        """The target shares, which sum to 1."""
        shares = self._vector("shares", self.policy.shares(evidence), evidence)
        if not (np.isfinite(shares).all() and shares.min() >= 0 and shares.max() > 0):
            raise InvalidValueError(
                f"{type(self.policy).__name__}.shares must be finite, not negative and not all zero; got {shares}."
            )
        shares = shares / shares.max()
        return Allocation(shares / shares.sum())

    def batch(self, shares: Floats, counts: Floats, size: int) -> Ints:
        """``size`` losses that move ``counts`` toward ``shares``."""
        return track(shares, counts, size)

    def risks(self, evidence: Evidence) -> Risks:
        """The policy's own view of the risks, given a measure."""
        view = self.estimates(evidence)
        assert view.risks is not None
        return IntervalRisks(view.order, view.risks)

    def inference(self, evidence: Evidence) -> Inference:
        """The goal's answer and its claims, given a measure."""

        def risks_of(about: Evidence) -> Risks:
            if about.risk_cases > 1:
                return WorstRisks(about)
            return ObservedRisks(about) if about.is_model_free and self.serves_all_goals else self.risks(about)

        return evidence.once("inference", lambda: Inference(evidence, risks_of))

    def error_budget(self, evidence: Evidence) -> ErrorBudget | None:
        """How likely the answer is to be wrong, if the policy has a model."""
        if not self.has_model:
            return None
        inference = self.inference(evidence)
        compares_risks = any(claim.target is None for claim, _ in inference.claims)
        hidden = self.hidden_tails(evidence) if compares_risks and not evidence.is_model_free else HiddenTails()
        return ErrorBudget.of(inference, inference.answer, hidden)

    def hidden_tails(self, evidence: Evidence) -> HiddenTails:
        """What the policy's model may have missed in the selected, where it compares risks."""
        return HiddenTails()

    def estimates(self, evidence: Evidence) -> PolicyEstimates:
        """``assess``, made once. The library's own policies leave to the losses what no tail is fitted to."""

        def compute() -> PolicyEstimates:
            if not (evidence.is_model_free and self.serves_all_goals):
                return self.estimate(evidence)
            observed = ObservedRisks(evidence)
            risks = np.vstack([observed.values, np.full((2, len(observed.values)), np.nan)])
            risks[:, evidence.well_known] = observed.intervals(evidence.well_known)
            return PolicyEstimates(observed.order, risks, np.full(len(evidence.labels), np.nan))

        return evidence.once("assessment", compute)

    def estimate(self, evidence: Evidence) -> PolicyEstimates:
        """The ranking, the estimates and the policy's own warnings."""
        risks = None
        if (risk := evidence.risk) is not None:
            risks = np.array(
                [(empirical.standard(risk, tail), *empirical.bounds(risk, tail)) for tail in evidence.summaries]
            ).T
        scores = self.scores(evidence)
        # Among equal scores, say no exceedance at all, the lower tail is the better guess.
        extremes = np.array([tail.largest(1 + tail.count // 100) for tail in evidence.summaries])
        index = np.array([fit_ratio(tail, evidence.samples, 0.8).beta for tail in evidence.summaries])
        return PolicyEstimates(np.lexsort((extremes, scores)), risks, index)

    def scores(self, evidence: Evidence) -> Floats:
        """The policy's scores, checked."""
        return self._vector("scores", self.policy.scores(evidence), evidence)

    def _vector(self, method: str, answer: ArrayLike, evidence: Evidence) -> Floats:
        problem = f"{type(self.policy).__name__}.{method} must return {len(evidence.labels)} numbers, none NaN"
        try:
            vector = np.array(answer, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InvalidValueError(f"{problem}; got a {type(answer).__name__}.") from error
        if vector.shape != (len(evidence.labels),) or np.isnan(vector).any():
            raise InvalidValueError(f"{problem}; got {vector}.")
        return vector


@singledispatch
def strategy_of(policy: Policy) -> Strategy[Any]:
    """The strategy of the nearest class that has one, so a subclass of a built-in policy inherits it."""
    return Strategy(policy)


class SolvingPolicy(Policy):
    """A policy whose strategy takes the shares from the allocation solvers."""

    def shares(self, evidence: Evidence) -> Floats:
        return strategy_of(self).allocation(evidence).shares


def without(values: Floats, position: int) -> Floats:
    """The rivals' entries: all but the leader's."""
    return np.concatenate([values[:position], values[position + 1 :]])
