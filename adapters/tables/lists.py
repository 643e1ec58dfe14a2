"""Numbers with no names above them: a list in which every one is a loss, or columns of which only one is?"""

from collections import Counter
from itertools import pairwise

from tirostream.messages import CodedWarning

from .arguments import advice
from .cells import readings
from .form import Row, UnreadableError


def check_list(rows: list[Row]) -> None:
    """Refuse lines of several numbers, unless they are plainly one list that was wrapped."""
    widths = [len(row.cells) for row in rows]
    usual = Counter(widths).most_common(1)[0][0]
    full = [row.cells for row in rows if len(row.cells) == usual]
    odd = next((row for row in rows if len(row.cells) != usual), None)
    wrapped = len(rows) == 2 or widths[-1] < widths[0] or len(set(widths[:-1])) > 1
    numbered = max(widths) == 2 and all(row.cells[0] in (str(n), str(n + 1)) for n, row in enumerate(rows))
    if wrapped and not numbered and not _are_unlike(full):
        return
    problem, choice = f"it has {usual:,} columns and no row of names", "; or pass --header 1 if row 1 holds names, or"
    if odd is not None:
        problem = f"its {usual:,} columns look unlike each other, and line {odd.number} has {len(odd.cells):,} cells"
        choice = f" with --skip-row {odd.number}; or pass"
    raise UnreadableError(
        f"{problem}. Choose a column by its number, such as --loss 2{choice} --all-cells if every number is a loss."
    )


def series_note(cells: list[str]) -> list[CodedWarning]:
    """pandas heads an unnamed Series with a 0. It would spell a loss of zero like the others."""
    if len(cells) < 2 or cells[0] != "0" or "0" in cells[1:]:
        return []
    doubt = "The 0 in the first row was counted as a loss. If it is the header that pandas gives a Series, pass "
    return [advice("doubtful-row", doubt, "--header 1.")]


def _are_unlike(rows: list[list[str]]) -> bool:
    """Whether the columns differ as those of a wrapped list would not: in spelling, in order or in size."""
    if len(rows) < 2 or len(rows[0]) < 2:
        return False
    columns = list(zip(*rows, strict=True))
    if not all(readings(cell) for column in columns for cell in column):
        return False  # the bad cell is named when it is read
    values = [[min(readings(cell).values(), key=abs) for cell in column] for column in columns]
    whole = [all(cell.isdigit() for cell in column) for column in columns]
    counts = any(
        is_whole and all(b - a == 1 for a, b in pairwise(each)) for is_whole, each in zip(whole, values, strict=True)
    )
    fractional = any(not any(cell.isdigit() for cell in column) for column in columns)
    if (counts and (fractional or len(rows) > 3)) or (any(whole) and fractional and len(rows) > 2):
        return True
    # The chance that two columns of one list do not overlap is below 1% from 5 rows, for each pair.
    enough = len(rows) >= 3 + len(columns)
    return enough and max(map(min, values)) > min(map(max, values))
