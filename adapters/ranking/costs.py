"""Costs by the labels that a table turned out to have."""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import Any

from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.messages import Message, setting
from tirostream.validation import show

from ..tables import Tables, canonical


def by_label(given: Mapping[Any, float], tables: Tables) -> dict[Any, float]:
    """A key names a label by its text, or by its cells, as 2.0 and (2, "fifo") do. Any other stays as it is."""
    by_cells = {label: tuple(map(canonical, cells)) for label, cells in tables.labels.items()}
    uses = Counter(by_cells.values())
    unique = {cells: label for label, cells in by_cells.items() if uses[cells] == 1}
    costs: dict[Any, float] = {}
    for key, cost in given.items():
        parts = [unicodedata.normalize("NFC", str(part)) for part in (key if isinstance(key, tuple) else [key])]
        label = parts[0] if len(parts) == 1 and parts[0] in by_cells else unique.get(tuple(map(canonical, parts)))
        if (found := key if label is None else tables.native(label)) in costs:
            raise InvalidValueError(Message(setting("costs"), f" has two costs for {show(found)}. Give it one."))
        costs[found] = cost
    return costs


def design_of(label: str, tables: Tables) -> Label | dict[str, Any]:
    """For a function of costs: the levels by column, as in ``grid``, if several make a label; else the label."""
    if len(tables.form.by) < 2:
        return tables.native(label)
    return dict(zip(tables.form.by, map(_level, tables.labels[label]), strict=False))


def _level(cell: str) -> Any:
    number = canonical(cell)
    try:
        return int(number) if str(int(number)) == number else cell
    except ValueError:
        return cell if number is cell else float(number)
