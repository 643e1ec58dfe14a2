"""Designs that were told as sharing their random inputs, and whose losses show no sign of it.

A model that spends a varying count of random numbers falls out of step from one design to the next. Its answers stay
right, since pairing is measured and never assumed, but it pays for independent streams unawares.

Two designs are compared by Spearman's rank correlation over the replications that both have: of the losses, or of the
runs' means. It takes the whole of the losses, because a tail has too few to show that a correlation is absent.
"""

import math
from collections.abc import Sequence
from enum import Enum, auto
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from ..inference.evidence import Evidence
from ..messages import CodedWarning, Phrase, names
from ..summary.mixture import Mixture
from ..summary.profiles import MEAN, NUMBER, UNNUMBERED
from ..summary.tail import TailSummary
from .dependence import centred_ranks

LEADERS = 10  # the pairing matters among the best designs, and the work grows with the square of their number
FIRST = 2048  # replications of each design, which give a correlation to about 0.02
FEWEST = 30  # replications that differ from the commonest value, for a correlation to be about normal
NEGLIGIBLE = 0.1  # a correlation up to this is no sign of pairing: it saves a tenth of the replications at most
USEFUL = 0.3  # designs are apart only if a correlation of this size is ruled out
RULED_OUT = 2.33  # standard errors, for a one-sided test at 1%
SHOWN = 3.0  # standard errors, beyond which a correlation is not chance

_IN_STEP = Phrase(
    "give each source of randomness its own stream, as in `counts, sizes = rng.spawn(2)`",
    "give each source of randomness its own generator, seeded from the seed",
)


class _Link(Enum):
    TOGETHER = auto()
    APART = auto()
    UNKNOWN = auto()


class _Replications(NamedTuple):
    numbers: Floats  # ascending
    values: Floats  # the loss of each, or the mean of its run


def pairing_warnings(evidence: Evidence, order: Sequence[int]) -> list[CodedWarning]:
    """About the leading designs that are apart from the best. ``order`` has the positions, with the best first."""
    outputs = dict.fromkeys([evidence.summaries, *(each.tails for each in evidence.targets)])
    numbered = (at for at in order if any(len(tails[at].numbers) >= FEWEST for tails in outputs))
    leaders = list(islice(numbered, LEADERS))
    if len(leaders) < 2:
        return []

    def links(one: int, other: int) -> set[_Link]:
        return {_link(_replications(tails[one]), _replications(tails[other])) for tails in outputs}

    best, *rivals = leaders
    apart = [at for at in rivals if _Link.APART in links(best, at)]
    # Unlike designs may be hurt by different inputs. They are in step if a chain of other designs links them.
    reached = [best]
    while apart and reached:
        last = reached.pop()
        joined = [at for at in rivals if _Link.TOGETHER in links(last, at)]
        reached += joined
        rivals = [at for at in rivals if at not in joined]
        apart = [at for at in apart if at not in joined]
    if not apart:
        return []
    return [
        CodedWarning(
            "lost-pairing",
            "The losses of ",
            names(evidence.labels[at] for at in apart),
            " do not move with those of ",
            names([evidence.labels[best]]),
            ", though their replications share random numbers. The answer allows for that, but the sharing gains "
            "little or nothing. If the designs should face the same luck, the model may spend its random numbers "
            "differently in each, as a Poisson draw or another order of events does. To keep them in step, ",
            _IN_STEP,
            ".",
        )
    ]


def _replications(tail: TailSummary) -> _Replications:
    """The first that have numbers."""

    def compute() -> _Replications:
        if isinstance(tail, Mixture):
            return _replications(tail.parts[tail.shares.argmax()])
        if not tail.numbers:
            return _Replications(np.empty(0), np.empty(0))
        if tail.runs.count:
            numbers, values = tail.profiles.table[:, [NUMBER, MEAN]].T
        else:
            numbers, values, _ = tail.numbered_stages()[0].largest
        rows = np.flatnonzero(numbers != UNNUMBERED)
        rows = rows[numbers[rows].argsort()[:FIRST]]
        return _Replications(numbers[rows], values[rows])

    return tail.once("first replications", compute)


def _link(one: _Replications, other: _Replications) -> _Link:
    """What their shared replications show of two designs.

    A cost of both too much and too little is high at either end of a shared input, and may then have no correlation
    with another design's. So the distances from the median are compared too.
    """
    _, rows, other_rows = np.intersect1d(one.numbers, other.numbers, assume_unique=True, return_indices=True)
    x = centred_ranks(one.values[rows])
    y = centred_ranks(other.values[other_rows])
    if not (_varies(x) and _varies(y)):
        return _Link.UNKNOWN
    for scores in product((x, centred_ranks(np.abs(x))), (y, centred_ranks(np.abs(y)))):
        if all(map(_varies, scores)):
            strength, error = _correlation(*scores)
            if strength > max(NEGLIGIBLE, SHOWN * error):
                return _Link.TOGETHER
    strength, error = _correlation(x, y)
    return _Link.APART if strength + RULED_OUT * error < USEFUL else _Link.UNKNOWN


def _varies(ranks: Floats) -> bool:
    commonest = np.unique(ranks, return_counts=True)[1].max(initial=0)
    return bool(len(ranks) - commonest >= FEWEST)


def _correlation(x: Floats, y: Floats) -> tuple[float, float]:
    """The size of the correlation of n centred ranks, and its standard error 1/√(n - 1) under independence.

    Both are relative to the most that the ties allow, which is small if one design seldom loses and the other often.
    """
    most = float(np.sort(x) @ np.sort(y))
    error = math.sqrt((x @ x) * (y @ y) / (len(x) - 1))
    return abs(float(x @ y)) / most, error / most
