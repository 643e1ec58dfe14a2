"""Which replication numbers are hard, under ``stratify=True``: Neyman's double sampling for stratification.

Once a few runs are seen to carry a design's tail, that design becomes the *sorter*. Each number that it runs is sorted
as hard or easy, by a rule that is then fixed for good. Other designs run some numbers of each stratum, and are weighted
by the strata's shares of all that were sorted.

The rule is fixed, so the numbers of a stratum are independent draws from one law, and any design's first few are a fair
sample of it. A poor rule therefore costs precision, and biases nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from .. import validation
from ..aliases import Floats
from ..summary.numbers import NO_NUMBERS, Numbers
from ..summary.profiles import MEAN, NO_PROFILES, NUMBER, UNNUMBERED, Profiles
from .blobs import array_of, blob, require
from .cells import EASY, HARD, UNSORTED
from .series import Series

MOST_SORTED = 2**16  # replication numbers, which bounds the memory. Any later one stays unsorted
MOST_HARD = 1 / 3  # of the first runs


class Stratum(NamedTuple):
    """Its numbers, and the sums of the sorter's scores in them."""

    numbers: Numbers = NO_NUMBERS
    size: int = 0
    total: float = 0.0
    squares: float = 0.0

    def plus(self, number: int, score: float) -> "Stratum":
        return Stratum(self.numbers.plus(number, 1), self.size + 1, self.total + score, self.squares + score * score)

    @property
    def variance(self) -> float:
        return max(self.squares / self.size - (self.total / self.size) ** 2, 0)


class Sorting(NamedTuple):
    """A run's *score* is how many of its losses exceed ``threshold`` or, without one, their mean."""

    sorter: int  # its cell
    output: str | None
    negated: bool
    threshold: float | None
    cut: float  # a run that scores more is hard
    easy: Stratum = Stratum()
    hard: Stratum = Stratum()

    @classmethod
    def learnt(cls, sorter: int, series: Series, threshold: float | None, runs: Profiles) -> "Sorting | None":
        """From the sorter's runs so far. ``None`` unless they have numbers, and two of them are hard."""
        runs = Profiles(runs.table[runs.table[:, NUMBER] != UNNUMBERED])
        if len(runs.table) < 2 / MOST_HARD:
            return None
        scores = _scores(runs, threshold)
        sorting = cls(sorter, series.output, series.negated, threshold, otsu_cut(scores))
        for number, score in zip(runs.table[:, NUMBER].tolist(), scores.tolist(), strict=True):
            sorting = sorting._with_score(int(number), score)
        return sorting if min(sorting.easy.size, sorting.hard.size) >= 2 else None

    def with_run(self, number: int, values: Floats) -> "Sorting":
        """With a run of the sorter, whose values are in the user's sign."""
        if self.size >= MOST_SORTED or self.stratum_of(number) != UNSORTED:
            return self
        run = NO_PROFILES.plus(np.sort(-values if self.negated else values), number)
        return self._with_score(number, _scores(run, self.threshold).item() if len(values) else min(self.cut, 0))

    def _with_score(self, number: int, score: float) -> "Sorting":
        if score > self.cut:
            return self._replace(hard=self.hard.plus(number, score))
        return self._replace(easy=self.easy.plus(number, score))

    def stratum_of(self, number: int) -> int:
        if self.hard.numbers.first_among(number, 1) is not None:
            return HARD
        return UNSORTED if self.easy.numbers.first_among(number, 1) is None else EASY

    def stratum(self, which: int) -> Stratum:
        return self.hard if which == HARD else self.easy

    @property
    def size(self) -> int:
        return self.easy.size + self.hard.size

    @property
    def hard_share(self) -> float:
        return self.hard.size / self.size

    def worth(self, easy: int, hard: int) -> float:
        """How many unsorted runs are as precise as so many of each stratum, were the design like the sorter.

        With shares W, variances S² within the strata and B between them, and N numbers sorted:
        (Σ W·S² + B) / (Σ W²·S² / n + B / N).
        """
        shares, variances = np.array([1 - self.hard_share, self.hard_share]), [self.easy.variance, self.hard.variance]
        between = shares.prod() * (self.hard.total / self.hard.size - self.easy.total / self.easy.size) ** 2
        worth = (shares @ variances + between) / (shares**2 @ np.divide(variances, [easy, hard]) + between / self.size)
        return float(worth) if np.isfinite(worth) else float(easy + hard)

    def saved(self) -> list[Any]:
        """For ``restored``."""
        strata = [[blob(each.numbers.bounds().astype(float)), *map(repr, each[2:])] for each in (self.easy, self.hard)]
        return [*self[:5], *strata]

    @classmethod
    def restored(cls, tree: Any) -> "Sorting":
        sorter, output, negated, threshold, cut, *strata = tree
        threshold = None if threshold is None else validation.real("threshold", threshold)
        easy, hard = map(_restored_stratum, strata)
        return cls(
            sorter, output, validation.flag("negated", negated), threshold, validation.real("cut", cut), easy, hard
        )


def otsu_cut(scores: Floats) -> float:
    """Halfway across the split that leaves the most variance between the two sides (Otsu)."""
    ordered = np.sort(scores)[::-1]
    hard = np.arange(1, max(int(MOST_HARD * len(scores)), 1) + 1)
    excess = (ordered - ordered.mean()).cumsum()[: len(hard)]
    between = excess**2 / (hard * (len(scores) - hard)) * (ordered[hard - 1] > ordered[hard])
    split = int(hard[between.argmax()])
    return float(ordered[split - 1] / 2 + ordered[split] / 2)


def _scores(runs: Profiles, threshold: float | None) -> Floats:
    return runs.table[:, MEAN] if threshold is None else runs.counts_above(np.array([threshold]))[:, 0]


def _restored_stratum(tree: Any) -> Stratum:
    bounds = array_of(tree[0], 2 * MOST_SORTED).astype(np.int64)
    require(len(bounds) and len(bounds) % 2 == 0 and bounds[0] >= 0 and (np.diff(bounds) > 0).all(), "strata")
    numbers = Numbers.from_bounds(bounds)
    require(len(numbers) <= MOST_SORTED, "strata")
    return Stratum(numbers, len(numbers), float(tree[1]), float(tree[2]))
