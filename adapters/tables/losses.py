"""From a cell to a loss, with one decimal mark in a file and one unit in a selection."""

import math
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from tirostream.aliases import Floats
from tirostream.messages import CodedWarning
from tirostream.validation import show

from .arguments import advice
from .cells import NESTED, NOT_FINITE, Stored, check_known, currency, is_missing, is_number, is_plain, readings
from .form import Coded, Form, UnreadableError
from .quantities import NANOSECONDS, Quantity, are_alike, converted, is_familiar, is_time, quantity, time_unit, unit_of

_SPOKEN = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}


class NotANumberError(UnreadableError):
    """Text where a loss should be."""


class Unit:
    """The unit of the losses, which all files of a selection share. A bare 0 suits any."""

    def __init__(self, form: Form) -> None:
        self.name: str | None = None
        """Empty for bare numbers, and ``None`` until a cell has shown it."""
        self.currency = ""
        self._asked = form.time_unit is not None
        self._seen: set[str] = set()
        if form.time_unit is not None:
            self.name = time_unit(form.time_unit)
            if self.name is None:
                raise UnreadableError(f"--time-unit is one of {', '.join(NANOSECONDS)}; got {show(form.time_unit)}.")

    def survey(self, units: list[str]) -> None:
        """Take the unit of most of the first cells, so that the odd one is blamed; seconds, if times are mixed."""
        if self.name is None and units:
            commonest = Counter(units).most_common(1)[0][0]
            self.name = "s" if is_time(commonest) and len(set(filter(is_time, units))) > 1 else commonest

    def convert(self, value: float, unit: str, cell: str) -> float:
        if not (value or unit):
            return value
        if self.name is None:
            self.name = unit
        if not are_alike(unit, self.name):
            if not self.name:
                problem = "is not a plain number, as the other losses are. Mend it, or give all of them a unit."
            elif self._asked:
                problem = "states no unit of time, so --time-unit cannot convert it."
            else:
                problem = f"is not in {self.name}, as other losses are. Only units of time are converted: use one unit."
            raise NotANumberError(f"{show(cell)} {problem}")
        self._seen.add(unit)
        return converted(value, unit, self.name)

    def convert_all(self, values: Floats, unit: str) -> Floats | None:
        """Many values in one unit, or ``None`` if they must be read one by one."""
        if np.isnan(values).all():
            return values
        if self.name is None and np.nan_to_num(values).any():
            self.name = unit
        if self.name is None or not are_alike(unit, self.name):
            return None
        self._seen.add(unit)
        if unit == self.name:
            return values
        return np.array([converted(value, unit, self.name) for value in values.tolist()])

    def notes(self) -> list[CodedWarning]:
        if not (self.name and self._seen):
            return []
        others = sorted(unit for unit in self._seen - {self.name} if is_time(unit))
        origin = f", converted from {' and '.join(others)} where need be" if others else ""
        unit = _SPOKEN.get(self.name, self.name)
        return [CodedWarning("unit", f"The losses, the results and any threshold are in {unit}{origin}.")]


class Losses:
    """Reads the losses of one file."""

    def __init__(self, form: Form, delimiter: str | None, first_cells: Iterable[tuple[str, str]], unit: Unit) -> None:
        self.mark = form.decimal
        """``None`` until a cell has shown it."""
        self.notes: list[CodedWarning] = []
        self._unit = unit
        self._proof = f"--decimal {form.decimal!r} was given"
        self._markers = {marker.strip().casefold() for marker in form.missing}
        values = [value for text in form.missing for value in readings(text).values()]
        self._marker_values = [
            *values,
            *(float(np.float32(value)) for value in values if value % 1),
        ]  # as it may be stored
        first = [(_split(cell), stated) for cell, stated in first_cells]
        stating = [(*each, stated) for each, stated in first if is_number(each.number) and not self._is_marker(each)]
        self._lone = len(stating) < 2
        unit.survey([own or stated for number, own, stated in stating if own or any(readings(number).values())])
        if self.mark is None:
            self._survey([each.number for each, _ in first if not isinstance(each.number, Stored)], delimiter)

    def _is_marker(self, cell: Quantity) -> bool:
        return bool(self._markers and not cell.unit and set(self._marker_values) & {*readings(cell.number).values()})

    def _survey(self, cells: list[str], delimiter: str | None) -> None:
        """Settle the mark by a cell that allows only one, or else by custom where nothing speaks against it."""
        doubtful: list[str] = []
        whole: list[str] = []
        for cell in cells:
            values = readings(cell)
            if len(values) == 1:
                self._settle(next(iter(values)), cell)
                return
            if values:
                (whole if values["."] == values[","] else doubtful).append(cell)
        if delimiter == ";":
            customary, safe = ",", not whole
        else:  # 987 among many like 1.234, and never a 1.23, suggests points between thousands
            customary = "."
            safe = len(cells) < 10 or not any(len(cell) == 3 for cell in whole)
        if doubtful and safe and all(customary in cell for cell in doubtful):
            self._settle(customary, doubtful[0])

    def _settle(self, mark: str, cell: str) -> None:
        self.mark, self._proof = mark, f"{show(cell)} was read with a decimal {'point' if mark == '.' else 'comma'}"

    def read(self, cell: str, stated: str = "") -> float:
        """A finite loss, or NaN for a missing one. ``stated`` is the unit that its row gives."""
        unit = ""
        if isinstance(cell, Stored):
            check_known(cell)
            value = float(cell)
        elif self.mark and is_plain(cell, self.mark):
            value = float(cell.replace(",", "."))
        elif cell.isascii() and cell.isdigit():
            value = float(cell)
        elif is_missing(cell) or cell.casefold() in self._markers:
            return math.nan
        else:
            number, unit = _split(cell)
            if self._lone and len(unit) > 3 and not is_familiar(unit):  # such as "3 errors"
                number = cell
            value = self._read_unusual(number, cell)
        if not unit and value in self._marker_values:
            return math.nan
        if math.isfinite(value) and (unit or stated or self._unit.name != ""):
            value = self._unit.convert(value, unit or stated, cell if unit else f"{cell} {stated}".strip())
        if not math.isfinite(value):
            raise UnreadableError(f"{show(cell)} is not a finite number. Put a real loss in its place.")
        return value

    def read_all(self, values: Floats, unit: str, stated: Coded | None) -> Floats | None:
        """Numbers that are already parsed, or ``None`` if their cells must be read one by one."""
        if self._marker_values and not unit:
            values = np.where(np.isin(values, self._marker_values), np.nan, values)
        if unit or stated is None:
            return self._unit.convert_all(values, unit)
        values = values.copy()
        for code, text in enumerate(stated.texts):
            if (part := self._unit.convert_all(values[stated.codes == code], unit_of(text))) is None:
                return None
            values[stated.codes == code] = part
        return values

    def _read_unusual(self, number: str, cell: str) -> float:
        if NOT_FINITE.fullmatch(number):
            return math.inf
        if not (values := readings(number)):
            check_known(cell)
            raise NotANumberError(_why_no_number(cell))
        if symbol := currency(number):
            if self._unit.currency not in ("", symbol):
                raise UnreadableError(f"{show(cell)} follows amounts in {self._unit.currency}. Use one currency.")
            self._unit.currency = symbol
        if self.mark is None:
            if len(values) == 1:
                self._settle(next(iter(values)), cell)
            elif values["."] != values[","]:
                raise UnreadableError(
                    f"{show(cell)} is {values['.']:.12g} with --decimal '.' and {values[',']:.12g} with --decimal ','. "
                    "Pass the one that is meant."
                )
        if (value := values.get(self.mark or ".")) is None:
            raise UnreadableError(
                f"{show(cell)} has another decimal mark than the rest: {self._proof}. Use one mark throughout, and "
                "name it with --decimal."
            )
        if not self.notes and abs(value) > min(map(abs, values.values())):  # 1,234 as a thousand
            self.notes.append(advice("thousands", f"Read {show(cell)} as {value:.12g}, because {self._proof}."))
        return value


def _split(cell: str) -> Quantity:
    return quantity(cell) or Quantity(cell, "")


def _why_no_number(cell: str) -> str:
    if cell == NESTED:
        return "it holds a list or a record, and not one number. Name a column of lists with --loss."
    if re.fullmatch(r"\d+:\d\d", cell):
        return f"{show(cell)} could be hours and minutes, or minutes and seconds. Write all three, as in 0:01:02."
    return f"{show(cell)} is not a number. Mend it, or pass it to --missing if it means no value."
