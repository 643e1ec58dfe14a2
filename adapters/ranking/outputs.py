"""The tables, read once for each output. So each output has its own unit, missing cells and warnings."""

import os
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from tirostream.errors import InvalidValueError, StorageError
from tirostream.messages import CodedWarning
from tirostream.validation import show

from ..tables import Form, Frame, Piece, Replications, Table, Tables, flags, together


class Outputs:
    """Iterate once. ``notes``, ``missing``, ``sizes`` and ``tables`` are complete afterwards."""

    def __init__(self, tables: Sequence[Table], form: Form, names: Sequence[str]) -> None:
        """Without ``names``, the losses are unnamed, and their output is ``None``."""
        self._tables, self._forms = tables, _forms(form, names)
        self.replications = Replications()
        self.tables: Tables
        """The latest reading. Each finds the same labels."""
        self.notes: list[CodedWarning] = []
        self.missing: Counter[str] = Counter()
        self.sizes: Counter[str] = Counter()
        """How many losses each label has. With named outputs it is rows, since an output may be absent from all."""

    def __iter__(self) -> Iterator[tuple[str | None, Piece]]:
        notes: dict[str, list[CodedWarning]] = {}
        with ExitStack() as stack:
            several = len(self._forms) > 1
            sources = [rereadable(table, stack) if several else table for table in self._tables]
            for output, form in self._forms.items():
                tables, sizes = Tables(sources, form, self.replications), Counter[str]()
                for piece in tables:
                    sizes[piece.label] += len(piece.losses) + (len(piece.without_loss) if output else 0)
                    yield output, piece
                self.tables = tables
                self.missing += tables.missing
                self.sizes |= sizes
                notes[f"For {show(output)}"] = tables.notes
                for source in sources if several else ():
                    if not isinstance(source, str | Frame):
                        source.seek(0)
        self.notes = together(notes)


def _forms(form: Form, names: Sequence[str]) -> dict[str | None, Form]:
    if form.output_by is not None:
        if not names:
            raise InvalidValueError(
                flags("--output-by makes an output of each value. Name one with --output, or in a target.")
            )
        return {name: replace(form, output=name) for name in names}
    if names and (form.wide or form.columns or (form.loss is not None and [form.loss] != list(names))):
        raise InvalidValueError(
            flags(
                f"the output {show(names[0])} is a column of losses already. Leave out --loss, --wide and --columns; "
                "or, if outputs are the values in a column, name that with --output-by."
            )
        )
    return {name: replace(form, loss=name, output=name) for name in names} or {None: form}


def rereadable(table: Table, stack: ExitStack) -> Table:
    if isinstance(table, str) and os.path.exists(table) and not (os.path.isfile(table) or os.path.isdir(table)):
        raise InvalidValueError(
            f"{table} can be read only once, and several outputs or scenarios need more. Save it to a file."
        )
    if isinstance(table, str | Frame):
        return table
    try:
        copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(table, copy)
        copy.seek(0)
        copy.raw.name = getattr(table, "name", None)  # type: ignore[attr-defined]  # for messages
    except OSError as error:
        raise StorageError(
            f"cannot keep a copy of the stream in the temporary folder, to read each output from: {error.strerror}. "
            "Save it to a file, and name that."
        ) from None
    return copy
