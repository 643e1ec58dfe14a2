"""Tables whose one column of losses holds several metrics, such as durations and byte counts."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import median

from tirostream.messages import CodedWarning
from tirostream.messages.text import name_some
from tirostream.validation import show

from .arguments import where
from .cells import cell_at, readings
from .column import Column

LEAST_RATIO = 30  # between the medians of two groups that do not overlap, for them to be different things
MAX_KINDS = 50


def separating(rows: list[list[str]], at: int, by: list[Column], loss: int) -> bool:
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

    def add(self, at: int, values: list[str]) -> None:
        if len(self._seen[at]) < MAX_KINDS:
            self._seen[at] |= dict.fromkeys(filter(None, values))

    def notes(self, names: list[str]) -> list[CodedWarning]:
        return [
            CodedWarning(
                "mixed-rows",
                f"The rows differ in column {show(names[at]) if names[at] else at + 1} ({name_some(kinds)}), so their "
                "losses may not be of one kind. They were counted together. To keep one kind, pass for example ",
                where(names[at] or str(at + 1), max(kinds, key=lambda kind: Column(at, kind, []).is_named_measurement)),
                ".",
            )
            for at, seen in self._seen.items()
            if len(kinds := [kind[:60] for kind in seen]) > 1
        ]
