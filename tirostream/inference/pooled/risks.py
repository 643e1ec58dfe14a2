"""How sure the pooled policy is that one design's risk is below another's."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...aliases import Floats, Ints
from ...goals.claims import Comparisons
from ..contrasts import Contrasts
from .estimate import DOWN, REACHES, UP, Estimates

CONCORDANT = 0.8  # at full pairing, this share of the exceedances is the same in both designs, and tells them not apart
FAR_APART = 9  # standard errors, at which no pairing could matter


class Differences(NamedTuple):
    """Between the scores of two designs."""

    gaps: Floats
    allowance: Floats  # the part of each gap that is slack
    variances: Floats  # (reach, difference)
    freedom: Floats
    correlation: Floats  # of the two estimates
    pairing: Floats  # and that of one shared replication, if positive


class PooledRisks:
    def __init__(self, estimates: Estimates) -> None:
        self.estimates = estimates
        self.values = estimates.risks
        self._errors = np.sqrt(estimates.noise)

    @cached_property
    def order(self) -> Ints:
        """By risk; among equal ones, as at a shared atom, the lower curve is the better guess."""
        estimates, readings = self.estimates, self.estimates.readings
        return np.lexsort((readings.fit.knots.losses[:, 0], readings.modelled.scores, estimates.scores, self.values))

    def contrasts(self, comparisons: Comparisons) -> Contrasts:
        (low, high, slack, _), estimates = comparisons, self.estimates
        gaps, allowance, variances, freedom, correlation, pairing = self.differences(low, high, slack)
        z, errors = standard_scores(gaps, variances)
        total, mine = np.maximum(variances[0], 1e-300), estimates.upward[0, low]
        lows = np.minimum(((1 - pairing) ** 2 * mine + estimates.bias[low]) / total, 1)
        highs = np.maximum(1 - lows, pairing / 2)
        shared = mine if low[0] == low[-1] else estimates.noise[DOWN, 0, high]
        common = np.minimum((1 - np.abs(correlation)) * shared / total, 0.98)
        seen = estimates.readings.empirical
        exceedances = np.where(np.isinf(seen.freedom), seen.effective_exceedances, np.inf)
        discordant = (exceedances[low] + exceedances[high]) * (1 - CONCORDANT * pairing)
        return Contrasts(z, freedom, discordant, allowance / errors, lows, highs, common, pairing)

    def differences(self, low: Ints, high: Ints, slack: float = 0) -> Differences:
        """How far each of ``high`` lies above its ``low``, with the slack. One side is a single design."""
        estimates, scale, seen = self.estimates, self.estimates.readings.scale, self.estimates.readings.empirical
        mine, theirs = self._errors[..., low], self._errors[..., high]
        scores = raised = estimates.scores[high]
        if slack:  # it is in the user's units, so both the score and its bounds go there and back
            ends = scores + np.array([-REACHES, REACHES])[..., None] * theirs
            mapped = scale.score(scale.risk(np.concatenate([scores[None], *ends])) + slack)
            raised = np.fmax(mapped[0], scores)
            theirs = np.fmin(np.abs(mapped[1:] - raised).reshape(theirs.shape) / REACHES[:, None], theirs)
        gaps, apart = raised - estimates.scores[low], estimates.upward[:, low] + theirs[DOWN] ** 2
        variances, none = apart + estimates.bias[low] + estimates.bias[high], np.zeros(len(low))
        freedom = seen.freedom[low] + seen.freedom[high]
        if estimates.control is None or not (gaps**2 < FAR_APART**2 * variances[-1]).any():
            return Differences(gaps, raised - scores, variances, freedom, none, none)
        pivot, others = (low.item(0), high) if low[0] == low[-1] else (high.item(0), low)
        correlation, single = (each[others] for each in estimates.control.correlations(pivot))
        # Errors that move together cancel but for the difference in their size. Opposed ones add up.
        alike = np.where(correlation > 0, ((mine - theirs) ** 2).mean(axis=0), (mine[UP] + theirs[DOWN]) ** 2)
        variances += np.abs(correlation) * (alike - apart)
        return Differences(gaps, raised - scores, variances, freedom, correlation, np.maximum(single, 0))


def standard_scores(gaps: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """How many standard errors it takes to close each gap, given (reach, gap) variances; and a standard error."""
    steps, distances = np.append(0, REACHES), np.zeros((1 + len(REACHES), len(gaps)))
    np.maximum.accumulate(REACHES[:, None] * np.sqrt(variances), axis=0, out=distances[1:])
    step, columns = (distances[1:-1] <= gaps).sum(axis=0), np.arange(len(gaps))
    near, far = distances[step, columns], distances[step + 1, columns]
    inside = steps[step] + (gaps - near) / (far - near) * (steps[step + 1] - steps[step])
    z = np.where((gaps < far) | (gaps < 0), inside, np.where(far > 0, REACHES[-1] * gaps / far, np.inf))
    return np.where(np.isnan(z), 0, z), np.maximum(distances[2] / REACHES[1], 1e-300)
