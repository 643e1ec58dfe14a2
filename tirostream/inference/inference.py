"""The goal's answer on the evidence so far, and how each claim that it rests on stands."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ..aliases import Floats, Ints
from ..goals import feasibility
from ..goals.claims import Answer, Comparisons
from .contrasts import NO_CONTRASTS, Contrasts
from .evidence import Evidence
from .limits import LimitTest
from .risks import Risks

Weighed: TypeAlias = list[tuple[Comparisons, Contrasts]]


class Inference:
    """A goal's ``Beliefs``: the policy's about risks, which ``risks_of`` gives, and a test of each target's limit."""

    def __init__(self, evidence: Evidence, risks_of: Callable[[Evidence], Risks]) -> None:
        self._evidence, self._risks_of = evidence, risks_of
        self.labels, self.limits = evidence.labels, evidence.limits
        self.tests = [self._test(evidence.about(measured), at) for at, measured in enumerate(evidence.targets)]

    def _test(self, evidence: Evidence, target: int) -> LimitTest:
        return LimitTest(evidence, self.limits[target], lambda: self._risks_of(evidence).values)

    @cached_property
    def risks(self) -> Risks:
        return self._risks_of(self._evidence)

    @cached_property
    def values(self) -> Floats:
        return np.reshape([test.values for test in self.tests], (len(self.tests), len(self.labels)))

    @cached_property
    def order(self) -> Ints:
        if self._evidence.ranks_by_risk:
            return self.risks.order
        order: Ints = feasibility.overshoot(self.values, self.limits).max(axis=0).argsort(kind="stable")
        return order

    def contrasts(self, comparisons: Comparisons) -> Contrasts:
        if not len(comparisons.low):
            return NO_CONTRASTS
        if comparisons.target is None:
            return self.risks.contrasts(comparisons)
        return self.tests[comparisons.target].contrasts(comparisons)

    def violation(self, comparisons: Comparisons) -> Floats:
        return self.contrasts(comparisons).violation

    @cached_property
    def answer(self) -> Answer:
        return self._evidence.goal.answer(self)

    @cached_property
    def claims(self) -> Weighed:
        """Those that together make the answer right."""
        return self._weighed(self._evidence.goal.comparisons(self.answer, self, self._evidence.tolerance))

    @cached_property
    def tie_breaks(self) -> Weighed:
        if not self._evidence.ranks_by_risk:
            return []
        return self._weighed(self._evidence.goal.tie_breaks(self.answer, self, self._evidence.tolerance))

    def _weighed(self, claims: list[Comparisons]) -> Weighed:
        return [(each, self.contrasts(each)) for each in claims if len(each.low)]
