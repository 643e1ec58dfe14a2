"""How a goal's claims stand."""

from typing import NamedTuple

import numpy as np

from ..aliases import Floats

FEWEST_FREEDOM = 2.0


class Contrasts(NamedTuple):
    """Each field has an entry for each claim."""

    z: Floats  # the standard errors by which it holds
    freedom: Floats  # the degrees of freedom of those
    exceedances: Floats  # the losses beyond the target that could tell its sides apart; infinite if that is no issue
    resolution: Floats  # its slack, in standard errors
    low: Floats  # the part of its variance that more samples of the low side would reduce
    high: Floats
    common: Floats  # the part that it has in common with the other claims
    pairing: Floats  # the correlation of its two sides in one replication, if positive

    @property
    def violation(self) -> Floats:
        return _student_tail(self.z, self.freedom)

    @property
    def violation_at_stop(self) -> Floats:
        """For a stop: a claim has no more degrees of freedom than losses to back it, whatever the model says."""
        return _student_tail(self.z, np.minimum(self.freedom, FEWEST_FREEDOM + self.exceedances))


NO_CONTRASTS = Contrasts(*np.empty((len(Contrasts._fields), 0)))


def _student_tail(z: Floats, freedom: Floats) -> Floats:
    from scipy.special import stdtr

    chances: Floats = stdtr(np.minimum(freedom, 1e6), -z)
    return chances
