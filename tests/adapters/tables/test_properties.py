"""Any table, written in any supported form, gives the same losses or a refusal."""

import io
import json
import lzma
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tirostream import InvalidValueError
from tirostream.adapters.tables import fast
from tirostream.adapters.tables.formats import delimited, json_records, typed


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def arrays(frame):
    return {name: np.array(column.tolist()) for name, column in frame.items()}


def records(frame):
    return [{key: value for key, value in row.items() if value == value} for row in frame.to_dict("records")]


def in_unit(frame, unit):
    return frame.map(lambda value: f"{value!r}{unit}" if isinstance(value, float) and value == value else value)


FORMS = {
    "csv": lambda frame: frame.to_csv(index=False),
    "csv with an index": lambda frame: frame.to_csv(),
    "tsv in UTF-16": lambda frame: frame.to_csv(index=False, sep="\t").encode("utf-16"),
    "German Excel": lambda frame: frame.to_csv(index=False, sep=";", decimal=",").encode("cp1252"),
    "xz with a title": lambda frame: lzma.compress(f"Waits\n\n{frame.to_csv(index=False)}".encode()),
    "milliseconds": lambda frame: in_unit(frame, " ms").to_csv(index=False),
    "per cent": lambda frame: in_unit(frame, "%").to_csv(index=False),
    "xlsx": lambda frame: written(lambda file: frame.to_excel(file, index=False)),
    "parquet": lambda frame: frame.to_parquet(row_group_size=50),
    "npy": lambda frame: written(
        lambda file: np.save(file, np.rec.fromarrays([*arrays(frame).values()], names=[*frame]))
    ),
    "npz": lambda frame: written(lambda file: np.savez(file, **arrays(frame))),
    "json": lambda frame: json.dumps(frame.to_dict("records")),
    "json lines": lambda frame: "\n".join(map(json.dumps, records(frame))),
    "json columns": lambda frame: json.dumps(frame.to_dict("list")),
    "DataFrame": lambda frame: frame,
    "nullable DataFrame": np.errstate(invalid="ignore")(pd.DataFrame.convert_dtypes),  # pandas 2.2 warns of huge floats
    "dict": lambda frame: frame.to_dict("list"),
}
DIALECTS = {"German Excel": {"decimal": ","}, "tsv in UTF-16": {"decimal": ".", "delimiter": "\t"}}

LABELS = st.lists(
    st.sampled_from(["a", "b c", "Köln", "NA", "007", "12", "0.5", "100ms", "x,y", 'the "z"', "p;q", "2024-01-05"]),
    min_size=2,
    max_size=4,
    unique=True,
)
# With at most 15 digits, which is what xlsx keeps.
LOSSES = st.one_of(
    st.integers(-(10**6), 10**6).map(float),
    st.integers(-(10**9), 10**9).map(lambda number: number / 1_000),
    st.floats(-1e30, 1e30, allow_subnormal=False).map(lambda value: float(f"{value:.15g}")),
)
OTHER_COLUMNS = {
    "seed": lambda rng, count: rng.integers(2**31, size=count),
    "run": lambda rng, count: np.arange(count) + 1,
    "day": lambda rng, count: [f"2024-03-{day:02}" for day in rng.integers(1, 29, count)],
}


@st.composite
def tables(draw):
    """A frame, the flags that settle its layout, and its losses."""
    labels, pool = draw(LABELS), [*draw(st.lists(LOSSES, min_size=1, max_size=8)), np.nan]
    rng, count = np.random.default_rng(draw(st.integers(0, 99))), draw(st.sampled_from([3, 9, 40, 230]))
    columns = {
        name: OTHER_COLUMNS[name](rng, count) for name in draw(st.sets(st.sampled_from([*OTHER_COLUMNS])).map(sorted))
    }

    def losses():
        return np.r_[pool[0], rng.choice(pool, count - 1)]

    if draw(st.booleans()):
        labels = [f"{label} servers" if label in ("NA", "12", "0.5") else label for label in labels]
        columns |= {label: losses() for label in labels}
        pairs, flags = [(label, loss) for label in labels for loss in columns[label]], {"columns": tuple(labels)}
    else:
        # Nothing but its name tells a few numbers that are labels from a few that are losses.
        by = "design" if {"12", "0.5", "100ms"} & set(labels) else "desk"
        columns |= {by: rng.choice(labels, count).tolist(), "w": losses()}
        pairs, flags = zip(columns[by], columns["w"], strict=True), {"by": by, "loss": "w"}
    expected = defaultdict(list)
    for label, loss in pairs:
        expected[label] += [] if np.isnan(loss) else [loss]
    return pd.DataFrame(columns), flags, expected


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=12)
@given(tables())
def test_the_same_losses_or_a_refusal(read, form, table):
    frame, flags, expected = table
    content = FORMS[form](frame)
    with pytest.MonkeyPatch.context() as patch:  # so that a small table takes the ways of a large one
        for module, name, size in [
            (delimited, "HEAD_CHARS", 100),
            (delimited, "PAGE_CHARS", 100),
            (delimited, "BLOCK_CHARS", 500),
            (fast, "LEAST_BYTES", 0),
            (typed, "HEAD_CELLS", 0),
            (json_records, "HEAD_RECORDS", 150),
            (json_records, "PAGE_RECORDS", 30),
        ]:
            patch.setattr(module, name, size)
        # Once nothing is left to ask, a refusal will not do.
        assert read(content, **flags, **DIALECTS.get(form, {"decimal": "."}))[0] == expected
        try:
            guessed = read(content)[0]
        except InvalidValueError:
            return
        assert guessed == expected
