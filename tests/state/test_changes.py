import numpy as np
import pytest

from tests.support import saved
from tirostream import InvalidValueError, Selector, VaR
from tirostream.selector import engine_of
from tirostream.state.steps import Change, as_tell


def test_a_change_that_fails_half_way_is_undone_whole():
    selector = Selector(2, VaR(0.9), budget=1_000, solver="kkt")
    selector.tell(0, 1.0, key="old")
    selector.ask(reserve=True)
    before, good = saved(selector), np.arange(150.0)
    tells = [as_tell(0, good, False, "old"), as_tell(0, good, False, "new"), as_tell(1, np.array([np.nan]), False)]
    with pytest.raises(InvalidValueError, match="NaN"):
        engine_of(selector).apply(Change(budget=2_000, tells=tells, notes={"a": 1}))
    assert saved(selector) == before


def test_a_change_leaves_reservations_alone_and_so_does_planning():
    selector = Selector(2, VaR(0.9), solver="kkt")
    reserved, engine = selector.ask(reserve=True), engine_of(selector)
    engine.apply(Change(tells=[as_tell(0, np.ones(30), False)], notes={"a": 1}))
    assert engine.cells_of(engine.next_batch(engine.parts_of({1: 60})))[1] == {0: 70, 1: 40}
    assert (selector.pending, selector.counts, engine.notes) == (reserved, {0: 30, 1: 0}, {"a": 1})
