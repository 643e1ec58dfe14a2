"""Which columns hold the labels and the losses. What the first rows leave in doubt is asked, never guessed."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from tirostream.checks import show
from tirostream.text import name_some

from .cells import check_decoded, folded, is_code, is_missing, is_number
from .form import Form, UnreadableError
from .header import Header

_INDEX_NAME = re.compile(
    r"|#|unnamed: 0|(row|run|rep|replication|trial|sample|draw|obs|iter|iteration)?( ?(id|no\.?|nr\.?|number))?"
    r"|i|n|index|idx|step|seed|time|timestamp|t|date|day|week|month|year"
)
_LABEL_NAME = re.compile(r"(alt|alternative|design|group|label|name|option|policy|scenario|system|variant)( ?id)?")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}.*|\d\d?:\d\d.*|\d\d?[- ]\w{3,9}[- ]\d{2,4}")


class Layout(NamedTuple):
    """Columns by position. Without ``by``, each column of losses is one alternative."""

    by: int | None
    losses: tuple[int, ...] | None  # None for a bare list, in which every cell is a loss
    note: str = ""


@dataclass(frozen=True, eq=False)
class Column:
    """A column, as far as the first rows show it."""

    position: int
    name: str
    cells: list[str]  # those that are not blank

    def __str__(self) -> str:
        return show(self.name) if self.name else f"number {self.position + 1}"

    @cached_property
    def present(self) -> list[str]:
        return [cell for cell in self.cells if not is_missing(cell)]

    @cached_property
    def is_text(self) -> bool:
        if any(map(is_code, self.present)) and all(cell.isdigit() or not is_number(cell) for cell in self.present):
            return True
        return 2 * sum(map(is_number, self.present)) < len(self.present)

    @property
    def is_date(self) -> bool:
        return self.is_text and all(map(_DATE.fullmatch, self.present[:20]))

    @property
    def repeats(self) -> bool:
        return 2 * len(set(self.cells)) <= len(self.cells)

    @cached_property
    def _whole(self) -> list[int]:
        numbers = [cell for cell in self.present if is_number(cell)]
        return list(map(int, numbers)) if all(re.fullmatch(r"\d{1,18}", cell) for cell in numbers) else []

    @property
    def counts_up(self) -> bool:
        """1, 2, 3 and so on, perhaps starting again or staying put for each alternative."""
        steps = [(b - a, b == self._whole[0]) for a, b in pairwise(self._whole)]
        return len(set(self._whole)) > 2 and all(step in (0, 1) or again for step, again in steps)

    @property
    def is_index(self) -> bool:
        if not self.name:
            return self.position == 0 and bool(self._whole) and len(set(self._whole)) == len(self._whole)
        return self.counts_up and bool(_INDEX_NAME.fullmatch(folded(self.name)))

    @cached_property
    def looks_like_labels(self) -> bool:
        """A few values, or evenly used whole ones. One value may be the start of a long, sorted file."""
        uses = Counter(self.cells).values()
        if len(uses) == 1:
            return len(self.cells) > 500
        even = bool(self._whole) and max(uses) * len(uses) <= 3 * len(self.cells)
        return self.repeats and (len(uses) <= 20 or even)

    @property
    def is_regular(self) -> bool:
        """In runs or in a cycle, as labels are and losses are not."""
        cells, kinds = self.cells, len(set(self.cells))
        return len(cells) > 5 and (sum(a != b for a, b in pairwise(cells)) < kinds or cells[kinds:] == cells[:-kinds])


class Columns:
    """The columns of a table."""

    def __init__(self, header: Header, form: Form) -> None:
        self._header, self._form = header, form
        self._all = [
            Column(at, name, [cells[at] for cells in header.sample if at < len(cells) and cells[at]])
            for at, name in enumerate(header.names)
        ]
        self._by = None if form.by is None else self._find(form.by, "--by")
        self._loss = None if form.loss is None else self._find(form.loss, "--loss")
        if self._by is not None and self._by is self._loss:
            raise UnreadableError("--by and --loss name the same column. One holds the labels, the other the losses.")
        free = [each for each in self._all if each not in (self._by, self._loss) and (each.name or each.cells)]
        self._texts = [each for each in free if each.is_text and not each.is_date]
        self._numeric = [each for each in free if not each.is_text and not (header.number and each.is_index)]

    def of_all(self) -> Layout:
        """The layout of a table that holds every alternative."""
        form = self._form
        if form.columns or form.wide or self._starts_with_numbering():
            self._check_names()
        if form.columns:
            return self._wide([self._find(name, "--columns") for name in form.columns])
        if form.wide:
            return self._wide(self._numeric)
        filled = [each for each in self._numeric if each.present]
        named = [each for each in self._all if _LABEL_NAME.fullmatch(folded(each.name)) and each is not self._loss]
        if self._by or self._loss or len(named) == 1 or any(map(_is_named_loss, filled)) or len(filled) < 2:
            by = self._by or self._only(named or self._texts, "the labels", "--by")
            return self._long(by, self._loss_beside(by))
        self._check_names()
        all_alike = all(each.looks_like_labels for each in filled)  # as small whole losses are
        for each in self._texts + filled:
            indexing = len(each.name) > 1 and bool(_INDEX_NAME.fullmatch(folded(each.name)))
            if each.is_text:
                doubtful = each.repeats or (each.position == 0 and not indexing)
            else:
                counting = each.counts_up and len(each.present) > 9 and not each.repeats
                doubtful = indexing or counting or (each.looks_like_labels and (each.is_regular or not all_alike))
            if doubtful:
                raise UnreadableError(
                    f"column {each} may hold labels or row numbers rather than losses. If it holds the labels, pass "
                    "--by and --loss. If each column of numbers is an alternative, pass --wide, or list some with "
                    "--columns."
                )
        return self._wide(self._numeric)

    def of_one(self, alt: str, alternatives: Sequence[str]) -> Layout:
        """The layout of a file from which the losses of ``alt`` are wanted."""
        if self._form.all_cells:
            return Layout(None, None if self._loss is None else (self._loss.position,))
        if not (self._header.number or self._by or self._loss) and self._is_list():
            several = len(self._all) > 1 and len(self._header.sample) > 1
            return Layout(None, None, "Read every number in each line as a loss." if several else "")
        if self._starts_with_numbering():
            self._check_names()
        own = self._matches(alt)
        if own and not (self._by or self._loss):
            return Layout(None, (self._find(alt, "--loss").position,), f"Read column {own[0]}.")
        known = set(map(folded, alternatives))
        labelling = [
            each
            for each in self._all
            if each is not self._loss
            and len(self._all) > 1
            and (_LABEL_NAME.fullmatch(folded(each.name)) or (each.is_text and known & set(map(folded, each.cells))))
        ]
        if self._by or labelling:
            by = self._by or self._only(labelling, "the labels", "--by")
            return self._long(by, self._loss_beside(by))
        loss = self._loss_beside(None)
        for each in self._all:
            kinds = set(map(folded, each.cells))
            mixed = len(kinds) > 1 and each in self._texts and self._loss is None
            if each is not loss and kinds and each.repeats and (kinds <= known or mixed):
                raise UnreadableError(
                    f"column {each} may tell alternatives apart. If it does, pass it to --by. If every row is of "
                    f"{show(alt)}, pass the column of losses to --loss, with --all-cells."
                )
        if self._loss is None and folded(loss.name) in known:
            raise UnreadableError(
                f"its losses are headed {loss}, which is another alternative. If they are those of {show(alt)}, "
                f"pass --loss {loss}."
            )
        return Layout(None, (loss.position,), "" if self._loss else f"Read column {loss}.")

    def _starts_with_numbering(self) -> bool:
        """Whether row 1 is 0, 1, 2 or 1, 2, 3, as when the alternatives are numbered."""
        first = list(filter(None, self._header.sample[0]))
        return len(first) > 1 and any(first == [str(start + n) for n in range(len(first))] for start in (0, 1))

    def _check_names(self) -> None:
        if not self._header.number and self._form.header is None:
            raise UnreadableError(
                "no row of names was found. Pass --header 1 if row 1 names the columns, or --header 0 if it is data. "
                "Columns then go by number, as in --by 1 --loss 2."
            )

    def _is_list(self) -> bool:
        rows = self._header.sample
        if len(self._all) == 1 or len(rows) == 1:
            return True
        if self._texts or sum(bool(each.cells) for each in self._all) == 1:
            return False
        wrapped = len(rows) == 2 or len(rows[-1]) < len(rows[0]) or len(set(map(len, rows[:-1]))) > 1
        numbered = len(self._all) == 2 and all(cells[0] in (str(n), str(n + 1)) for n, cells in enumerate(rows))
        if wrapped and not numbered:
            return True
        raise UnreadableError(
            f"it has {len(self._all):,} columns and no row of names. Choose one by its number, such as --loss 2; "
            "or pass --header 1 if row 1 holds names, or --all-cells if every number is a loss."
        )

    def _long(self, by: Column, loss: Column) -> Layout:
        note = "" if self._by and self._loss else f"Read the losses in column {loss} by the labels in column {by}."
        return Layout(by.position, (loss.position,), note)

    def _wide(self, columns: list[Column]) -> Layout:
        if not columns:
            raise UnreadableError(f"no column seems to hold losses. Choose with --columns among {self._offer()}")
        seen: set[str] = set()
        for each in columns if self._header.number else []:
            if not each.name or each.name in seen:
                raise UnreadableError(
                    f"column {each.position + 1} in row {self._header.number} has {'a repeated' if each.name else 'no'}"
                    " name. Give each alternative its own, choose some with --columns, or another row with --header."
                )
            seen.add(each.name)
        chosen = set(columns)
        left = [each for each in self._all if each not in chosen and each.cells and not self._form.columns]
        note = f" Left out, as text or row numbers: column {_listed(left)}." if left else ""
        return Layout(None, tuple(each.position for each in columns), f"Read each column as an alternative.{note}")

    def _loss_beside(self, by: Column | None) -> Column:
        if self._loss is not None:
            return self._loss
        others = [each for each in self._all if each is not by and (each.name or each.cells)]
        numeric = [each for each in self._numeric if each is not by and each.present]
        named = [each for each in others if _is_named_loss(each)]
        return self._only(others if len(others) == 1 else named or numeric, "the losses", "--loss")

    def _only(self, candidates: list[Column], what: str, flag: str) -> Column:
        if len(candidates) == 1:
            return candidates[0]
        found = "several columns could hold" if candidates else "no column seems to hold"
        flags = "--by and --loss" if flag == "--by" and self._loss is None else flag
        raise UnreadableError(f"{found} {what}. Choose with {flags} among {self._offer()}")

    def _matches(self, name: str) -> list[Column]:
        exact = [each for each in self._all if each.name == name.strip()]
        return exact or [each for each in self._all if folded(each.name) == folded(name)]

    def _find(self, name: str, flag: str) -> Column:
        matches = self._matches(name)
        if len(matches) > 1:
            numbers = " and ".join(str(each.position + 1) for each in matches[:5])
            raise UnreadableError(f"the columns {numbers} are all named {show(name)}. Pass one's number to {flag}.")
        if matches:
            return matches[0]
        if re.fullmatch(r"\d{1,9}", name) and 1 <= int(name) <= len(self._all):
            return self._all[int(name) - 1]
        for each in self._all:
            check_decoded(each.name)
        raise UnreadableError(f"no column is named {show(name)}. Choose with {flag} among {self._offer()}")

    def _offer(self) -> str:
        if not self._header.number:
            return f"the numbers 1 to {len(self._all):,}, or name the row of names with --header."
        names = name_some([name[:60] for name in self._header.names], 30)
        return f"{names} (row {self._header.number}). If those are not the names, pass --header or --delimiter."


def _is_named_loss(column: Column) -> bool:
    return folded(column.name) in ("loss", "losses")


def _listed(columns: list[Column]) -> str:
    return ", ".join(map(str, columns[:10])) + (f" and {len(columns) - 10:,} more" if len(columns) > 10 else "")
