import io

import numpy as np
import pytest

from tests.support import saved, told
from tirostream import Cheapest, CVaR, InvalidValueError, Least, Policy, Selector, TailProbability, Top, VaR
from tirostream.selector import engine_of
from tirostream.state.steps import Change

RNG = np.random.default_rng(0)
# The 90th percentiles are 4.6, 2.3, 9.2 and 3.45, and the means 2, 1, 4 and 3.25.
LOSSES = [*(RNG.exponential(scale, 3_000) for scale in (2, 1, 4)), RNG.uniform(3, 3.5, 3_000)]


def warning(result, code):
    return next((each for each in result.warnings if each.code == code), None)


@pytest.mark.parametrize("policy", ["pooled", "equal"])
@pytest.mark.parametrize(
    ("goal", "selected", "opening"),
    [
        (None, (1,), "Best: 1, by VaR 0.9 (90th percentile), after 12,000 losses."),
        (Top(3), (1, 3, 0), "Best 3: 1, 3 and 0, by"),
        (Cheapest([2, 9, 1, 4], 6), (0,), "Cheapest: 0, at a cost of 2, with VaR 0.9 (90th percentile) at most 6,"),
        (Cheapest([2, 9, 1, 4], 1), (), "No alternative has VaR 0.9 (90th percentile) at most 1, after 12,000 losses."),
        (Least(max_mean=3), (1,), "Best: 1, by VaR 0.9 (90th percentile) among those with a mean of at most 3,"),
        (Least(max_mean=0.5), (), "No alternative has a mean of at most 0.5, after 12,000 losses. Nearest miss: 1,"),
    ],
)
def test_a_plain_answer_to_each_goal(policy, goal, selected, opening):
    selector = told(LOSSES, VaR(0.9), goal=goal, policy=policy)
    result = selector.result()
    assert (result.selected, result.contenders, result.best) == (selected, selected, next(iter(selected), None))
    assert [each.mean for each in result.estimates.values()] == pytest.approx([each.mean() for each in LOSSES])
    assert str(result).startswith(opening)
    copy = Selector.load(io.BytesIO(saved(selector)))
    assert (copy.goal, copy.result()) == (goal or Least(), result)


def test_a_close_call_is_not_announced():
    result = told([LOSSES[1], LOSSES[1][::-1] * 1.001, LOSSES[2]], VaR(0.9)).result()
    assert str(result).startswith("Best: 0,")
    assert "Not settled." in str(result).splitlines()[0]
    assert "Still in the running: 0 and 1." in str(result)


class Even(Policy):
    def shares(self, evidence):
        return np.ones(len(evidence.labels))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"goal": Top(1), "policy": "itiro"}, "use policy='pooled' or policy='equal'"),
        ({"goal": Least(max_mean=1), "policy": Even()}, "use policy='pooled'"),
        ({"goal": Top}, "goal must be"),
        ({"goal": Top(2)}, "from 1 to 1"),
        ({"goal": Cheapest({0: 1}, 1)}, "no cost for 1"),
        ({"goal": Least(max_mean=1), "certify": True, "confidence": 0.9}, "cannot prove a bound on the mean"),
    ],
)
def test_a_goal_that_cannot_be_served_is_refused(settings, words):
    with pytest.raises(InvalidValueError, match=words):
        Selector(2, VaR(0.9), **settings)


def test_a_level_below_a_half_names_both_remedies():
    found = warning(told(LOSSES, CVaR(0.05), policy="equal").result(), "low-level")
    assert "losses, write CVaR(0.95)" in found
    assert "--risk cvar:0.95 with --larger-is-better" in found.for_audience("flags")
    assert warning(told(LOSSES, CVaR(0.5), policy="equal").result(), "low-level") is None


def test_a_thin_record_matters_only_for_a_contender_beside_a_long_one():
    long, short = LOSSES[1], LOSSES[0][:200] / 2
    assert warning(told([long, short, 50 + short], VaR(0.99)).result(), "thin-record").alternatives == (1,)
    assert warning(told([long[:300], short], VaR(0.99)).result(), "thin-record") is None
    assert warning(told([long, LOSSES[2]], TailProbability(7)).result(), "thin-record") is None


@pytest.mark.parametrize("certify", [False, True])
def test_one_distinct_run_withholds_every_claim_until_there_is_another(certify):
    selector = told(LOSSES, VaR(0.9), confidence=0.95, certify=certify)
    assert selector.done
    engine_of(selector).apply(Change(repeats=[(2, 9, True)]))
    selector = Selector.load(io.BytesIO(saved(selector)))
    result = selector.result()
    assert (selector.done, result.confidence, result.certified, result.estimates[2].lower) == (False, None, False, None)
    assert (warning(result, "identical-runs").alternatives, result.contenders) == ((2,), result.ranking)
    engine_of(selector).apply(Change(repeats=[(2, 9, False)]))
    assert selector.done
    assert "too sure" in warning(selector.result(), "identical-runs")


def test_a_warm_up_that_was_cut_short_gives_an_answer_without_a_claim():
    selector = told([each[:5] for each in LOSSES], VaR(0.9))
    engine_of(selector).apply(Change(cut_short=True))
    result = Selector.load(io.BytesIO(saved(selector))).result()
    assert (result.samples, result.confidence) == (20, None)
    assert "budget" not in warning(result, "warmup-unfinished")


def test_a_pick_with_too_few_runs_to_stop_says_so():
    rng = np.random.default_rng(0)
    selector = Selector(["a", "b"], VaR(0.9), unit="runs", budget=20, confidence=0.95)
    for _ in range(10):
        selector.tell("a", rng.exponential(1, 500))
        selector.tell("b", rng.exponential(9, 500))
    (warning,) = selector.result().warnings
    assert warning.endswith("a stop takes over 72 of 'a'. Raise the budget, or set a larger rarest.")
