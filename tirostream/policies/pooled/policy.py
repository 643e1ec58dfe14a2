"""The pooled policy: allocation, selection and confidence from the tail model and the losses together."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...aliases import Floats
from ...allocation import Allocation
from ...inference.evidence import Evidence
from ...stopping.budget import HiddenTails
from ..strategy import PolicyEstimates, SolvingPolicy, Strategy, strategy_of
from .constants import FITTED, Constants

if TYPE_CHECKING:  # the model loads at the first fit, which keeps importing the package quick
    from ...inference.pooled.risks import PooledRisks


@dataclass(frozen=True)
class Pooled(SolvingPolicy):
    """Fits the alternatives' tails together where the losses bear that out, and follows the losses elsewhere.

    It is this library's own policy, not the paper's.
    """

    name = "pooled"

    def batch_size(self, samples: int) -> int:
        return max(100, samples // 10)

    def scores(self, evidence: Evidence) -> Floats:
        return PooledStrategy(self).risks(evidence).estimates.scores


@strategy_of.register(Pooled)
class PooledStrategy(Strategy[Pooled]):
    has_model = serves_all_goals = True
    constants: ClassVar[Constants] = FITTED

    def risks(self, evidence: Evidence) -> "PooledRisks":
        def compute() -> "PooledRisks":
            from ...inference.pooled.estimate import estimate
            from ...inference.pooled.readings import read
            from ...inference.pooled.risks import PooledRisks

            readings = read(evidence.summaries, evidence.measure, self.constants.prior)
            return PooledRisks(estimate(readings, self.constants.blend))

        return evidence.once("pooled", compute)

    def allocation(self, evidence: Evidence) -> Allocation:
        from .shares import allocate

        inference = self.inference(evidence)
        # Without a confidence the whole budget is spent, and no stop waits on it.
        claims = inference.claims + (inference.tie_breaks if evidence.confidence is None else [])
        if not claims:  # as where only one design may be chosen
            return Allocation(1.0 * (np.arange(len(evidence.labels)) == inference.answer.order[0]))
        # Runs are paired and paid for whole, whatever their length.
        replications = np.array([tail.runs.told or tail.count for tail in evidence.summaries], dtype=np.float64)
        shares, solver = allocate(claims, replications, evidence.solver, self.constants.sampling)
        shares = shares * evidence.spent / replications
        return Allocation(shares / shares.sum(), solver)

    def hidden_tails(self, evidence: Evidence) -> HiddenTails:
        from ...inference.pooled.unseen import chance_unseen, unseen_prior

        estimates = self.risks(evidence).estimates
        closest: dict[int, tuple[float, int, float]] = {}  # each selected one's closest comparison of risks
        for (low, high, slack, target), contrasts in self.inference(evidence).claims:
            if target is None:
                for index in [contrasts.z.argmin()] if low[0] == low[-1] else range(len(low)):
                    found = (contrasts.z.item(index), high.item(index), slack)
                    closest[low.item(index)] = min(closest.get(low.item(index), found), found)
        unseen = np.zeros(len(evidence.summaries))
        for chosen, (_, rival, slack) in closest.items():
            unseen[chosen] = chance_unseen(estimates, chosen, rival, slack)
        exceedances = float(estimates.readings.empirical.effective_exceedances.max())
        return HiddenTails(unseen, unseen_prior(estimates.readings), exceedances)

    def estimate(self, evidence: Evidence) -> PolicyEstimates:
        from ...inference.pooled.estimate import risks_with_intervals

        risks = self.risks(evidence)
        estimates, readings = risks.estimates, risks.estimates.readings
        curves, constant = readings.fit.curves, readings.fit.knots.constant

        def curve(shares: Floats) -> Floats:
            depths = -np.log(shares)[None]
            return np.where(depths >= curves.anchor_depth, curves.losses(depths)[0], np.nan)

        reached = np.minimum(readings.modelled.depths, np.log(readings.empirical.counts))
        index = np.where(constant, 0, curves.index_at(reached))
        details = {
            "origins": evidence.by_label(curves.origin[:, 0]),
            "model_weights": evidence.by_label(estimates.weight),
        }
        if readings.pairs is not None:
            details["correlations"] = evidence.by_label(readings.pairs.around(int(risks.order[0])).correlation)
        return PolicyEstimates(risks.order, risks_with_intervals(estimates), index, details, [], curve)
