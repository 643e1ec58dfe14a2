import itertools
import statistics

import numpy as np
import pytest

from tirostream import InvalidValueError
from tirostream.adapters import grid


def test_every_combination_has_a_label_and_the_last_axis_varies_fastest():
    assert list(grid(nurses=[2, 3], rooms=range(5, 7)).items()) == [
        ("nurses=2, rooms=5", {"nurses": 2, "rooms": 5}),
        ("nurses=2, rooms=6", {"nurses": 2, "rooms": 6}),
        ("nurses=3, rooms=5", {"nurses": 3, "rooms": 5}),
        ("nurses=3, rooms=6", {"nurses": 3, "rooms": 6}),
    ]


def test_labels_read_as_a_person_would_write_them_and_values_are_pythons_own():
    designs = grid(load=np.arange(1, 4) * 0.1, s=[(1, 2)], rule=[statistics.median], n=np.array([7]), q=["fifo"])
    assert list(designs)[2] == "load=0.3, s=(1, 2), rule=median, n=7, q=fifo"
    design = list(designs.values())[2]
    assert (design["load"], type(design["n"]), design["rule"]) == (3 * 0.1, int, statistics.median)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({}, "at least one axis"),
        ({"a": 3}, "list of values"),
        ({"a": "fifo"}, "list of values"),
        ({"a": {1, 2}}, "sorted"),
        ({"a": []}, "no values"),
        ({"a": [1, "1"]}, "a=1 comes twice"),
        ({"a": [object()]}, "no name"),
        ({"a": ["1", "1, b=2"], "b": ["2, b=3", "3"]}, "same label"),
        ({"a": itertools.count()}, "more than 200,000"),
        (dict.fromkeys("abcdefgh", range(100)), "more than 200,000"),
    ],
)
def test_mistakes_are_named(axes, message):
    with pytest.raises(InvalidValueError, match=message):
        grid(**axes)


def test_a_grid_may_be_as_large_as_a_search_takes():
    designs = grid(a=range(400), b=range(500))
    assert (len(designs), designs["a=399, b=7"]) == (200_000, {"a": 399, "b": 7})
