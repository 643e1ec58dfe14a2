"""The record of a table that says which replication each loss is from."""

import tempfile
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tirostream.aliases import Floats, Ints
from tirostream.state import conflicts
from tirostream.state.settings import Settings
from tirostream.summary.tail import NO_LOSSES

from ..runner.repeats import is_distinctive
from ..tables import Tables
from .record import Record
from .spool import Spool

# Each gap in a label's numbers costs a tell that copies those before it. Past so many, the rest go unpaired.
MAX_GAPS = 10_000


def replicated_record_of(tables: Tables, settings: Settings) -> Record:
    """If any label has several losses of one replication, every replication is a run. Otherwise each is one loss.

    Replications are numbered in order of their values, so that the order of the rows does not matter. Those that
    only one label has come last, and need no number.
    """
    with tempfile.SpooledTemporaryFile(2**22) as file:
        spool = Spool(file)
        for label, losses, replications, _ in tables:
            spool.add(label, losses, np.zeros(0, np.int64) if replications is None else replications)
        order = tables.replications.in_order()
        users, counts, are_runs = np.zeros(len(order), np.int64), {}, False
        for label in spool.labels:
            sizes = spool.sizes(label, len(order))
            users += sizes > 0
            counts[label] = int(np.count_nonzero(sizes))
            are_runs |= bool((sizes > 1).any())
        shared = int(np.count_nonzero(users > 1))
        places = order[(users[order] < 2).argsort(kind="stable")].argsort()
        tails = dict.fromkeys(spool.labels, NO_LOSSES)
        copies = {label: _Copies() for label in tails}
        for label in tails:
            for losses, number in _tells(spool.sorted(label, places), shared, are_runs=are_runs):
                if are_runs:
                    conflicts.check_run(settings)
                tails[label] = settings.series[0].extended(
                    tails[label], losses, correlated=are_runs, replication=number
                )
                if are_runs:
                    copies[label].see(losses)
    return Record(tails, counts if are_runs else None, shared, {label: each.found() for label, each in copies.items()})


class _Copies:
    """Counts an alternative's runs that repeat an earlier one, by the rules of ``run``."""

    def __init__(self) -> None:
        self._seen: set[int] = set()
        self._runs = self._copies = 0
        self._has_loss = False

    def see(self, run: Floats) -> None:
        key = hash(np.sort(run).tobytes())
        self._copies += key in self._seen and is_distinctive(run)
        self._seen.add(key)
        self._runs, self._has_loss = self._runs + 1, self._has_loss or bool(run.any())

    def found(self) -> tuple[int, bool]:
        all_alike = self._runs > 1 and len(self._seen) == 1 and self._has_loss
        return self._runs - 1 if all_alike else self._copies, all_alike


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
