"""From a column of seeds, dates or run numbers to the numbers of replications."""

import numpy as np

from tirostream.aliases import Ints

from .arguments import REPLICATION
from .cells import canonical
from .form import Coded, UnreadableError

MAX_REPLICATIONS = 1_000_000


class Replications:
    """Numbers the values from 0, in order of first appearance. One number written in two ways is one value."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def of(self, column: Coded) -> Ints:
        """Each row's number."""
        codes, firsts = np.unique(column.codes, return_index=True)
        numbers = np.zeros(len(column.texts), np.int64)
        for code in codes[firsts.argsort()].tolist():
            numbers[code] = self._numbers.setdefault(canonical(column.texts[code]), len(self._numbers))
        if len(self._numbers) > MAX_REPLICATIONS:
            raise UnreadableError(
                f"it has more than the limit of {MAX_REPLICATIONS:,} replications. Check the column given to ",
                REPLICATION,
                ".",
            )
        return numbers[column.codes]
