"""The fields of ``Form`` as messages name them: arguments in Python, and flags on the command line."""

from tirostream.messages import Phrase, setting

BY, LOSS, WHERE, REPLICATION = setting("by"), setting("loss"), setting("where"), setting("replication")
COLUMNS, WIDE, BY_FILE = setting("columns"), setting("wide", True), setting("by_file", True)
ALL_CELLS, HEADER, SHEET = setting("all_cells", True), setting("header"), setting("sheet")
DELIMITER, DECIMAL, ENCODING = setting("delimiter"), setting("decimal"), setting("encoding")
MISSING, TIME_UNIT, SKIP_ROW = setting("missing"), setting("time_unit"), Phrase("skip_rows", "--skip-row")


def skip_row(number: int) -> Phrase:
    return Phrase(f"skip_rows=[{number}]", f"--skip-row {number}")


def where(column: str, value: str) -> Phrase:
    condition = f"{column}={value}"
    plain = condition.replace("_", "").replace("=", "").replace(".", "").isalnum()
    return Phrase(f"where={ {column: value}!r}", f"--where {condition if plain else repr(condition)}")


def naming(name: str, column: str) -> Phrase:
    return setting(name, column) if column.isidentifier() else quoted(name, column)


def quoted(name: str, value: str) -> Phrase:
    """An argument whose value a shell needs in quotation marks."""
    return Phrase(f"{name}={value!r}", f"--{name} {value!r}")
