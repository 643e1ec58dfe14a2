"""The pooled policy: allocation, selection and confidence from the pooled tail model."""

import math
from dataclasses import dataclass

import numpy as np

from ...aliases import Floats
from ...allocation import Allocation, GaussianRates, solve
from ...belief import Belief
from ...intervals import Z95
from ..base import Assessment, Evidence, SolvingPolicy, without
from .estimate import Estimates, estimate

EVEN = 0.25  # this much of the target is spread evenly, so that an unlucky start cannot starve the best
SOFTEN = 2.0  # variances added to each squared gap, so that a near tie cannot swallow the budget
GROWTH = 10


@dataclass(frozen=True)
class Pooled(SolvingPolicy):
    """Learns how the alternatives' tails bend together, and samples to tell their risks apart.

    It is this library's own policy, not the paper's.
    """

    name = "pooled"
    _has_model = True

    def batch_size(self, samples: int) -> int:
        return max(100, int(samples // GROWTH))

    def scores(self, evidence: Evidence) -> Floats:
        return _estimates(evidence).scores

    def _allocation(self, evidence: Evidence) -> Allocation:
        estimates = _estimates(evidence)
        scores, variances = estimates.scores, estimates.contrasts
        leader = int(scores.argmin())
        # A risk that looks exact, as at an atom, rests on nothing rarer turning up: it needs samples too.
        per_sample = np.maximum(variances * evidence.counts, 1e-12)
        rivals = without(per_sample, leader)
        gaps = without((scores - scores[leader]) ** 2 + SOFTEN * (variances + variances[leader]), leader)
        own = max(per_sample[leader], 0.1 * rivals[(gaps / rivals).argmin()])
        shares, solver = solve(GaussianRates(gaps, own, rivals), leader, evidence.solver)
        return Allocation((1 - EVEN) * shares + EVEN / len(shares), solver)

    def _belief(self, evidence: Evidence) -> Belief:
        estimates = _estimates(evidence)
        return Belief(int(estimates.scores.argmin()), estimates.scores, np.sqrt(estimates.contrasts), estimates.scale.score, estimates.scale.risk)

    def _assess(self, evidence: Evidence) -> Assessment:
        estimates = _estimates(evidence)
        curves = estimates.fit.curves
        reach = Z95 * np.sqrt(estimates.variances)
        risks = estimates.scale.risk(estimates.scores + np.array([0 * reach, -reach, reach]))

        def curve(shares: Floats) -> Floats:
            depths = -np.log(shares)[None]
            return np.where(depths >= curves.anchor_depth, curves.losses(depths)[0], np.nan)

        index = curves.index_at(np.minimum(estimates.depths, np.log(estimates.worth)))
        return Assessment(estimates.scores.argsort(kind="stable"), risks, index, {}, [], curve)


def _estimates(evidence: Evidence) -> Estimates:
    return evidence._once("pooled", lambda: estimate(evidence.tails, evidence._measure))
