"""The goal's answer on the evidence so far, and how each claim that it rests on stands."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ..aliases import Floats, Ints
from ..goals import feasibility
from ..goals.claims import Answer, Comparisons
from .contrasts import NO_CONTRASTS, Contrasts
from .evidence import Context
from .limits import LimitTest
from .risks import RiskBeliefs

Weighed: TypeAlias = list[tuple[Comparisons, Contrasts]]


class Judgement:
    """A goal's ``Beliefs``: the policy's about risks, which ``believe`` gives, and a test of each target's limit."""

    def __init__(self, context: Context, believe: Callable[[Context], RiskBeliefs]) -> None:
        self._context, self._believe = context, believe
        self.labels, self.limits = context.labels, context.aim.limits
        self.tests = [self._test(context.about(measured), at) for at, measured in enumerate(context.aim.targets)]

    def _test(self, context: Context, target: int) -> LimitTest:
        return LimitTest(context, self.limits[target], lambda: self._believe(context).risks)

    @cached_property
    def risk_beliefs(self) -> RiskBeliefs:
        return self._believe(self._context)

    @cached_property
    def values(self) -> Floats:
        return np.reshape([test.values for test in self.tests], (len(self.tests), len(self.labels)))

    @cached_property
    def order(self) -> Ints:
        if self._context.aim.ranks_by_risk:
            return self.risk_beliefs.order
        order: Ints = feasibility.overshoot(self.values, self.limits).max(axis=0).argsort(kind="stable")
        return order

    def contrasts(self, comparisons: Comparisons) -> Contrasts:
        if not len(comparisons.low):
            return NO_CONTRASTS
        if comparisons.target is None:
            return self.risk_beliefs.risk_contrasts(comparisons)
        return self.tests[comparisons.target].contrasts(comparisons)

    def violation(self, comparisons: Comparisons) -> Floats:
        return self.contrasts(comparisons).violation

    @cached_property
    def answer(self) -> Answer:
        return self._context.goal.answer(self)

    @cached_property
    def claims(self) -> Weighed:
        """Those that together make the answer right."""
        return self._weighed(self._context.goal.comparisons(self.answer, self, self._context.tolerance))

    @cached_property
    def tie_breaks(self) -> Weighed:
        if not self._context.aim.ranks_by_risk:
            return []
        return self._weighed(self._context.goal.tie_breaks(self.answer, self, self._context.tolerance))

    def _weighed(self, claims: list[Comparisons]) -> Weighed:
        return [(each, self.contrasts(each)) for each in claims if len(each.low)]
