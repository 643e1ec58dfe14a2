"""Pickles made by releases 1.0 to 1.2. The study handle's path is relative, so that it can be opened anywhere."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

from tirostream import (
    AQD,
    GJ,
    ITIRO,
    TIRO,
    Cheapest,
    CVaR,
    Equal,
    ExpectedExcess,
    Least,
    Mean,
    Meets,
    Pooled,
    Search,
    Selector,
    TailProbability,
    Target,
    Top,
    VaR,
)

TESTS = Path(__file__).parent
FOLDER = TESTS / "fixtures" / "pickles-1.0"
FOLDER_1_1 = TESTS / "fixtures" / "pickles-1.1"
FOLDER_1_2 = TESTS / "fixtures" / "pickles-1.2"
EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8"))


def load(name, folder=FOLDER):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["selector", "selector-excess"])
def test_a_selector_goes_on(name):
    selector, expected = load(name), EXPECTED[name]
    assert selector.counts == {"a": 150, "b": 150, 7: 100}
    assert selector.ask() == dict(expected["ask"])
    assert selector.result().best == expected["result"]["best"]
    assert selector.result().estimates["a"].risk == pytest.approx(expected["result"]["estimates"]["a"]["risk"])
    assert not selector.tell("a", 1.0, key="first")
    assert selector.tell("a", 5.0)


def test_a_result_gains_its_warning_codes():
    result = load("result")
    assert [(warning.code, warning.alternatives) for warning in result.warnings] == [
        ("no-tail-index", (7,)),
        ("autocorrelated", ("b",)),
        ("drift", ("b",)),
        ("constant", (7,)),
        ("beyond-data", ("a",)),
    ]
    now, then = result.to_dict(), EXPECTED["selector"]["result"]
    assert {key: now[key] for key in then} == then
    assert now["warning_codes"] == [warning.code for warning in result.warnings]
    assert str(result).startswith("Best: a,")
    assert (result.selected, result.contenders, result.estimates["a"].mean) == (("a",), result.ranking, None)


def test_a_study_handle_opens_its_file(tmp_path, monkeypatch):
    shutil.copy(TESTS / "adapters" / "fixtures" / "study-v1.db", tmp_path)
    monkeypatch.chdir(tmp_path)
    with load("study") as study:
        assert study.counts == dict(EXPECTED["study"]["counts"])
        assert study.tell(study.alternatives[0], 1.0)


def test_measures_and_policies():
    measures, policies = load("measures"), load("policies")
    assert measures == [TailProbability(3), ExpectedExcess(3), ExpectedExcess(3, h=np.log), VaR(0.9), CVaR(0.9)]
    assert policies == [Pooled(), ITIRO(step=0.1), TIRO(0.7), GJ(), AQD(), Equal()]
    for risk, policy in zip(
        [*measures[1:3], measures[4], measures[0], measures[3], measures[4]], policies, strict=True
    ):
        selector = Selector(2, risk, policy=policy, solver="kkt")
        for alt, scale in enumerate((9, 2)):
            selector.tell(alt, scale * np.random.default_rng(0).random(200) ** -(0.4 - 0.2 * alt))
        assert selector.result().best == 1


def test_samplers():
    *in_python, command = load("samplers")
    uniform = np.random.default_rng(0).random(2).tolist()
    assert [each("a", 2, np.random.default_rng(0)).tolist() for each in in_python] == [uniform, [3, 2], uniform]
    assert list(command("a", 2, np.random.default_rng(0))) == [2]


def test_bare_tails():
    """The first had 0 to 1,099, 1,500 and 2,000. The second had three runs, of 40 whole numbers from 0, 20 and 40."""
    single, runs = pickle.loads(pickle.dumps(load("tails")))
    assert (single.count, single.largest(2), single.quantile(0.5), single.count_above(1_000)) == (
        1_102,
        1_500,
        550,
        101,
    )
    assert CVaR(1 - 2 / 1_102).standard(single) == pytest.approx(1_750)
    assert (runs.count, runs.quantile(0.5)) == (120, 39)
    assert runs.effective_count < 10


def test_the_goals_of_1_1():
    made_now = [Least(), Least(max_mean=3), Top(2), Cheapest({"a": 1, "b": 2}, 3), VaR(0.9), Pooled()]
    assert load("goals", FOLDER_1_1) == made_now


def test_a_limit_of_1_1_becomes_a_target():
    then = json.loads((FOLDER_1_1 / "expected.json").read_text("utf-8"))
    result, selector = load("result", FOLDER_1_1), load("selector", FOLDER_1_1)
    assert result.best == selector.result().best == then["best"]
    assert result.estimates["a"].risk == then["estimates"]["a"]["risk"]
    assert "at most 1.5" in " ".join(str(result).split())
    assert selector.result().targets[7][0].verdict == "meets"
    assert selector.tell("a", 5.0, replication=200)


def test_the_question_of_1_2():
    cheapest, *others = load("question", FOLDER_1_2)
    targets = [Target("wait", VaR(0.9), at_most=8, tolerance=0.5), Target("served", Mean(), at_least=2)]
    assert others == [Meets(targets), Least(targets=targets), Search(["tills"], start=["tills=3, packers=2"])]
    assert cheapest == Cheapest(cheapest.costs, targets=targets, cost_gap=0.02)
    assert cheapest.costs["tills=3, packers=2"] == 440


def test_a_search_of_1_2_goes_on():
    then = json.loads((FOLDER_1_2 / "expected.json").read_text("utf-8"))
    assert str(then["best"]) in str(load("result", FOLDER_1_2))
    selector = load("selector", FOLDER_1_2)
    assert selector.counts == then["counts"]
    selector.budget = 100
    assert selector.ask()


def test_evidence_of_1_2_whose_tails_had_been_fitted():
    """Both tails had 0 to 199: the first as single losses, and the second in 20 runs."""
    evidence = load("evidence", FOLDER_1_2)
    assert (evidence.labels, evidence.samples, evidence.budget) == (("single", "runs"), 400, 1_000)
    assert Equal().scores(evidence) == pytest.approx([189.5, 189.5])
    with np.errstate(all="ignore"):  # as within a selector
        assert Pooled().shares(evidence).sum() == pytest.approx(1)
