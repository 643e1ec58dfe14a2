"""Notes on the losses as a whole, whichever files they came from."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from tirostream.messages import CodedWarning, names
from tirostream.validation import show

from .cells import canonical, folded


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def together(notes: Mapping[str, list[CodedWarning]]) -> list[CodedWarning]:
    """The notes on several files or outputs. One that does not hold for all begins with the name of its own."""
    everywhere = [note for note in next(iter(notes.values())) if all(note in each for each in notes.values())]
    own = [(name, note) for name, each in notes.items() for note in each if note not in everywhere]
    return everywhere + [
        CodedWarning(note.code, f"{name}: ", note, alternatives=note.alternatives) for name, note in own
    ]


def on_missing(missing: Mapping[str, int]) -> list[CodedWarning]:
    worst = sorted((label for label in missing if missing[label]), key=lambda label: (-missing[label], label))
    if not worst:
        return []
    each = ", ".join(f"{missing[label]:,} of {show(label)}" for label in worst[:4])
    detail = f" ({each}{', ...' if len(worst) > 4 else ''})" if len(missing) > 1 else ""
    total = counted(sum(missing.values()), "missing cell")
    return [CodedWarning("missing", f"Skipped {total}{detail}.", alternatives=worst)]


def on_similar_labels(labels: Mapping[str, tuple[str, ...]]) -> list[CodedWarning]:
    """``labels`` gives the cells that each label was made from."""
    by_case = _alike(labels, lambda cell: folded(unicodedata.normalize("NFKC", cell)).rstrip("."))
    by_number = [label for label in _alike(labels, _as_number) if label not in by_case]
    return [
        CodedWarning("similar-labels", "The labels ", names(alike), f" {how}, and were kept apart.")
        for alike, how in (
            (by_case, "differ only in case, spacing or a full stop"),
            (by_number, "include several spellings of one number"),
        )
        if alike
    ]


def _as_number(cell: str) -> str:
    return (cell.lstrip("0") or "0") if cell.isdigit() else canonical(cell)


def _alike(labels: Mapping[str, Iterable[str]], key: Callable[[str], str]) -> list[str]:
    keys = {label: tuple(map(key, cells)) for label, cells in labels.items()}
    uses = Counter(keys.values())
    return sorted(label for label in labels if uses[keys[label]] > 1)
