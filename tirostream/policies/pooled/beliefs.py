"""The pooled policy's answer to any comparison that a goal asks about."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...aliases import Floats, Ints
from ...goals.claims import Comparisons
from ..contrasts import Contrasts
from .estimate import DOWN, REACHES, UP, Estimates, correlation

_STEPS = np.append(0, REACHES)
_SIGNED_REACHES = np.array([-REACHES, REACHES])[..., None]
CONCORDANT = 0.8  # of two fully paired alternatives' losses, these say nothing of a difference; the rest have sizes
UNPAIRED_BEYOND = 9.0  # standard errors apart at which no pairing, helpful or opposed, could matter


class Spread(NamedTuple):
    """Differences between scores."""

    variances: Floats  # (reach, difference)
    freedom: Floats
    gaps: Floats
    allowance: Floats  # the part of each gap that is slack
    together: Floats  # the correlation of the two estimates
    paired: Floats  # and that of one shared replication, if positive


class PooledBeliefs:
    def __init__(self, estimates: Estimates) -> None:
        self.estimates, self.risks = estimates, estimates.risks

    @cached_property
    def order(self) -> Ints:
        """By risk; among equal ones, as at a shared atom, the lower curve is the better guess."""
        estimates, readings = self.estimates, self.estimates.readings
        return np.lexsort((readings.fit.knots.losses[:, 0], readings.modelled, estimates.scores, estimates.risks))

    def risk_contrasts(self, comparisons: Comparisons) -> Contrasts:
        low, high, slack, _ = comparisons
        estimates = self.estimates
        variances, freedom, gaps, allowance, together, paired = self.spread(low, high, slack)
        z, errors = standard_scores(gaps, variances)
        total, mine = np.maximum(variances[0], 1e-300), estimates.noise[UP, 0, low]
        lows = np.minimum(((1 - paired) ** 2 * mine + estimates.bias[low]) / total, 1)
        shared = mine if low[0] == low[-1] else estimates.noise[DOWN, 0, high]
        common = np.minimum((1 - np.abs(together)) * shared / total, 0.98)
        highs = np.maximum(1 - lows, paired / 2)
        observed = np.where(np.isinf(estimates.readings.carriers), estimates.readings.observed, np.inf)
        backing = (observed[low] + observed[high]) * (1 - CONCORDANT * paired)
        return Contrasts(z, freedom, backing, allowance / errors, lows, highs, common, paired)

    def spread(self, low: Ints, high: Ints, slack: float = 0.0) -> Spread:
        """How far each of ``high`` lies above its ``low``, with the slack; and how uncertain it is that it does."""
        estimates, readings = self.estimates, self.estimates.readings
        mine, theirs = self._errors[..., low], self._errors[..., high]
        scores = raised = estimates.scores[high]
        if slack:
            ends = scores + _SIGNED_REACHES * theirs
            mapped = readings.scale.score(readings.scale.risk(np.concatenate([scores[None], *ends])) + slack)
            raised = np.fmax(mapped[0], scores)
            theirs = np.fmin(np.abs(mapped[1:] - raised).reshape(theirs.shape) / REACHES[:, None], theirs)
        gaps, apart = raised - estimates.scores[low], mine[UP] ** 2 + theirs[DOWN] ** 2
        variances, none = apart + estimates.bias[low] + estimates.bias[high], np.zeros(len(low))
        freedom = readings.carriers[low] + readings.carriers[high]
        if readings.pairs is None or not (gaps**2 < UNPAIRED_BEYOND**2 * variances[-1]).any():
            return Spread(variances, freedom, gaps, raised - scores, none, none)
        together, single = self._correlations(low, high)
        # Errors that move together cancel but for the difference in their size. Opposed ones add up.
        alike = np.where(together > 0, ((mine - theirs) ** 2).sum(axis=0) / 2, (mine[UP] + theirs[DOWN]) ** 2)
        variances += np.abs(together) * (alike - apart)
        # What pairing leaves comes from the few replications in which the two disagree.
        paired, fewer = np.maximum(single, 0), np.minimum(readings.observed[low], readings.observed[high])
        discordant = estimates.freedom + (1 - paired) * fewer
        freedom = 1 / (1 / freedom + paired / discordant)
        return Spread(variances, freedom, gaps, raised - scores, together, paired)

    @cached_property
    def _errors(self) -> Floats:
        return np.sqrt(self.estimates.noise)

    def _correlations(self, low: Ints, high: Ints) -> tuple[Floats, Floats]:
        """Of the two estimates, and of one shared replication. One side is a single alternative."""
        estimates, pairs = self.estimates, self.estimates.readings.pairs
        assert pairs is not None
        pivot, others = (int(low[0]), high) if low[0] == low[-1] else (int(high[0]), low)
        pairing, counts, slopes = pairs.around(pivot), pairs.replications, estimates.slopes
        single = correlation(pairing.correlation, (estimates.exponent + estimates.exponent[pivot]) / 2)
        # Both were corrected against the control, which takes out the same part of each.
        both = np.sqrt(counts * counts[pivot])
        overlap, known = pairing.shared / both, max(pairs.known_replications[estimates.control], 1)
        covariances = single * overlap - slopes * slopes[pivot] * np.maximum(overlap - both / known, 0)
        kept = 1 - slopes**2 * np.maximum(1 - counts / known, 0)
        together = np.minimum(np.maximum(covariances / np.sqrt(kept * kept[pivot]), -1), 1)
        return together[others], single[others]


def standard_scores(gaps: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """How many standard errors it takes to close each gap, given (reach, gap) variances; and a standard error."""
    errors = np.sqrt(variances)
    distances = np.zeros((len(_STEPS), len(gaps)))
    np.maximum.accumulate(REACHES[:, None] * errors, axis=0, out=distances[1:])
    step, columns = (distances[1:-1] <= gaps).sum(axis=0), np.arange(len(gaps))
    near, far = distances[step, columns], distances[step + 1, columns]
    inside = _STEPS[step] + (gaps - near) / (far - near) * (_STEPS[step + 1] - _STEPS[step])
    z = np.where((gaps < far) | (gaps < 0), inside, np.where(far > 0, REACHES[-1] * gaps / far, np.inf))
    return np.where(np.isnan(z), 0.0, z), np.maximum(distances[2] / REACHES[1], 1e-300)
