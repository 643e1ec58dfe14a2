"""The ask-tell loop under any order of calls and any losses."""

import io
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from tests.support import saved, told
from tirostream import Cheapest, CVaR, ExpectedExcess, InvalidValueError, Least, Selector, TailProbability, Top, VaR

RISKS = [TailProbability(2), ExpectedExcess(2), VaR(0.9), CVaR(0.9)]
CASES = [
    *((policy, risk) for policy in ("pooled", "itiro", "tiro", "equal") for risk in RISKS),
    ("tiro", None),
    ("gj", RISKS[0]),
    ("aqd", RISKS[2]),
]
LOSS = st.floats(-1e6, 1e6) | st.sampled_from([0.0, 1.0, 2.0])
ALT = st.integers(0, 2)


def check_result(result):
    json.dumps(result.to_dict(), allow_nan=False)
    assert result.confidence is None or 0 <= result.confidence <= 1
    assert sum(result.details["shares"].values()) == pytest.approx(1)
    assert str(result).startswith("Best: ") or "goal" in result.details
    for each in result.estimates.values():
        assert 0 <= each.tail_index < math.inf
        assert each.risk is None or not math.isnan(each.risk)
        assert each.lower is None or each.lower <= each.risk <= each.upper


class Loop(RuleBasedStateMachine):
    """``twin`` gets the same tells but is never asked or read, and must stay the same selector."""

    @initialize(
        case=st.sampled_from(CASES), budget=st.none() | st.integers(12, 400), size=st.none() | st.integers(1, 9)
    )
    def start(self, case, budget, size):
        options = {"policy": case[0], "budget": budget, "warmup": 4, "batch_size": size, "solver": "kkt"}
        self.selector, self.twin = Selector(3, case[1], **options), Selector(3, case[1], **options)
        self.counts, self.keys = [0, 0, 0], set()

    @rule(alt=ALT, losses=st.lists(LOSS, max_size=12), key=st.none() | st.integers(0, 3), correlated=st.booleans())
    def tell(self, alt, losses, key, correlated):
        new = bool(losses) and key not in self.keys
        for selector in (self.selector, self.twin):
            assert selector.tell(alt, losses, key=key, correlated=correlated) == new
        if new:
            self.counts[alt] += len(losses)
            self.keys |= {key} - {None}

    @rule(seed=st.integers(0, 99))
    def answer_the_ask(self, seed):
        for alt, n in self.selector.ask().items():
            self.tell(alt, np.random.default_rng([seed, alt]).pareto(2, n).tolist(), None, False)

    @rule(alt=ALT, losses=st.lists(LOSS, max_size=3), bad=st.sampled_from([math.nan, math.inf, "1", None, True]))
    def refused_tell(self, alt, losses, bad):
        before = saved(self.selector)
        with pytest.raises(InvalidValueError):
            self.selector.tell(alt, [*losses, bad], key=0)
        assert saved(self.selector) == before

    @rule()
    def reserve(self):
        budget, held = self.selector.budget or math.inf, sum(self.selector.pending.values())
        room = budget - sum(self.counts) - held
        batch = self.selector.ask(reserve=True)
        assert bool(batch) == (room > 0)
        assert sum(self.selector.pending.values()) - held == sum(batch.values()) <= max(room, 0)

    @rule()
    def save_and_load(self):
        self.selector = Selector.load(io.BytesIO(saved(self.selector)))

    @precondition(lambda self: min(self.counts) >= 4)
    @rule()
    def read(self):
        check_result(self.selector.result())

    @invariant()
    def batches_are_whole_positive_and_within_the_budget(self):
        batch, room = self.selector.ask(), (self.selector.budget or math.inf) - sum(self.counts)
        assert list(self.selector.counts.values()) == self.counts
        assert batch == self.selector.ask()
        assert (not batch) == self.selector.done == (room <= 0)
        assert all(type(n) is int and n > 0 for n in batch.values())
        assert sum(batch.values()) <= max(room, 0)

    def teardown(self):
        if hasattr(self, "selector"):
            self.selector.release()
            assert saved(self.selector) == saved(self.twin)
            assert self.selector.ask() == self.twin.ask()


TestLoop = Loop.TestCase
TestLoop.settings = settings(max_examples=80, stateful_step_count=25)


@given(
    st.sampled_from(CASES),
    st.lists(
        st.lists(st.floats(allow_nan=False, allow_infinity=False) | LOSS, min_size=2, max_size=30),
        min_size=2,
        max_size=4,
    ),
    st.sampled_from([1, 1, 10, 700]),
)
@settings(max_examples=400)
def test_any_finite_losses_give_an_answer(case, samples, repeats):
    selector = told([losses * repeats for losses in samples], case[1], policy=case[0], warmup=2)
    check_result(selector.result())
    assert sum(selector.ask().values()) > 0
    assert Selector.load(io.BytesIO(saved(selector))).result() == selector.result()


ANY = st.floats(allow_nan=False, allow_infinity=False) | LOSS
GOALS = [Least(), Least(max_mean=1), Top(2), Cheapest([3, 2, 2], 0.5)]


@given(
    st.sampled_from([risk for policy, risk in CASES if policy == "pooled"]),
    st.sampled_from(GOALS),
    st.lists(st.lists(ANY, min_size=2, max_size=12), min_size=3, max_size=3),
    st.sampled_from(["losses", "runs"]),
    st.sampled_from([0, 0.1]),
)
@settings(max_examples=150)
def test_any_numbered_losses_or_runs_answer_any_goal(risk, goal, values, unit, tolerance):
    selector = Selector(3, risk, goal=goal, unit=unit, warmup=2, confidence=0.9, tolerance=tolerance, solver="kkt")
    for alt, each in enumerate(values):
        losses = np.array(each)[np.random.default_rng(0).integers(len(each), size=(12 + 4 * alt, 9))]
        for number, piece in enumerate(losses if unit == "runs" else [losses.ravel()]):
            selector.tell(alt, piece, replication=number)
    result = selector.result()
    check_result(result)
    assert set(result.selected) <= set(result.contenders)
    assert selector.done or sum(selector.ask().values()) > 0
    assert Selector.load(io.BytesIO(saved(selector))).result() == result
