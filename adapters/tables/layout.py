"""How a table is laid out: long, wide or a bare list. What the first rows leave in doubt is asked, never guessed."""

from collections.abc import Sequence
from typing import NamedTuple

from tirostream.messages import CodedWarning
from tirostream.validation import show

from . import wide
from .arguments import advice
from .cells import folded
from .column import Column, listed
from .columns import Columns
from .doubts import tells_kinds
from .filters import Filter
from .form import UnreadableError
from .header import is_remark
from .lists import check_list, series_note


class Layout(NamedTuple):
    """Columns by position. Without ``by``, each column of losses is one alternative."""

    by: tuple[int, ...]
    losses: tuple[int, ...] | None  # None for a bare list, in which every cell is a loss
    filter: Filter
    output: Filter  # the rows that it does not keep have no loss, but still show an alternative and a run
    replication: int | None
    unit: int | None  # the column that gives each row's
    counter: int | None  # the row numbers, in whose place a word marks a summary
    counts_runs: bool  # the counter numbers replications, so that a blank in it marks a summary too
    kinds: tuple[int, ...]  # columns that may show that the rows measure several things
    is_wide: bool
    notes: list[CodedWarning]


class Layouts:
    """Chooses a table's layout, once."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._notes: list[CodedWarning] = []

    def of_all(self, *, one_of_several: bool = False) -> Layout:
        """The layout of a table that holds every alternative. One of several files may instead hold just one."""
        columns, form = self._columns, self._columns.form
        if form.by_file or ((one_of_several or form.may_be_one) and self._holds_one()):
            if not (form.by_file or one_of_several):
                self._check_alone()
            return self._plain_numbers() or self._single(columns.loss_beside([]))
        if form.columns or form.wide or self._starts_with_numbering():
            columns.check_names()
        if form.columns:
            return self._wide([columns.find(name, "--columns") for name in form.columns])
        if form.wide:
            return self._wide(self._every_alternative())
        filled = columns.filled()
        named = columns.named_labels()
        named_long = len(named) == 1 or any(each.is_named("loss") for each in filled)
        if columns.by or columns.loss or named_long or len(filled) < 2:
            layout = self._long(columns.by or [columns.only_labels(named or columns.labels)])
            if one_of_several and not columns.by:
                self._note("Joined the files by their labels. To rank the files themselves, pass --by-file.")
            return layout
        columns.check_names()
        wide.check_is_wide(columns, filled)
        return self._wide(self._every_alternative())

    def of_one(self, alt: str, alternatives: Sequence[str]) -> Layout:
        """The layout of a file from which the losses of ``alt`` are wanted."""
        columns = self._columns
        if columns.form.all_cells:
            return self._layout([], None if columns.loss is None else [columns.loss])
        if not columns.by and (layout := self._plain_numbers()):
            return layout
        if self._starts_with_numbering():
            columns.check_names()
        if columns.matches(alt) and not (columns.by or columns.loss):
            return self._single(columns.find(alt, "--loss"))
        known = set(map(folded, alternatives))
        labelling = [
            each
            for each in columns.free
            if len(columns.all) > 1
            and (each.is_named("label") or (each.is_text and known & set(map(folded, each.cells))))
        ]
        if columns.by or labelling:
            return self._long(columns.by or [columns.only_labels(labelling)])
        loss = columns.loss_beside([])
        for each in columns.free:
            kinds = set(map(folded, each.cells))
            mixed = len(kinds) > 1 and each in columns.texts and columns.loss is None
            if each is not loss and kinds and each.repeats and (kinds <= known or mixed):
                raise UnreadableError(
                    f"column {each} may tell alternatives apart. If it does, pass it to --by. If every row is of "
                    f"{show(alt)}, pass the column of losses to --loss, with --all-cells."
                )
        if columns.loss is None and folded(loss.name) in known:
            raise UnreadableError(
                f"its losses are headed {loss}, which is another alternative. If they are those of {show(alt)}, pass "
                f"--loss {loss}."
            )
        return self._single(loss)

    def _holds_one(self) -> bool:
        """Whether the table has no labels, and is not wide."""
        columns, form = self._columns, self._columns.form
        if form.by or form.wide or form.columns or columns.named_labels():
            return False
        labels = [each for each in columns.labels if each.repeats and not each.is_named("kind", "unit")]
        if not set(labels) <= set(columns.filled()):
            return False
        nameless = not columns.header.has_names and form.header is None
        return bool(columns.loss) or nameless or len(columns.filled()) < 2

    def _check_alone(self) -> None:
        """Labels that are numbers, such as those of nurses, would otherwise be pooled into one alternative."""
        for each in self._columns.numeric if len(self._columns.all) > 1 else ():
            if each.name and each.is_setting and not each.is_named("replication", "run", "period", "measurement"):
                raise UnreadableError(f"column {each} may tell alternatives apart. Pass it to --by, or else --by-file.")
        self._note("Read the table as one alternative. If a column tells several apart, pass it to --by.")

    def _plain_numbers(self) -> Layout | None:
        """The layout of a bare list, if the file is one."""
        columns = self._columns
        if columns.header.has_names or columns.loss:
            return None
        rows = columns.header.sample
        if columns.source.names is not None and len(columns.all) > 1 and len(rows) > 1:
            raise UnreadableError(
                f"it is a matrix of {len(columns.all):,} columns. Choose one by its number, such as --loss 2, or pass "
                "--all-cells if every number is a loss."
            )
        if len(columns.all) > 1 and len(rows) > 1:
            if columns.texts or sum(bool(each.cells) for each in columns.all) == 1:
                return None
            kept = [row for row in columns.source.head if row.cells and row.number not in columns.form.skip_rows]
            check_list([row for row in kept if not is_remark(row.cells)][: len(rows)] or kept)
            self._note("Read every number in each line as a loss.")
        elif len(columns.all) == 1 and columns.form.header is None and columns.source.names is None:
            self._notes += series_note(columns.all[0].cells)
        return self._layout([], None)

    def _starts_with_numbering(self) -> bool:
        """Whether row 1 is 0, 1, 2 or 1, 2, 3, as when the alternatives are numbered."""
        columns = self._columns
        first = list(filter(None, columns.header.sample[0]))
        return len(first) > 1 and any(first == [str(start + n) for n in range(len(first))] for start in (0, 1))

    def _layout(self, by: list[Column], losses: list[Column] | None, *, is_wide: bool = False) -> Layout:
        columns = self._columns
        others = [each for each in columns.all if each not in by and each not in (losses or columns.all)]
        runs = [each for each in others if each.numbers_the_runs and 2 * len(each.cells) > len(columns.sample)]
        counters = runs or [each for each in others if each.is_index and columns.header.has_names]
        alone = set(columns.numeric) <= {*by, *(losses or ())}
        units = (each for each in others if all(each.gives_units_of(loss, alone=alone) for loss in losses or ()))
        unit = next(units, None)
        texts = [each for each in others if each in columns.texts and each is not unit]
        kinds = [each for each in texts if losses and tells_kinds(each, columns.sample, by, losses)]
        return Layout(
            by=tuple(each.position for each in by),
            losses=None if losses is None else tuple(each.position for each in losses),
            filter=columns.filter,
            output=columns.output,
            replication=None if columns.replication is None else columns.replication.position,
            unit=None if unit is None else unit.position,
            counter=counters[0].position if counters else None,
            counts_runs=bool(runs),
            kinds=tuple(each.position for each in kinds),
            is_wide=is_wide,
            notes=self._notes,
        )

    def _note(self, text: str, code: str = "layout") -> None:
        self._notes.append(advice(code, text))

    def _single(self, loss: Column) -> Layout:
        columns = self._columns
        if columns.loss is None:
            self._note(f"Read column {loss}.")
        return self._layout([], [loss])

    def _long(self, by: list[Column]) -> Layout:
        columns = self._columns
        if columns.source.padding:
            raise UnreadableError("its columns differ in length, so that labels and losses do not pair up.")
        loss = columns.loss_beside(by)
        if not (columns.by and columns.loss):
            self._note(f"Read the losses in column {loss} by the labels in column {listed(by)}.")
        return self._layout(by, [loss])

    def _every_alternative(self) -> list[Column]:
        chosen = wide.every_alternative(self._columns)
        if len(chosen) > 2 and chosen[0].numbers_the_rows:
            doubt = f"Column {chosen[0]} was read as an alternative. If it numbers the rows, list the others with "
            self._notes.append(advice("doubtful-column", doubt, "--columns."))
        return chosen

    def _wide(self, chosen: list[Column]) -> Layout:
        columns, taken = self._columns, set(chosen)
        wide.check_alternatives(columns, chosen)
        self._note("Read each column as an alternative.")
        if left := [each for each in columns.free if each not in taken and each.cells and not columns.form.columns]:
            self._note(f"Left out, as text, dates or row numbers: column {listed(left)}.", "skipped-columns")
        return self._layout([], chosen, is_wide=True)
