"""Kinds of replication that are too rare to have been seen, such as the day on which a clerk is away.

No method sees what has not happened. But a kind that is a share r of all replications is missing from n of them with a
chance of (1 - r)^n, and a stop counts that chance as an error.
"""

import math

from ..summary.tail import TailSummary
from .evidence import Evidence

RAREST_RUN = 1 / 20
RAREST_LOSS = 1 / 1000  # for an average. A percentile or a probability is moved by a rare loss no more than by any.
RARE_PRIOR = 0.1  # that a system has such a kind, and that it matters. The confidence uses this, and a stop does not.
# A stop counts the chance of a missed kind twice, since a kind that has shown only once, and mildly, misleads too.
STOP_FACTOR = 2


def rarest(evidence: Evidence, tail: TailSummary) -> float:
    """The share of the rarest kind that a stop must allow for, or 0."""
    if evidence.rarest is not None:
        return evidence.rarest
    return RAREST_RUN if tail.runs.told else RAREST_LOSS * evidence.judges_averages


def chance_missed(evidence: Evidence, position: int) -> float:
    """That an alternative's replications have none of the rarest kind, in the case where that is likeliest."""
    return max(missed_by_case(evidence, position))


def missed_by_case(evidence: Evidence, position: int) -> list[float]:
    share = rarest(evidence, evidence.summaries[position])
    tails = [each.tails[position] for each in evidence.leads] or [evidence.summaries[position]]
    return [(1 - share) ** tail.representative if share else 0.0 for tail in tails]


def unseen_share(tail: TailSummary, confidence: float) -> float:
    """A kind that is rarer than this may be missing from the replications, at this confidence."""
    return -math.expm1(math.log1p(-confidence) / max(tail.representative, 1))
