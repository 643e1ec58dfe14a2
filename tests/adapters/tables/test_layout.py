"""Which columns and rows are read."""

import uuid

import numpy as np
import pytest

from tirostream import InvalidValueError

WAITS = [2.25, 0.5, 7.75, 1.25, 40.5, 3.75, 11.25, 6.5]
LOSSES = {"a": WAITS[::2], "b": WAITS[1::2]}
NUMBERS = [81_723, 5_512, 90_210, 77, 31_415, 27_182, 660, 14_142]


def table(**columns):
    columns = {"design": list("abababab"), **columns}
    return "".join(";".join(map(str, row)) + "\n" for row in [columns, *zip(*columns.values(), strict=True)])


def spelled(pattern):
    return [pattern.format(wait) for wait in WAITS]


@pytest.mark.parametrize("name", ["seed", "customer_id", "requestId", "timeStamp"])
@pytest.mark.parametrize("pattern", ["{}", "0:00:{:05.2f}", "{} s"])
def test_identifiers_are_no_losses(read, name, pattern):
    assert read(table(**{name: NUMBERS, "w": spelled(pattern)}))[0] == LOSSES


@pytest.mark.parametrize("name", ["wait", "w"])
@pytest.mark.parametrize("pattern", ["{}ms", "0:00:{:05.2f}", "<{}", "{} ± 0.2", "np.float64({})", "[{}]", "USD {}"])
def test_a_measurement_is_never_passed_over(read, name, pattern):
    content = table(bytes=NUMBERS, **{name: spelled(pattern)})
    for alt in (None, "a"):
        with pytest.raises(InvalidValueError, match="--loss among"):
            read(content, alt)
    assert read(content, loss="bytes")[0] == {"a": NUMBERS[::2], "b": NUMBERS[1::2]}


@pytest.mark.parametrize(
    "cells", [[""] * 8, ["#DIV/0!"] * 8, ["timeout"] * 5 + WAITS[5:], [f"{n}:30" for n in range(8, 0, -1)]]
)
def test_nor_is_one_that_is_empty_or_mostly_errors(read, cells):
    with pytest.raises(InvalidValueError, match="--loss among"):
        read(table(bytes=NUMBERS, latency=cells))


def test_the_only_measurement_is_refused_by_its_cell(read):
    with pytest.raises(InvalidValueError, match=r"row 2, column 'w': '<2\.25'"):
        read(table(seed=NUMBERS, w=spelled("<{}")))


@pytest.mark.parametrize("flags", [{}, {"wide": True}])
def test_nor_is_an_alternative_of_a_wide_table(read, flags):
    content = "a,b,c\n" + "".join(f"{wait},{wait + 1},<{wait}\n" for wait in WAITS)
    with pytest.raises(InvalidValueError, match="column 'c' looks like a measurement"):
        read(content, **flags)
    assert list(read(content, columns=("a", "b"))[0]) == ["a", "b"]


@pytest.mark.parametrize(
    "columns",
    [
        {"time": [f"00:0{n}:17" for n in range(8)]},
        {"time": [f"{9 + number % 9}:15:00" for number in NUMBERS]},
        {"arrival": [f"0:{number % 50 + 10}:00" for number in NUMBERS]},
        {"request": [uuid.UUID(int=number**7) for number in NUMBERS]},
        {"host": [f"10.0.{number % 200}.7" for number in NUMBERS]},
        {"speed": ["0.5x", "1.5x"] * 4},
        {"cpu": [f"{number % 100}%" for number in NUMBERS], "wait": WAITS},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_details_beside_the_losses_raise_no_doubt(read, columns):
    assert read(table(**columns if "wait" in columns else columns | {"w": WAITS}))[0] == LOSSES


def test_labels_may_have_units(read):
    expected = {"100ms": LOSSES["a"], "2s": LOSSES["b"]}
    assert read(table(design=["100ms", "2s"] * 4, w=WAITS).replace("design", "timeout"))[0] == expected
    assert read("100ms,2s\n" + "".join(f"{a},{b}\n" for a, b in zip(*LOSSES.values(), strict=True)))[0] == expected


def wide(first, *more_rows, count=4):
    rows = [f"{n + 1},{WAITS[2 * n % 8]},{WAITS[(2 * n + 1) % 8]}" for n in range(count)]
    return "\n".join([f"{first},a,b", *rows, *more_rows])


@pytest.mark.parametrize("name", ["rownames", "row.names", "X", "...1", "Customer", "__index_level_0__"])
def test_row_numbers_are_no_alternative(read, name):
    assert read(wide(name), wide=True)[0] == read(wide(name))[0] == LOSSES


def test_row_numbers_under_any_name(read):
    with pytest.raises(InvalidValueError, match="'lfd' may hold labels or row numbers"):
        read(wide("lfd", count=12))
    assert "If it numbers the rows" in read(wide("lfd"), wide=True)[1]


@pytest.mark.parametrize(
    "words",
    [
        ["Sum", "Average", "Std Dev"],
        ["Mean", "St. Dev.", "95% CI half-width", "Anything else"],
        ["count", "mean", "std", "min", "25%", "50%", "75%", "max"],
        ["p99"],
    ],
)
def test_statistics_below_a_table(read, words):
    losses, notes = read(wide("replication", *(f"{word},50{n},60{n}" for n, word in enumerate(words))))
    assert losses == LOSSES
    assert "Skipped" in notes


def test_statistics_within_a_table(read):
    rows = [f"{label},{n},{loss}" for label in "ab" for n, loss in [*enumerate(LOSSES[label], 1), ("Average", 99)]]
    losses, notes = read("\n".join(["design,run,wait", *rows]))
    assert losses == LOSSES
    assert "2 rows of totals or statistics" in notes


def test_a_statistic_deep_in_a_large_file(read):
    rows = [f"{n},1.{n},2.{n}\n" for n in range(100_000)]
    rows[40_000] = "Mean,7,8\n"
    assert read("run,a,b\n" + "".join(rows))[0]["a"] == [float(f"1.{n}") for n in range(100_000) if n != 40_000]


def test_an_unknown_word_for_a_row_number_is_counted_and_named(read):
    losses, notes = read(wide("run", "Schnitt,5,6"))
    assert losses["a"] == [*LOSSES["a"], 5]
    assert "--skip-row 6" in notes


def test_people_named_like_statistics_stay(read):
    content = "who,a,b\nAnna,1,2.5\nMax,3,4\nZoe,5,6\n"
    assert read(content, wide=True)[0]["a"] == [1, 3, 5]


def test_combinations(read):
    content = table(servers=[1, 1, 2, 2] * 2, w=WAITS)
    losses, _ = read(content, by=("servers", "design"))
    assert losses == {f"servers={1 + n // 2}, design={'ab'[n % 2]}": WAITS[n::4] for n in range(4)}
    assert read(content, "servers=2, design=a", by=("servers", "design"))[0] == WAITS[2::4]


@pytest.mark.parametrize("labels", [["1", "1.0"], ["0.5", "0,50"], ["7", "007"], ["1000", "1e3"]])
def test_labels_that_spell_one_number(read, labels):
    content = table(servers=[each for each in labels for _ in range(4)], w=WAITS)
    losses, notes = read(content, by="servers", loss="w")
    assert list(losses) == labels
    assert "spellings of one number" in notes
    assert "spellings of one number" in read(content, by=("design", "servers"), loss="w")[1]


@pytest.mark.parametrize("other", ["FIFO", "fifo.", "ｆｉｆｏ"])
def test_labels_that_look_alike(read, other):
    assert "were kept apart" in read(table(design=["fifo", other] * 4, w=WAITS))[1]


def test_where(read):
    content = table(ok=["true", "True", "false", "false"] * 2, n=[1, 1, "1.0", 2, 3, 3, 3, 3], w=WAITS)
    assert read(content, loss="w", where=["ok=true"])[0] == {"a": WAITS[::4], "b": WAITS[1::4]}
    assert read(content, loss="w", where=["ok=false", "n=1", "n=2"])[0] == {"a": [WAITS[2]], "b": [WAITS[3]]}
    assert "No row has the value '9'" in read(content, loss="w", where=["n=1", "n=9"])[1]
    with pytest.raises(InvalidValueError, match=r"no row has 'yes' in column 'ok', which holds 'true', 'True' and 'f"):
        read(content, loss="w", where=["ok=yes"])
    with pytest.raises(InvalidValueError, match="all the conditions"):
        read(content, loss="w", where=["ok=true", "n=2"])


def test_rows_that_are_left_out_need_not_be_readable(read):
    content = "design,metric,value\n" + "a,status,fine\nb,size,3 kB\n" * 9_000 + "a,wait,2ms\nb,wait,3ms\n"
    assert read(content, loss="value", where=["metric=wait"])[0] == {"a": [2], "b": [3]}


def test_several_metrics_in_one_column_are_noticed(read):
    by_name = "design,metric,value\n" + "a,wait,1.5\nb,wait,2.5\n" * 20_000 + "a,queue,2\n"
    assert "--where metric=wait" in read(by_name)[1]
    assert "--where metric=wait" not in read(by_name, where=["metric=wait"])[1]
    for scale, noticed in [(10_000, True), (3, False)]:
        rows = [f"{label},t,{wait}\n{label},b,{wait * scale}\n" for label in "ab" for wait in WAITS]
        assert ("column 'what'" in read("design,what,value\n" + "".join(rows))[1]) == noticed


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("71 0.25\n72 4.5\n73 1.75\n74", 4),
        ("9131\t0.25\n17\t4.5\n2210\t1.75\n55", 4),
        ("71,0.25,3\n72,4.5\n73,1.75,1\n74,2.5,8\n", 2),
        ("".join(f"{900 + n * n}.5 {n % 3}.25\n" for n in range(6)) + "950.5", 7),
    ],
)
def test_a_cut_line_does_not_turn_columns_into_a_list(read, text, row):
    with pytest.raises(InvalidValueError, match=f"line {row} "):
        read(text, "a")
    assert read(text, "a", loss="1", skip_rows=(row,))[0]


@pytest.mark.parametrize("width", [2, 3, 8])
def test_a_wrapped_list_is_still_one(read, width):
    losses = np.random.default_rng(width).pareto(2, 6 * width + 1).round(3).tolist()
    lines = [" ".join(map(str, losses[at : at + width])) for at in range(0, len(losses), width)]
    assert read("\n".join(lines), "a")[0] == losses


def test_the_header_of_an_unnamed_series(read):
    losses, notes = read("0\n4.5\n0.0\n", "a")
    assert losses == [0, 4.5, 0]
    assert "--header 1" in notes
    assert read("0\n4.5\n0.0\n", "a", header=1) == ([4.5, 0], "Read column '0'.")
    assert read("0\n4.5\n0\n", "a")[1] == ""


@pytest.mark.parametrize("tags", [["#1000", "#1003", "#1009", "#1012"], ["1A", "12C", "3B", "40F"]])
def test_tickets_and_seats_are_no_measurements(read, tags):
    rows = [f"{tag},{design},{at}.5" for at, (tag, design) in enumerate(zip(tags, "abab", strict=True))]
    assert read("\n".join(["tag,design,y", *rows]))[0] == {"a": [0.5, 2.5], "b": [1.5, 3.5]}


@pytest.mark.parametrize("heading", ["", "ci"])
@pytest.mark.parametrize("runs", [2, 5, 9_000])
def test_a_row_of_means_with_no_replication_number_is_skipped(read, heading, runs):
    lines = [f"Scenario,Replication,wait,,busy,{heading}"]
    for label in "ab":
        lines += [f"{label},{run},{run}.5,,0.5," for run in range(1, runs + 1)]
        lines.append(f"{label},,99.5,2.5,0.5,0.25")
    losses, notes = read("\n".join(lines), by="Scenario", loss="wait")
    assert losses == {label: [run + 0.5 for run in range(1, runs + 1)] for label in "ab"}
    assert "Skipped 2 rows of totals" in notes


def test_a_replication_that_has_only_lost_its_number_is_kept(read):
    losses, notes = read("k,run,wait\na,1,1.5\na,2,2.5\na,,3.5\na,4,4.5\nb,1,5.5\nb,2,6.5", by="k", loss="wait")
    assert (losses["a"], "Skipped" in notes) == ([1.5, 2.5, 3.5, 4.5], False)
