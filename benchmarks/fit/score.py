"""How well some constants predict the truth: the log density that the policy's beliefs give to it.

The score is proper. Sharper estimates raise it, and so do honest widths, while both boasting and timidity lower it.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from tirostream.aliases import Floats
from tirostream.goals.claims import at_most
from tirostream.inference.pooled.constants import Blend, Prior
from tirostream.inference.pooled.estimate import DOWN, UP, estimate
from tirostream.inference.pooled.readings import read
from tirostream.inference.pooled.risks import PooledRisks, standard_scores

from .snapshots import Look

OWN = 0.4  # the weight of the designs' own errors, against that of the comparisons with the leader
FEW = 4  # only with fewer losses than this beyond the target does the curve give a design its interval
WILD = 0.01  # this share of errors may follow a Cauchy law, so that no single look decides the fit
FINEST = 1e-3  # in scores; at an atom the density would be infinite


class Outcome(NamedTuple):
    score: float
    overconfident: float  # the share of the comparisons whose true gap lay where it was given under 1%
    wrong: bool  # the pick


def _density(misses: Floats, variances: Floats, freedom: Floats) -> tuple[Floats, Floats]:
    """The log density of errors with (reach, error) variances, and the chance of a greater one."""
    variances, freedom = variances + FINEST**2, np.minimum(freedom, 1e3)
    step = np.sqrt(variances[0]) / 2
    z, further = (standard_scores(np.abs(misses) + each, variances)[0] for each in (0, step))
    student = (1 + z**2 / freedom) ** (-(freedom + 1) / 2) / np.sqrt(freedom) / special.beta(0.5, freedom / 2)
    densities = np.log((further - z) / step * ((1 - WILD) * student + WILD / np.pi / (1 + z**2)))
    return np.clip(np.nan_to_num(densities, nan=-15), -15, None), special.stdtr(freedom, -z)


@np.errstate(all="ignore")
def outcome(look: Look, constants: Blend) -> Outcome:
    estimates, seen = estimate(look.readings, constants), look.readings.empirical
    risks, error = PooledRisks(estimates), estimates.scores - look.truths
    low, high = at_most(look.leader, look.rivals)[:2]
    gaps, closing, widening = error[high] - error[low], risks.differences(low, high), risks.differences(high, low)
    compared, chances = _density(gaps, np.where(gaps > 0, closing.variances, widening.variances), closing.freedom)
    own, _ = _density(error, np.where(error > 0, estimates.marginal[DOWN], estimates.marginal[UP]), seen.freedom)
    score = compared.mean() + OWN * (own * (seen.exceedances < FEW)).mean()
    return Outcome(float(score), float((chances < 0.01).mean()), bool(look.is_wrong[risks.order[0]]))


@np.errstate(all="ignore")
def refitted(look: Look, prior: Prior) -> Look:
    return look._replace(readings=read(look.readings.tails, look.readings.risk, prior))
