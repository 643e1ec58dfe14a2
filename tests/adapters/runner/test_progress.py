"""The clock is the test's own: the model moves it."""

import logging
import re
import sys
import types
import warnings

import pytest

from tests.adapters.simulators import pareto, selector, short_runs
from tirostream.adapters import from_seeded, run
from tirostream.adapters.runner import displays, draws, loop, progress


@pytest.fixture
def taking(monkeypatch):
    """Makes a sampler take so many seconds for each loss."""
    clock = types.SimpleNamespace(now=0.0, time=lambda: 0.0)
    clock.monotonic = lambda: clock.now
    for module in (displays, draws, loop, progress):
        monkeypatch.setattr(module, "time", clock)

    def slowed(seconds, sampler=pareto, at_first=0):
        def slow(alt, n, rng):
            clock.now += seconds * n + (0 if clock.now else at_first)
            return sampler(alt, n, rng)

        return slow

    return slowed


@pytest.fixture
def cell(monkeypatch):
    """What is shown under a notebook's cell, as lists of the versions of each display."""
    shown = []

    def display(content, *, raw, display_id):
        shown.append(versions := [content["text/plain"]])
        return types.SimpleNamespace(update=lambda content, raw: versions.append(content["text/plain"]))

    shell = types.SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", types.SimpleNamespace(display=display))
    return shown


def test_the_log_has_the_answer_so_far_and_the_time_left_ever_less_often(taking, caplog):
    with caplog.at_level(logging.INFO, "tirostream"):
        result = run(selector(budget=2_000), taking(0.05), seed=1)
    assert result == run(selector(budget=2_000), pareto, seed=1)
    assert len(caplog.messages) == 4  # at 10, 20, 40 and 80 of its 100 seconds
    last = re.fullmatch(r"(.*) of 2,000 losses; confidence .*%; leader a; about (\d+) s left", caplog.messages[-1])
    assert int(last[2]) == pytest.approx(0.05 * (2_000 - int(last[1].replace(",", ""))), abs=0.51)


def test_with_a_stopping_rule_the_budget_only_bounds_the_time_left(taking, caplog):
    with caplog.at_level(logging.INFO, "tirostream"):
        run(selector(budget=10**5, confidence=0.95), taking(0.05), seed=1)
    assert re.fullmatch(r"2\d\d of 100,000 losses; at most about 83 min left", caplog.messages[0])


@pytest.mark.parametrize(
    ("seconds", "wanted", "displayed"), [(0.01, None, 1), (0, None, 0), (0, True, 1), (0.01, False, 0)]
)
def test_a_notebook_gets_one_line_that_is_rewritten(taking, cell, capsys, seconds, wanted, displayed):
    run(selector(budget=600), taking(seconds), seed=1, progress=wanted)
    assert (len(cell), capsys.readouterr().err) == (displayed, "")
    for versions in cell:
        assert len(versions) > 1
        assert re.fullmatch(r"600 of 600 losses; confidence .*%; leader a", versions[-1])


def test_a_slow_model_of_single_losses_is_told_of_its_warm_up_after_one_call(taking, monkeypatch):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    monkeypatch.setattr(logging.getLogger("tirostream"), "handlers", [])
    slow = taking(60, lambda alt, n, seed: seed / 2**31)
    driven = selector()
    with pytest.raises(UserWarning, match=r"takes 60 s for each loss.* 5 h of the model's time.*unit='runs'"):  # noqa: PT012
        warnings.simplefilter("error")
        run(driven, from_seeded(lambda alt, seed: slow(alt, 1, seed)), seed=1)
    assert driven.samples == 1


@pytest.mark.parametrize(
    ("seconds", "options", "said"),
    [(1, {}, 1), (0.05, {}, 0), (0.001, {"at_first": 15}, 0), (60, {"sampler": short_runs}, 0)],
)
def test_it_is_said_once_and_not_of_a_quick_model_or_of_runs(taking, caplog, seconds, options, said):
    run(selector(budget=400), taking(seconds, **options), seed=1, chunk_size=1)
    assert sum("warm-up needs 100" in message for message in caplog.messages) == said
