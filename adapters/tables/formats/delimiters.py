"""Finding what separates the cells of a text."""

import csv
import re
from collections.abc import Iterator

from tirostream.validation import show

from ..cells import PADDING, is_missing, is_number, readings
from ..form import Form, UnreadableError
from ..quantities import is_familiar, is_quantity, quantity

ONE_COLUMN = "\x1f"  # the delimiter of a file that has none


def csv_rows(lines: Iterator[str] | list[str], delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def find_delimiter(head: str, form: Form) -> str:
    """The delimiter under which most of the text reads as numbers."""
    lines = [trimmed[:2_000] for line in head.split("\n") if (trimmed := line.strip(PADDING))]
    lines = lines[:30] + lines[30 :: len(lines) // 100 + 1]
    if _is_one_column(lines, form) or _is_column_of_quantities(lines, form):
        return ONE_COLUMN

    def digits(delimiter: str) -> int:
        rows = (next(csv_rows([line], delimiter, strict=False)) for line in lines)
        cells = (cell.strip(PADDING) for row in rows if len(row) > 1 for cell in row)
        return sum(len(cell) for cell in cells if is_number(cell) or is_quantity(cell))

    scores = {each: digits(each) for each in "\t;|," if any(each in line for line in lines)}
    # Spaces are common inside labels, so they count only where the others explain next to nothing.
    if digits(" ") > 20 * max(scores.values(), default=0):
        return " "
    return max(scores, key=scores.__getitem__, default=ONE_COLUMN)


def _is_one_column(lines: list[str], form: Form) -> bool:
    """Whether each line is one number, so that a comma or a space in it is no delimiter."""
    lines = [line.strip('"') if line.count('"') == 2 else line for line in lines]
    start = next((index for index, line in enumerate(lines) if is_number(line)), len(lines))
    above = [line for line in lines[:start] if not is_missing(line) and not line.startswith("```")]
    numbers = [line for line in lines[start:] if is_number(line)]
    others = [line for line in lines[start:] if not is_number(line) and not line.startswith("# ")]
    if not numbers or any(is_number(cell) for line in above[-1:] + others for cell in re.split("[,;|\t]", line)):
        return False
    split = [line for line in numbers if "," in line or " " in line]
    if not split:
        return not any(all(map(is_number, line.split())) for line in above[-1:] + others)
    if len(numbers) < 10 * len(others):
        return False
    commas, always = any("," in line for line in split), len(split) == len(numbers)
    if above:  # a header has as many parts as a row
        return "," not in above[-1] if commas else not always or len(above[-1].split()) != len(split[0].split())
    if len(numbers) == 1 and split[0].count(",") > 1:  # 100,200,300
        return False
    if not commas and (always or len(numbers) < 3):  # 100 200
        return False
    if form.decimal is not None:
        return all(form.decimal in readings(line) for line in split)
    raise UnreadableError(
        f"{show(split[0])} could be one number or several. For one number a line, name the decimal mark with "
        f"--decimal {next(iter(readings(split[0])))!r}; otherwise pass "
        f"--delimiter {',' if ',' in split[0] else ' '!r}."
    )


def _is_column_of_quantities(lines: list[str], form: Form) -> bool:
    """Whether each line is one duration or one number with its unit. In ``1.5 a`` the word may be a label instead."""
    lines = [line.strip('"') for line in lines if not is_missing(line) and not line.startswith(("# ", "```"))]
    start = next((index for index, line in enumerate(lines) if is_quantity(line)), len(lines))
    header, body = lines[start - 1] if start else "", [quantity(line) for line in lines[start:]]
    found = [each for each in body if each is not None]
    if not found or len(found) < 0.75 * len(body) or re.search("[,;|\t]", header):
        return False
    if not (header or form.decimal) and any(re.match(r"\d+,\d", line) for line in lines):  # 1,5ms
        return False
    familiar = all(is_familiar(each.unit) for each in found)
    return familiar or len(header.split()) == 1 or not any(" " in line for line in lines[start:])
