"""Noticing a program that prints something else, such as an id or a time, in a column beside its losses."""

import warnings
from collections.abc import Callable
from itertools import combinations

import numpy as np

from tirostream.aliases import Floats
from tirostream.messages import CodedWarning, Phrase

MAX_COLUMNS = 16  # a wider line is a list of losses, not a record
MAX_ROWS = 2_000  # looked at, for each width
# A sign test: by Hoeffding's inequality, like columns pass this with a chance below 2 exp(-15), or 6e-7.
SIGN_TEST_SQUARED = 30
# Neighbours in a run are not exchangeable: a wait falls often and rises seldom. So there the lead must be nearly whole.
LEAD_IN_RUNS = 0.9
# Counts may run 3, 4, 5 by chance. They rarely go on for long, and never stand beside fractions.
COUNTER_ROWS = 12
COUNTER_ROWS_BESIDE_FRACTIONS = 3


def _aloud(warning: CodedWarning) -> None:
    """Not by logging, which is silent unless set up, and on a worker is seldom set up."""
    warnings.warn(warning, UserWarning, stacklevel=1)


class ColumnWatch:
    """It pools the rows of a sampler's first starts, since each may print only one, and warns once."""

    def __init__(self, warn: Callable[[CodedWarning], None] = _aloud) -> None:
        self._warn = warn
        self._rows: dict[int, Floats] = {}  # by width
        self.warning: CodedWarning | None = None

    def see(self, rows: Floats, *, is_run: bool) -> None:
        """A run on one line is passed over: its first column is the start of the process, and may well differ."""
        width = rows.shape[1]
        earlier = self._rows.get(width, rows[:0])
        if self.warning or not 1 < width <= MAX_COLUMNS or len(earlier) >= MAX_ROWS or (is_run and len(rows) == 1):
            return
        pooled = self._rows[width] = np.concatenate([earlier, rows[:MAX_ROWS]])
        reason = _counter(rows[:MAX_ROWS]) or difference(pooled, LEAD_IN_RUNS if is_run else 0)
        if reason and not self.warning:  # another thread may have been quicker
            self.warning = CodedWarning(
                "unlike-columns",
                f"The command prints {width} columns that look unlike: {reason}. Every number is recorded as a loss. "
                "If only one column holds losses, name it, as in ",
                Phrase(f"from_command(..., loss={width})", f"--loss {width}"),
                ", and start again with a new ",
                Phrase("selector", "study"),
                ".",
            )
            self._warn(self.warning)


def _counter(rows: Floats) -> str | None:
    is_whole = rows == rows.round()
    counts = is_whole.all(axis=0) & (rows[1:] == rows[:-1] + 1).all(axis=0)
    has_fractions = (~is_whole).all(axis=0).any()
    if counts.any() and len(rows) >= (COUNTER_ROWS_BESIDE_FRACTIONS if has_fractions else COUNTER_ROWS):
        return f"column {counts.argmax() + 1} counts the lines"
    return None


def difference(rows: Floats, least_lead: float) -> str | None:
    """Like columns are exchangeable: in a row, either is as likely as the other to have the more of any trait."""
    traits = {
        "has whole numbers where column {} does not": rows == rows.round(),
        "is mostly above column {}": rows,
        "rises more often than column {}": rows[1:] > rows[:-1],
    }
    for words, trait in traits.items():
        for first, second in combinations(range(rows.shape[1]), 2):
            more, less = (trait[:, first] > trait[:, second]).sum(), (trait[:, first] < trait[:, second]).sum()
            if abs(more - less) > max((SIGN_TEST_SQUARED * (more + less)) ** 0.5, least_lead * (more + less)):
                high, low = (first, second) if more > less else (second, first)
                return f"column {high + 1} {words.format(low + 1)}"
    return None
