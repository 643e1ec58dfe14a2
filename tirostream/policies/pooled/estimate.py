"""One estimate from the two readings.

The model is the sharper, but it is biased by an amount that grows with the roughness of the losses. The standard
estimator has no bias, and its noise falls with more losses and with pairing. Each is weighed against the other's error.
"""

from typing import NamedTuple

import numpy as np

from ...aliases import Floats
from ...risk.fitted import attainable
from ...risk.likelihood import MIDDLE, NODES
from . import roughness
from .constants import Blend
from .readings import Readings

REACHES = NODES[-3:]  # the numbers of standard errors at which an uncertainty is given
DOWN, UP = range(2)
MARGINS = np.array([0.5, 1.5])[:, None, None]  # on a variance, by side: a sample lacks extremes more often than not
FEW = 15  # losses or runs beyond the target, at which half of that margin applies
_SIDES = np.array([[2, 1, 0], [-3, -2, -1]])
_UNBOUNDED = 1e5  # a distance between scores


class Estimates(NamedTuple):
    """Arrays are over the alternatives. Variances are (side, reach, alternative), since errors are not normal."""

    readings: Readings
    scores: Floats
    risks: Floats
    model_weight: Floats
    noise: Floats  # the variance in a comparison of two, which pairing reduces
    bias: Floats  # and the part that it does not; one number each
    marginal: Floats  # the variance of the score on its own
    control: int  # the alternative with the most replications, against whose luck the others are corrected
    slopes: Floats  # of that correction: correlations with the control, where it is known
    exponent: Floats  # see ``correlation``
    freedom: float  # see ``Blend.paired_freedom``

    @property
    def cautious(self) -> Floats:
        """``marginal``, for a statement about one alternative: its interval, or a comparison with a bound.

        The fitted widths are right on average over simulators. In a comparison of two, what a simulator does to both
        cancels. Here it does not, so there is a margin wherever the model or a few losses carry the estimate.
        """
        few = FEW / (FEW + np.minimum(self.readings.observed, self.readings.carriers))
        variances: Floats = self.marginal * (1 + MARGINS * np.maximum(self.model_weight, few))
        return variances


def correlation(measured: Floats, exponent: Floats) -> Floats:
    """That of two estimates, from that of the replications' influences."""
    return np.where(measured > 0, 1 - (1 - measured) ** exponent, measured)


def estimate(readings: Readings, constants: Blend) -> Estimates:
    fitted, observed, is_mean = readings.fitted, readings.observed, readings.risk.is_average
    variances = np.array([[constants.own_variance], [constants.model_variance]]) * readings.variances
    # The variance that the model expects of the standard estimator.
    expected = (1 + is_mean) * readings.sensitivity**2 / np.maximum(observed, 1)
    data, modelled, spread = _bounded(readings, np.maximum(expected, (observed < 1) * variances[1]), constants)

    control, measured, luck, left = _control_variate(readings, data, spread)
    chances = roughness.posterior(readings.roughness, constants)
    biases = np.square(constants.biases)[:, None] + constants.run_bias**2 * np.isfinite(readings.carriers)
    biases += (constants.bend_bias * readings.bends**2) ** 2
    biases *= constants.mean_bias**2 if is_mean else 1
    weights = fitted * left / (left + (1 - left) * constants.paired_bias + biases * (observed + 1))
    weight = (chances * weights).sum(axis=0)
    gap = modelled - data
    scores = data + weight * gap

    # A few spacings give a poor standard error, so they lean on the model's as far as it is trusted.
    leaning = weight * constants.spacings / (constants.spacings + observed)
    spread += leaning * (expected - spread)
    spread *= constants.data_variance * (1 + constants.few_runs / readings.carriers)
    typical = np.maximum(spread[:, 0].sum(axis=0) / 2, expected)
    variances[1] = np.minimum(variances[1], np.where(observed < 1, np.inf, typical))
    spread *= 1 - weight
    spread[UP] += constants.shock * readings.shocks**2 * (REACHES[:, None] / REACHES[1])
    noise = weight * variances[1] + spread
    doubt = constants.disagreement * np.maximum((chances * weights**2).sum(axis=0) - weight**2, 0) * gap**2
    doubt += constants.surprise * weight**2 * np.maximum(gap**2 - 2 * typical, 0)
    marginal = weight * variances[0] + spread + doubt + _unnoticed(readings, weight, constants)
    bias = doubt + constants.paired_bias * (1 - left) * weight**2 * variances[1]

    single = constants.paired_mean if is_mean else constants.paired_count
    exponent = np.where(np.isinf(readings.carriers), single, constants.paired_runs) + weight * constants.paired_model
    slopes = measured
    if readings.pairs is not None:
        slopes = correlation(measured, exponent) * readings.pairs.around(control).nested
        further = np.maximum(1 - readings.pairs.replications / readings.pairs.known_replications[control], 0)
        scores = scores - measured * luck * np.sqrt(noise[:, 0].min(axis=0)) * (1 - weight / 2) * (further > 0)
        noise = noise * (1 - slopes**2 * further)
    risks, freedom = _risks(readings, scores, weight), constants.paired_freedom
    return Estimates(readings, scores, risks, weight, noise, bias, marginal, control, slopes, exponent, freedom)


def _bounded(readings: Readings, expected: Floats, constants: Blend) -> tuple[Floats, Floats, Floats]:
    """The two scores, with the model's held to what the losses allow, and the variances of the losses' own."""
    values, fitted = readings.plausible, readings.fitted
    middle, blind = values[:, MIDDLE], readings.observed < 1
    distances = np.abs(values.T[_SIDES] - middle)
    spread = np.where(distances < _UNBOUNDED, (distances / REACHES[:, None]) ** 2, np.nan)
    # Where the losses set no bound, the error is taken as somewhat more than is known of it.
    known = np.fmax(np.fmax.reduce(spread, axis=(0, 1)), 0)
    guess = constants.unbounded * np.maximum(known * ~(blind & fitted), expected)
    spread = np.where(blind & fitted, np.fmin(spread, guess), np.where(np.isnan(spread), guess, spread))

    most = np.where(values[:, -1] - middle < _UNBOUNDED, values[:, -1], np.inf)
    least = np.where(middle - values[:, 0] < _UNBOUNDED, values[:, 0], -np.inf)
    empty = readings.observed == 0  # nothing exceeds, which bounds the risk from above alone
    modelled = np.where(
        fitted, np.minimum(np.maximum(readings.modelled, np.where(empty, -np.inf, least)), most), middle
    )
    room = fitted * constants.smoothing * np.sqrt(spread[:, 0].min(axis=0))
    data = middle + np.minimum(np.maximum(readings.smoothed - middle, -room), room)
    # Short of the target, the standard estimator is stuck at the edge of the losses, and only the model can go on.
    unreached = np.maximum(1 - readings.observed, 0) * (empty | (modelled > data))
    return data + unreached * (modelled - data), modelled, spread


def _control_variate(readings: Readings, scores: Floats, spread: Floats) -> tuple[int, Floats, Floats, float]:
    """The control, the correlations with it, its luck in each one's replications, and the noise that pairing leaves."""
    if (pairs := readings.pairs) is None:
        return 0, np.zeros(len(scores)), np.zeros(len(scores)), 1.0
    control = int(np.lexsort((scores, -pairs.known_replications))[0])
    pairing = pairs.around(control)
    # One figure for all, so that they are weighed alike: that of the close rivals, who have the most replications.
    closeness = np.exp(-0.5 * (scores - scores.min()) ** 2 / (spread[DOWN, 0] + 1e-300)) * pairs.replications + 1e-9
    closeness[control] = 0
    cancelled = np.maximum(pairing.correlation, 0) * pairing.nested
    luck = pairing.luck * np.sqrt(pairing.nested) * (readings.observed > 0)
    return control, pairing.correlation, luck, float(1 - cancelled @ closeness / closeness.sum())


def _unnoticed(readings: Readings, weight: Floats, constants: Blend) -> Floats:
    """The variance from a change of course that only losses beyond the target would show: (side, 1, alternative)."""
    is_mean = readings.risk.is_average
    # The top of a cluster looks bounded, so a mean over correlated losses hangs on runs rarer than those seen.
    further = np.array([[0], [constants.cluster_depth]]) * (is_mean & np.isfinite(readings.carriers))
    blind = np.maximum(readings.depths + is_mean + further - np.log(readings.sizes / 5), 0)
    drift = constants.drift * readings.depths + np.array([[0], [constants.blind_drift]]) * blind
    variances: Floats = (weight * readings.sensitivity) ** 2 / (drift**-2.0 + readings.observed * np.exp(-further))
    return np.where(readings.fitted, variances, 0)[:, None]


def _risks(readings: Readings, scores: Floats, weight: Floats) -> Floats:
    """In the user's units, and as values that the losses could give."""
    risks = np.where(scores == readings.plausible[:, MIDDLE], readings.standard, readings.scale.risk(scores))
    for position in {*np.flatnonzero(weight < 0.5).tolist(), *readings.fit.knots.discrete}:
        risks[position] = attainable(readings.risk, readings.tails[position], risks.item(position))
    return risks
