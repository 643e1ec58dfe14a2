"""The record of a table that says which replication each loss is from."""

import tempfile
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tirostream.aliases import Floats, Ints
from tirostream.state import conflicts
from tirostream.state.settings import Settings

from .copies import Copies
from .outputs import Outputs
from .record import Record, Summaries
from .spool import Spool

# Each gap in a label's numbers costs a tell that copies those before it. Past so many, the rest go unpaired.
MAX_GAPS = 10_000


def replicated_record_of(outputs: Outputs, settings: Settings) -> Record:
    """If any label has several losses of one output and replication, every replication is a run. Otherwise, one loss.

    Replications are numbered in order of their values, so that the order of the rows does not matter. Those that
    only one label has come last, and need no number.
    """
    with tempfile.SpooledTemporaryFile(2**22) as file:
        spools = {output: Spool(file) for output in settings.outputs or [None]}
        for output, (label, losses, replications, others) in outputs:
            spools[output].add(label, losses, replications)
            if output is not None:  # NaN marks a run that there was, though this output may be absent from it
                others = np.unique(others[others >= 0])
                spools[output].add(label, np.full(len(others), np.nan), others)
        order, labels = outputs.replications.in_order(), list(outputs.tables.labels)
        users, are_runs = np.zeros(len(order), np.int64), False
        for label in labels:
            sizes = [spool.sizes(label, len(order)) for spool in spools.values()]
            users += sizes[0][0] > 0
            are_runs |= any(losses.max(initial=0) > 1 for _, losses in sizes)
        if are_runs:
            conflicts.check_run(settings)
        shared = int(np.count_nonzero(users > 1))
        places = order[(users[order] < 2).argsort(kind="stable")].argsort()
        tails, repeats = Summaries(settings.series), {}
        for label in labels:
            copies = Copies()
            for output, spool in spools.items():
                groups = spool.sorted(label, places)
                for marked, number in _tells(groups if are_runs else _unmarked(groups), shared, are_runs=are_runs):
                    losses = marked[~np.isnan(marked)]
                    tails.extend(label, output, losses, correlated=are_runs, replication=number)
                    if are_runs:
                        copies.see(output, losses)
            repeats[label] = copies.found()
    return Record(tails, are_runs, shared, repeats)


def _unmarked(groups: Iterator[tuple[Floats, Ints]]) -> Iterator[tuple[Floats, Ints]]:
    for losses, numbers in groups:
        if (kept := ~np.isnan(losses)).any():
            yield losses[kept], numbers[kept]


def _tells(
    groups: Iterator[tuple[Floats, Ints]], shared: int, *, are_runs: bool
) -> Iterator[tuple[Floats, int | None]]:
    """Each run, or each stretch of single losses whose numbers follow each other, with its first number."""
    gaps, end = 0, 0
    for losses, numbers in groups:
        steps = np.diff(numbers)
        starts = steps > 0 if are_runs else (steps > 1) | (numbers[1:] == shared)
        for start, stop in pairwise([0, *(np.flatnonzero(starts) + 1).tolist(), len(losses)]):
            first = int(numbers[start])
            gaps, end = gaps + (first > end), int(numbers[stop - 1]) + 1
            if first < shared and gaps <= MAX_GAPS:
                yield losses[start:stop], first
            elif are_runs:
                yield losses[start:stop], None
            else:
                yield losses[start:], None
                break
