"""Which losses to ask for next."""

import numpy as np

from ..aliases import Floats, Ints
from ..allocation import Allocation, track
from ..inference.evidence import Evidence
from ..state.settings import Settings
from ..summary.runs import ENOUGH_RUNS
from .stopping import error_budget

PICK_SHARE = 0.8


def target(settings: Settings, evidence: Evidence) -> Allocation:
    """The target shares after the warm-up: the policy's, unless the stopping rule waits for the selected alone."""
    allocation = evidence.once("target", lambda: settings.strategy.allocation(evidence))
    if settings.confidence is None or settings.certify or (error := error_budget(settings, evidence)) is None:
        return allocation
    if not error.awaits_tails(settings.confidence, evidence.growth):
        return allocation
    shares = (1 - PICK_SHARE) * allocation.shares + PICK_SHARE * error.hidden.each / error.unseen
    return allocation._replace(shares=shares)


def next_batch(settings: Settings, evidence: Evidence, pending: Floats, room: float) -> Ints:
    """Counts that fit in ``room``, which is what is left of the budget. All are in the settings' unit."""
    counts = evidence.spent + pending
    planned = int(counts.sum())
    even = np.full(len(counts), 1 / len(counts))
    if room <= 0:
        return np.zeros(len(counts), dtype=np.int64)
    # Runs may be empty, so a warm-up can have all its runs and still lack losses.
    starved = (evidence.counts < settings.fewest_losses) & (counts == evidence.spent)
    missing = np.maximum(settings.warmup - counts, starved)
    if missing.any():
        return missing.astype(np.int64) if missing.sum() <= room else track(even, missing.max() - missing, int(room))

    size = int(min(settings.batch_after(planned), room))
    if evidence.spent.min() < settings.warmup or evidence.counts.min() < settings.fewest_losses:
        return track(even, counts, size)  # the warm-up is out with other workers: nothing to fit yet
    if settings.counts_runs:
        if evidence.lacks_runs and counts.min() < ENOUGH_RUNS:
            return track(even, counts, size)  # until the runs can be weighed, the fit cannot tell who needs more
    elif any(tail.runs.count for tail in evidence.summaries):
        return _whole_runs(settings, evidence, counts, size, room)
    return settings.strategy.batch(target(settings, evidence).shares, counts, size)


def _whole_runs(settings: Settings, evidence: Evidence, counts: Floats, size: int, room: float) -> Ints:
    """A batch for a simulator that answers in runs, where asking for one loss costs a whole run."""
    runs = [tail.runs for tail in evidence.summaries]
    lengths = np.array([each.losses / each.count if each.count else 1.0 for each in runs])
    lacking = np.array([tail.lacks_runs for tail in evidence.summaries])
    # Until the runs can be weighed, the fit cannot tell who needs more; so runs come first.
    expected = np.array([each.count for each in runs]) + (counts - evidence.counts) / lengths
    lacking &= expected < ENOUGH_RUNS
    if lacking.any():
        wanted = np.where(lacking & (expected < expected[lacking].min() + 1), lengths, 0)
    else:
        unit = lengths[[each.count > 0 for each in runs]].mean()
        shares = target(settings, evidence).shares
        wanted = unit * settings.strategy.batch(shares, counts / unit, max(round(size / unit), 1))
    batch = np.where(wanted > 0, np.maximum(np.rint(wanted), 1), 0)
    within_budget: Ints = np.diff(np.minimum(batch.cumsum(), room), prepend=0).astype(np.int64)
    return within_budget
