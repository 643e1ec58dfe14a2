"""A table's columns: those that the arguments name, and what each of the others could hold."""

import re
from typing import NoReturn

from tirostream.messages.text import name_some
from tirostream.validation import show

from .cells import check_known, folded
from .column import Column
from .filters import Filter
from .form import Form, Source, UnreadableError
from .header import Header


class Columns:
    """Where several columns could have a role, it asks, and offers their names."""

    def __init__(self, source: Source, header: Header, form: Form) -> None:
        self.source, self.header, self.form = source, header, form
        self.all = _columns(header.names, header.sample)
        self.filter = Filter([(self.find(name, "--where").position, value) for name, value in form.where], "--where")
        output = [(self.find(form.output_by, "--output-by").position, form.output)] if form.output_by else []
        self.output = Filter(output, "the output's name")
        self.sample = [cells for cells in header.sample if self.filter.keeps(cells) and self.output.keeps(cells)]
        """The first rows that the filters keep, perhaps none."""
        if 0 < len(self.sample) < len(header.sample):
            self.all = _columns(header.names, self.sample)
        self.by = list(dict.fromkeys(self.find(name, "--by") for name in form.by))
        flag = "--output-by if it is a value in a column; or name the output" if form.output == form.loss else "--loss"
        self.loss = None if form.loss is None else self.find(form.loss, flag)
        self.replication = None if form.replication is None else self.find(form.replication, "--replication")
        roles = [*self.by, *filter(None, [self.loss, self.replication]), *(self.all[at] for at in self.output.columns)]
        if twice := [each for each in roles if roles.count(each) > 1]:
            raise UnreadableError(f"two arguments name the same column, {twice[0]}. Give each a column of its own.")
        taken = [*roles, *(self.all[at] for at in self.filter.columns)]
        self.free = [each for each in self.all if each not in taken and (each.name or each.cells)]
        """The columns that no argument names. Those below are among them."""
        self.numeric = [
            each
            for each in self.free
            if not (each.is_text or each.is_date) and not (header.has_names and (each.is_index or each.is_identifier))
        ]
        # Neither plain numbers nor plainly labels.
        self.measured = [
            each for each in self.free if (each.is_quantity or each.is_unreadable) and not each.holds_units
        ]
        self.texts = [each for each in self.free if each.is_text and not (each.is_date or each.is_clock)]
        self.labels = [each for each in self.texts if each not in self.measured and not each.holds_units]
        if not self.labels and (self.loss or any(each.present for each in self.numeric)):  # such as 100ms and 2s
            self.labels = [each for each in self.texts if each.repeats]

    def filled(self) -> list[Column]:
        """The columns that could each be an alternative."""
        return [each for each in self.numeric if each.present] or [each for each in self.measured if each.is_quantity]

    def named_labels(self) -> list[Column]:
        """Those with a name such as variant, but for numbers beside a control: these are an alternative's losses."""
        compared = any(each.is_named("baseline") and each.present for each in self.numeric)
        return [
            each
            for each in self.free
            if each.is_named("label") and not (compared and each in self.numeric and not each.is_setting)
        ]

    def loss_beside(self, by: list[Column]) -> Column:
        """The one column that can hold the losses. One that cannot be read is never passed over for another."""
        if self.loss is not None:
            return self.loss
        others = [each for each in self.free if each not in by]
        named = [each for each in others if each.is_named("loss")]
        if len(others) == 1 or len(named) == 1:
            return (named or others)[0]
        plain = [each for each in self.numeric if each in others and each.present]
        plain = [each for each in plain if not (each.is_named("replication", "run") and each.is_setting)] or plain
        rivals = [each for each in self.measured if each in others]
        if not plain and len(rivals) == 1:
            return rivals[0]  # if it is unreadable, its first bad cell is named
        if unreadable := [each for each in rivals if not (each.is_quantity or each.is_clock)]:
            cells = unreadable[0].present
            problem = f"cannot be read: it begins {show(cells[0])}" if cells else "is empty"
            raise UnreadableError(
                f"column {unreadable[0]} looks like a measurement, but {problem}. Mend it, or choose with --loss "
                f"among {self.offer()}"
            )
        if len(plain) == 1:  # beside a wait, 45% is a detail; and 100ms, 2s, 100ms, 2s is a setting
            details = rivals if plain[0].is_named("measurement") else [each for each in rivals if each.is_setting]
            rivals = [each for each in rivals if each.is_named("measurement") or each not in details]
        if len(candidates := named or plain + rivals) != 1:
            self._ask(candidates, "the losses", "--loss")
        return candidates[0]

    def only_labels(self, candidates: list[Column]) -> Column:
        if len(candidates) != 1:
            self._ask(candidates, "the labels", "--by" if self.loss else "--by and --loss")
        return candidates[0]

    def matches(self, name: str) -> list[Column]:
        exact = [each for each in self.all if each.name == name.strip()]
        return exact or [each for each in self.all if folded(each.name) == folded(name)]

    def find(self, name: str, flag: str) -> Column:
        matches = self.matches(name)
        if len(matches) > 1:
            numbers = " and ".join(str(each.position + 1) for each in matches[:5])
            raise UnreadableError(f"the columns {numbers} are all named {show(name)}. Pass one's number to {flag}.")
        if matches:
            return matches[0]
        if re.fullmatch(r"\d{1,9}", name) and 1 <= int(name) <= len(self.all):
            return self.all[int(name) - 1]
        for each in self.all:
            check_known(each.name)
        raise UnreadableError(f"no column is named {show(name)}. Choose with {flag} among {self.offer()}")

    def offer(self) -> str:
        header, stated = self.header, self.source.names is not None
        if header.has_names:
            doubt = f" (row {header.number}). If those are not the names, pass --header or --delimiter"
            return f"{name_some([name[:60] for name in header.names], 30)}{'' if stated else doubt}."
        return f"the numbers 1 to {len(self.all):,}{'' if stated else ', or name the row of names with --header'}."

    def check_names(self) -> None:
        if self.source.names is None and not self.header.number and self.form.header is None:
            raise UnreadableError(
                "no row of names was found. Pass --header 1 if row 1 names the columns, or --header 0 if it is data. "
                "Columns then go by number, as in --by 1 --loss 2."
            )

    def _ask(self, candidates: list[Column], what: str, flag: str) -> NoReturn:
        found = "several columns could hold" if candidates else "no column seems to hold"
        raise UnreadableError(f"{found} {what}. Choose with {flag} among {self.offer()}")


def _columns(names: list[str], rows: list[list[str]]) -> list[Column]:
    return [
        Column(at, name, [cells[at] for cells in rows if at < len(cells) and cells[at]])
        for at, name in enumerate(names)
    ]
