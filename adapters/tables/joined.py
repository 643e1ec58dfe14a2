"""The losses of one table or several, as one record."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import PurePath

from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.messages import CodedWarning

from .arguments import flags
from .form import Form, UnreadableError
from .notes import on_missing, on_similar_labels, together
from .reader import Common, Frame, Piece, Table, name_of, open_table
from .replications import Replications

_PACKING = (".gz", ".bz2", ".xz", ".zip")


class Tables:
    """Tables with labels are joined. Among several, one without labels is an alternative named by its file.

    They are read once, in turn, by iteration. ``notes`` and ``missing`` are complete afterwards.
    """

    def __init__(self, tables: Sequence[Table], form: Form, replications: Replications | None = None) -> None:
        long, wide = bool(form.by or form.loss), bool(form.wide or form.columns)
        if (long and wide) or (form.by_file and (form.by or wide)):
            layouts = "--by and --loss are for one row a loss, --wide and --columns for one column an alternative"
            raise InvalidValueError(flags(f"{layouts}, and --by-file for one file an alternative. Choose one layout."))
        _check_distinct(tables)
        self._tables, self.form = tables, form
        try:
            self._common = Common(form, replications)
        except UnreadableError as error:
            raise InvalidValueError(error.message) from None
        self.notes: list[CodedWarning] = []
        """Sentences on what was decided and what was left out."""
        self.missing = self._common.missing
        """The number of missing losses of each label."""
        self.labels = self._common.labels
        """Each label, with the cells that it was made from."""

    def __iter__(self) -> Iterator[Piece]:
        common, notes = self._common, {}
        for table, stem in zip(self._tables, _stems(list(map(name_of, self._tables))), strict=True):
            with open_table(table, self.form, common) as reader:
                yield from reader.pieces(stem, one_of_several=len(self._tables) > 1)
                if len(common.absent) == len(self._tables):
                    raise common.absent[0]
            notes[name_of(table)] = reader.notes
        missing = {label: common.missing[label] for label in common.labels}
        self.notes += together(notes) + common.unit.notes() + on_missing(missing) + on_similar_labels(common.labels)

    def native(self, label: str) -> Label:
        """The label as its table has it: an int, if the table is in memory and its labels are numbers."""
        numbered = self._common.numbered and isinstance(self._tables[0], Frame)
        return int(label) if numbered and re.fullmatch(r"0|-?[1-9][0-9]{0,70}", label) else label


def _check_distinct(tables: Sequence[Table]) -> None:
    seen: set[object] = set()
    for table in tables:
        identity: object = id(table)
        if isinstance(table, str):
            identity = table
            with suppress(OSError, ValueError):  # reported when it is read
                status = os.stat(table)
                identity = (status.st_dev, status.st_ino) if status.st_ino else table
        if identity in seen:
            raise InvalidValueError(f"{name_of(table)} is given twice, and its losses would count twice. Name it once.")
        seen.add(identity)


def _stems(paths: list[str]) -> list[str]:
    """Each file's name without its endings. Namesakes keep as many folders as tell them apart, or else their endings.

    >>> _stems(["out/fifo.csv.gz", "a/waits.txt", "b/waits.txt", "rate=0.5"])
    ['fifo', 'a/waits', 'b/waits', 'rate=0.5']
    """
    parts = [(*PurePath(path).parts[:-1], _stem(PurePath(path))) for path in paths]
    stems = [each[-1] for each in parts]
    for depth in range(2, max(map(len, parts)) + 1):
        uses = Counter(stems)
        stems = ["/".join(each[-depth:]) if uses[stem] > 1 else stem for stem, each in zip(stems, parts, strict=True)]
    uses = Counter(stems)
    return [path if uses[stem] > 1 else stem for stem, path in zip(stems, paths, strict=True)]


def _stem(path: PurePath) -> str:
    name = PurePath(path.stem) if path.suffix.lower() in _PACKING else path
    return name.name if name.suffix[1:].isdigit() else name.stem
