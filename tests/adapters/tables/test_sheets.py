import datetime
import io
import zipfile

import openpyxl
import pytest

from tirostream import InvalidValueError
from tirostream.adapters.tables.formats import sheets

ROWS = [["design", "wait"], ["a", 1.234], ["b", 2], ["a", 1e-9], ["b", -4.5]]
LOSSES = {"a": [1.234, 1e-9], "b": [2, -4.5]}


def workbook(edit=None, **contents):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in contents.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def rewritten(content, old, new):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(buffer, "w") as after:
        assert any(old in before.read(name) for name in before.namelist())
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return buffer.getvalue()


def test_a_table_among_titles_notes_and_totals(read):
    rows = [["Waits"], [], *([None, *row] for row in ROWS), [None, "a", None], [], [None, "Total", 9, None, "checked"]]
    losses, notes = read(workbook(About=[["Made in", 2024]], Data=rows))
    assert losses == LOSSES
    assert "1 missing cell" in notes
    assert "row 10 ('Total')" in notes


def test_several_sheets_need_a_choice(read):
    content = workbook(March=ROWS, April=[*ROWS, ["b", 7]])
    with pytest.raises(InvalidValueError, match=r"'March' and 'April'.*--sheet"):
        read(content)
    with pytest.raises(InvalidValueError, match="no sheet is named 'May'"):
        read(content, sheet="May")
    assert read(content, sheet="march")[0] == LOSSES


def test_numbers_stored_as_text_do_not_change_real_ones(read):
    assert read(workbook(S=[["a", "b"], [1.234, "2,5"], ["1.234,5", 0.5]]))[0] == {
        "a": [1.234, 1234.5],
        "b": [2.5, 0.5],
    }


def test_numeric_labels_read_as_shown(read):
    def pad(book):
        book["S"]["A2"].number_format = "000"

    assert read(workbook(pad, S=[["design", "wait"], [7, 1.5], [12.0, 2.5]]))[0] == {"007": [1.5], "12": [2.5]}


@pytest.mark.parametrize("cell", [datetime.date(2024, 5, 1), True, "#DIV/0!"])
def test_a_bad_cell_is_named(read, cell):
    with pytest.raises(InvalidValueError, match="row 6, column 'wait'"):
        read(workbook(S=[*ROWS, ["a", cell]]))


def test_every_row_is_read_whatever_size_the_sheet_states(read):
    content = workbook(S=[["wait"], *([n + 0.5] for n in range(3_200))])
    assert read(rewritten(content, b'ref="A1:A3201"', b'ref="A1:A2"'), "a")[0] == [n + 0.5 for n in range(3_200)]


def test_damaged_and_oversized_workbooks_are_refused(read, monkeypatch):
    with pytest.raises(InvalidValueError, match="not a sound xlsx"):
        read(rewritten(workbook(S=ROWS), b"</sheetData>", b""))
    monkeypatch.setattr(sheets, "MAX_UNPACKED_BYTES", 1_000)
    with pytest.raises(InvalidValueError, match="unpacks to more"):
        read(workbook(S=ROWS))


def with_formula(value, *, recalculate=True):
    content = workbook(S=[*ROWS, ["a", "=2*3"]])
    content = rewritten(content, b"<v />", f"<v>{value}</v>".encode())
    return content if recalculate else rewritten(content, b'fullCalcOnLoad="1"', b"")


@pytest.mark.parametrize("placeholder", ["0", ""])
def test_a_formula_that_was_never_calculated_is_refused(read, placeholder):
    with pytest.raises(InvalidValueError, match="row 6, column 'wait': its formula was never calculated"):
        read(with_formula(placeholder))


def test_formulas_that_were_calculated_or_do_not_matter(read):
    assert read(with_formula("0", recalculate=False))[0]["a"][-1] == 0
    losses, notes = read(with_formula("6"))
    assert losses["a"][-1] == 6
    assert "asks to be recalculated" in notes
    assert read(workbook(S=[*ROWS, [None, "=SUM(B2:B5)"]]))[0] == LOSSES
    assert read(workbook(S=[[*row, "=1+1"] for row in ROWS]), loss="wait")[0] == LOSSES


def test_durations_are_read_in_seconds(read):
    rows = [["design", "wait"], ["a", datetime.timedelta(days=1, seconds=1.5)], ["b", datetime.time(0, 1, 2)]]
    assert read(workbook(S=rows))[0] == {"a": [86_401.5], "b": [62]}
