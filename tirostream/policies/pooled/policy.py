"""The pooled policy: allocation, selection and confidence from the pooled tail model."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...aliases import Floats, Ints
from ...allocation import Allocation, GaussianRates, solve, track
from ...messages import CodedWarning, names
from ...risk import empirical
from ..error_probability import ErrorProbability, chance_of_error
from ..evidence import Context, Evidence
from ..strategy import Assessment, SolvingPolicy, Strategy, strategy_of, without

if TYPE_CHECKING:
    from .estimate import Estimates

EVEN = 0.05  # this much of the target is spread evenly, so that every alternative is sampled without end
SOFTENING = 0.8  # variances added to each squared gap, so that a near tie cannot swallow the budget
MOST_GROWTH = 10  # a batch asks an alternative for at most this many times the losses that it has
UNSEEN_PRIOR, UNSEEN_PRIOR_OF_CONSTANT = 0.1, 0.5  # the prior chance of a rare second kind of loss
WELL_OBSERVED = 10  # losses beyond the target


@dataclass(frozen=True)
class Pooled(SolvingPolicy):
    """Learns how the alternatives' tails bend together, and samples to tell their risks apart.

    It is this library's own policy, not the paper's.
    """

    name = "pooled"

    def batch_size(self, samples: int) -> int:
        return max(100, samples // 10)

    def scores(self, evidence: Evidence) -> Floats:
        return _estimates(Context(evidence)).scores


@strategy_of.register(Pooled)
class PooledStrategy(Strategy[Pooled]):
    has_model = serves_all_goals = True

    def allocation(self, context: Context) -> Allocation:
        estimates = _estimates(context)
        scores, variances, counts = estimates.scores, estimates.contrasts, context.counts
        leader = int(scores.argmin())
        per_sample = variances * counts
        floor = 1e-9 * per_sample.max() or 1.0
        rivals, together = (
            np.maximum(without(per_sample, leader), floor),
            without(variances + variances[leader], leader),
        )
        gaps = np.where(together > 0, without(scores - scores[leader], leader) ** 2 + SOFTENING * together, floor)
        # Equal rates would leave each cheap rival as likely to be the overlooked best as the costly ones.
        # Shrinking its gap pushes it further out, which is what the sum of the errors calls for.
        sampled = without(counts, leader)
        gaps *= np.sqrt(sampled / sampled.max())
        # A leader that looks exact, as at an atom, rests on nothing rarer turning up: it needs samples too.
        own = max(1.1 * per_sample[leader], 0.1 * rivals[(gaps / rivals).argmin()])
        shares, solver = solve(GaussianRates(gaps, own, rivals), leader, context.solver)
        return Allocation((1 - EVEN) * shares + EVEN / len(shares), solver)

    def batch(self, shares: Floats, counts: Floats, size: int) -> Ints:
        """Track the shares, but keep a vague estimate from drawing far more losses than it takes to firm it up."""
        limits = MOST_GROWTH * counts
        batch, free = track(shares, counts, size), np.ones(len(counts), dtype=bool)
        while size <= limits.sum() - len(counts) and (over := batch > limits).any():
            batch[over], free = limits[over], free & ~over
            batch[free] = track(shares[free] / shares[free].sum(), counts[free], size - int(batch[~free].sum()))
        return batch

    def error_probability(self, context: Context, tolerance: float) -> ErrorProbability:
        estimates, best = _estimates(context), _pick(context)
        return ErrorProbability(
            best,
            chance_of_error(estimates.scores, np.sqrt(estimates.contrasts), best, estimates.scale, tolerance),
            _chance_unseen(context, best, tolerance),
            UNSEEN_PRIOR_OF_CONSTANT if estimates.fit.knots.constant[best] else UNSEEN_PRIOR,
        )

    def assess(self, context: Context) -> Assessment:
        estimates, best = _estimates(context), _pick(context)
        curves, constant = estimates.fit.curves, estimates.fit.knots.constant
        order, warnings = _order(estimates), []
        if best != order[0]:
            passed = names([context.labels[order[0]]])
            warnings.append(
                CodedWarning(
                    "short-record",
                    passed,
                    " has a lower estimate than ",
                    names([context.labels[best]]),
                    f" and may be better, but its {context.tails[order[0]].count:,} losses barely reach the target, "
                    "so it may also be much worse. More losses of ",
                    passed,
                    " would settle it.",
                )
            )
            order = [best, *(position for position in order if position != best)]

        def curve(shares: Floats) -> Floats:
            depths = -np.log(shares)[None]
            return np.where(depths >= curves.anchor_depth, curves.losses(depths)[0], np.nan)

        index = np.where(constant, 0.0, curves.index_at(np.minimum(estimates.depths, np.log(estimates.effective_size))))
        details = {
            "origins": context.by_label(curves.origin[:, 0]),
            "model_weights": context.by_label(estimates.model_weight),
        }
        return Assessment(np.array(order), _risks(context), index, details, warnings, curve)


def _estimates(context: Context) -> "Estimates":
    from .estimate import estimate  # the model loads at the first fit, which keeps importing the package quick

    return context.once("pooled", lambda: estimate(context.tails, context.measure))


def _risks(context: Context) -> Floats:
    from .estimate import risks_with_intervals

    return context.once("risks", lambda: risks_with_intervals(_estimates(context), context.tails, context.measure))


def _order(estimates: "Estimates") -> list[int]:
    """By score; among equal ones, as at a shared atom, the lower curve is the better guess."""
    order: list[int] = np.lexsort((estimates.fit.knots.losses[:, 0], estimates.modelled, estimates.scores)).tolist()
    return order


def _pick(context: Context) -> int:
    """The least score, unless that is a guess from a short record and a well-observed one is close and safer.

    Adaptive sampling gives the leader the most losses, so this is for records that were collected otherwise.
    """
    estimates = _estimates(context)
    order = _order(estimates)
    proven = estimates.observed >= WELL_OBSERVED
    if proven[order[0]] or not proven.any():
        return order[0]
    fallback = next(position for position in order if proven[position])
    gap, variance = estimates.scores[fallback] - estimates.scores[order[0]], estimates.contrasts[[fallback, order[0]]]
    if estimates.effective_size[fallback] < 4 * estimates.effective_size[order[0]] or gap**2 >= 4 * variance.sum():
        return order[0]
    upper = _risks(context)[2]
    return fallback if upper[fallback] < upper[order[0]] < math.inf else order[0]


def _chance_unseen(context: Context, best: int, tolerance: float) -> float:
    """The chance of so few extreme losses from ``best``, if it had enough of them to lose to its closest rival."""
    from scipy.special import gammaincc

    estimates, risk, tail = _estimates(context), context.measure, context.tails[best]
    rival = next(position for position in _order(estimates) if position != best)
    share = empirical.observed_share(risk, context.tails[rival]) or math.exp(-estimates.depths[rival])
    # The rival's risk is itself uncertain, so take it one standard error lower.
    modelled = estimates.scale.risk(estimates.scores - np.sqrt(estimates.contrasts)).item(rival)
    level = modelled if estimates.model_weight[rival] else empirical.bounds(risk, context.tails[rival], 1.0)[0]
    loss, share = empirical.overturning(risk, level + tolerance, share)
    # Losses just above the rival's level are the model's business. Count those that are plainly beyond it.
    beyond = estimates.fit.curves.losses(np.array([[1.2 - math.log(max(share, 1e-300))]]))[0].item(rival)
    extremes = tail.count_above(max(loss, beyond)) / tail.count
    return float(gammaincc(1 + estimates.effective_size[best] * extremes, estimates.effective_size[best] * share))
