import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tirostream import InvalidValueError


def table(*cells, name="wait"):
    return f"design;{name}\n" + "".join(f"a;{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("0:01:02.5", 62.5),
        ("00:01:02,5", 62.5),
        ("1:02.5", 62.5),
        ("36:00:00", 129_600),
        ("-0:00:01.5", -1.5),
        ("1.02:03:04", 93_784),
        ("1-02:03:04", 93_784),
        ("PT1M2.5S", 62.5),
        ("PT0,5H", 1_800),
        ("P1W", 604_800),
        ("P0Y0M1DT0H0M1S", 86_401),
        ("-PT2S", -2),
        ("1m2.5s", 62.5),
        ("1h 2min 3s", 3_723),
        ("2 days", 172_800),
        ("250 µs", 0.00025),
        ("1,5 Sek.", 1.5),
    ],
)
def test_durations(read, cell, seconds):
    losses, notes = read(table("7s", cell))
    assert losses == {"a": [7, seconds]}
    assert "in seconds" in notes


@given(st.timedeltas(datetime.timedelta(days=-900), datetime.timedelta(days=900)))
def test_durations_as_python_and_pandas_write_them(read, span):
    cells = [str(span), str(pd.Timedelta(span)), pd.Timedelta(span).isoformat()]
    assert read(table(*cells))[0] == {"a": [span.total_seconds()] * 3}
    assert read("\n".join(cells), "a")[0] == [span.total_seconds()] * 3


@pytest.mark.parametrize("unit", ["ms", " ms", "%", " %", " kB", " req/s", "°C", " patients", "m"])
def test_one_unit_is_kept_and_named(read, unit):
    losses, notes = read(f"a,b\n1.5{unit},-2{unit}\n0,1234.25{unit}\n")
    assert losses == {"a": [1.5, 0], "b": [-2, 1234.25]}
    assert f"are in {unit.strip()}." in notes
    assert read(f"wait\n1.5{unit}\n2{unit}\n", "a")[0] == [1.5, 2]


def test_mixed_units_of_time_are_converted_exactly(read):
    content = table("9,5 ms", "0,0095 s", "1m", "1 min")
    losses, notes = read(content)
    assert losses == {"a": [0.0095, 0.0095, 60, 60]}
    assert "in seconds, converted from" in notes
    assert read(content, time_unit="milliseconds")[0] == {"a": [9.5, 9.5, 60_000, 60_000]}


def test_a_unit_that_turns_up_far_down_is_converted_to_that_of_the_first_rows(read):
    losses, notes = read(table(*["2ms"] * 20_000, "3s"))
    assert losses["a"][-2:] == [2, 3_000]
    assert "in ms, converted from s" in notes


def test_bare_numbers_far_below_a_unit_are_refused(read):
    with pytest.raises(InvalidValueError, match=r"row 20002, .*'2.0*' is not in ms"):
        read(table(*["2ms"] * 20_000, *["2.0000000000000000000"] * 60_000))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1 kB", "2 kB", "3 MB"], "row 4.*'3 MB' is not in kB"),
        (["1ms", "2", "3ms"], "row 3.*'2' is not in ms"),
        (["12%", "1", "2"], "row 2.*'12%' is not a plain number"),
        (["1s", "2s", "3%"], "row 4"),
        (["1:02", "2:15"], "hours and minutes, or minutes and seconds"),
        (["PT1S", "P1M"], "row 3.*not a number"),
        (["0:00:01", "0:61:00"], "row 3"),
        (["1s", "1e308 days"], "not a finite number"),
    ],
)
def test_other_mixtures_are_refused(read, cells, message):
    with pytest.raises(InvalidValueError, match=message):
        read(table(*cells))


def test_time_unit_needs_times(read):
    with pytest.raises(InvalidValueError, match="--time-unit cannot convert"):
        read(table("1", "2"), time_unit="s")
    with pytest.raises(InvalidValueError, match="--time-unit is one of"):
        read(table("1s", "2s"), time_unit="fortnight")


def test_a_marker_of_missing_needs_no_unit(read):
    assert read(table("-1", "-1", "2ms"), missing=("-1",))[0] == {"a": [2]}


def test_a_line_of_prose_is_no_loss(read):
    with pytest.raises(InvalidValueError, match="not a number"):
        read("3 errors\n", "a")


@pytest.mark.parametrize("name", ["unit", "Units", "time_unit", "wait unit"])
@pytest.mark.parametrize(("repeats", "as_text"), [(1, True), (20_000, True), (4_000, False)])
def test_a_column_of_units(read, name, repeats, as_text):
    columns = {"algo": ["a", "b", "a"], "wait": [9.5, 0.25, -1], name: ["msec", "s", "s"]}
    frame = pd.DataFrame({key: cells * repeats for key, cells in columns.items()})
    losses, notes = read(frame.to_csv(index=False) if as_text else frame, missing=("-1",), time_unit="ms")
    assert losses == {"a": [9.5] * repeats, "b": [250] * repeats}
    assert "--where" not in notes


def test_a_column_of_units_follows_the_rules_for_cells(read):
    assert read("unit,a,b\nms,1.5,2.5\nmin,1.5,0\n", wide=True)[0] == {"a": [0.0015, 90], "b": [0.0025, 0]}
    with pytest.raises(InvalidValueError, match=r"row 4.*'3 MB' is not in kB"):
        read("design,size,unit\na,1,kB\na,2,kB\nb,3,MB\n")
    with pytest.raises(InvalidValueError, match=r"row 4.*'3' is not in ms"):
        read("design,wait,unit\na,1,ms\na,2,ms\nb,3,\n")


def test_a_unit_of_something_else_converts_nothing(read):
    for units in (["H", "D"], ["ICU", "day"]):
        assert read("design,wait,unit\na,1.5,{}\nb,2.5,{}\n".format(*units))[0] == {"a": [1.5], "b": [2.5]}
    assert read("design,cost,unit\na,1.5,day\nb,2.5,hour\n")[0] == {"a": [1.5], "b": [2.5]}
    content = "design,real_time,time_unit,items\na,1.5,ms,70\nb,2.5,us,80\n"
    assert read(content, loss="items")[0] == {"a": [70], "b": [80]}
    assert read(content, loss="real_time", time_unit="us")[0] == {"a": [1500], "b": [2.5]}
