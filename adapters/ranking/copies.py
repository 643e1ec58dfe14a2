"""Runs that repeat an earlier one, by the rules of ``run``."""

from collections import Counter, defaultdict

import numpy as np

from tirostream.aliases import Floats

from ..runner.repeats import is_distinctive


class Copies:
    """What one alternative's runs have shown, by output."""

    def __init__(self) -> None:
        self._seen: defaultdict[str | None, set[int]] = defaultdict(set)
        self._runs: Counter[str | None] = Counter()
        self._copies: Counter[str | None] = Counter()
        self._has_loss = False

    def see(self, output: str | None, run: Floats) -> None:
        key = hash(np.sort(run).tobytes())  # the rows may come in any order
        self._copies[output] += key in self._seen[output] and is_distinctive(run)
        self._seen[output].add(key)
        self._runs[output] += 1
        self._has_loss |= bool(run.any())

    def found(self) -> tuple[int, bool]:
        """How many runs are copies, and whether all are alike."""
        runs = max(self._runs.values(), default=0)
        all_alike = runs > 1 and self._has_loss and all(len(seen) == 1 for seen in self._seen.values())
        return runs - 1 if all_alike else max(self._copies.values(), default=0), all_alike
