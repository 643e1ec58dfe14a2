import ast
import dataclasses
import io
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

import tirostream
from tirostream import Cheapest, Estimate, MissingExtraError, Result, Selector, VaR


@pytest.fixture(scope="module")
def result():
    costs, rng = {"東京": 3, "Zürich": 2, 7: 1}, np.random.default_rng(0)
    selector = Selector(costs, VaR(0.9), goal=Cheapest(costs, 6), unit="runs", solver="kkt")
    for scale, label in enumerate(costs, 1):
        for _ in range(25):
            selector.tell(label, rng.exponential(scale**1.2, 80))
    return selector.result()


def test_to_frame(result):
    frame = result.to_frame()
    assert (list(frame.index), frame.index.name) == (["Zürich", "東京", 7], "alternative")
    extras = {"runs": 25, "cost": 2, "selected": True, "contender": True}
    extras |= {f"VaR 0.9 <= 6: {name}": each for name, each in result.to_dict()["targets"]["Zürich"][0].items()}
    assert frame.loc["Zürich"].to_dict() == result.to_dict()["estimates"]["Zürich"] | extras


def test_to_frame_names_what_to_install(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(MissingExtraError, match="pip install pandas"):
        result.to_frame()


def test_programs_that_build_or_unpack_the_fields_of_release_1_0(result):
    risk, lower, upper, tail_index, samples = dataclasses.astuple(result.estimates[7])
    assert Estimate(risk, lower, upper, tail_index, samples).mean is None
    assert Estimate(**result.to_dict()["estimates"]["7"]) == result.estimates[7]
    own = Result("a", 9, None, False, (), {}, {}, ("a", "b"))
    assert (own.selected, own.contenders) == (("a",), ("a", "b"))
    assert dataclasses.replace(result, best=7).selected == (7,)


def test_copies_keep_every_attribute_and_equality_sees_them(result):
    assert pickle.loads(pickle.dumps(result)) == dataclasses.replace(result) == result
    assert dataclasses.replace(result, contenders=result.ranking) != result
    assert len({result.estimates[7], dataclasses.replace(result.estimates[7], mean=0.0)}) == 2


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("ascii", (r"Z\xfcrich", r"\u6771\u4eac")),
        ("cp1252", ("Zürich", r"\u6771\u4eac")),
        ("utf-8", ("Zürich", "東京")),
    ],
)
def test_it_prints_in_any_encoding(result, monkeypatch, encoding, labels):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    print(result)
    _, heading, *rows, _ = stream.buffer.getvalue().decode(encoding).split("\n\n")[1].splitlines()
    assert heading.split()[:2] == ["alternative", "cost"]
    assert tuple(row.split()[1] for row in rows) == labels


def test_the_cores_own_words_are_ascii():
    """So that a warning or an error can be printed wherever the labels in it can."""
    found = []
    for path in Path(tirostream.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
        found += [(path.name, text) for text in texts if isinstance(text, str) and not text.isascii()]
    assert found == []


@pytest.mark.parametrize(("loss", "limit", "shown"), [(30.0002, 30, "30.0002"), (100_010, 1e5, "100,010"), (7, 3, "7")])
def test_the_nearest_miss_is_never_rounded_onto_the_limit(loss, limit, shown):
    selector = Selector(2, VaR(0.9), goal=Cheapest([1, 2], limit), policy="equal")
    for alt in (0, 1):
        selector.tell(alt, np.full(100, (1 + alt) * loss))
    assert f"Nearest miss: 0, at {shown}." in str(selector.result())
