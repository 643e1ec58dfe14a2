import sys

import pytest

from tirostream import InvalidValueError
from tirostream.adapters import grid
from tirostream.adapters.cli import files
from tirostream.adapters.cli.designs import spelled_as_in_a_grid
from tirostream.adapters.cli.levels import levels


@pytest.mark.parametrize(
    ("typed", "passed"),
    [
        ("3.9,3.10", "3.9 3.10"),
        ("1e6,+2,007,.5", "1e6 +2 007 .5"),
        ("1..2:0.5,2..3", "1.0 1.5 2.0 3"),
        ("0.5..2.5", "0.5 1.5 2.5"),
        ("1e30..2e30:1e30", f"{10**30} {2 * 10**30}"),
        (f"1,{10**400}", f"1 {10**400}"),
    ],
)
def test_a_level_reaches_the_model_as_it_was_typed(typed, passed):
    designs = grid(x=levels(typed))
    assert " ".join(str(design["x"]) for design in designs.values()) == passed
    assert list(designs) == [f"x={each}" for each in passed.split()]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("0.1..0.9", "Give a step"), ("3.1,3.10", "same number as 3.1"), ("1..3,2", "comes twice"), ("3..1", "must rise")],
)
def test_levels_that_would_not_are_refused(typed, cause):
    with pytest.raises(InvalidValueError, match=cause):
        levels(typed)


def test_a_label_may_spell_a_level_in_another_way():
    axes = {"rate": levels("0.5..2:0.5"), "desks": levels("1..3")}
    assert spelled_as_in_a_grid("desks=2.0,rate=1", axes) == "rate=1.0, desks=2"


def test_patterns_of_files_are_expanded_where_the_shell_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.csv", "a.csv", "[a].csv"):
        (tmp_path / name).touch()
    assert files.expanded(["?.csv"]) == ("?.csv",)
    monkeypatch.setattr(sys, "platform", "win32")
    assert files.expanded(["?.csv", "[a].csv", "-", "*.txt"]) == ("a.csv", "b.csv", "[a].csv", "-", "*.txt")
