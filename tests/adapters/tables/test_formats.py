"""Formats other than delimited text and xlsx."""

import bz2
import datetime
import decimal
import gzip
import io
import json
import pickle
import tarfile
import zipfile
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

from tirostream import InvalidValueError
from tirostream.adapters.tables import Form, Frame, Tables
from tirostream.adapters.tables.formats import json_records

FRAME = pd.DataFrame({"design": ["a", "b", "a", "b"], "wait": [0.25, 1.234, 7.0, -3.5]})
LOSSES = {"a": [0.25, 7], "b": [1.234, -3.5]}


def written(write, *before, **named):
    """The bytes of a function that takes its file first."""
    write(buffer := io.BytesIO(), *before, **named)
    return buffer.getvalue()


def parquet(columns, **options):
    return written(lambda file: pq.write_table(pa.table(columns), file, **options))


def npy_header(shape, descr="<f8"):
    return written(np.lib.format.write_array_header_1_0, {"shape": shape, "descr": descr, "fortran_order": False})


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_json_as_pandas_writes_it(read, orient):
    assert read(FRAME.to_json(orient=orient, indent=1))[0] == LOSSES


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(LOSSES | {"version": 2}),
        json.dumps({"tool": "x", "results": FRAME.to_dict("records")}),
        json.dumps(FRAME.to_dict("records")).encode("utf-16"),
        "\n".join(json.dumps(row, indent=2) for row in FRAME.to_dict("records")),
        '{"seed": 7}\n' + FRAME.to_csv(index=False),
        gzip.compress(FRAME.to_parquet(), mtime=0),
        *(bz2.compress(FRAME.to_csv().encode(), level) for level in (1, 5)),
        FRAME.set_index("design").to_parquet(),
        FRAME.set_axis([9, 4, 70, 2]).to_parquet(),
        written(np.savez_compressed, **LOSSES, seed=7),
        written(np.savez, FRAME.to_records(index=False, column_dtypes={"design": "S1", "wait": ">f8"})),
    ],
    ids=lambda content: repr(content[:12]),
)
def test_other_spellings(read, content):
    assert read(content)[0] == LOSSES


def test_json_lines_with_inner_records(read):
    lines = [{"type": "Metric", "data": {"name": "wait", "thresholds": []}, "metric": "wait"}]
    lines += [
        {"metric": "wait", "type": "Point", "data": {"value": v, "tags": {"scenario": k}}} for k, v in FRAME.values
    ]
    content = "\n".join(map(json.dumps, lines))
    assert read(content, by="data.tags.scenario", loss="data.value", where=["type=Point"])[0] == LOSSES


def test_json_is_cut_anywhere_between_blocks(read, monkeypatch):
    content = json.dumps([{"design": "é\\" * (n % 30 + 1), "wait": n / 7} for n in range(200)])
    whole = read(content)
    for size in (1, 7, 64):
        monkeypatch.setattr(json_records, "BLOCK_CHARS", size)
        assert read(content) == whole


def test_a_json_key_that_comes_late_is_named(read):
    losses, notes = read('{"a": 1.5, "b": 2.5}\n' * 30_000 + '{"c": 1}', wide=True)
    assert len(losses["a"]) == 30_000
    assert "lack: 'c'" in notes


def test_numpy_lists_and_matrices(read):
    matrix = np.arange(52_000).reshape(-1, 2) ** 0.5
    assert read(written(np.save, matrix[:, 1]), "a")[0] == matrix[:, 1].tolist()
    for content in (written(np.save, matrix), written(np.savez_compressed, np.asfortranarray(matrix))):
        assert read(content)[0] == {"1": matrix[:, 0].tolist(), "2": matrix[:, 1].tolist()}
        assert read(content, "a", all_cells=True)[0] == matrix.ravel().tolist()
    with pytest.raises(InvalidValueError, match="transpose"):
        read(written(np.save, matrix[:50].T))
    with pytest.raises(InvalidValueError, match="--loss 2"):
        read(written(np.save, matrix), "a")
    matrix[25_000] = np.nan
    with pytest.raises(InvalidValueError, match=r"row 25001.*NaN is no loss"):
        read(written(np.save, matrix[:, 0]), "a")


def test_arrays_of_different_lengths_miss_nothing(read):
    arrays = {"a": np.arange(5) / 4, "b": np.arange(200_000) / 8}
    losses, notes = read(written(np.savez, **arrays), wide=True)
    assert losses == {label: values.tolist() for label, values in arrays.items()}
    assert "missing" not in notes
    with pytest.raises(InvalidValueError, match="differ in length"):
        read(written(np.savez, design=["a", "b"], wait=[1.5, 2.5, 3.5]))


@pytest.mark.parametrize("repeats", [1, 8_000])
@pytest.mark.parametrize(
    ("column", "losses"),
    [
        (pa.array([1.5, None, 3.0], pa.float32()), [1.5, 3]),
        (pa.array([200, None, 3], pa.uint8()), [200, 3]),
        (pa.array([decimal.Decimal("1.250"), None, decimal.Decimal("3.000")]), [1.25, 3]),
        (pa.array([1_500, None, 3_000], pa.duration("ms")), [1.5, 3]),
        (pa.array([datetime.time(0, 1, 2), None, datetime.time(0, 0, 3)]), [62, 3]),
        (pa.array(["1,5 ms", "NA", "3 ms"]), [1.5, 3]),
    ],
    ids=lambda each: str(getattr(each, "type", "")),
)
def test_parquet_types(read, column, losses, repeats):
    table = {
        "design": pa.DictionaryArray.from_arrays([1] * 3 * repeats, ["unused", "a"]),
        "at": pa.array([10**18] * 3 * repeats, pa.timestamp("ns", "UTC")),
        "tags": [["x"]] * 3 * repeats,
        "wait": pa.concat_arrays([column] * repeats),
    }
    found, notes = read(parquet(table, row_group_size=7_000))
    assert found == {"a": losses * repeats}
    assert f"{repeats:,} missing" in notes


def test_a_bad_value_far_down_is_named(read):
    waits = np.arange(50_000.0)
    waits[30_000] = np.inf
    with pytest.raises(InvalidValueError, match=r"row 30001, column 'wait': 'inf'"):
        read(parquet({"design": ["a", "b"] * 25_000, "wait": waits}))


def test_parquet_comes_through_a_pipe():
    class Pipe(io.BytesIO):
        def seekable(self):
            return False

    assert [piece.losses.tolist() for piece in Tables([Pipe(FRAME.to_parquet())], Form())] == list(LOSSES.values())


def test_a_pickle_is_never_opened(read, tmp_path):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "opened"), "w")

    array = np.array([Marker()], dtype=object)
    for content in (pickle.dumps(array), written(np.save, array), written(np.savez, a=[1.5], b=array)):
        with pytest.raises(InvalidValueError, match="pickle"):
            read(content)
    assert not (tmp_path / "opened").exists()


def tar(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("waits.csv"))


def zip_of(file, name):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, "")
        archive.writestr("[Content_Types].xml", "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<?xml version="1.0"?>\n<testResults>\n<httpSample t="12" lb="a"/>\n</testResults>', "is XML"),
        ("<rows>\n<row><wait>1.5</wait></row>\n</rows>".encode("utf-16"), "is XML"),
        (FRAME.to_html(), "HTML"),
        (written(FRAME.to_feather), "Feather"),
        (written(FRAME.to_stata), "Stata"),
        (pa.compress(b"a,b\n1,2\n", "zstd", asbytes=True), "Zstandard"),
        (written(tar), "tar archive"),
        (written(zip_of, "xl/workbook.bin"), "xlsb"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        (reduce(lambda inner, _: gzip.compress(inner, mtime=0), range(4), b"1"), "packed more than"),
        (FRAME.to_parquet()[:-20], "cut short"),
        (FRAME.to_parquet()[:-8] + b"\xff\xff\xff\x7fPAR1", "footer beyond the limit"),
        (parquet({"design": ["a"], "bytes": [7], "waits": [[1.5, 2.5]]}), "'waits' looks like a measurement"),
        (npy_header((10**15,)), "the limit is 2,000,000,000"),
        (npy_header((2, 10**9)), "the limit is 16,384"),
        (npy_header((10**9, 100)), "larger than the limit"),
        (npy_header((10**9,)), "ends before"),
        (npy_header((-5,)), "declares -5 rows"),
        (npy_header((2,), "<U100000000"), "beyond the limit"),
        (written(np.save, np.zeros((2, 2, 2))), "no table"),
        (written(np.save, np.ones((3, 2), complex)), "--by and --loss"),
        (written(np.savez, a=np.zeros((2, 2)), b=np.zeros(2)), "'a' is not one column"),
        ('[{"a": 1},\n{"a": 2', "line 2 is not sound JSON"),
        ('{"a": 1}\n{"a": 2}\n[3]', "row 3 is"),
        ("[" * 100_000, "nested too deeply"),
        ('[{"design": "a", "wait": true}]', "'True' is not a number"),
        ('[{"design": "a", "wait": [1.5, 2]}]', "lists with --loss"),
        ('{"a": [1.5], "b": [2.5], "a": [3.5]}', "'a' twice"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 30 else "",
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InvalidValueError, match=message):
        read(content)


def test_a_parquet_file_that_declares_absurd_rows(read):
    def varint(number):  # as Thrift writes a signed one
        groups = [(2 * number) >> shift & 127 for shift in range(0, (2 * number).bit_length(), 7)]
        return bytes([group | 128 for group in groups[:-1]] + groups[-1:])

    content = parquet({"a": np.zeros(12_345), "b": np.ones(12_345)})
    start = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    for rows, count, message in [(10**15, 1, "the limit is"), (10**9, 1, "do not add up"), (10**9, -1, "not a sound")]:
        footer = content[start:-8].replace(varint(12_345), varint(rows), count)
        with pytest.raises(InvalidValueError, match=message):
            read(content[:start] + footer + len(footer).to_bytes(4, "little") + b"PAR1", wide=True)


def test_a_json_value_has_a_limit(read, monkeypatch):
    monkeypatch.setattr(json_records, "MAX_VALUE_CHARS", 1_000)
    with pytest.raises(InvalidValueError, match="limit of 1,000 characters"):
        read(json.dumps({"a": [1.5] * 1_000}))
    assert len(read(json.dumps([{"a": 1.5}] * 1_000), "a")[0]) == 1_000


@pytest.mark.parametrize(
    "text", ['[{"k": "Köln", "v": 1.5}, {"k": "Köln", "v": 2}]', '{"k": ["Köln", "Köln"], "v": [1.5, 2]}']
)
def test_western_json_is_read_as_cp1252(read, text):
    losses, notes = read(text.encode("cp1252"))
    assert losses == {"Köln": [1.5, 2]}
    assert notes.count("cp1252") == 1


@pytest.mark.parametrize(
    "part",
    [written(np.save, [1.5, 2.5]), written(np.savez, a=[1.5], b=[2.5]), FRAME.to_parquet()],
    ids=["npy", "npz", "parquet"],
)
def test_files_saved_one_after_another(read, part):
    assert read(part, "a")[0]
    for content in (2 * part, gzip.compress(2 * part)):
        with pytest.raises(InvalidValueError, match="saved one after another"):
            read(content, "a")


@pytest.mark.parametrize("length", [3, 9_000])
@pytest.mark.parametrize("form", ["json", "lines", "parquet", "arrow", "pandas"])
def test_a_list_of_losses_in_each_record(read, form, length):
    times = {"a": (np.arange(length) / 8).tolist(), "b": [4.5, 2], "c": []}
    records = [{"cmd": label, "mean": 7.5, "codes": [0], "times": each} for label, each in times.items()]
    content = {
        "json": json.dumps({"results": records}),
        "lines": "\n".join(map(json.dumps, records)),
        "parquet": pd.DataFrame(records).to_parquet(),
        "arrow": pa.Table.from_pylist(records),
        "pandas": pd.DataFrame(records).assign(times=list(map(np.array, times.values()))),
    }[form]
    losses, notes = read(content, by="cmd", loss="times")
    assert losses == times
    assert "1 missing cell" in notes


TENTHS = np.float32([0.1, 0.7])


@pytest.mark.parametrize("repeats", [2, 3_000])
@pytest.mark.parametrize(
    ("column", "labels"),
    [
        (pd.Series(TENTHS), ["0.1", "0.7"]),
        (pd.Series(TENTHS, dtype="Float32"), ["0.1", "0.7"]),
        (pd.Series(TENTHS).astype("category"), ["0.1", "0.7"]),
        (pd.Series(pd.period_range("2021-12", periods=2, freq="M")), ["2021-12", "2022-01"]),
        (pd.Series(pd.period_range("2021Q4", periods=2, freq="Q")), ["2021Q4", "2022Q1"]),
    ],
    ids=lambda each: str(getattr(each, "dtype", "")),
)
def test_labels_read_as_they_print_and_losses_stay_exact(read, column, labels, repeats):
    frame = pd.DataFrame({"k": column, "wait": TENTHS}).iloc[[0, 1] * repeats].reset_index(drop=True)
    expected = {label: [loss] * repeats for label, loss in zip(labels, TENTHS.tolist(), strict=True)}
    for content in (frame, pa.table(frame), frame.to_parquet()):
        assert read(content, by="k", loss="wait")[0] == expected
    assert list(read(pd.DataFrame([[1.5, 2.5]], columns=column), wide=True)[0]) == labels


def test_periods_in_a_file_that_pandas_has_not_opened():
    noted = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "M"}'}
    table = pa.table([[13, 14], [1.5, 2.5]], schema=pa.schema([pa.field("k", pa.int64(), metadata=noted), ("w", "f8")]))
    assert [piece.label for piece in Tables([Frame(table)], Form(by=("k",)))] == ["1971-02", "1971-03"]


def test_sparse_columns(read):
    assert read(FRAME.astype({"wait": pd.SparseDtype(float)}))[0] == LOSSES


def test_a_record_is_no_label(read):
    with pytest.raises(InvalidValueError, match="no label"):
        read(FRAME.assign(design=pd.interval_range(0, 4)).to_parquet(), by="design", loss="wait")


@pytest.mark.filterwarnings("error")
def test_durations_of_different_lengths(read):
    spans = {"a": np.arange(5).astype("m8[s]"), "b": np.arange(9_000).astype("m8[ms]")}
    assert read(spans, wide=True)[0] == {"a": list(range(5)), "b": [each / 1000 for each in range(9_000)]}
