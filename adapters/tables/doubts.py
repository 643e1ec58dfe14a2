"""Signs that some of the numbers that were counted are no losses: other metrics, statistics, totals and codes."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from statistics import median

import numpy as np
from numpy.typing import NDArray

from tirostream.aliases import Floats
from tirostream.messages import CodedWarning
from tirostream.messages.text import name_some

from .arguments import advice, where
from .cells import cell_at, readings
from .column import Column
from .form import Coded
from .header import Header

LEAST_RATIO = 30  # between the medians of two groups that do not overlap, for them to be different things
MAX_KINDS = 50
_STATISTIC = re.compile(r"mean|median|average|std ?dev|total|aggregate|summary", re.IGNORECASE)
_NINES = re.compile(r"-9|-?99+(\.9+)?")


def tells_kinds(column: Column, rows: list[list[str]], by: list[Column], losses: list[Column]) -> bool:
    """Whether a column of text may say what each row measures: by its name, its words, or the losses beside them."""
    if column.is_named("kind", "unit") or any(map(_STATISTIC.fullmatch, column.cells)):
        return True
    return len(losses) == 1 and column.repeats and _separates(rows, column.position, by, losses[0].position)


def _separates(rows: list[list[str]], at: int, by: list[Column], loss: int) -> bool:
    """Whether a column splits an alternative's losses into groups that have nothing in common."""
    alternatives: defaultdict[tuple[str, ...], defaultdict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for cells in rows[:1_000]:
        if values := readings(cell_at(cells, loss)):
            label = tuple(cell_at(cells, each.position) for each in by)
            alternatives[label][cell_at(cells, at)].append(min(map(abs, values.values())))
    for kinds in alternatives.values():
        groups = sorted((values for values in kinds.values() if len(values) > 2 and median(values)), key=median)
        if groups and max(groups[0]) < min(groups[-1]) and LEAST_RATIO * median(groups[0]) < median(groups[-1]):
            return True
    return False


class Kinds:
    """The values of the columns that may say what a row measures."""

    def __init__(self, columns: Iterable[int]) -> None:
        self._seen: dict[int, dict[str, None]] = {at: {} for at in columns}

    def add(self, columns: dict[int, Coded], rows: NDArray[np.bool_]) -> None:
        for at, seen in self._seen.items():
            used = np.flatnonzero(np.bincount(columns[at].codes[rows])) if len(seen) < MAX_KINDS else ()
            seen |= dict.fromkeys(columns[at].texts[code][:60] for code in used)

    def notes(self, header: Header) -> Iterator[CodedWarning]:
        for at, seen in self._seen.items():
            kinds = list(seen if any(map(_STATISTIC.fullmatch, seen)) else filter(None, seen))
            if len(kinds) > 1:
                raw = [kind for kind in kinds if not _STATISTIC.fullmatch(kind)] or kinds
                best = max(raw, key=lambda kind: Column(at, kind, []).is_named("measurement"))
                doubt = (
                    f"The rows differ in column {header.shown(at)} ({name_some(kinds)}), so their losses may not be of "
                    "one kind. They were counted together. To keep one kind, pass for example "
                )
                yield CodedWarning("mixed-rows", doubt, where(header.called(at), best), ".")


class Sums:
    """Notices a last row that is the sum of the others, and that no word gives away."""

    def __init__(self) -> None:
        self._rows, self._sums, self._last = 0, np.zeros(1), np.zeros(1)

    def add(self, columns: list[Floats]) -> None:
        if len(columns[0]):
            with np.errstate(all="ignore"):
                sums = [np.nansum(each) if math.isnan(total := each.sum()) else total for each in columns]
                self._sums = self._sums + np.array(sums)
            self._rows, self._last = self._rows + len(columns[0]), np.array([column[-1] for column in columns])

    def notes(self) -> Iterator[CodedWarning]:
        pairs = zip(self._sums.tolist(), self._last.tolist(), strict=True)
        if self._rows > 5 and all(last and math.isclose(total / 2, last, rel_tol=1e-4) for total, last in pairs):
            yield advice(
                "doubtful-row",
                "The last row was counted, but is the sum of the others. If it is a total, pass it to --skip-row.",
            )


class Nines:
    """Notices a value such as -99.99 or 9999 that recurs far from an alternative's other losses."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[object, str]] = Counter()
        self._others: dict[object, tuple[float, float]] = {}  # the least and the largest

    def add(self, key: object, losses: Floats) -> None:
        while len(losses):
            ends = float(losses.min()), float(losses.max())
            if (end := next((end for end in ends if _NINES.fullmatch(_spelled(end))), None)) is None:
                known = self._others.get(key, ends)
                self._others[key] = min(known[0], ends[0]), max(known[1], ends[1])
                return
            self._counts[key, _spelled(end)] += int(np.count_nonzero(losses == end))
            losses = losses[losses != end]

    def notes(self) -> Iterator[CodedWarning]:
        far: Counter[str] = Counter()
        for (key, code), count in self._counts.items():
            least, most = self._others.get(key, (-math.inf, math.inf))
            if max(least - float(code), float(code) - most) > (most - least) / 2 or float(code) < 0 <= least:
                far[code] += count
        for code, count in far.items():
            if count > 1:
                doubt = f"{code} was counted {count:,} times, and lies far from the other losses. "
                yield advice("doubtful-value", doubt, f"If it means no value, pass --missing {code}.")


def _spelled(value: float) -> str:
    """As it was written, also if it was stored as a float32."""
    return f"{value:.0f}" if value.is_integer() else f"{value:.7g}"
