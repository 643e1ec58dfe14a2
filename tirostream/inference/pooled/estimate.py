"""One estimate from the two readings: the empirical estimate, shrunk toward the fitted curve.

The curve is the less noisy, but its bias grows with the roughness of the losses. The weight on it is the one with the
least mean squared error. Dependence among the losses widens the variances, and has no part in the estimate.
"""

from typing import NamedTuple

import numpy as np

from ...aliases import Floats
from ...risk.fitted import attainable
from ..control import ControlVariate, best_known
from ..observed import Z95, observe
from .constants import Blend
from .likelihood import MIDDLE, NODES
from .readings import Readings

REACHES = NODES[-3:]  # errors are not normal, so a variance is given as it looks from this many standard errors away
DOWN, UP = range(2)
AMPLE = 200  # losses beyond the target, from which on an estimate keeps within ``LEEWAY`` of the observed value
LEEWAY = 0.025
LAST_FEW = 5  # past this many largest losses, the curve is an extrapolation
_SIDES = np.array([[2, 1, 0], [-3, -2, -1]])  # the nodes at those reaches
_UNBOUNDED = 1e5  # a distance between scores


class Estimates(NamedTuple):
    """Arrays are over the designs. ``noise`` and ``marginal`` are variances by (side, reach, design)."""

    readings: Readings
    weight: Floats  # of the curve
    scores: Floats
    risks: Floats
    noise: Floats  # in a comparison of two designs: the part that common random numbers can cancel
    upward: Floats  # ``noise[UP]``, or more where one more replication of a rare kind would reach further
    bias: Floats  # the squared bias, which common random numbers cannot cancel
    marginal: Floats  # of one design's score alone
    control: ControlVariate | None


def estimate(readings: Readings, constants: Blend) -> Estimates:
    seen, model = readings.empirical, readings.modelled
    plain, curve = _two_scores(readings, constants.smoothing)
    control = ControlVariate(readings.pairs, best_known(readings.pairs, plain)) if readings.pairs else None
    cancelled = control.cancelled if control else 0
    weight = curve_weight(readings, cancelled, constants)
    scores = plain + weight * (curve - plain)

    exceedances = seen.effective_exceedances
    own, compared = model.variances[0], constants.curve_variance * model.variances[1]
    # What the curve expects of the empirical variance. Averaging exponential excesses doubles that of a count.
    expected = (1 + readings.risk.is_average) * model.sensitivity**2 / np.maximum(exceedances, 1)
    sampling = _sampling_variances(readings, np.maximum(expected, (exceedances < 1) * compared))
    # A few losses give a noisy variance, so it is moderated: shrunk toward what the curve expects.
    sampling += weight * constants.moderation / (constants.moderation + exceedances) * (expected - sampling)
    typical = np.maximum(sampling[:, 0].mean(axis=0), expected)  # where the losses reach, the curve is no noisier
    compared = np.where(exceedances < 1, compared, np.minimum(compared, typical))
    sampling *= 1 - weight * seen.sizes / seen.counts  # the curve takes no noise out of dependent losses
    conflict = constants.conflict * weight**2 * np.maximum((curve - plain) ** 2 - 2 * typical, 0)
    noise, marginal = weight * compared + sampling, weight * own + sampling + conflict
    extrapolated = np.fmax(model.depths + readings.risk.is_average - np.log(seen.sizes / LAST_FEW), 0)
    marginal[UP] += (constants.drift * weight * model.sensitivity * extrapolated) ** 2
    upward = np.maximum(noise[UP], _skewed_variances(readings.skewed_upper - scores))

    if control:
        scores = scores - control.errors * np.sqrt(noise[:, 0].min(axis=0)) * (seen.exceedances > 0)
        noise, upward = noise * control.remaining, upward * control.remaining
    bias = conflict + constants.unpaired * cancelled * weight**2 * compared
    return Estimates(readings, weight, scores, _risks(readings, scores, weight), noise, upward, bias, marginal, control)


def risks_with_intervals(estimates: Estimates) -> Floats:
    """Three rows: the risks, and 95% bounds from each design's losses alone, or the curve where those do not reach."""
    readings, risks, scores = estimates.readings, estimates.risks, estimates.scores
    lower, upper = np.array([each.interval for each in observe(readings.risk, readings.tails)]).T
    down, up = Z95 * np.sqrt(estimates.marginal[:, 1])
    modelled = readings.scale.risk(np.array([scores - down, scores + up]))
    least, most = np.where(readings.modelled.usable, modelled, np.nan)
    unreached = readings.empirical.exceedances < 1
    lower = np.where(unreached, np.fmax(lower, least), lower)
    upper = np.where(unreached | np.isinf(upper), np.fmin(upper, most), upper)
    return np.array([risks, np.fmin(lower, risks), np.fmax(upper, risks)])


def curve_weight(readings: Readings, cancelled: float, constants: Blend) -> Floats:
    """variance / (variance + bias²), averaged over the levels of roughness. In depth, the variance is 1/exceedances.

    Where pairing has ``cancelled`` most of the empirical noise, the curve has less to offer.
    """
    model = readings.modelled
    chances = np.exp(constants.tempering * (model.roughness - model.roughness.max()))
    errors = cancelled * constants.unpaired + np.outer(np.square(constants.biases), readings.empirical.exceedances + 1)
    weights: Floats = model.usable * (chances / chances.sum() @ ((1 - cancelled) / (1 - cancelled + errors)))
    return weights


def _two_scores(readings: Readings, smoothing: float) -> tuple[Floats, Floats]:
    """The empirical score, and the curve's held within the widest empirical bounds."""
    bounds, model, exceedances = readings.independent_bounds, readings.modelled, readings.empirical.exceedances
    middle, empty = bounds[:, MIDDLE], exceedances == 0  # where nothing exceeds, the risk is bounded from above alone
    most = np.where(bounds[:, -1] - middle < _UNBOUNDED, bounds[:, -1], np.inf)
    least = np.where((middle - bounds[:, 0] < _UNBOUNDED) & ~empty, bounds[:, 0], -np.inf)
    curve = np.where(model.usable, np.clip(model.scores, least, most), middle)
    room = model.usable * smoothing * np.abs(bounds.T[_SIDES[:, 0]] - middle).min(axis=0) / REACHES[0]
    plain = middle + np.clip(readings.smoothed - middle, -room, room)
    # Short of the target, the empirical estimate is stuck at the edge of the losses, and only the curve can go on.
    unreached = np.maximum(1 - exceedances, 0) * (empty | (curve > plain))
    return plain + unreached * (curve - plain), curve


def _sampling_variances(readings: Readings, expected: Floats) -> Floats:
    """Of the empirical score, from its bounds. Where the losses set none, the most that is known or ``expected``."""
    distances = np.abs(readings.bounds.T[_SIDES] - readings.bounds[:, MIDDLE])
    variances = np.where(distances < _UNBOUNDED, (distances / REACHES[:, None]) ** 2, np.nan)
    unreached = (readings.empirical.effective_exceedances < 1) & readings.modelled.usable
    guess = np.fmax(np.fmax.reduce(variances, axis=(0, 1)) * ~unreached, expected)
    return np.where(unreached | np.isnan(variances), np.fmin(variances, guess), variances)


def _skewed_variances(distances: Floats) -> Floats:
    """From those to upper bounds that allow for a rare kind. A skewed error looks the wider, the further out it is."""
    errors = np.where((distances > 0) & (distances < _UNBOUNDED), distances / Z95, 0)
    return np.outer(REACHES / REACHES[1], errors**2)


def _risks(readings: Readings, scores: Floats, weight: Floats) -> Floats:
    """In the user's units, and as values that the losses could give."""
    seen = readings.empirical
    risks = np.where(scores == readings.independent_bounds[:, MIDDLE], seen.risks, readings.scale.risk(scores))
    leeway = np.where(np.rint(seen.counts * seen.shares) < AMPLE, np.inf, LEEWAY * np.abs(seen.risks))
    least, most = np.fmax(seen.risks - leeway, -np.inf), np.fmin(seen.risks + leeway, np.inf)
    risks = np.clip(risks, least, most)
    for position in {*np.flatnonzero(2 * weight < 1).tolist(), *readings.fit.knots.discrete}:
        risks[position] = attainable(readings.risk, readings.tails[position], risks.item(position))
    return np.where((risks < least) | (risks > most), seen.risks, risks)
