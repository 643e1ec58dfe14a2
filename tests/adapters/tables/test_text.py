import bz2
import contextlib
import gzip
import io
import lzma
import math
import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tirostream import InvalidValueError, StorageError
from tirostream.adapters.tables import Form, open_table
from tirostream.adapters.tables.formats import delimited

LONG = "design,wait\na,1.5\nb,-2.25\na,1234.5\nb,0\na,7\nb,8.125\n"
WIDE = "a,b\n1.5,-2.25\n1234.5,0\n7,8.125\n"
LOSSES = {"a": [1.5, 1234.5, 7], "b": [-2.25, 0, 8.125]}


def german(text):
    return text.replace(",", ";").replace(".", ",")


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


FORMS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-16 big-endian": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page in the title only": lambda text: f"Übersicht\n\n{text}".encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "doubled carriage returns": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "decimal commas": german,
    "points between thousands": lambda text: german(text).replace("1234", "1.234"),
    "spaces between thousands": lambda text: german(text).replace("1234", "1\u202f234"),
    "commas between thousands": lambda text: text.replace("1234.5", '"1,234.5"'),
    "Swiss thousands": lambda text: text.replace(",", ";").replace("1234", "1'234"),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "bars": lambda text: text.replace(",", "|"),
    "aligned by spaces": lambda text: text.replace(",", "    "),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "quoted and padded": lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text),
    "stray spaces": lambda text: text.replace(",", " ,\xa0"),
    "Excel's hint": lambda text: "sep=;\n" + german(text),
    "title": lambda text: "Waits in March\n" + text,
    "title with commas": lambda text: "Waits, by design\nMarch, 2024\n\n" + german(text),
    "padded title": lambda text: "Waits,\n,\n" + text,
    "export details": lambda text: "Exported by,ops\nRows,6\n\n" + text,
    "comments": lambda text: "# from the nightly run\n" + text + "# the end\n",
    "header as a comment": lambda text: "# " + text,
    "code fence": lambda text: f"```csv\n{text}```\n",
    "blank rows": lambda text: "\n" + text.replace("\n", "\n  \n,\n"),
    "trailing delimiters": lambda text: text.replace("\n", ",\n"),
    "empty first column": lambda text: "," + text.replace("\n", "\n,"),
    "pandas index": lambda text: "".join(f"{n - 1 if n else ''},{row}\n" for n, row in enumerate(text.split())),
    "R row names": lambda text: "".join(f"{n},{row}\n" if n else row + "\n" for n, row in enumerate(text.split())),
    "numbered runs": lambda text: "".join(f"{n or 'Run'},{row}\n" for n, row in enumerate(text.split())),
    "dates": lambda text: "".join(f"{f'0{n}.01.2024' if n else 'on'},{row}\n" for n, row in enumerate(text.split())),
    "two files joined": lambda text: "\n".join([*text.split()[:3], "\ufeff" + text.split()[0], *text.split()[3:]]),
    "typographic minus": lambda text: text.replace("-", "−"),
    "negative in brackets": lambda text: text.replace("-2.25", "(2.25)"),
    "trailing minus": lambda text: text.replace("-2.25", "2.25-"),
    "full-width digits": lambda text: text.replace("1.5", "１．５"),
    "exponents": lambda text: text.replace("1234.5", "1.2345E+03").replace("8.125", "0.8125D1"),
    "currency": lambda text: text.replace("1.5", "$1.50").replace("-2.25", "-$2.25"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped(**{"waits.csv": text, "__MACOSX/._waits.csv": ""}),
}


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_losses_of_the_clean_file(read, form, text):
    content = FORMS[form](text)
    assert read(content)[0] == LOSSES
    assert read(content, "b")[0] == LOSSES["b"]


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2\n-3.25\n",
        "1.5 2 -3.25",
        "1.5,2,-3.25",
        "1.5, 2, -3.25",
        "1.5\t2\n-3.25",
        "1,5;2;-3,25",
        "[1.5, 2, -3.25]",
        "[\n  1.5,\n  2,\n  -3.25\n]\n",
        "[ 1.5   2.   -3.25]",
        "wait\n1.5\n2\n-3.25",
        "wait time\n1,5\n2\n-3,25",
        'Waits\n""\nwait\n1.5\n2\n-3.25',
        "# seed 7\n1.5\n\n2\n-3.25 \n",
        "run,wait\n1,1.5\n2,2\n3,-3.25",
    ],
)
def test_plain_numbers(read, text):
    assert read(text, "a")[0] == [1.5, 2, -3.25]


@pytest.mark.parametrize(
    ("text", "losses"),
    [("", []), ("[]", []), ("1.234", [1.234]), ("100,200,300", [100, 200, 300]), ("100 200", [100, 200])],
)
def test_short_lists(read, text, losses):
    assert read(text, "a")[0] == losses


@pytest.mark.parametrize(
    "labels", [("NA", "007"), ("007", "008"), ("<script>", "a; rm x"), ("{n}", "$x^2$"), ("東京", "None")]
)
def test_labels_stay_text(read, labels):
    first, second = labels
    expected = {first: LOSSES["a"], second: LOSSES["b"]}
    assert (
        read(LONG.replace("\na,", f"\n{first},").replace("\nb,", f"\n{second},").replace("design", "x"))[0] == expected
    )
    assert read(WIDE.replace("a,b", f"{first},{second}"))[0] == expected


def test_labels_are_trimmed_and_composed_but_keep_their_case(read):
    losses, notes = read('k,v\nZürich,1\n Zu\u0308rich ,2\nZÜRICH,3\n"two\nlines, too",4\n')
    assert losses == {"Zürich": [1, 2], "ZÜRICH": [3], "two\nlines, too": [4]}
    assert "differ only in case" in notes


def test_column_names_match_in_any_case_and_spacing(read):
    assert read(" DESIGN ,Wait  Time,cost\na,1,5\nb,2,6\n", by="design", loss="wait_time")[0] == {"a": [1], "b": [2]}


def test_missing_cells_are_counted(read):
    losses, notes = read("a,b\n1.5,NA\n,2.5\nn/a,-999\n3.5\n4.5,?\n", missing=("-999", "?"))
    assert losses == {"a": [1.5, 3.5, 4.5], "b": [2.5]}
    assert "Skipped 6 missing cells (4 of 'b', 2 of 'a')" in notes
    assert "that 1 row lacked" in notes
    assert "Skipped 1 row without a label" in read(LONG + ",9\n")[1]


def test_numbered_alternatives_are_not_told_as_one(read):
    with pytest.raises(InvalidValueError, match="'store' may tell alternatives apart"):
        read("store,v\n1,5\n1,6\n2,7\n2,8\n", "1", among=["1", "2"], loss="v")


def test_totals_are_not_losses(read):
    losses, notes = read("run,a,b\n1,1.5,-2.25\n2,1234.5,0\n3,7,8.125\n\nTotal,1243,5.875\nMean,414.3,1.96\n")
    assert losses == LOSSES
    assert "row 6 ('Total')" in notes
    assert read("policy,wait\nmin,1\nmax,2\nmin,3\nmax,4\n")[0] == {"min": [1, 3], "max": [2, 4]}
    assert read("day,a,b\nmon,1,2.5\nWeek total,1,2.5\nsun,3,4\n")[0] == {"a": [1, 3], "b": [2.5, 4]}
    assert "sum of the others" in read("wait\n1\n5\n3\n9\n2\n20\n", "a")[1]


def test_three_decimals_follow_the_delimiter_and_thousands_are_said_aloud(read):
    assert read("a;b\n1,234;5,678\n")[0] == read("a,b\n1.234,5.678\n")[0] == {"a": [1.234], "b": [5.678]}
    losses, notes = read("a;b\n1,5;1.234\n")
    assert losses == {"a": [1.5], "b": [1234]}
    assert "Read '1.234' as 1234" in notes


HUNDREDS = "".join(f"{n}\n" for n in range(980, 1000, 2))
NUMBERED = "store,wait\n" + "".join(f"{n % 2 + 1},{n}.5\n" for n in range(6))


@pytest.mark.parametrize(
    ("content", "alt", "message", "form", "expected"),
    [
        ("a;b\n1,234;987\n", None, "row 2, column 'a'.*--decimal", {"decimal": "."}, {"a": [1234], "b": [987]}),
        (HUNDREDS + "1.002\n", "a", "row 11.*--decimal", {"decimal": ","}, [*range(980, 1000, 2), 1002]),
        ("1,5\n2,25\n", "a", "--decimal ','.*--delimiter", {"decimal": ","}, [1.5, 2.25]),
        ("3,5\n2,25\n", "a", "one number or several", {"delimiter": ","}, [3, 5, 2, 25]),
        ("1 234\n5\n6\n", "a", "--delimiter space", {"decimal": "."}, [1234, 5, 6]),
        ("0.1 5.5\n0.3 1.5\n0.4 2.5\n", "a", "--loss 2", {"loss": "2"}, [5.5, 1.5, 2.5]),
        ("1 2\n3 4\n5 6\n", "a", "--all-cells", {"all_cells": True}, [1, 2, 3, 4, 5, 6]),
        ("1\nnan\n", "a", "row 2.*--missing nan", {"missing": ("nan",)}, [1]),
        ("b\n1\n", "a", "another alternative", {"loss": "b"}, [1]),
        ("wait,cost\n1.5,2.5\n", "a", "--loss among 'wait' and 'cost'", {"loss": "wait"}, [1.5]),
        ("0,1\n1.5,2.5\n3.5,4.5\n", None, "--header 1", {"header": 1}, {"0": [1.5, 3.5], "1": [2.5, 4.5]}),
        ("1.5,2.5\n3.5,4.5\n", None, "--header 0", {"header": 0}, {"1": [1.5, 3.5], "2": [2.5, 4.5]}),
        (NUMBERED, None, "'store' may hold labels", {"by": "store"}, {"1": [0.5, 2.5, 4.5], "2": [1.5, 3.5, 5.5]}),
        ("k,v\nx,1\ny,2\nx,3\ny,4\n", "a", "--all-cells", {"loss": "v", "all_cells": True}, [1, 2, 3, 4]),
        ("store,v\n1,5\n2,6\n1,7\n2,8\n", "1", "--loss", {"by": "store"}, [5, 7]),
        ("0,1.5\n1,2.5\n", "a", "--loss 2", {"loss": "2"}, [1.5, 2.5]),
        ("shop,jan,feb\nx,1.5,2\ny,3,4.5\n", None, "'shop' may", {"wide": True}, {"jan": [1.5, 3], "feb": [2, 4.5]}),
        ("seed,a,b\n91,1.5,2.5\n", None, "--columns", {"columns": ("A", "b")}, {"a": [1.5], "b": [2.5]}),
        ("a,b,c\n1.5,2,ok\n3,4.5,ok\n", None, "--wide", {"wide": True}, {"a": [1.5, 3], "b": [2, 4.5]}),
        ("a,b\nmin,min\n1,2\n", None, "--skip-row 2", {"skip_rows": (2,)}, {"a": [1], "b": [2]}),
        ("by,ops\na,b\n1.5,2\n3,4\n", None, "--header 2", {"header": 2}, {"a": [1.5, 3], "b": [2, 4]}),
        ("k,v\nОмск,1\n".encode("cp1251"), None, "cp1251 gives 'Омск'", {"encoding": "cp1251"}, {"Омск": [1]}),
        (
            "東京,b\n1,2.5\n".encode("cp932"),
            None,
            "cp932 gives '東京'",
            {"encoding": "cp932"},
            {"東京": [1], "b": [2.5]},
        ),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(read, content, alt, message, form, expected):
    with pytest.raises(InvalidValueError, match=message):
        read(content, alt)
    assert read(content, alt, **form)[0] == expected


@pytest.mark.parametrize(
    "cell", ["oops", "inf", "1e999", "#DIV/0!", "-", "12%", "1.2.3", "1_000", "0x10", "10²", "True"]
)
@pytest.mark.parametrize(("row", "old"), [(2, "1.5"), (7, "8.125")])
def test_a_bad_cell_is_named(read, cell, row, old):
    with pytest.raises(InvalidValueError, match=f"row {row}, column 'wait': {re.escape(repr(cell))}"):
        read(LONG.replace(old, cell))


@pytest.mark.parametrize(
    ("content", "alt", "message"),
    [
        ("a,b\noops,1.5\n2,3\n4,5\n6,7\n", None, "row 2, column 'a'"),
        (",a,b\n0,oops,2.5\n1,3,4\n2,5,6\n", None, "row 2, column 'a'"),
        ("1 2 oops 4", "a", "row 1, column 3"),
        ("1.5x\n2\n3\n", "a", "row 1, column 1"),
        ("Segmentation fault\n", "a", "not a number"),
        (LONG.replace("1234.5", "1234,5"), None, "row 4 has 3 cells"),
        (LONG.replace("\nb,0", '\n"b,0'), None, "row 5 opens a quotation"),
        ('a,b\n1,"' + "x" * 200_000 + '"\n', None, "row 2 opens a quotation"),
        ("a;b\n1.5;2,5\n", None, "another decimal mark"),
        ("a,b\n$1,€2\n", None, "one currency"),
        ("a,a\n1.5,2.5\n", None, "repeated name"),
        ("k,v\na,1\n,2\n,3\nb,4\n,5\n", None, "cells are merged"),
        (LONG, "c", "no row is labelled 'c'"),
        ("design,wait\n", None, "no rows"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), None, "old .xls"),
        (bytes(range(256)) * 9, None, "neither text nor"),
        (zipped(a=LONG, b=LONG), None, "holds 2 files"),
        (LONG.encode("utf-16")[:-1], None, "damaged"),
        ("k,v\n" + "".join(f"k{n},1\n" for n in range(10_001)), None, "limit of 10,000 alternatives"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals(read, content, alt, message):
    with pytest.raises(InvalidValueError, match=message):
        read(content, alt)


PIECES = [
    *'\n\n\n,,;\t "[]()#-.\0',
    "a",
    "b",
    "1",
    "0",
    "2.5",
    "1,234",
    "NA",
    "007",
    "Total",
    "٣",
    "²",
    "$",
    "sep=",
    "# ",
]
FLAGS = [{}, {"by": "1", "loss": "2"}, {"loss": "a"}, {"wide": True}, {"header": 0}, {"header": 2}, {"all_cells": True}]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join), st.sampled_from(FLAGS))
def test_any_text_gives_finite_losses_or_a_refusal(read, text, form):
    with contextlib.suppress(InvalidValueError):
        assert all(map(math.isfinite, read(text, "a", **form)[0]))
    with contextlib.suppress(InvalidValueError):
        assert all(math.isfinite(loss) for losses in read(text, **form)[0].values() for loss in losses)


def test_files_that_cannot_be_read(read, tmp_path):
    for content in (gzip.compress(LONG.encode())[:-9], zipped(a=LONG)[:-30]):
        with pytest.raises(StorageError, match="damaged or cut short"):
            read(content)
    with pytest.raises(StorageError, match="No such file"), open_table(str(tmp_path / "absent.csv"), Form()):
        pass


def test_limits_end_an_endless_stream(read, monkeypatch, tmp_path):
    class Endless(io.RawIOBase):
        def __init__(self, text):
            self.text = text

        def read(self, size):
            return (self.text * size)[:size]

    with pytest.raises(InvalidValueError, match=f"{delimited.MAX_LINE_CHARS:,}"), open_table(Endless(b"1"), Form()):
        pass
    monkeypatch.setattr("tirostream.adapters.tables.form.MAX_FILE_BYTES", 10**5)
    with pytest.raises(InvalidValueError, match="larger than the limit"), open_table(Endless(b"1\n"), Form()) as table:
        list(table.losses_of("a", ["a", "b"]))
    with pytest.raises(InvalidValueError, match="larger than the limit"):
        read(gzip.compress(b"k,v\n" + b"a,2.5\n" * 10**5))


@pytest.mark.parametrize("label", ["Köln", "Größe 2", "São João", "Hämeenlinna – itä", "Å", "5 €", "l’été", "créée"])
def test_western_text_is_read_as_cp1252(read, label):
    content = f"Straße;Zeit\n{label};1\xa0234,5\n".encode("cp1252")
    losses, notes = read(content, by="straße")
    assert losses == {label: [1234.5]}
    assert "read as cp1252" in notes
    with pytest.raises(InvalidValueError, match="not UTF-8"):
        read(content, by="1", loss="2", delimiter=";", encoding="utf-8")


@pytest.mark.parametrize(
    ("label", "page"), [("Αθήνα", "cp1253"), ("テスト", "cp932"), ("北京", "gbk"), ("да", "cp1251")]
)
def test_other_scripts_are_not_taken_for_western(read, label, page):
    with pytest.raises(InvalidValueError, match="--encoding"):
        read(f"k,v\n{label},1\n".encode(page))
