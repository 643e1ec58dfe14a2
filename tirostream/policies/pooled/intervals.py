"""Each alternative's own 95% interval."""

import numpy as np

from ...aliases import Floats
from ...risk.fitted import attainable
from ...risk.likelihood import MIDDLE, NODES
from .estimate import REACHES, Estimates
from .readings import VAST

MANY_CARRIERS = 10


def risks_with_intervals(estimates: Estimates) -> Floats:
    """Three rows, in the user's units: the risks, and their lower and upper bounds.

    Where the losses disagree with the model, an interval covers them too. It never holds what they rule out.
    """
    from scipy.special import stdtrit

    readings, values = estimates.readings, estimates.readings.plausible
    z = stdtrit(np.minimum(readings.carriers, 1e6), 0.975)
    part = np.minimum((z - REACHES[0]) / (REACHES[1] - REACHES[0]), 1)
    near, far, _ = np.sqrt(estimates.cautious).swapaxes(0, 1)
    down, up = z * (near + part * (far - near))
    lower, upper = estimates.scores - down, estimates.scores + up

    one_below, one_above, further = values[:, NODES.searchsorted([-1, 1, 1.5])].T
    seen = np.where(further < VAST, further, np.where(one_above < VAST, one_above, values[:, MIDDLE]))
    upper = np.where(readings.observed > 0, np.maximum(upper, seen), upper)
    lower = np.where((readings.observed >= 2) & (one_below > -VAST), np.minimum(lower, one_below), lower)
    upper = np.where(readings.fitted | (values[:, -2] < VAST), upper, np.inf)
    lower = np.where(readings.observed > 0, np.maximum(lower, values[:, 0]), np.where(readings.fitted, lower, -np.inf))
    # A few runs may all have missed the worst kind of run, and a mean feels that however many they are.
    clustered = readings.carriers < (np.inf if readings.risk.is_average else MANY_CARRIERS)
    upper = np.where(clustered, upper, np.minimum(upper, values[:, -1]))

    bounds = readings.scale.risk(np.array([lower, upper]))
    bounds = np.where(np.array([lower, upper]) == estimates.scores, estimates.risks, bounds)
    for position in readings.fit.knots.discrete:
        bounds[:, position] = [
            attainable(readings.risk, readings.tails[position], each) for each in bounds[:, position]
        ]
    return np.array([estimates.risks, np.fmin(bounds[0], estimates.risks), np.fmax(bounds[1], estimates.risks)])
