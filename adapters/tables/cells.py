"""What one cell means: a number, a label, or nothing."""

import re
import unicodedata

from tirostream.validation import MAX_LABEL_LENGTH, show

from .form import UnreadableError

PADDING = " \t\n\r\x0b\x0c\0\x1a\xa0\u2009\u200b\u202f\u3000\ufeff"
MISSING = ("", "NA", "N/A", "n/a", "NaN", "NULL", "None", "#N/A", "<NA>", "\\N", "nan", "null")
NESTED = "(a nested value)"  # stands for a list or a record inside one cell
_MISSING = frozenset(map(str.casefold, MISSING))
NOT_FINITE = re.compile(r"[-+]?(inf|infinity|∞|nan)", re.IGNORECASE)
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
LONGEST_NUMBER = 400  # the largest float, written out in full, fits


class Stored(str):
    """A number that its format stores as one. The spelling is ours, and says nothing about the decimal mark."""

    __slots__ = ()


class Uncalculated(Stored):
    """The placeholder in a workbook's formula that no spreadsheet has calculated."""

    __slots__ = ()


class Rounded(Stored):
    """A float32 or float16, spelled with the digits that tell it from its neighbours. As a loss it is exact."""

    value: float

    def __float__(self) -> float:
        return self.value


def stored(value: float) -> Stored:
    return Stored(repr(value).removesuffix(".0"))


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number.

    >>> readings("1,234"), readings("(1.234,5)"), readings("1.2.3")
    ({'.': 1234.0, ',': 1.234}, {',': -1234.5}, {})
    """
    if isinstance(cell, Stored):
        return dict.fromkeys(".,", float(cell))
    if len(cell) > LONGEST_NUMBER or _WORDY.search(cell):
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
        if is_plain(bare, mark):
            found[mark] = float(bare.replace(",", "."))
    return found


def is_plain(cell: str, mark: str) -> bool:
    """Whether it is a number with that decimal mark, and nothing else."""
    return len(cell) <= LONGEST_NUMBER and bool(_PLAIN[mark].fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether the cell is meant as a number, be it one that is no valid loss."""
    return isinstance(cell, Stored) or is_plain(cell, ".") or bool(readings(cell) or NOT_FINITE.fullmatch(cell))


def currency(cell: str) -> str:
    """The currency sign of a number, if it has one."""
    return money[2] or money[3] if (money := _CURRENCY.search(cell)) else ""


def canonical(cell: str) -> str:
    """One spelling for each number, so that values can be compared. A code such as 007 stays as it is.

    >>> canonical("2.0"), canonical("2,50"), canonical("007"), canonical("1e3")
    ('2', '2.5', '007', '1000')
    """
    if cell.isdigit() or not (is_plain(cell, ".") or is_plain(cell, ",")):
        return cell
    return cell if cell[1:].isdigit() and cell[0] == "-" else stored(float(cell.replace(",", ".")))


def is_code(cell: str) -> bool:
    """Digits with a leading zero, such as 007, name something."""
    return len(cell) > 1 and cell.startswith("0") and cell.isdigit()


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def folded(name: str) -> str:
    """A name without what people vary freely: letter case, spacing and the storage of accents."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().replace("_", " ").split())


def check_known(cell: str) -> None:
    """Refuse a cell whose content the file does not give: a formula's placeholder, or bytes that did not decode."""
    if isinstance(cell, Uncalculated):
        raise UnreadableError(
            "its formula was never calculated: the workbook holds a placeholder, and asks to be recalculated. "
            "Open it in a spreadsheet, recalculate, and save it."
        )
    if not _UNDECODED.search(cell):
        return
    raw = cell.encode("utf-8", "surrogateescape")
    options = {text: page for page in reversed(_CODE_PAGES) if "\ufffd" not in (text := raw.decode(page, "replace"))}
    offers = ", ".join(f"--encoding {page!r} gives {show(text)}" for text, page in reversed(options.items()))
    shown = show(raw.decode("utf-8", "replace"))
    raise UnreadableError(f"{shown} is not UTF-8 text. Name the file's code page: {offers or '--encoding'}.")


def label(cell: str) -> str:
    """An alternative's name. It stays text: ``NA`` is not missing, and ``007`` is not 7."""
    check_known(cell)
    if cell == NESTED:
        raise UnreadableError("it holds a list or a record, which is no label. Save the column as text.")
    if len(cell) > MAX_LABEL_LENGTH:
        raise UnreadableError(f"a label has at most {MAX_LABEL_LENGTH:,} characters. Choose another column with --by.")
    return unicodedata.normalize("NFC", str(cell).strip(PADDING))


def cell_at(cells: list[str], at: int) -> str:
    """A short row ends in empty cells."""
    return cells[at] if at < len(cells) else ""
