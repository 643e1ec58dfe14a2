"""How well some constants predict the truth: the log density that the policy's beliefs give to it.

The score is proper. Sharper estimates raise it, and so do honest widths, while both boasting and timidity lower it.
"""

import numpy as np
from scipy import special

from tirostream.aliases import Floats
from tirostream.goals.claims import at_most
from tirostream.policies.pooled.beliefs import PooledBeliefs, standard_scores
from tirostream.policies.pooled.constants import Blend, Prior
from tirostream.policies.pooled.estimate import DOWN, UP, estimate
from tirostream.policies.pooled.readings import read

from .snapshots import Look

OWN = 0.4  # the weight of each alternative's own error, against that of the comparisons with the leader
WILD = 0.01  # this share of errors may follow a Cauchy law, so that no single look decides the fit
FINEST = 1e-3  # in scores; at an atom the density would be infinite


def errors(look: Look, constants: Blend) -> Floats:
    """Rows of standard scores, their slopes in the error, and degrees of freedom: the comparisons, then each own."""
    estimates, rivals = estimate(look.readings, constants), look.rivals
    error, carriers = estimates.scores - look.truths, look.readings.carriers
    beliefs, everyone = PooledBeliefs(estimates), np.append(look.leader, rivals)
    gaps = error[rivals] - error[look.leader]
    pairs = at_most(look.leader, rivals)
    closing, widening = (beliefs.spread(*sides) for sides in (pairs[:2], pairs[1::-1]))
    own = np.where(error > 0, estimates.marginal[DOWN], estimates.marginal[UP])[:, everyone]
    variances = np.hstack([np.where(gaps > 0, closing.variances, widening.variances), own]) + FINEST**2
    misses = np.append(gaps, error[everyone])
    z, further = (standard_scores(np.abs(misses) + step * np.sqrt(variances[0]), variances)[0] for step in (0, 0.5))
    freedom = np.append(closing.freedom, carriers[everyone])
    return np.array([z * np.sign(misses), (further - z) / np.sqrt(variances[0]) / 0.5, np.minimum(freedom, 1e3)])


def score_with_prior(look: Look, prior: Prior, constants: Blend) -> float:
    with np.errstate(all="ignore"):
        return score(look._replace(readings=read(look.readings.tails, look.readings.risk, prior)), constants)


def score(look: Look, constants: Blend) -> float:
    with np.errstate(all="ignore"):
        z, slope, freedom = errors(look, constants)
        student = (1 + z**2 / freedom) ** (-(freedom + 1) / 2) / np.sqrt(freedom) / special.beta(0.5, freedom / 2)
        densities = np.log(slope * ((1 - WILD) * student + WILD / np.pi / (1 + z**2)))
    comparisons, own = np.split(np.clip(np.nan_to_num(densities, nan=-15), -15, None), [len(look.rivals)])
    return float(comparisons.mean() + OWN * own.mean())
