"""What each replication adds to an estimate: its *influence*.

An estimator errs by about the sum of its replications' influences. So their spread between runs gives its variance,
however the losses within a run depend on each other, and their correlation by replication number gives the gain from
common random numbers.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..aliases import Floats
from ..risk.measures import ExpectedExcess, RiskMeasure, extrapolated_excess
from ..summary.profiles import LENGTH, MEAN, NUMBER, UNNUMBERED
from ..summary.runs import ENOUGH_RUNS
from ..summary.tail import TailSummary

FEWEST = 4  # an influence is taken from at least this many independent losses, even if the target is beyond them
# A count is taken at four thresholds about the target, this many standard errors apart, as the estimate is smoothed.
OFFSETS = 0.75 * np.array([1.5, 0.5, -0.5, -1.5])


class Influence(NamedTuple):
    """The influences of numbered replications, in any unit. Sets of numbers are as ``Numbers.bounds`` gives them."""

    numbers: Floats  # ascending; a covered replication that is not listed has no influence
    values: Floats
    covered: Floats
    told: Floats  # all that have numbers
    replications: float  # in the estimate, with or without a number


class Precision(NamedTuple):
    """How much an alternative's losses say about one measure."""

    size: float  # the effective sample size
    freedom: float  # of its variance: how many clusters hold the tail, or infinite for independent losses


def precision(risk: RiskMeasure, tail: TailSummary) -> Precision:
    """From the runs themselves where their profiles are kept, and otherwise from the summary's design effect."""
    if tail.effective_count == tail.count and not tail.runs.count:
        return Precision(tail.count, math.inf)
    return tail.once(("precision", risk), lambda: _precision(risk, tail))


def influence(risk: RiskMeasure, tail: TailSummary) -> Influence | None:
    """``None`` if no replication with a number is kept."""
    if not tail.numbers:
        return None
    return tail.once(("influence", risk), lambda: (_of_runs if tail.runs.count else _of_losses)(risk, tail))


def influences(risk: RiskMeasure, tails: Iterable[TailSummary]) -> list[Influence | None]:
    """Of alternatives that may have too few losses to have any."""
    return [influence(risk, tail) if tail.count > 1 else None for tail in tails]


class _Kernel(NamedTuple):
    """The influence of one loss: for a mean its excess over the first threshold, and else the share that it passes."""

    risk: RiskMeasure
    thresholds: Floats  # ascending

    def __call__(self, losses: Floats) -> Floats:
        if not self.risk.is_average:
            return self.thresholds.searchsorted(losses) / len(self.thresholds)
        start = self.thresholds.item(0)
        excess: Floats = np.maximum(losses - start, 0)
        if isinstance(self.risk, ExpectedExcess) and start == self.risk.threshold:
            excess = np.nan_to_num(extrapolated_excess(self.risk, np.maximum(losses, start)))
        return excess


def _kernel(risk: RiskMeasure, tail: TailSummary) -> _Kernel:
    cluster = math.sqrt(tail.count / tail.effective_count) * (2 if tail.runs.count else 1)
    beyond = risk.share(tail) * tail.count
    rank = min(max(beyond, FEWEST * cluster), tail.count - 1)
    if isinstance(risk, ExpectedExcess) and rank <= beyond:
        return _Kernel(risk, np.array([risk.threshold]))
    spread = math.sqrt(cluster / max(rank, 1) * (1 - rank / tail.count))
    ranks = np.array([rank + 1]) if risk.is_average else rank * np.exp(OFFSETS * spread) + 1
    return _Kernel(risk, tail.sketch.at(np.minimum(ranks, tail.count).astype(np.int64)))


def _of_losses(risk: RiskMeasure, tail: TailSummary) -> Influence | None:
    kernel = _kernel(risk, tail)
    lowest = kernel.thresholds[0]
    for (numbers, losses, floor), covered in reversed(tail.numbered_stages()):
        if floor <= lowest:
            above = np.flatnonzero(losses > lowest)
            above = above[numbers[above].argsort()]
            bounds = covered.bounds().astype(np.float64)
            told = bounds if covered is tail.numbers else tail.numbers.bounds().astype(np.float64)
            return Influence(numbers[above], kernel(losses[above]), bounds, told, tail.count)
    return None


def _run_totals(risk: RiskMeasure, tail: TailSummary) -> tuple[_Kernel, Floats, Floats]:
    """Each kept run's sum of influences: as it is, and less what its length would lead one to expect."""

    def compute() -> tuple[_Kernel, Floats, Floats]:
        kernel, profiles = _kernel(risk, tail), tail.profiles
        if not risk.is_tail:
            totals = (profiles.table[:, MEAN] - kernel.thresholds[0]) * profiles.table[:, LENGTH]
        elif risk.is_average:
            totals = profiles.totals(kernel(profiles.knots))
        else:
            totals = profiles.counts_above(kernel.thresholds).sum(axis=1) / len(kernel.thresholds)
        return kernel, totals, _centred(totals, tail)

    return tail.once(("run totals", risk), compute)


def _centred(totals: Floats, tail: TailSummary) -> Floats:
    lengths = tail.profiles.table[:, LENGTH]
    centred: Floats = totals - lengths * (totals.sum() / lengths.sum())
    return centred


def _of_runs(risk: RiskMeasure, tail: TailSummary) -> Influence | None:
    numbers = tail.profiles.table[:, NUMBER]
    rows = np.flatnonzero(numbers != UNNUMBERED)
    if not len(rows):
        return None
    rows = rows[numbers[rows].argsort()]
    covered = numbers[rows].repeat(2)
    covered[1::2] += 1
    replications = tail.runs.told * tail.count / tail.runs.losses
    told = tail.numbers.bounds().astype(np.float64)
    return Influence(numbers[rows], _run_totals(risk, tail)[2][rows], covered, told, replications)


def _precision(risk: RiskMeasure, tail: TailSummary) -> Precision:
    runs, table = tail.runs, tail.profiles.table
    cautious = Precision(tail.effective_count, 2 + risk.share(tail) * tail.effective_count)
    if len(table) < ENOUGH_RUNS:
        return cautious
    kernel, totals, centred = _run_totals(risk, tail)
    values, weights = tail.sketch.points(max(tail.count_above(kernel.thresholds[0]), 1))
    single = kernel(values)
    independent = (weights @ single**2 - (weights @ single) ** 2 / tail.count) / tail.count
    kept, worst = table[:, LENGTH].sum(), totals.max()
    effect = (centred @ centred) / (kept - kept / len(table)) / independent
    if len(table) < runs.count:  # scale the first runs' answer by how all runs compare with them in a plain count
        threshold, overall = runs.design_effect_near(kernel.thresholds[0])
        counts = tail.profiles.counts_above(np.array([threshold]))[:, 0]
        scatter = _centred(counts, tail)
        effect *= overall * counts.sum() * (1 - counts.sum() / kept) / (scatter @ scatter)
    if not 0 < effect < math.inf:
        return cautious
    # Kish's effective number, with one more run as bad as the worst.
    freedom = (totals.sum() + worst) ** 2 / (totals @ totals + worst**2) * runs.count / len(table)
    return Precision(float(tail.count - runs.losses + runs.losses / max(effect, 1)), float(freedom))
