"""From a column of seeds, dates or run numbers to the numbers of replications."""

import re
from decimal import Decimal

import numpy as np

from tirostream.aliases import Ints
from tirostream.messages import CodedWarning

from .arguments import advice
from .cells import canonical, cell_at, is_missing, is_plain
from .columns import Columns
from .form import Coded, UnreadableError
from .layout import Layout

MAX_REPLICATIONS = 1_000_000


class Replications:
    """Numbers the values from 0, in order of first appearance. One number written in two ways is one value."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def of(self, column: Coded) -> Ints:
        """Each row's number, or -1 if it has no value."""
        codes, firsts = np.unique(column.codes, return_index=True)
        numbers = np.full(len(column.texts), -1)
        for code in codes[firsts.argsort()].tolist():
            if not is_missing(text := column.texts[code]):
                numbers[code] = self._numbers.setdefault(canonical(text), len(self._numbers))
        if len(self._numbers) > MAX_REPLICATIONS:
            raise UnreadableError(f"it has more than the limit of {MAX_REPLICATIONS:,} runs. Check --replication.")
        return numbers[column.codes]

    def in_order(self) -> Ints:
        """The numbers by their values: amounts by size, and any other text with run9 before run10."""
        values = list(self._numbers)
        are_amounts = all(is_plain(value, ".") for value in values)
        keys = [(Decimal(value), value) if are_amounts else (0, _padded(value)) for value in values]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def on_unnamed_runs(columns: Columns, layout: Layout) -> list[CodedWarning]:
    """Losses of one run that pass for independent give intervals that are too narrow."""
    taken = (*layout.by, *(layout.losses or ()))
    for each in columns.free if layout.replication is None else ():
        if each.is_named("replication", "run") and each.position not in taken:
            rows = [cells for cells in columns.sample if cell_at(cells, each.position)]
            runs = {tuple(cell_at(cells, at) for at in (*layout.by, each.position)) for cells in rows}
            if rows and 2 * len(runs) <= len(rows):
                doubt = (
                    f"Several losses of an alternative have one value in column {each}. They were counted as "
                    "independent. If they are one run, that overstates the confidence: pass "
                )
                return [advice("unnamed-runs", doubt, f"--replication {each}.")]
    return []


def _padded(text: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text) + "\0" + text
