"""From a goal's comparisons to the shares that settle the hardest of them soonest.

The solvers take pairs that all have one alternative in common, the *hub*. A comparison without the hub is split into
one demand on each side, in the proportion that is best for that pair alone: equal, if the two are paired.
"""

from collections.abc import Sequence

import numpy as np

from ...aliases import Floats
from ...allocation import Allocation, GaussianRates, solve
from ...goals.claims import BOUND, Comparisons
from ...inference.contrasts import Contrasts
from .constants import Sampling

NEGLIGIBLE = 1e-9  # a cost, relative to the greatest
EXACT_LEADER = 0.1  # one that looks exact, as at an atom, rests on nothing rarer turning up: it needs samples too
PAIRED = 0.2  # from this correlation on, a rival's replications are wasted unless the hub has them too


def allocate(
    claims: Sequence[tuple[Comparisons, Contrasts]], counts: Floats, solver: str, constants: Sampling
) -> Allocation:
    """``counts`` are the samples so far. An alternative that no claim is about gets no share."""
    low, high = (np.concatenate(side) for side in zip(*(each[:2] for each, _ in claims), strict=True))
    z, _, _, _, lows, highs, _, pairing = map(np.concatenate, zip(*(each for _, each in claims), strict=True))
    sampled = np.append(counts, 0)
    # Equal rates would leave each cheap rival as likely to overturn the answer as the costly ones. Shrinking its gap
    # pushes it further out, which is what the sum of the errors calls for.
    paid = sampled[np.where(high == BOUND, low, high)]
    gaps = np.minimum(np.maximum(z, 0), 1e6) ** 2 + constants.softening
    gaps *= (paid / paid.max()) ** constants.exploration
    low_costs, high_costs = lows * sampled[low] / gaps, highs * sampled[high] / gaps
    hardest = int((low_costs + high_costs).argmax())
    hub = int(max(low[hardest], high[hardest]) if BOUND in (low[hardest], high[hardest]) else low[hardest])

    joint = (low == hub) & (high != BOUND)
    low_roots, high_roots = np.sqrt(low_costs[~joint]), np.sqrt(high_costs[~joint])
    alone = np.zeros(len(sampled))
    demands = np.array([low_roots, high_roots]) * (low_roots + high_roots)
    demands = np.where(pairing[~joint] > PAIRED, (low_costs + high_costs)[~joint], demands)
    np.maximum.at(alone, low[~joint], demands[0])
    np.maximum.at(alone, high[~joint], demands[1])
    hub_costs, own_costs = np.zeros(len(sampled)), alone.copy()
    hub_costs[high[joint]] = np.maximum(low_costs[joint], EXACT_LEADER * high_costs[joint])
    own_costs[high[joint]] = np.maximum(alone[high[joint]], high_costs[joint])
    involved = np.zeros(len(sampled), dtype=bool)
    involved[low] = involved[high] = True
    # The hub's own demand is a pair with a rival that costs nothing, in the place of the bound.
    hub_costs[BOUND], own_costs[BOUND], involved[BOUND] = alone[hub], 0, alone[hub] > 0 or not joint.any()
    involved[hub] = False
    rivals = involved.nonzero()[0]
    floor = NEGLIGIBLE * max(hub_costs.max(), own_costs[rivals].max()) or 1
    unit = max(floor, 1e-300) / NEGLIGIBLE
    hub_costs, own_costs = (np.maximum(each[rivals], floor) / unit for each in (hub_costs, own_costs))
    solved = solve(GaussianRates(np.ones(len(rivals)), hub_costs, own_costs), 0, solver)

    shares = np.zeros(len(sampled))
    shares[hub], shares[rivals], involved[hub] = solved.shares[0], solved.shares[1:], True
    shares[hub] = shares[high[joint & (pairing > PAIRED)]].max(initial=shares[hub])
    shares, involved = shares[:BOUND], involved[:BOUND]
    even = constants.even * involved / involved.sum()
    return Allocation((1 - constants.even) * shares / shares.sum() + even, solved.solver)
