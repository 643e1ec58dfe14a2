"""Numbers that pass for losses and are none."""

import json

import numpy as np
import pytest

from tirostream import InvalidValueError, VaR
from tirostream.adapters import rank

A, B = [2.25, 7.75, 40.5, 11.25], [0.5, 1.25, 3.75, 6.5]


def beside(name, cells):
    return f"{name},a,b\n" + "".join(f"{cell},{a},{b}\n" for cell, a, b in zip(cells, A, B, strict=True))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("ym", [199811, 199812, 199901, 199902]),
        ("", [20230131, 20230131, 20230228, 20230331]),
        ("taken", [20230131235959, 20230201000003, 20230201000110, 20230201101500]),
        ("Fiscal Year", [2023, 2021, 2018, 2016]),
        ("ym", [199811.0, 199812.0, 199901.0, 199902.0]),
        ("week", [202052, 202053, 202101, 202102]),
        ("Date", ["1971.11", "1971.12", "1972.01", "1972.02"]),
    ],
)
@pytest.mark.parametrize("wide", [False, True])
def test_dates_written_as_numbers(read, name, cells, wide):
    assert read(beside(name, cells), wide=wide)[0] == {"a": A, "b": B}


def test_dates_in_a_dict_are_no_alternative():
    result = rank({"month": [199811, 199812, 199901, 199902], "a": A, "b": B}, VaR(0.9), policy="equal")
    assert set(result.estimates) == {"a", "b"}


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("c", [199811, 199813, 201407, 200020]),
        ("day", [2003, 1999, 2011, 1987]),
        ("cost", [200001, 200102, 199903, 201001]),
    ],
)
def test_losses_that_resemble_dates(read, name, cells):
    assert read(beside(name, cells), wide=True)[0][name] == cells


@pytest.mark.parametrize("code", [-99.99, -9, 999, -9999, 9999.9, 9999999])
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_code_of_nines_is_pointed_out_and_can_be_skipped(read, code, kind):
    waits = np.random.default_rng(3).exponential(20, 30_000).astype(kind)
    waits[[17_001, 25_002]] = code
    table = {"design": ["a", "b"] * 15_000, "wait": waits}
    assert f"--missing {code}." in read(table)[1]
    losses, notes = read(table, missing=(str(code),))
    assert (sum(map(len, losses.values())), "--missing" in notes) == (29_998, False)


@pytest.mark.parametrize("losses", [[*range(100), 99], [1.5, 2.5, 999], [-80, -99, -99, 20], [99, 99], [1, 998, 998]])
def test_nines_that_are_near_or_alone_raise_no_doubt(read, losses):
    assert "--missing" not in read({"a": losses}, "a")[1]


@pytest.mark.parametrize(
    ("column", "raw", "summary"),
    [
        ("run_type", "iteration", "aggregate"),
        ("rowType", "raw", "fit"),
        ("what", "sample", "Mean"),
        ("stat", "", "stddev"),
    ],
)
def test_statistics_among_the_rows(read, column, raw, summary):
    records = [{"name": "a", column: raw, "time": each} for each in A]
    records.insert(2, {"name": "a", column: summary, "time": 9})
    content = json.dumps(records)
    assert f"--where {column}={raw}." in read(content, by="name", loss="time")[1]
    assert read(content, by="name", loss="time", where=[f"{column}={raw}"])[0] == {"a": A}


@pytest.mark.parametrize("name", ["iteration", "[run number]", "Trial", "seed", "RunId", "Run #", "sim.no", "rng_seed"])
def test_names_of_runs(read, name):
    rows = [f"{label},{run},{loss + run}\n" for label in "ab" for run in (4, 9) for loss in A]
    assert "--replication" in read(f"design,{name},wait\n" + "".join(rows), by="design", loss="wait")[1]


def test_a_cell_that_reads_like_a_flag_is_quoted_as_it_is():
    with pytest.raises(InvalidValueError, match=r"'x --by-file y' is not a number.* to missing if .*skip_rows=\[2\]"):
        rank({"design": ["a", "b"], "wait": [1.5, "x --by-file y"]}, VaR(0.9))
