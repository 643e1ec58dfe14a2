"""What one cell means: a number, a label, or nothing."""

import math
import re
import unicodedata
from collections.abc import Iterable

from tirostream.checks import MAX_LABEL_LENGTH, show

from .form import Form, UnreadableError

PADDING = " \t\n\r\x0b\x0c\0\x1a\xa0\u2009\u200b\u202f\u3000\ufeff"
MISSING = ("", "NA", "N/A", "n/a", "NaN", "NULL", "None", "#N/A", "<NA>", "\\N", "nan", "null")
_MISSING = frozenset(map(str.casefold, MISSING))
_NOT_FINITE = re.compile(r"[-+]?(inf|infinity|∞|nan)", re.IGNORECASE)
_PLAIN = {mark: re.compile(rf"[-+]?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII) for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"(?!0)(?:\d{{1,3}}([{other} '])\d{{3}}(?:\1\d{{3}})*|\d\d?(?:,\d\d)+,\d{{3}})(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_TYPOGRAPHY = str.maketrans("０１２３４５６７８９．，－＋−–’\xa0\u2009\u202fDd", "0123456789.,-+--'   ee")
_CURRENCY = re.compile(r"^([-+(]?) ?([$€£¥₹]) ?| ?([$€£¥₹])(?=\)?$)")
_WORDY = re.compile("[a-cf-zA-CF-Z;|\t]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949")
_LONGEST_NUMBER = 400  # the largest float, written out in full, fits


class Stored(str):
    """A workbook's number, whose spelling is ours and says nothing about the file's decimal mark."""

    __slots__ = ()


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number.

    >>> readings("1,234"), readings("(1.234,5)"), readings("1.2.3")
    ({'.': 1234.0, ',': 1.234}, {',': -1234.5}, {})
    """
    if isinstance(cell, Stored):
        return dict.fromkeys(".,", float(cell))
    if len(cell) > _LONGEST_NUMBER or _WORDY.search(cell):
        return {}
    text = _CURRENCY.sub(r"\1", cell.translate(_TYPOGRAPHY), count=1)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    found = {}
    for mark, other in (".,", ",."):
        digits = text[1:] if text.startswith(("-", "+")) else text
        bare = re.sub(f"[{other} ']", "", text) if _GROUPED[mark].fullmatch(digits) else text
        if _PLAIN[mark].fullmatch(bare):
            found[mark] = float(bare.replace(",", "."))
    return found


def is_number(cell: str) -> bool:
    """Whether the cell is meant as a number, be it one that is no valid loss."""
    if len(cell) > _LONGEST_NUMBER:
        return False
    return bool(_PLAIN["."].fullmatch(cell) or readings(cell) or _NOT_FINITE.fullmatch(cell))


def is_code(cell: str) -> bool:
    """Digits with a leading zero, such as 007, name something."""
    return len(cell) > 1 and cell.startswith("0") and cell.isdigit()


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def folded(name: str) -> str:
    """A name without what people vary freely: letter case, spacing and the storage of accents."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().replace("_", " ").split())


def check_decoded(cell: str) -> None:
    """Refuse text with bytes that did not decode. No code page can be told from another by its bytes."""
    if not _UNDECODED.search(cell):
        return
    raw = cell.encode("utf-8", "surrogateescape")
    options = {text: page for page in reversed(_CODE_PAGES) if "\ufffd" not in (text := raw.decode(page, "replace"))}
    offers = ", ".join(f"--encoding {page} gives {show(text)}" for text, page in reversed(options.items()))
    raise UnreadableError(
        f"{show(raw.decode('utf-8', 'replace'))} is not UTF-8 text. Name the file's code page"
        + (f": {offers}." if offers else " with --encoding.")
    )


def label(cell: str) -> str:
    """An alternative's name. It stays text: ``NA`` is not missing, and ``007`` is not 7."""
    check_decoded(cell)
    if len(cell) > MAX_LABEL_LENGTH:
        raise UnreadableError(f"a label has at most {MAX_LABEL_LENGTH:,} characters. Choose another column with --by.")
    return unicodedata.normalize("NFC", str(cell).strip(PADDING))


class Numbers:
    """Reads the losses of one file, all with the same decimal mark."""

    def __init__(self, form: Form, delimiter: str | None, first_cells: Iterable[str]) -> None:
        self.mark = form.decimal
        """``None`` until a cell has shown it."""
        self._proof = f"--decimal {form.decimal!r} was given"
        self._markers = {marker.strip().casefold() for marker in form.missing}
        self._currency = ""
        self.notes: list[str] = []
        if self.mark is None:
            self._survey([cell for cell in first_cells if not isinstance(cell, Stored)], delimiter)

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

    def read(self, cell: str) -> float:
        """A finite loss, or NaN for a missing one."""
        if self.mark and len(cell) <= _LONGEST_NUMBER and _PLAIN[self.mark].fullmatch(cell):
            value = float(cell.replace(",", "."))
        elif isinstance(cell, Stored) or (cell.isascii() and cell.isdigit()):
            value = float(cell)
        elif is_missing(cell) or cell.casefold() in self._markers:
            return math.nan
        else:
            value = self._read_unusual(cell)
        if not math.isfinite(value):
            raise UnreadableError(f"{show(cell)} is not a finite number. Put a real loss in its place.")
        return value

    def _read_unusual(self, cell: str) -> float:
        if _NOT_FINITE.fullmatch(cell):
            return math.inf
        if not (values := readings(cell)):
            check_decoded(cell)
            raise NotANumberError(
                f"{show(cell)} is not a number. Mend it, or pass it to --missing if it means no value."
            )
        if money := _CURRENCY.search(cell):
            symbol = money[2] or money[3]
            if self._currency not in ("", symbol):
                raise UnreadableError(f"{show(cell)} follows amounts in {self._currency}. Convert to one currency.")
            self._currency = symbol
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
                f"{show(cell)} has another decimal mark than the rest: {self._proof}. "
                "Use one mark throughout, and name it with --decimal."
            )
        if not self.notes and abs(value) > min(map(abs, values.values())):  # 1,234 as a thousand
            self.notes.append(f"Read {show(cell)} as {value:.12g}, because {self._proof}.")
        return value


class NotANumberError(UnreadableError):
    """Text where a loss should be."""
