"""Named outputs and targets, against a selector that is told the same."""

import io
import os
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from tirostream import Cheapest, InvalidValueError, Least, Mean, Meets, Selector, TailProbability, Target, VaR
from tirostream.adapters import rank, report

TARGETS = [Target("urgent", VaR(0.9), at_most=9, tolerance=1), Target("routine", Mean(), at_least=2)]
COSTS = {2: 20, 3: 30, 4: 40}
GOALS = {
    "cheapest": {"goal": Cheapest(COSTS, targets=TARGETS, cost_gap=0.01), "rarest": 0.2},
    "meets": {"goal": Meets([*TARGETS, Target("urgent", TailProbability(20), at_most=0.05)])},
    "least": {"goal": Least(targets=TARGETS[:1]), "risk": Mean(), "output": "routine"},
}
BY_CLASS = {"by": "nurses", "loss": "wait", "output_by": "class"}


def patients(runs=30, each=20):
    """Run 4 has no urgent patient, and run 7 has only those of a class that no target names."""
    rng = np.random.default_rng(5)
    nurses, run, _ = np.meshgrid(list(COSTS), range(runs), range(each), indexing="ij")
    kind = rng.choice(["urgent", "routine", "walk-in"], nurses.shape)
    kind = np.where(run == 7, "walk-in", np.where(run == 4, "routine", kind))
    wait = np.where(kind == "urgent", 10, 30) * rng.exponential(size=run.shape[1:]) / nurses
    return pd.DataFrame({"nurses": nurses.ravel(), "run": run.ravel(), "class": kind.ravel(), "wait": wait.ravel()})


def as_columns(frame):
    return frame.join(frame.pivot(columns="class", values="wait")).drop(columns=["class", "wait"])


def assert_same(result, expected):
    assert (result.selected, result.details.get("runs")) == (expected.selected, expected.details.get("runs"))
    assert result.confidence == pytest.approx(expected.confidence)
    for label, estimates in expected.targets.items():
        for found, estimate in zip(result.targets[label], estimates, strict=True):
            assert vars(found) == pytest.approx(vars(estimate))


def codes(result):
    return {each.code for each in result.warnings}


@pytest.mark.parametrize("question", GOALS.values(), ids=GOALS)
def test_runs_are_those_that_tell_takes(question):
    frame, selector = patients(), Selector(COSTS, warmup=2, solver="kkt", unit="runs", **question)
    for (nurses, run), rows in frame.groupby(["nurses", "run"]):
        outputs = {name: rows.wait[rows["class"] == name] for name in ("urgent", "routine")}
        selector.tell(int(nurses), outputs, replication=int(run))
    shuffled = frame.sample(frac=1, random_state=1)
    by_class = rank(shuffled, replication="run", **BY_CLASS, **question)
    assert_same(by_class, selector.result())
    assert not codes(by_class) & {"missing", "mixed-rows"}
    assert_same(rank(as_columns(shuffled), by="nurses", replication="run", **question), selector.result())


@pytest.mark.parametrize("numbered", [False, True])
def test_single_losses_are_those_that_tell_takes(numbered):
    rng, question = np.random.default_rng(2), GOALS["cheapest"]
    selector, frames = Selector(COSTS, warmup=2, solver="kkt", **question), []
    for nurses in COSTS:
        outputs = {"urgent": rng.exponential(10 / nurses, 400), "routine": rng.exponential(30 / nurses, 400)}
        selector.tell(nurses, outputs, replication=0 if numbered else None)
        frames.append(pd.DataFrame({"nurses": nurses, "seed": range(400), **outputs}))
    frame, named = pd.concat(frames), {"replication": "seed" if numbered else None, **question}
    assert_same(rank(frame, by="nurses", **named), selector.result())
    melted = frame.melt(["nurses", "seed"], var_name="class", value_name="wait")
    assert_same(rank(melted, **BY_CLASS, **named), selector.result())


@pytest.mark.parametrize("form", ["csv", "parquet", "arrow stream"])
def test_a_large_stream_gives_each_class_its_own_losses_and_unit(form):
    frame = patients(runs=10, each=1_500)
    frame["unit"] = frame["class"].map({"urgent": "min", "routine": "h", "walk-in": "visits"})
    data = {
        "csv": lambda: io.BytesIO(frame.to_csv(index=False).encode()),
        "parquet": lambda: io.BytesIO(frame.to_parquet()),
        "arrow stream": lambda: pa.table(frame).to_reader(),
    }[form]()
    goal = Meets([Target(name, Mean(), at_most=5) for name in ("urgent", "routine")])
    result = rank(data, goal=goal, **BY_CLASS)
    means = frame.groupby(["nurses", "class"]).wait.mean()
    for label, estimates in result.targets.items():
        assert [each.observed for each in estimates] == pytest.approx(means[int(label)][["urgent", "routine"]].tolist())
    assert "For 'routine': The losses, the results and any threshold are in hours." in result.warnings
    assert "mixed-rows" not in codes(result)


@pytest.mark.parametrize("replication", [None, "run"])
@pytest.mark.parametrize("absent", [["urgent"], ["routine"], ["urgent", "routine"]])
def test_a_class_that_a_design_lacks_has_no_verdict(replication, absent):
    frame = patients(each=60)
    frame = frame[~((frame.nurses == 4) & frame["class"].isin(absent))]
    result = rank(frame, replication=replication, goal=Meets(TARGETS), **BY_CLASS)
    for target, estimate in zip(TARGETS, result.targets[4], strict=True):
        assert (estimate.verdict, estimate.value is None) == (
            ("open", True) if target.output in absent else ("meets", False)
        )
    assert 4 not in result.selected
    assert result.targets[2][0].verdict == "misses"


def test_one_design_needs_no_labels(tmp_path):
    frame = patients()
    frame[frame.nurses == 4].drop(columns="nurses").to_csv(tmp_path / "today.csv", index=False)
    result = rank(tmp_path / "today.csv", goal=Meets(TARGETS), output_by="class", replication="run")
    assert (result.selected, [each.verdict for each in result.targets["today"]]) == (("today",), ["meets", "meets"])


def test_designs_that_are_numbers_are_not_taken_for_one():
    with pytest.raises(InvalidValueError, match="column 'nurses' may tell alternatives apart"):
        rank(as_columns(patients()), goal=Meets(TARGETS))
    assert rank(as_columns(patients()), goal=Meets(TARGETS), by_file=True).ranking == ("the table",)


def test_a_class_may_be_absent_from_one_of_several_files(tmp_path):
    frame = patients()
    for name, rows in frame.groupby("class"):
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    named = {"goal": Meets(TARGETS), "replication": "run", **BY_CLASS}
    assert_same(rank(sorted(tmp_path.iterdir()), **named), rank(io.StringIO(frame.to_csv(index=False)), **named))


def test_costs_as_a_function_of_the_levels():
    frame = patients().assign(rule="fifo", share=0.5)
    goal = Cheapest(lambda design: 10 * design["nurses"] + design["share"] + len(design["rule"]), targets=TARGETS)
    result = rank(frame, goal=goal, **BY_CLASS | {"by": ["nurses", "rule", "share"]})
    assert sorted(result.details["goal"]["costs"].values()) == [24.5, 34.5, 44.5]
    assert rank(frame, goal=Cheapest(lambda nurses: -nurses, targets=TARGETS), **BY_CLASS).best == 4


def test_one_constant_output_makes_no_copies():
    frame = as_columns(patients()).assign(routine=3.0)
    assert "identical-runs" not in codes(rank(frame, by="nurses", replication="run", goal=Meets(TARGETS)))


def test_mistakes_are_refused_by_name(tmp_path):
    frame, misspelt = patients(), Meets([TARGETS[1], Target("urgnt", Mean(), at_most=1)])
    with pytest.raises(InvalidValueError, match=r"no row has 'urgnt' in column 'class', which holds .*'urgent'"):
        rank(frame, goal=misspelt, **BY_CLASS)
    with pytest.raises(InvalidValueError, match=r"no column is named 'urgnt'.*'urgent'"):
        rank(as_columns(frame), by="nurses", goal=misspelt)
    with pytest.raises(InvalidValueError, match="name that with output_by"):
        rank(frame, by="nurses", loss="wait", goal=Meets(TARGETS))
    with pytest.raises(InvalidValueError, match="Name one with output"):
        rank(frame, Mean(), **BY_CLASS)
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InvalidValueError, match="only once"):
        rank(tmp_path / "pipe", goal=Meets(TARGETS))


def test_the_report_takes_the_result():
    result = rank(patients(), VaR(0.9), by="nurses", loss="wait")
    report(result, page := io.BytesIO())
    assert b"seem to come in runs" in page.getvalue()
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    with pytest.raises(InvalidValueError, match="does not hold the tails"):
        report(copy, io.BytesIO())
