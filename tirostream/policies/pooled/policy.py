"""The pooled policy: allocation, selection and confidence from the tail model and the losses together."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...aliases import Floats, Ints
from ...allocation import Allocation, track
from ...goals.base import BOUND, Answer, Comparisons
from ..beliefs import Contrasts
from ..error_probability import ErrorProbability
from ..evidence import Context, Evidence
from ..strategy import Assessment, SolvingPolicy, Strategy, strategy_of
from .constants import FITTED, Constants

if TYPE_CHECKING:  # the model loads at the first fit, which keeps importing the package quick
    from .beliefs import PooledBeliefs

MOST_GROWTH = 10  # a batch asks an alternative for at most this many times the losses that it has


@dataclass(frozen=True)
class Pooled(SolvingPolicy):
    """Fits the alternatives' tails together where the losses bear that out, and follows the losses elsewhere.

    It is this library's own policy, not the paper's.
    """

    name = "pooled"

    def batch_size(self, samples: int) -> int:
        return max(100, samples // 10)

    def scores(self, evidence: Evidence) -> Floats:
        return PooledStrategy(self).beliefs(Context(evidence)).estimates.scores


@strategy_of.register(Pooled)
class PooledStrategy(Strategy[Pooled]):
    has_model = serves_all_goals = True
    constants: ClassVar[Constants] = FITTED

    def beliefs(self, context: Context) -> "PooledBeliefs":
        def compute() -> "PooledBeliefs":
            from .beliefs import PooledBeliefs
            from .estimate import estimate
            from .readings import read

            readings = read(context.tails, context.measure, self.constants.prior)
            return PooledBeliefs(context.labels, estimate(readings, self.constants.blend))

        return context.once("pooled", compute)

    def allocation(self, context: Context) -> Allocation:
        from .shares import allocate

        beliefs, (answer, claims) = self.beliefs(context), self._claims(context)
        if context.confidence is None:  # a whole budget is to be spent, and no stop waits on it
            claims = claims + _weighed(context.goal.tie_breaks(answer, beliefs, context.tolerance), beliefs)
        # Runs are paired and paid for whole, whatever their length.
        replications = np.array([tail.runs.told or tail.count for tail in context.tails], dtype=np.float64)
        shares, solver = allocate(claims, replications, context.solver, self.constants.sampling)
        shares = shares * context.spent / replications
        return Allocation(shares / shares.sum(), solver)

    def batch(self, shares: Floats, counts: Floats, size: int) -> Ints:
        """Track the shares, but keep a vague estimate from drawing far more losses than it takes to firm it up."""
        limits = MOST_GROWTH * counts
        batch, free = track(shares, counts, size), np.ones(len(counts), dtype=bool)
        while size <= limits.sum() - len(counts) and (over := batch > limits).any():
            batch[over], free = limits[over], free & ~over
            batch[free] = track(shares[free] / shares[free].sum(), counts[free], size - int(batch[~free].sum()))
        return batch

    def error_probability(self, context: Context) -> ErrorProbability:
        from .unseen import chance_unseen, unseen_prior

        estimates, (answer, claims) = self.beliefs(context).estimates, self._claims(context)
        closest: dict[int, tuple[float, int, float, float]] = {}  # each selected one's closest comparison of risks
        for (low, high, slack, bound, of_means), contrasts in claims:
            if low[0] != BOUND and not of_means:
                for index in [contrasts.z.argmin()] if low[0] == low[-1] else range(len(low)):
                    found = (contrasts.z.item(index), high.item(index), bound, slack)
                    closest[low.item(index)] = min(closest.get(low.item(index), found), found)
        unseen = np.zeros(len(context.tails))
        for chosen, (_, rival, bound, slack) in closest.items():
            unseen[chosen] = chance_unseen(estimates, chosen, rival, bound, slack)
        prior, observed = unseen_prior(estimates.readings), float(estimates.readings.observed.max())
        return ErrorProbability(answer.selected, [contrasts for _, contrasts in claims], unseen, prior, observed)

    def assess(self, context: Context) -> Assessment:
        from .intervals import risks_with_intervals

        beliefs = self.beliefs(context)
        estimates, readings = beliefs.estimates, beliefs.estimates.readings
        curves, constant = readings.fit.curves, readings.fit.knots.constant

        def curve(shares: Floats) -> Floats:
            depths = -np.log(shares)[None]
            return np.where(depths >= curves.anchor_depth, curves.losses(depths)[0], np.nan)

        index = np.where(constant, 0.0, curves.index_at(np.minimum(readings.depths, np.log(readings.sizes))))
        details = {
            "origins": context.by_label(curves.origin[:, 0]),
            "model_weights": context.by_label(estimates.model_weight),
        }
        if readings.pairs is not None:
            details["correlations"] = context.by_label(readings.pairs.around(int(beliefs.order[0])).correlation)
        return Assessment(beliefs.order, risks_with_intervals(estimates), index, details, [], curve)

    def _claims(self, context: Context) -> tuple[Answer, list[tuple[Comparisons, Contrasts]]]:
        """The goal's answer, and how each claim that it rests on stands."""

        def compute() -> tuple[Answer, list[tuple[Comparisons, Contrasts]]]:
            beliefs = self.beliefs(context)
            answer = context.goal.answer(beliefs)
            return answer, _weighed(context.goal.comparisons(answer, beliefs, context.tolerance), beliefs)

        return context.once("claims", compute)


def _weighed(claims: list[Comparisons], beliefs: "PooledBeliefs") -> list[tuple[Comparisons, Contrasts]]:
    return [(each, beliefs.contrasts(each)) for each in claims if len(each.low)]
