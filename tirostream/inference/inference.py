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
from .observed import TAIL_OF_INTERVAL
from .risks import Risks

Weighed: TypeAlias = list[tuple[Comparisons, Contrasts]]


class Inference:
    """A goal's ``Beliefs``: the policy's about risks, which ``risks_of`` gives, and a test of each target's limit."""

    def __init__(self, evidence: Evidence, risks_of: Callable[[Evidence], Risks]) -> None:
        self.evidence, self._risks_of = evidence, risks_of
        self.labels, self.limits = evidence.labels, evidence.limits
        self.costs = evidence.costs
        self.tests = [self._test(evidence.about(measured), at) for at, measured in enumerate(evidence.targets)]

    def _test(self, evidence: Evidence, target: int) -> LimitTest:
        return LimitTest(evidence, self.limits[target], lambda: self._risks_of(evidence).values)

    @cached_property
    def risks(self) -> Risks:
        return self._risks_of(self.evidence)

    @cached_property
    def values(self) -> Floats:
        return np.reshape([test.values for test in self.tests], (len(self.tests), len(self.labels)))

    @cached_property
    def order(self) -> Ints:
        if self.evidence.ranks_by_risk:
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
        return self.evidence.goal.answer(self)

    @cached_property
    def claims(self) -> Weighed:
        """Those that together make the answer right."""
        return self._weighed(self.evidence.goal.comparisons(self.answer, self, self.evidence.tolerance))

    def claims_of(self, answer: Answer) -> Weighed:
        """The same for any answer, and only against the rivals that it lists."""
        if answer is vars(self).get("answer"):
            return self.claims
        return self._weighed(self.evidence.goal.comparisons(answer, self, self.evidence.tolerance))

    @cached_property
    def chance_to_miss(self) -> Floats:
        return self.chances_to_miss(np.arange(len(self.labels)))

    def chances_to_miss(self, among: Ints) -> Floats:
        """For each of these, that it misses some target by more than the tolerance. Taken as 1 if it seems to."""
        seems_beyond = [test.observed[among] > test.limit.bound + test.limit.tolerance for test in self.tests]
        chances = np.array(np.any([np.zeros(len(among)), *seems_beyond], axis=0), dtype=np.float64)
        within = np.flatnonzero(chances == 0)
        for test in self.tests:
            chances[within] += (1 - chances[within]) * test.chances(among[within], test.limit.tolerance, above=True)
        return chances

    @cached_property
    def candidates(self) -> float:
        return self.candidates_among(np.arange(len(self.labels)))

    def candidates_among(self, among: Ints) -> float:
        """How many of these might pass for meeting the targets by luck alone. The pick pays for each (Bonferroni).

        Those are the designs just beyond the end of a tolerance. Half of them have an estimate beyond it, and hardly
        any is shown to lie there, so twice the number that look so estimates them (Schweder and Spjøtvoll).
        """
        seems_beyond, is_beyond = np.zeros((2, len(self.labels)), dtype=bool)
        for test in self.tests:
            rows = among[((test.observed > test.limit.bound + test.limit.tolerance) & ~is_beyond)[among]]
            seems_beyond[rows] = True
            is_beyond[rows] = test.chances(rows, -test.limit.tolerance, above=False) <= TAIL_OF_INTERVAL
        return 1 + 2 * float(np.sum(seems_beyond & ~is_beyond))

    @cached_property
    def tie_breaks(self) -> Weighed:
        if not self.evidence.ranks_by_risk:
            return []
        return self._weighed(self.evidence.goal.tie_breaks(self.answer, self, self.evidence.tolerance))

    def _weighed(self, claims: list[Comparisons]) -> Weighed:
        return [(each, self.contrasts(each)) for each in claims if len(each.low)]
