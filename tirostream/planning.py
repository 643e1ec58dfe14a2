"""Which losses to ask for next."""

import numpy as np

from .aliases import Floats, Ints
from .allocation import Allocation, track
from .diagnostics import looks_infinite
from .doubt import Doubt
from .policies import Evidence
from .runs import ENOUGH_RUNS
from .settings import Settings

PICK_SHARE = 0.8


def doubt_of(settings: Settings, evidence: Evidence) -> Doubt | None:
    """The model's doubt about its pick, or None where there is no basis for a claim."""

    def compute() -> Doubt | None:
        if any(tail._lacks_runs for tail in evidence.tails):
            return None
        doubt = settings.policy._doubt(evidence, settings.tolerance)
        return None if doubt is None or looks_infinite(evidence._measure, evidence.tails[doubt.best]) else doubt

    return evidence._once("doubt", compute)


def target(settings: Settings, evidence: Evidence) -> Allocation:
    """The target shares after the warm-up: the policy's, unless the stopping rule waits for the pick alone."""
    allocation = evidence._once("target", lambda: settings.policy._allocation(evidence))
    if settings.confidence is None or settings.certify or (doubt := doubt_of(settings, evidence)) is None:
        return allocation
    if not doubt.awaits_pick(settings.confidence, evidence.samples / settings.warmup_total):
        return allocation
    shares = (1 - PICK_SHARE) * allocation.shares
    shares[doubt.best] += PICK_SHARE
    return allocation._replace(shares=shares)


def next_batch(settings: Settings, evidence: Evidence, pending: Floats | None) -> Ints:
    """Counts that fit in what the losses told and those pending leave of the budget."""
    counts = evidence.counts if pending is None else evidence.counts + pending
    planned = int(counts.sum())
    room = np.inf if settings.budget is None else settings.budget - planned
    even = np.full(len(counts), 1 / len(counts))
    if room <= 0:
        return np.zeros(len(counts), dtype=np.int64)
    if counts.min() < settings.warmup:
        missing = np.maximum(settings.warmup - counts, 0)
        return missing.astype(np.int64) if missing.sum() <= room else track(even, counts, int(room))

    size = int(min(settings.batch_after(planned), room))
    if evidence.counts.min() < settings.warmup:  # the warm-up is out with other workers: nothing to fit yet
        return track(even, counts, size)
    if any(tail._settled.runs.count for tail in evidence.tails):
        return _whole_runs(settings, evidence, counts, size, room)
    return settings.policy._batch(target(settings, evidence).shares, counts, size)


def _whole_runs(settings: Settings, evidence: Evidence, counts: Floats, size: int, room: float) -> Ints:
    """A batch for a simulator that answers in runs, where asking for one loss costs a whole run."""
    runs = [tail._settled.runs for tail in evidence.tails]
    lengths = np.array([each.losses / each.count if each.count else 1.0 for each in runs])
    lacking = np.array([tail._lacks_runs for tail in evidence.tails])
    # Until the runs can be weighed, the fit cannot tell who needs more; so runs come first.
    expected = np.array([each.count for each in runs]) + (counts - evidence.counts) / lengths
    lacking &= expected < ENOUGH_RUNS
    if lacking.any():
        wanted = np.where(lacking & (expected < expected[lacking].min() + 1), lengths, 0)
    else:
        unit = lengths[[each.count > 0 for each in runs]].mean()
        shares = target(settings, evidence).shares
        wanted = unit * settings.policy._batch(shares, counts / unit, max(round(size / unit), 1))
    batch = np.where(wanted > 0, np.maximum(np.rint(wanted), 1), 0)
    within_budget: Ints = np.diff(np.minimum(batch.cumsum(), room), prepend=0).astype(np.int64)
    return within_budget
