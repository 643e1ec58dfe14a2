import numpy as np
import pytest

from tirostream.goals.claims import at_most
from tirostream.inference.contrasts import Contrasts
from tirostream.policies.pooled.constants import Sampling
from tirostream.policies.pooled.shares import allocate


def test_with_no_departures_two_designs_get_neymans_allocation():
    z, freedom, none, low = np.array([[2.0], [np.inf], [0], [0.9]])
    claims = [(at_most(0, 1), Contrasts(z, freedom, freedom, none, low, 1 - low, none, none))]
    shares = allocate(claims, np.array([100.0, 100.0]), "kkt", Sampling(0, 0, 0)).shares
    assert shares == pytest.approx([0.75, 0.25], abs=1e-4)  # as the standard deviations, 3 to 1
