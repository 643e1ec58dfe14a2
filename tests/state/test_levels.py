"""A level comes back from a file as it was, or is refused where it would be used."""

import io
import json
from collections import namedtuple
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum, IntEnum
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from tests.support import saved
from tirostream import Cheapest, InvalidValueError, Mean, Search, Selector, Target
from tirostream.adapters import Study, from_seeded, run
from tirostream.space import designs as designs_module
from tirostream.space.levels import Spelled, shown_level

Rule = Enum("Rule", ["FIFO", "LIFO"])
Size = IntEnum("Size", ["SMALL", "LARGE"])
Shift = namedtuple("Shift", ["start", "hours"])

HELD = [
    [(8,), (8, 16), (0, (8, 16.0)), ()],
    [[1, 2], [2, 1], {"day": (1, 2), 3: None}, {1, 2}, frozenset("ab"), range(2, 9, 3)],
    [Decimal("0.10"), Decimal("0.25"), Decimal(3)],
    [Spelled("0.10"), Spelled("1e3"), 2.5],
    [Fraction(1, 3), Fraction(2, 3), 1],
    [date(2024, 2, 29), datetime(2024, 2, 29, 8, 30), timedelta(minutes=90)],
    [Path("a/b.csv"), b"\xff", 1 + 2j, "(8,)", None],
    [10**400, 2**70, -np.inf],
    [np.array([1, 2]), np.array([[0.5], [1.5]], dtype=np.float32)],
]
LOST = [
    [min, max],
    list(Rule),
    list(Size),
    [Shift(8, 4), Shift(9, 4)],
    [(min,), (max,)],
    [np.ones(2000), np.zeros(2000)],
]


def designs_of(levels):
    return {f"d{at}": {"x": level, "staff": at + 1} for at, level in enumerate(levels)}


def goal(costs):
    return Cheapest(costs, targets=[Target(None, Mean(), at_most=1, tolerance=0.1)])


def reloaded(selector):
    return Selector.load(io.BytesIO(saved(selector)))


def levels_seen(selector):
    """What a function of costs is given."""
    seen = {}
    selector.revise(goal=goal(lambda design: seen.update({design["staff"]: design["x"]}) or 1))
    return list(seen.values())


@pytest.mark.parametrize("search", [None, Search()])
@pytest.mark.parametrize("levels", HELD)
def test_levels_come_back_as_they_were(levels, search):
    selector = reloaded(reloaded(Selector(designs_of(levels), goal=goal(lambda design: 1), search=search)))
    for back, level in zip(levels_seen(selector), levels, strict=True):
        assert type(back) is type(level)
        assert isinstance(level, set | frozenset) or str(back) == str(level)
        assert np.array_equal(back, level) if isinstance(level, np.ndarray) else back == level


@pytest.mark.parametrize("search", [None, Search()])
@pytest.mark.parametrize("levels", LOST)
def test_an_object_is_refused_only_where_it_is_used(levels, search):
    selector = reloaded(reloaded(Selector(designs_of(levels), goal=goal(lambda design: 1), search=search)))
    with pytest.raises(InvalidValueError, match="of 'x' is an object that a file cannot hold"):
        levels_seen(selector)
    selector.revise(goal=goal(lambda design: 10 * design["staff"]))
    assert list(selector.goal.costs.values()) == [10, 20]


@pytest.mark.parametrize("levels", HELD + LOST)
def test_a_search_runs_and_reports_on_any_levels(levels):
    designs = designs_of(levels)
    selector = Selector(designs, goal=goal(lambda design: design["staff"]), search=Search(), unit="runs", budget=24)
    sampler = from_seeded(lambda design, seed: (design["staff"] < 2) * 5 + seed % 7 / 100, designs)
    result = run(reloaded(selector), sampler, seed=1)
    assert result.best == "d1"
    assert "d1" in json.dumps(result.to_dict(), allow_nan=False)


def test_an_added_design_does_not_respell_the_levels_of_the_others():
    selector = Selector(designs_of([1, 2]), goal=goal(lambda design: 1), search=Search())
    selector.add("new", design={"x": 2.0, "staff": 3})
    assert list(map(str, levels_seen(selector))) == ["1", "2", "2"]


def test_a_study_gives_the_model_an_added_design_as_it_was(tmp_path):
    designs = designs_of([(8,), (8, 16)])
    settings = {"goal": goal(lambda design: len(design["x"])), "search": Search(), "unit": "runs", "budget": 30}
    with Study.create(tmp_path / "s.db", designs, **settings) as study:
        study.add("new", 0.5, {"x": (0, 8, 16), "staff": 3})
    seen = set()
    with Study.create(tmp_path / "s.db", designs, exist_ok=True, **settings) as study:
        run(study, from_seeded(lambda design, seed: seen.add(design["x"]) or seed % 7 / 100, designs), seed=1)
    assert (0, 8, 16) in seen


def test_a_study_whose_levels_were_saved_as_text_resumes_with_the_same_and_no_others(tmp_path, monkeypatch):
    settings = {"goal": goal(lambda design: 1), "search": Search()}
    with monkeypatch.context() as patch:
        patch.setattr(designs_module, "saved_level", shown_level)  # as format 3 did
        Study.create(tmp_path / "s.db", designs_of([(8,), Decimal("0.1")]), **settings).close()
    Study.create(tmp_path / "s.db", designs_of([(8,), Decimal("0.1")]), exist_ok=True, **settings).close()
    with pytest.raises(InvalidValueError, match="the design of 'd0'"):
        Study.create(tmp_path / "s.db", designs_of([(9,), Decimal("0.1")]), exist_ok=True, **settings)
