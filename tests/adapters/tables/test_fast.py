import io
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tirostream import InvalidValueError
from tirostream.adapters.tables import Form, Tables, fast
from tirostream.adapters.tables.formats import delimited

CLEAN = "a,1.5,x\nb,2.25,y\n" * 60
LABELS = [
    "a",
    " a",
    '"a"',
    ' "a"',
    "NA",
    "007",
    "",
    '"two\nlines"',
    '"a,""b"""',
    '5" pipe',
    "東京",
    "k",
    "# a",
    "\udce9",
]
CELLS = [
    "1",
    " 2.5 ",
    "-1e-3",
    "+.5",
    "",
    "NA",
    " NA",
    "nan",
    "NAN",
    "-nan",
    "inf",
    '"7"',
    '"1,234.5"',
    '"1,5"',
    "0x1F",
]
ROWS = st.one_of(
    st.tuples(st.sampled_from(LABELS), st.sampled_from(CELLS), st.sampled_from(["x", "", '"y\nz"'])).map(",".join),
    st.sampled_from(["", ",,", "a,1", "a,1,x,", "a,1,x,y", "k,v,note", "# remark", "a,True,x", "a,1_0,x"]),
)


def outcome(read, content, **form):
    try:
        return read(content, **form)
    except InvalidValueError as error:
        return str(error)


@settings(max_examples=120)
@given(st.lists(ROWS, max_size=3), st.integers(1, 60), st.sampled_from([CLEAN, CLEAN.replace(".", "")]))
def test_blocks_and_arrow_change_nothing(read, rows, block, clean):
    content = ("k,v,note\n" + clean + "".join(row + "\n" for row in rows) + clean).encode("utf-8", "surrogateescape")
    whole = outcome(read, content, by="k", loss="v")
    with pytest.MonkeyPatch.context() as patch:
        for name, size in {"HEAD_CHARS": 10, "PAGE_CHARS": 10, "BLOCK_CHARS": 250 + block}.items():
            patch.setattr(delimited, name, size)
        patch.setattr(fast, "LEAST_BYTES", 0)
        assert outcome(read, content, by="k", loss="v") == whole


@pytest.fixture(scope="module")
def large():
    losses = np.random.default_rng(1).pareto(2, 40_000)
    return losses, "k,v\n" + "".join(f"{'ab'[n % 2]},{loss!r}\n" for n, loss in enumerate(losses.tolist()))


@pytest.mark.parametrize(
    "form",
    [str, lambda text: text.replace(",", ";").replace(".", ","), lambda text: text.replace("\n", ",\r\n")],
    ids=["clean", "decimal commas", "trailing delimiters"],
)
def test_a_large_file_goes_through_arrow_and_every_bit_survives(read, large, monkeypatch, form):
    losses, text = large
    answers, parse = [], fast.parse
    monkeypatch.setattr(fast, "parse", lambda *args: answers.append(parse(*args)) or answers[-1])
    assert read(form(text))[0] == {"a": losses[::2].tolist(), "b": losses[1::2].tolist()}
    assert sum(len(each[1]) for each in answers if each) > 30_000


def test_without_arrow_the_losses_are_the_same(read, large, monkeypatch):
    expected = read(large[1])
    monkeypatch.setattr(fast, "arrow", lambda: None)
    assert read(large[1]) == expected


def test_rows_keep_their_numbers_far_down(read, large):
    losses, text = large
    with pytest.raises(InvalidValueError, match="row 40002, column 'v'"):
        read(text + "a,oops\n")
    assert (
        read(text + "Total,1e9\n", "a", skip_rows=(20_002,))[0]
        == np.delete(losses, 20_000 + np.arange(2))[::2].tolist()
    )


def test_memory_does_not_grow_with_the_rows():
    def peak(rows):
        file = io.BytesIO(b"k,v\n" + b"alpha,1.5000001\nomega,2.5000001\n" * (rows // 2))
        tracemalloc.start()
        try:
            assert sum(len(piece.losses) for piece in Tables([file], Form())) == rows
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    fast.arrow()
    assert peak(10_000_000) < 1.2 * peak(1_000_000)
