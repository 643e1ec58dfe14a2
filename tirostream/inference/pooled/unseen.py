"""Whether a selected alternative has shown enough of its tail to rule out a rare second kind of loss."""

import math

import numpy as np

from ...aliases import Floats
from .. import empirical
from .estimate import DOWN, Estimates
from .readings import Readings

PLAINLY_DEEPER = 1.2  # in depth: losses nearer the rival's level than this are the model's business
USUAL_PRIOR = 0.1  # that a well fitted tail hides a second kind of loss; only the stated confidence uses it
FEW_LOSSES, FAR = 20, 8  # a fit is half believed on so few losses, and a third as much at so far a depth beyond them


def unseen_prior(readings: Readings) -> Floats:
    """The prior chance of a second kind of loss. It rises to even odds where the fit has nothing to stand on."""
    sizes = readings.empirical.sizes
    beyond = np.fmax(readings.modelled.depths - np.log(sizes), 0)
    support = sizes / (sizes + FEW_LOSSES) * np.exp(-beyond / FAR) * ~readings.fit.knots.constant
    chances: Floats = 0.5 - (0.5 - USUAL_PRIOR) * support
    return chances


def chance_unseen(estimates: Estimates, chosen: int, rival: int, slack: float) -> float:
    """The chance of so few extreme losses from ``chosen``, if it had enough to be ``slack`` above a rival."""
    from scipy.special import gammaincc

    readings = estimates.readings
    risk, tail, size = readings.risk, readings.tails[chosen], readings.empirical.sizes[chosen]
    # The rival's risk is itself uncertain, so take it one standard error lower.
    level = readings.scale.risk(estimates.scores[[rival]] - np.sqrt(estimates.noise[DOWN, 0, [rival]])).item()
    share = risk.share(readings.tails[rival]) or math.exp(-readings.modelled.depths[rival])
    loss, share = empirical.overturning(risk, level + slack, share)
    beyond = readings.fit.curves.losses(np.array([[PLAINLY_DEEPER - math.log(max(share, 1e-300))]]))[0].item(rival)
    extremes = tail.count_above(max(loss, beyond)) / tail.count
    return float(gammaincc(1 + size * extremes, size * share))
