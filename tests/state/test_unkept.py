"""An output that the question does not name never fails a tell, and no later question uses a part of it."""

import io
from collections import OrderedDict
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support import saved, warns
from tirostream import InvalidValueError, Mean, Selector
from tirostream.adapters import Study
from tirostream.state.unkept import MAX_NAMES

ROWS = 120
QUESTION = {"risk": Mean(), "output": "wait", "solver": "kkt"}
UNUSABLE = [
    (np.r_[np.ones(ROWS - 1), np.nan], "held NaN"),
    (np.full(ROWS, np.inf), "held infinity"),
    ([10**400] * ROWS, "held infinity"),
    (["walk-in"] * ROWS, "held text"),
    ("walk-in", "held text"),
    ([None] * ROWS, "held None"),
    (np.ones(ROWS, dtype=bool), "held booleans"),
    ([date(2024, 1, 1)] * ROWS, "held values of the type date"),
    (pd.Series(pd.date_range("2024", periods=ROWS)), "held dates"),
    (pd.Series([pd.NA] * ROWS), "held values of the type NAType"),
    (np.ones((ROWS, 2)), "was a matrix"),
    ({"seed": 1}, "was a dict"),
    (7.0, "did not have one number for each replication"),
]


def waits(seed):
    return np.random.default_rng(seed).exponential(1 + seed, ROWS)


def tell_both(selector, extra):
    """Only 'b' has the fault."""
    selector.tell("a", {"wait": waits(0), "extra": np.ones(ROWS), "idle": -waits(0)})
    selector.tell("b", {"wait": waits(1), "extra": extra, "idle": -waits(1)})
    return selector


@pytest.mark.parametrize(("extra", "cause"), UNUSABLE)
def test_the_answer_stands_and_a_question_that_needs_the_output_is_refused(extra, cause):
    live = tell_both(Selector(["a", "b"], **QUESTION), extra)
    for selector in (live, Selector.load(io.BytesIO(saved(live)))):
        result = selector.result()
        assert result.estimates["b"].risk == pytest.approx(waits(1).mean())
        assert warns(result, f"'extra' {cause}")
        with pytest.raises(InvalidValueError, match=f"'extra' was not kept for 'b', since it {cause}"):
            selector.revise(output="extra")
        selector.revise(output="idle")
        assert selector.result().best == "b"


def test_the_runs_that_had_numbers_do_not_stand_for_all():
    selector = Selector(["a", "b", "c"], unit="runs", **QUESTION)
    for label, extra in [("a", 1.0), ("b", 3.0), ("c", 5.0), ("c", np.nan), ("c", 5.0)]:
        selector.tell(label, {"wait": waits(0), "extra": extra})
    assert selector.compare("b", "a", output="extra", measure=Mean()).value == 2
    with pytest.raises(InvalidValueError, match="not kept for 'c'"):
        selector.compare("a", "c", output="extra", measure=Mean())


def test_a_study_remembers_the_cause(tmp_path):
    with Study.create(tmp_path / "s.db", ["a", "b"], **QUESTION) as study:
        tell_both(study, ["walk-in"] * ROWS)
    with Study.open(tmp_path / "s.db") as study:
        assert warns(study.result(), "'extra' held text")
        with pytest.raises(InvalidValueError, match="not kept for 'b', since it held text"):
            study.revise(output="extra")


def test_a_refused_tell_notes_nothing():
    selector = Selector(["a", "b"], **QUESTION)
    selector.tell("a", {"wait": 1.0}, replication=0)
    before = saved(selector)
    with pytest.raises(InvalidValueError, match="replication 0"):
        selector.tell("a", {"wait": 1.0, "extra": "text"}, replication=0)
    assert saved(selector) == before


def test_odd_names_and_extreme_numbers_fail_nothing():
    selector = Selector(["a", "b"], **QUESTION)
    for seed, label in enumerate("ab"):
        huge = np.resize([1.7e308, -1.7e308, 5e-324], ROWS)
        selector.tell(label, OrderedDict({"wait": waits(seed), "huge": huge, 3: huge, "": huge, ("x", 1): huge}))
    assert Selector.load(io.BytesIO(saved(selector))).result().best == "a"


def test_a_new_name_in_every_run_does_not_swell_the_state():
    selector = Selector(["a", "b"], unit="runs", **QUESTION)
    for day in range(2 * MAX_NAMES):
        selector.tell("a", {"wait": 1.0, f"note {day}": "text"})
    assert saved(selector).count(b"held text") == MAX_NAMES
    selector.tell("a", {"wait": 1.0, f"note {MAX_NAMES}": 1.0})  # its earlier fault went unnoted
    with pytest.raises(InvalidValueError, match="has not been told"):
        selector.revise(output=f"note {MAX_NAMES}")
