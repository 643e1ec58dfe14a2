"""The order statistics that the model is fitted to.

*Depth* is -log P(L > x): the median has depth 0.69 and the 99% quantile 4.6. The j-th largest of n losses
lies at expected depth ψ(n+1) - ψ(j), and the depths between neighbours are independent exponentials.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...aliases import Floats, Ints
from ...summary.atoms import Atom, atom_at, cap_size
from ...summary.tail import TailSummary


class Knots(NamedTuple):
    """Arrays have a row for each alternative; knots ascend, and repeat where the data run out."""

    losses: Floats
    depths: Floats
    variances: Floats  # of the depths
    caps: Floats  # the loss at which an alternative is cut off, or infinity
    discrete: set[int]  # the alternatives with ties at some knot
    constant: NDArray[np.bool_]


def find_knots(tails: tuple[TailSummary, ...], edges: Floats) -> Knots:
    """The order statistics nearest to the depths ``edges``."""
    from scipy.special import digamma, zeta

    counts = np.array([[tail.count] for tail in tails])
    ranks = np.maximum(np.rint(counts * np.exp(-edges)), 1).astype(np.int64)
    # Each rank with the next below it, to notice ties, in one look-up for each alternative.
    paired = np.minimum(ranks.repeat(2, axis=1) + (1, 0) * len(edges), counts)
    found = np.array([tail.sketch.at(row) for tail, row in zip(tails, paired, strict=True)])
    losses, tied = found[:, 1::2], found[:, ::2] == found[:, 1::2]
    caps = np.full(len(tails), np.inf)
    constant = np.zeros(len(tails), dtype=bool)
    discrete = set(tied.any(axis=1).nonzero()[0].tolist())
    for row in discrete:
        ranks[row], losses[row], caps[row] = _untie(tails[row], ranks[row], losses[row])
        constant[row] = caps[row] == tails[row].largest(tails[row].count)
    depths, variances = digamma(counts + 1) - digamma(ranks), zeta(2, ranks) - zeta(2, counts + 1)
    losses = np.minimum(np.maximum(losses, -1e305), 1e305)  # leaves room to subtract an origin
    return Knots(losses, depths, variances, caps, discrete, constant)


def _untie(tail: TailSummary, ranks: Ints, losses: Floats) -> tuple[Ints, Floats, float]:
    """Move knots out of large atoms, and spread small ones, such as rounding makes, over their cells."""
    first, last = tail.count, cap_size(tail)
    atoms = {loss: atom_at(tail, loss) for loss in set(losses.tolist())}
    for atom in atoms.values():
        if atom.above and atom.size > 1 and (atom.above + atom.size == tail.count or atom.size >= 8 * (atom.above + 1)):
            first = min(first, atom.above)
    ranks = np.clip(ranks, max(last, 1), first)
    return ranks, spread_over_cells(tail, ranks, atoms), tail.largest(1) if last else math.inf


def spread_over_cells(tail: TailSummary, ranks: Ints, atoms: dict[float, Atom]) -> Floats:
    """The losses at descending ranks, as they might have been before rounding. ``atoms`` are those already found."""
    spread = []
    for rank, loss in zip(ranks.tolist(), tail.sketch.at(ranks).tolist(), strict=True):
        atom = atoms[loss] = atoms.get(loss) or atom_at(tail, loss)
        top, bottom = math.log(atom.above + 0.5), math.log(atom.above + atom.size + 0.5)
        place = (bottom - math.log(rank)) / (bottom - top) if atom.size > 1 else 0.5
        spread.append(loss + atom.reach * (2 * place - 1))
    return np.maximum.accumulate(spread)
