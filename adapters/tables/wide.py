"""Tables with a column for each alternative, and those that only look so."""

from tirostream.validation import show

from .column import Column
from .columns import Columns
from .form import UnreadableError


def check_is_wide(columns: Columns, filled: list[Column]) -> None:
    if not columns.header.has_names and columns.source.names and len(columns.all) > len(columns.header.sample):
        raise UnreadableError(
            "it has more columns than rows. If each row is an alternative, transpose it; otherwise pass --wide."
        )
    all_alike = all(each.looks_like_labels for each in filled)  # as small whole losses are
    identifiers = [each for each in columns.free if each.is_identifier and not (each.is_text or each.is_index)]
    for each in dict.fromkeys(columns.texts + identifiers + filled):
        indexing = len(each.name) > 1 and each.is_named("index")
        if each in filled:
            counting = each.counts_up and len(each.present) > 9 and not each.repeats
            doubtful = indexing or counting or (each.looks_like_labels and (each.is_regular or not all_alike))
        else:
            doubtful = not each.is_text or each.repeats or (each.position == 0 and not indexing)
        if doubtful:
            raise UnreadableError(
                f"column {each} may hold labels or row numbers rather than losses. If it holds the labels, pass --by "
                "and --loss. If each column of numbers is an alternative, pass --wide, or list some with --columns."
            )


def every_alternative(columns: Columns) -> list[Column]:
    """All columns of numbers, less the row numbers."""
    filled = columns.filled()
    for each in columns.measured:
        times_the_rows = each.position == 0 or each.is_named("index")
        if each not in filled and each.present and not (times_the_rows or each.repeats):
            raise UnreadableError(
                f"column {each} looks like a measurement, but cannot be read as the others are: it begins "
                f"{show(each.present[0])}. Mend it, or list the alternatives with --columns."
            )
    return [each for each in columns.free if each in filled or each in columns.numeric]


def check_alternatives(columns: Columns, chosen: list[Column]) -> None:
    """There must be some, each with a name of its own."""
    if not chosen:
        raise UnreadableError("no column seems to hold losses. Choose with --columns among ", columns.offer())
    seen: set[str] = set()
    for each in chosen if columns.header.has_names else []:
        if not each.name or each.name in seen:
            row = f" in row {columns.header.number}" if columns.header.number else ""
            raise UnreadableError(
                f"column {each.position + 1}{row} has {'a repeated' if each.name else 'no'} name. Give each "
                "alternative its own, choose some with --columns, or another row with --header."
            )
        seen.add(each.name)
