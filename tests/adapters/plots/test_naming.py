import pytest

from tirostream import Mean, Meets, Selector, Target
from tirostream.adapters import grid
from tirostream.adapters.plots import naming
from tirostream.errors import InvalidValueError
from tirostream.selector import engine_of


def settings_for(alternatives):
    return engine_of(Selector(alternatives, goal=Meets([Target(None, Mean(), at_most=1)]))).settings


def names_for(alternatives, given):
    return naming.names_for(alternatives, settings_for(alternatives), given)


@pytest.mark.parametrize(
    ("axes", "expected"),
    [
        ({"nurses": [1, 3], "rooms": [5]}, ["1 nurse and 5 rooms", "3 nurses and 5 rooms"]),
        ({"n_buses": [1], "ferries": [1], "spare_boxes": [1]}, ["1 bus, 1 ferry and 1 spare box"]),
        ({"beds": [0, 1_200]}, ["0 beds", "1,200 beds"]),
    ],
)
def test_a_grid_of_counts_reads_as_words(axes, expected):
    for alternatives in (grid(**axes), list(grid(**axes))):
        assert list(names_for(alternatives, None).values()) == expected


def test_the_users_own_labels_are_kept_whatever_their_levels():
    assert names_for({"today": {"beds": 2}, "beds=9": {"beds": 3}}, None) == {"today": "today", "beds=9": "beds=9"}


def test_abbreviations_keep_every_level_that_varies_and_tell_the_axes_apart():
    settings = settings_for(grid(rooms=[4, 5], rule=["fifo", "lifo"], site=[1]))
    shorter = naming.abbreviations("rooms=4, rule=lifo, site=1", settings)
    assert shorter == ["rooms 4, rule lifo", "roo 4, rul lifo", "ro4 ru lifo"]


@pytest.mark.parametrize(
    "labels",
    [
        ["nurses=3, capacity=5"],
        ["radius=3"],
        ["bias=3"],
        ["class=3"],
        ["timeout_ms=3"],
        ["nurses=2.5"],
        ["nurses=-1"],
        ["nurses=007"],
        ["caches=1", "caches=2"],
        ["nurses=3", "today"],
        ["nurses=3", "n_nurses=3"],
    ],
)
def test_labels_stay_as_written_unless_all_are_safe_to_reword(labels):
    assert list(names_for(labels, None).values()) == labels


def test_the_users_names_come_first():
    assert names_for(["beds=1", "beds=2"], {"beds=2": "Today"}) == {"beds=1": "1 bed", "beds=2": "Today"}
    assert names_for(["a", "b"], {"a": "b", "b": "a"}) == {"a": "b", "b": "a"}


@pytest.mark.parametrize(
    ("names", "complaint"),
    [
        ({"c": "C"}, r"unknown label\(s\) 'c'"),
        ({"a": "b"}, "would both be called 'b'"),
        ({"a": "x", "b": "x"}, "would both be called 'x'"),
        ({"a": 3}, "the name of 'a' must be text"),
        (["A", "B"], "must be a dict"),
    ],
)
def test_names_that_could_mislead_are_refused(names, complaint):
    with pytest.raises(InvalidValueError, match=complaint):
        names_for(["a", "b"], names)
