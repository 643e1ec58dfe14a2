"""Which columns hold the labels and the losses. What the first rows leave in doubt is asked, never guessed."""

import re
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from tirostream.checks import show
from tirostream.messages import CodedWarning, Message, Part, Phrase, setting
from tirostream.text import name_some

from .arguments import ALL_CELLS, BY, BY_FILE, COLUMNS, DELIMITER, HEADER, LOSS, REPLICATION, WHERE, WIDE
from .cells import check_known, folded
from .column import Column, listed
from .filters import Filter
from .form import Form, Source, UnreadableError
from .header import Header, is_remark
from .lists import check_list, series_note
from .mixtures import separating


class Layout(NamedTuple):
    """Columns by position. Without ``by``, each column of losses is one alternative."""

    by: tuple[int, ...]
    losses: tuple[int, ...] | None  # None for a bare list, in which every cell is a loss
    filter: Filter
    replication: int | None
    counter: int | None  # the row numbers, in whose place a word marks a summary
    kinds: tuple[int, ...]  # columns that may show that the rows measure several things
    is_wide: bool
    notes: list[CodedWarning]


class Columns:
    """The columns of a table."""

    def __init__(self, source: Source, header: Header, form: Form) -> None:
        self._source, self._header, self._form = source, header, form
        self._notes: list[CodedWarning] = []
        self._all = _columns(header.names, header.sample)
        self._filter = Filter([(self._find(name, WHERE).position, value) for name, value in form.where])
        self.sample = [cells for cells in header.sample if self._filter.keeps(cells)]
        """The first rows that the filter keeps, perhaps none."""
        if form.where and self.sample:
            self._all = _columns(header.names, self.sample)
        self._by = list(dict.fromkeys(self._find(name, BY) for name in form.by))
        self._loss = None if form.loss is None else self._find(form.loss, LOSS)
        self._replication = None if form.replication is None else self._find(form.replication, REPLICATION)
        self._check_roles()
        taken = [*self._by, self._loss, self._replication, *(self._all[at] for at in self._filter.columns)]
        self._free = [each for each in self._all if each not in taken and (each.name or each.cells)]
        self._numeric = [
            each
            for each in self._free
            if not each.is_text and not (header.has_names and (each.is_index or each.is_identifier))
        ]
        # Neither plain numbers nor plainly labels.
        self._measured = [each for each in self._free if each.is_quantity or each.is_unreadable]
        self._texts = [each for each in self._free if each.is_text and not (each.is_date or each.is_clock)]
        self._labels = [each for each in self._texts if each not in self._measured]
        if not self._labels and (self._loss or any(each.present for each in self._numeric)):  # such as 100ms and 2s
            self._labels = [each for each in self._texts if each.repeats]

    def of_all(self, *, one_of_several: bool = False) -> Layout:
        """The layout of a table that holds every alternative. One of several files may instead hold just one."""
        form = self._form
        if form.by_file or (one_of_several and self._holds_one()):
            return self._plain_numbers() or self._single(self._loss_beside([]))
        if form.columns or form.wide or self._starts_with_numbering():
            self._check_names()
        if form.columns:
            return self._wide([self._find(name, COLUMNS) for name in form.columns])
        if form.wide:
            return self._wide(self._every_alternative())
        filled = self._filled()
        named = [each for each in self._free if each.is_named_label]
        if self._by or self._loss or len(named) == 1 or any(each.is_named_loss for each in filled) or len(filled) < 2:
            layout = self._long(self._by or [self._only_labels(named or self._labels)])
            if one_of_several and not self._by:
                self._note("Joined the files by their labels. To rank the files themselves, pass ", BY_FILE, ".")
            return layout
        self._check_names()
        self._check_is_wide(filled)
        return self._wide(self._every_alternative())

    def of_one(self, alt: str, alternatives: Sequence[str]) -> Layout:
        """The layout of a file from which the losses of ``alt`` are wanted."""
        if self._form.all_cells:
            return self._layout([], None if self._loss is None else [self._loss])
        if not self._by and (layout := self._plain_numbers()):
            return layout
        if self._starts_with_numbering():
            self._check_names()
        if self._matches(alt) and not (self._by or self._loss):
            return self._single(self._find(alt, LOSS))
        known = set(map(folded, alternatives))
        labelling = [
            each
            for each in self._free
            if len(self._all) > 1 and (each.is_named_label or (each.is_text and known & set(map(folded, each.cells))))
        ]
        if self._by or labelling:
            return self._long(self._by or [self._only_labels(labelling)])
        loss = self._loss_beside([])
        for each in self._free:
            kinds = set(map(folded, each.cells))
            mixed = len(kinds) > 1 and each in self._texts and self._loss is None
            if each is not loss and kinds and each.repeats and (kinds <= known or mixed):
                raise UnreadableError(
                    f"column {each} may tell alternatives apart. If it does, pass it to ",
                    BY,
                    f". If every row is of {show(alt)}, pass the column of losses to ",
                    LOSS,
                    ", with ",
                    ALL_CELLS,
                    ".",
                )
        if self._loss is None and folded(loss.name) in known:
            raise UnreadableError(
                f"its losses are headed {loss}, which is another alternative. If they are those of {show(alt)}, pass ",
                LOSS,
                f" {loss}.",
            )
        return self._single(loss)

    def _check_roles(self) -> None:
        if self._loss in self._by:
            raise UnreadableError(
                BY, " and ", LOSS, " name the same column. One holds the labels, the other the losses."
            )
        if self._replication is not None and self._replication in [*self._by, self._loss]:
            raise UnreadableError(REPLICATION, " names the column of the labels or the losses. Give it one of its own.")

    def _filled(self) -> list[Column]:
        """The columns that could each be an alternative."""
        return [each for each in self._numeric if each.present] or [each for each in self._measured if each.is_quantity]

    def _holds_one(self) -> bool:
        """Whether the table has no labels, and is not wide."""
        form = self._form
        if form.by or form.wide or form.columns or any(each.is_named_label for each in self._free):
            return False
        if any(each.repeats and each not in self._filled() and not each.is_named_kind for each in self._labels):
            return False
        nameless = not self._header.has_names and form.header is None
        return bool(self._loss) or nameless or len(self._filled()) < 2

    def _plain_numbers(self) -> Layout | None:
        """The layout of a bare list, if the file is one."""
        if self._header.has_names or self._loss:
            return None
        rows = self._header.sample
        if self._source.names is not None and len(self._all) > 1 and len(rows) > 1:
            raise UnreadableError(
                f"it is a matrix of {len(self._all):,} columns. Choose one by its number, such as ",
                setting("loss", 2),
                ", or pass ",
                ALL_CELLS,
                " if every number is a loss.",
            )
        if len(self._all) > 1 and len(rows) > 1:
            if self._texts or sum(bool(each.cells) for each in self._all) == 1:
                return None
            kept = [row for row in self._source.head if row.cells and row.number not in self._form.skip_rows]
            check_list([row for row in kept if not is_remark(row.cells)][: len(rows)] or kept)
            self._note("Read every number in each line as a loss.")
        elif len(self._all) == 1 and self._form.header is None and self._source.names is None:
            self._notes += series_note(self._all[0].cells)
        return self._layout([], None)

    def _starts_with_numbering(self) -> bool:
        """Whether row 1 is 0, 1, 2 or 1, 2, 3, as when the alternatives are numbered."""
        first = list(filter(None, self._header.sample[0]))
        return len(first) > 1 and any(first == [str(start + n) for n in range(len(first))] for start in (0, 1))

    def _check_names(self) -> None:
        if self._source.names is None and not self._header.number and self._form.header is None:
            raise UnreadableError(
                "no row of names was found. Pass ",
                setting("header", 1),
                " if row 1 names the columns, or ",
                setting("header", 0),
                " if it is data. Columns then go by number, as in ",
                setting("by", 1),
                " ",
                setting("loss", 2),
                ".",
            )

    def _check_is_wide(self, filled: list[Column]) -> None:
        if not self._header.has_names and self._source.names and len(self._all) > len(self._header.sample):
            raise UnreadableError(
                "it has more columns than rows. If each row is an alternative, transpose it; otherwise pass ", WIDE, "."
            )
        all_alike = all(each.looks_like_labels for each in filled)  # as small whole losses are
        identifiers = [each for each in self._free if each.is_identifier and not (each.is_text or each.is_index)]
        for each in dict.fromkeys(self._texts + identifiers + filled):
            indexing = len(each.name) > 1 and each.is_named_index
            if each in filled:
                counting = each.counts_up and len(each.present) > 9 and not each.repeats
                doubtful = indexing or counting or (each.looks_like_labels and (each.is_regular or not all_alike))
            else:
                doubtful = not each.is_text or each.repeats or (each.position == 0 and not indexing)
            if doubtful:
                raise UnreadableError(
                    f"column {each} may hold labels or row numbers rather than losses. If it holds the labels, pass ",
                    BY,
                    " and ",
                    LOSS,
                    ". If each column of numbers is an alternative, pass ",
                    WIDE,
                    ", or list some with ",
                    COLUMNS,
                    ".",
                )

    def _every_alternative(self) -> list[Column]:
        """All columns of numbers, less the row numbers."""
        filled = self._filled()
        for each in self._measured:
            times_the_rows = each.position == 0 or each.is_named_index
            if each not in filled and each.present and not (times_the_rows or each.repeats):
                raise UnreadableError(
                    f"column {each} looks like a measurement, but cannot be read as the others are: it begins "
                    f"{show(each.present[0])}. Mend it, or list the alternatives with ",
                    COLUMNS,
                    ".",
                )
        columns = [each for each in self._free if each in filled or each in self._numeric]
        if len(columns) > 2 and columns[0].numbers_the_rows:
            doubt = f"Column {columns[0]} was read as an alternative. If it numbers the rows, list the others with "
            self._notes.append(CodedWarning("doubtful-column", doubt, COLUMNS, "."))
        return columns

    def _layout(self, by: list[Column], losses: list[Column] | None, *, is_wide: bool = False) -> Layout:
        others = [each for each in self._all if each not in by and each not in (losses or self._all)]
        counter = next((each.position for each in others if each.is_index and self._header.has_names), None)
        kinds = [each for each in others if each in self._free and each.is_named_kind and each.is_text]
        if losses and len(losses) == 1:
            texts = [each for each in others if each in self._texts and each.repeats]
            kinds += [each for each in texts if separating(self.sample, each.position, by, losses[0].position)]
        return Layout(
            by=tuple(each.position for each in by),
            losses=None if losses is None else tuple(each.position for each in losses),
            filter=self._filter,
            replication=None if self._replication is None else self._replication.position,
            counter=counter,
            kinds=tuple(dict.fromkeys(each.position for each in kinds)),
            is_wide=is_wide,
            notes=self._notes,
        )

    def _note(self, *parts: Part) -> None:
        self._notes.append(CodedWarning("layout", *parts))

    def _single(self, loss: Column) -> Layout:
        if self._loss is None:
            self._note(f"Read column {loss}.")
        return self._layout([], [loss])

    def _long(self, by: list[Column]) -> Layout:
        if self._source.padding:
            raise UnreadableError("its columns differ in length, so that labels and losses do not pair up.")
        loss = self._loss_beside(by)
        if not (self._by and self._loss):
            self._note(f"Read the losses in column {loss} by the labels in column {listed(by)}.")
        return self._layout(by, [loss])

    def _wide(self, columns: list[Column]) -> Layout:
        if not columns:
            raise UnreadableError("no column seems to hold losses. Choose with ", COLUMNS, " among ", self._offer())
        seen: set[str] = set()
        for each in columns if self._header.has_names else []:
            if not each.name or each.name in seen:
                row = f" in row {self._header.number}" if self._header.number else ""
                raise UnreadableError(
                    f"column {each.position + 1}{row} has {'a repeated' if each.name else 'no'} name. "
                    "Give each alternative its own, choose some with ",
                    COLUMNS,
                    ", or another row with ",
                    HEADER,
                    ".",
                )
            seen.add(each.name)
        chosen = set(columns)
        left = [each for each in self._free if each not in chosen and each.cells and not self._form.columns]
        self._note("Read each column as an alternative.")
        if left:
            self._notes.append(
                CodedWarning("skipped-columns", f"Left out, as text or row numbers: column {listed(left)}.")
            )
        return self._layout([], columns, is_wide=True)

    def _loss_beside(self, by: list[Column]) -> Column:
        """The one column that can hold the losses. One that cannot be read is never passed over for another."""
        if self._loss is not None:
            return self._loss
        others = [each for each in self._free if each not in by]
        named = [each for each in others if each.is_named_loss]
        if len(others) == 1 or len(named) == 1:
            return (named or others)[0]
        plain = [each for each in self._numeric if each in others and each.present]
        rivals = [each for each in self._measured if each in others]
        if not plain and len(rivals) == 1:
            return rivals[0]  # if it is unreadable, its first bad cell is named
        if unreadable := [each for each in rivals if not (each.is_quantity or each.is_clock)]:
            cells = unreadable[0].present
            problem = f"cannot be read: it begins {show(cells[0])}" if cells else "is empty"
            raise UnreadableError(
                f"column {unreadable[0]} looks like a measurement, but {problem}. Mend it, or choose with ",
                LOSS,
                " among ",
                self._offer(),
            )
        if len(plain) == 1:  # beside a wait, 45% is a detail; and 100ms, 2s, 100ms, 2s is a setting
            details = rivals if plain[0].is_named_measurement else [each for each in rivals if each.is_setting]
            rivals = [each for each in rivals if each.is_named_measurement or each not in details]
        if len(candidates := named or plain + rivals) != 1:
            self._ask(candidates, "the losses", LOSS)
        return candidates[0]

    def _only_labels(self, candidates: list[Column]) -> Column:
        if len(candidates) != 1:
            self._ask(candidates, "the labels", BY if self._loss else Message(BY, " and ", LOSS))
        return candidates[0]

    def _ask(self, candidates: list[Column], what: str, argument: Part) -> NoReturn:
        found = "several columns could hold" if candidates else "no column seems to hold"
        raise UnreadableError(f"{found} {what}. Choose with ", argument, " among ", self._offer())

    def _matches(self, name: str) -> list[Column]:
        exact = [each for each in self._all if each.name == name.strip()]
        return exact or [each for each in self._all if folded(each.name) == folded(name)]

    def _find(self, name: str, argument: Phrase) -> Column:
        matches = self._matches(name)
        if len(matches) > 1:
            numbers = " and ".join(str(each.position + 1) for each in matches[:5])
            raise UnreadableError(
                f"the columns {numbers} are all named {show(name)}. Pass one's number to ", argument, "."
            )
        if matches:
            return matches[0]
        if re.fullmatch(r"\d{1,9}", name) and 1 <= int(name) <= len(self._all):
            return self._all[int(name) - 1]
        for each in self._all:
            check_known(each.name)
        raise UnreadableError(f"no column is named {show(name)}. Choose with ", argument, " among ", self._offer())

    def _offer(self) -> Message:
        header, stated = self._header, self._source.names is not None
        if not header.has_names:
            numbers = f"the numbers 1 to {len(self._all):,}"
            return (
                Message(numbers, ".") if stated else Message(numbers, ", or name the row of names with ", HEADER, ".")
            )
        names = name_some([name[:60] for name in header.names], 30)
        if stated:
            return Message(names, ".")
        return Message(
            f"{names} (row {header.number}). If those are not the names, pass ", HEADER, " or ", DELIMITER, "."
        )


def _columns(names: list[str], rows: list[list[str]]) -> list[Column]:
    return [
        Column(at, name, [cells[at] for cells in rows if at < len(cells) and cells[at]])
        for at, name in enumerate(names)
    ]
