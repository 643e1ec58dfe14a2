"""One table's losses by label, with an account of everything that was left out."""

import lzma
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import repeat
from typing import IO, Any, NamedTuple, TypeAlias

import numpy as np

from tirostream.aliases import Floats, Ints
from tirostream.errors import InvalidValueError, StorageError, TirostreamError
from tirostream.messages import CodedWarning, Message, Phrase
from tirostream.messages.text import name_some
from tirostream.validation import MAX_ALTERNATIVES, show

from . import cells
from .arguments import advice, flags
from .columns import Columns
from .doubts import Kinds, Nines, Sums
from .form import Coded, Form, Source, UnreadableError
from .formats import open_source
from .formats.frames import open_frame
from .formats.sheets import Sheet
from .formats.typed import Typed
from .header import find_header
from .layout import Layout, Layouts
from .losses import Unit
from .notes import counted, on_missing
from .parser import Parsed, Parser
from .replications import Replications, on_unnamed_runs

_NOTHING_RECORDED = Phrase("", " Nothing was recorded.")


class Frame(NamedTuple):
    """A table in memory."""

    data: Any


Table: TypeAlias = str | IO[bytes] | Frame
"""A path, a stream of bytes, or a table in memory."""


class Piece(NamedTuple):
    """Some of one alternative's losses, perhaps none, in the table's order."""

    label: str
    losses: Floats
    replications: Ints  # of each loss; -1 if the table does not number them
    without_loss: Ints  # the replications of its other rows


class Common:
    """What the tables of one selection must agree on."""

    def __init__(self, form: Form, replications: Replications | None = None) -> None:
        self.unit, self.replications = Unit(form), replications or Replications()
        self.labels: dict[str, tuple[str, ...]] = {}
        """Each label, with the cells that it was made from."""
        self.missing: Counter[str] = Counter()
        """The number of missing losses of each label."""
        self.absent: list[UnreadableError] = []
        """Why each table that lacks the output does."""
        self.numbered = False
        """Whether the labels were stored as numbers."""


def name_of(table: Table) -> str:
    if isinstance(table, str | Frame):
        return table if isinstance(table, str) else "the table"
    return "standard input" if getattr(table, "name", None) == "<stdin>" else "the file"


@contextmanager
def open_table(table: Table, form: Form, common: Common | None = None) -> Iterator["Reader"]:
    """A reader of one table. Whatever goes wrong within is reported by the table's name."""
    name = name_of(table)
    try:
        with ExitStack() as stack:
            source = open_frame(table.data) if isinstance(table, Frame) else open_source(table, form, stack)
            if form.sheet is not None and not isinstance(source, Sheet):
                raise UnreadableError("--sheet is for xlsx workbooks, and this is not one. Leave it out.")
            if isinstance(source, Typed) and form.loss is not None:
                source = source.spread(form.loss)
            yield Reader(source, form, common or Common(form))
    except TirostreamError:
        raise
    except UnreadableError as error:
        raise InvalidValueError(Message(f"{name}: ", error.message, _NOTHING_RECORDED)) from None
    except UnicodeError as error:
        raise InvalidValueError(
            Message(name, flags(f": the text is damaged or needs another --encoding ({error})."))
        ) from None
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise StorageError(Message(f"cannot read {name}: {cause}.", _NOTHING_RECORDED)) from None


class Reader:
    """Reads a table once, by ``pieces`` or by ``losses_of``. ``notes`` is complete afterwards."""

    def __init__(self, source: Source, form: Form, common: Common) -> None:
        self._source, self._form, self._common = source, form, common
        self._header = find_header(source, form)
        self.headings = self._header.names
        self.notes: list[CodedWarning] = []
        """Sentences on what was decided and what was left out."""

    def pieces(self, own_label: str, *, one_of_several: bool) -> Iterator[Piece]:
        """The losses of every alternative. A table without labels holds those of ``own_label``, if it may."""
        if not self._header.sample:
            raise UnreadableError("it has no rows of losses. Check that it was saved in full.")
        columns = Columns(self._source, self._header, self._form)
        layout = Layouts(columns).of_all(one_of_several=one_of_several)
        names = self._header.names
        try:
            wide = [cells.label(names[at]) or str(at + 1) for at in layout.losses or () if layout.is_wide]
        except UnreadableError as error:
            raise UnreadableError(f"row {self._header.number or 'of names'}: ", error.message) from None
        stored = [row[at] for row in self._header.sample for at in layout.by if self._source.names and row[at]]
        stored = stored or [names[at] for at in layout.losses or ()]
        self._common.numbered = all(isinstance(cell, cells.Stored) for cell in stored)
        yield from self._pieces(layout, columns.sample, wide or [own_label])
        if layout.output.unmatched():
            self._common.absent.append(layout.output.refusal(self._header))
        self.notes += on_unnamed_runs(columns, layout)

    def losses_of(self, alt: str, alternatives: Sequence[str]) -> Iterator[Floats]:
        """The losses of one of a study's alternatives."""
        if not self._header.sample:
            if self._header.number:
                first = show(self._header.names[0])
                raise UnreadableError(f"row {self._header.number}: {first} is not a number, and no losses follow it.")
            return
        columns = Columns(self._source, self._header, self._form)
        rivals, found, others = set(alternatives) - {alt}, set(), 0
        layout = Layouts(columns).of_one(alt, alternatives)
        for label, losses, *_ in self._pieces(layout, columns.sample, [alt]):
            if label == alt or (label not in rivals and cells.folded(label) == cells.folded(alt)):
                found.add(label)
                yield losses
            else:
                others += len(losses)
        if layout.output.unmatched():
            self.notes.append(advice("layout", f"No row is of the output {show(self._form.output)}."))
        elif not found:
            raise UnreadableError(
                f"no row is labelled {show(alt)}; the labels are "
                f"{name_some(sorted(self._common.labels) or [''], 10)}. Check the alternative, or choose another "
                "column with --by."
            )
        self.notes += self._common.unit.notes() + on_missing({label: self._common.missing[label] for label in found})
        if others:
            self.notes.append(advice("layout", f"Left out {counted(others, 'loss', 'losses')} with other labels."))

    def _pieces(self, layout: Layout, sample: list[list[str]], column_labels: list[str]) -> Iterator[Piece]:
        source, header, common = self._source, self._header, self._common
        parser = Parser(source, header, layout, self._form, sample, common.unit)
        labelled, unlabelled, sums, kinds, nines = 0, 0, Sums(), Kinds(layout.kinds), Nines()
        for parsed in parser:
            sums.add(parsed.losses)
            height, runs = len(parsed.losses[0]), layout.replication
            paired = np.broadcast_to(-1, height) if runs is None else common.replications.of(parsed.texts[runs])
            wanted = layout.output.mask(parsed.texts, height)
            kinds.add(parsed.texts, wanted)
            for label, column, rows in self._split(parsed, layout, column_labels):
                values = column[rows]
                numbers = paired[: len(values)] if runs is None else paired[rows]
                if not label:
                    unlabelled += len(values)
                    continue
                common.labels.setdefault(label, (label,))
                labelled += len(values)
                piece = Piece(label, values, numbers, numbers[:0])
                if (absent := np.isnan(values)).any():
                    common.missing[label] += int((absent & wanted[rows]).sum())
                    piece = Piece(label, values[~absent], numbers[~absent], numbers[absent])
                nines.add(label, piece.losses)
                yield piece
            if len(common.labels) > MAX_ALTERNATIVES:
                raise UnreadableError(f"it has more than the limit of {MAX_ALTERNATIVES:,} alternatives. Check --by.")
        if unlabelled > labelled:
            raise UnreadableError("most rows have no label, as when cells are merged. Fill in the label of each row.")
        for label, at in zip(column_labels, layout.losses or (), strict=False):
            if at in source.padding:
                common.missing[label] = max(common.missing[label] - source.padding[at], 0)

        self.notes += source.notes + layout.notes
        if above := sum(bool(row.cells) for row in source.head if row.number < header.number):
            note = f"Skipped {counted(above, 'row')} above the header, which is row {header.number}."
            self.notes.append(CodedWarning("skipped-rows", note))
        if unlabelled:
            self.notes.append(CodedWarning("skipped-rows", f"Skipped {counted(unlabelled, 'row')} without a label."))
        self.notes += [*parser.notes, *sums.notes(), *kinds.notes(header), *nines.notes()]

    def _split(self, parsed: Parsed, layout: Layout, column_labels: list[str]) -> Iterator[tuple[str, Floats, Any]]:
        """Each label, with its column and the index of its rows."""
        if not layout.by:
            yield from zip(column_labels, parsed.losses, repeat(slice(None)), strict=False)
            return
        labels = parsed.texts[layout.by[0]] if len(layout.by) == 1 else self._combined(parsed, layout.by)
        positions: dict[str, int] = {}  # spellings that differ in their padding are one label
        merged = [positions.setdefault(label, len(positions)) for label in labels.texts]
        codes = np.array(merged, dtype=np.min_scalar_type(len(positions)))[labels.codes]  # narrow codes sort fast
        order, ends = codes.argsort(kind="stable"), np.bincount(codes, minlength=len(positions)).cumsum()
        yield from zip(positions, repeat(parsed.losses[0]), np.split(order, ends[:-1]), strict=False)

    def _combined(self, parsed: Parsed, by: tuple[int, ...]) -> Coded:
        """A label for each combination, written as ``grid`` writes them."""
        parts: list[tuple[str, ...]] = [()]
        codes = np.zeros(len(parsed.losses[0]), np.int64)
        for at in by:
            texts, more = parsed.texts[at]
            pairs, codes = np.unique(codes * len(texts) + more, return_inverse=True)
            parts = [(*parts[pair // len(texts)], texts[pair % len(texts)]) for pair in pairs.tolist()]
        names = [self._header.called(at) for at in by]
        labels = [cells.label(", ".join(map("{}={}".format, names, each))) if any(each) else "" for each in parts]
        self._common.labels.update((label, each) for label, each in zip(labels, parts, strict=True) if label)
        return Coded(labels, codes)
