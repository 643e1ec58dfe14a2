import io

import numpy as np
import pandas as pd
import pytest

from tirostream import CVaR, InvalidValueError, Selector, StorageError, VaR
from tirostream.adapters import rank
from tirostream.adapters.ranking import replicated, spool

RISK, RUNS = CVaR(0.9), 24
VALUES = {
    "counted": list(range(RUNS)),
    "negative": list(range(-RUNS // 2, RUNS // 2)),
    "too close for a float": [2**62 + run for run in range(RUNS)],
    "beyond 64 bits": [2**100 + run for run in range(RUNS)],
    "fractions": [run / 4 for run in range(RUNS)],
    "text": [f"run {run}" for run in range(RUNS)],
    "dates": list(pd.date_range("2020-01-20", periods=RUNS)),
}


def log(customers, runs=RUNS):
    """One row a customer. Designs share each run's random numbers."""
    rng = np.random.default_rng(4)
    common = rng.pareto(3, (runs, customers)) * rng.lognormal(0, 0.3, (runs, 1))
    waits = {"a": common, "b": 1.1 * common + rng.random(common.shape) / 10}
    run = np.repeat(np.arange(runs), customers)
    return pd.concat(pd.DataFrame({"design": k, "run": run, "wait": v.ravel()}) for k, v in waits.items())


def told(frame, unit, **settings):
    selector = Selector(["a", "b"], RISK, warmup=2, solver="kkt", unit=unit, **settings)
    for (design, run), waits in frame.groupby(["design", "run"]).wait:
        selector.tell(design, waits, replication=int(run))
    return selector.result()


def ranked(data, **settings):
    return rank(data, RISK, by="design", loss="wait", replication="run", **settings)


def assert_same(result, expected):
    assert (result.selected, result.details.get("runs")) == (expected.selected, expected.details.get("runs"))
    assert result.confidence == pytest.approx(expected.confidence)
    for label, estimate in expected.to_dict()["estimates"].items():
        assert result.to_dict()["estimates"][label] == pytest.approx(estimate)


@pytest.mark.parametrize("values", VALUES.values(), ids=VALUES)
@pytest.mark.parametrize("as_csv", [False, True])
def test_rows_in_any_order_are_the_runs_that_tell_takes(values, as_csv):
    frame = log(30)
    data = frame.assign(run=[values[run] for run in frame.run]).sample(frac=1, random_state=1)
    assert_same(ranked(io.BytesIO(data.to_csv(index=False).encode()) if as_csv else data), told(frame, "runs"))


@pytest.mark.parametrize("larger_is_better", [False, True])
@pytest.mark.parametrize(("customers", "runs", "unit"), [(1, 400, "losses"), (30, RUNS, "runs")])
def test_rows_that_wait_on_disk(monkeypatch, customers, runs, unit, larger_is_better):
    monkeypatch.setattr(spool, "SEGMENT_ROWS", 7)
    monkeypatch.setattr(spool, "GROUP_ROWS", 50)
    frame = log(customers, runs)
    result = ranked(frame.sample(frac=1, random_state=2), larger_is_better=larger_is_better)
    assert_same(result, told(frame, unit, larger_is_better=larger_is_better))


def test_a_spool_sorts_as_numpy_does(monkeypatch):
    monkeypatch.setattr(spool, "SEGMENT_ROWS", 40)
    monkeypatch.setattr(spool, "GROUP_ROWS", 64)
    rng, waiting = np.random.default_rng(1), spool.Spool(io.BytesIO())
    losses, numbers, places = rng.random(1_000), rng.integers(50, size=1_000), rng.permutation(60)
    for rows in np.array_split(np.arange(1_000), 37):
        waiting.add("a", losses[rows], numbers[rows])
        waiting.add("b", -losses[rows], numbers[rows])
    groups = list(waiting.sorted("a", places))
    assert (
        np.concatenate([each for each, _ in groups]).tolist() == losses[places[numbers].argsort(kind="stable")].tolist()
    )
    assert len(groups) > 5
    assert sum(len(set(found)) for _, found in groups) == 50


def test_a_full_temporary_folder_is_named():
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(28, "No space left on device")

    with pytest.raises(StorageError, match="temporary folder: No space left"):
        spool.Spool(Full()).add("a", np.zeros(spool.SEGMENT_ROWS), np.zeros(spool.SEGMENT_ROWS, np.int64))


@pytest.mark.parametrize("customers", [1, 3])
def test_each_loss_keeps_its_partner_across_gaps(monkeypatch, customers):
    seen = []

    def tells(*arguments, original=replicated._tells, **named):
        seen.append(found := list(original(*arguments, **named)))
        return found

    monkeypatch.setattr(replicated, "_tells", tells)
    monkeypatch.setattr(replicated, "MAX_GAPS", 20)
    rng = np.random.default_rng(1)
    runs = {design: np.flatnonzero(rng.random(300) < 0.7).repeat(customers) for design in "abc"}
    frame = pd.concat(pd.DataFrame({"design": design, "run": each, "wait": each / 7}) for design, each in runs.items())
    assert ranked(frame, policy="equal").samples == len(frame)
    numbered = {
        (first + (at if customers == 1 else 0), loss)
        for found in seen
        for losses, first in found
        if first is not None
        for at, loss in enumerate(losses.tolist())
    }
    assert 50 < len(numbered) == len(dict(numbered)) == len({loss for _, loss in numbered}) < 200


def test_a_wide_table_and_several_files(tmp_path):
    frame = log(30)
    expected, parts = told(frame, "runs"), dict(iter(frame.groupby("design")))
    wide = {"run": parts["a"].run, **{design: rows.wait for design, rows in parts.items()}}
    assert_same(rank(wide, RISK, replication="run"), expected)
    parts["a"][["run", "wait"]].to_csv(tmp_path / "a.csv", index=False)
    parts["b"][["run", "wait"]][::-1].to_parquet(tmp_path / "b.parquet", index=False)
    assert_same(rank(sorted(tmp_path.iterdir()), RISK, replication="run"), expected)


def test_a_single_run_is_ranked_with_no_confidence():
    result = ranked(log(200, runs=1))
    assert (result.best, result.confidence, dict(result.details["runs"])) == ("a", None, {"a": 1, "b": 1})
    assert "sampling" not in " ".join(result.warnings)


def test_runs_that_were_not_named_are_pointed_out():
    def codes(frame, **named):
        return [each.code for each in rank(frame, RISK, by="design", loss="wait", **named).warnings]

    assert "unnamed-runs" in codes(log(30))
    assert "unnamed-runs" not in codes(log(30), replication="run") + codes(log(1))


def test_refusals():
    with pytest.raises(InvalidValueError, match="row 31, column 'run': the replication is missing"):
        ranked(log(30).replace({"run": {1: np.nan}}))
    with pytest.raises(InvalidValueError, match="independent losses only"):
        rank(log(30), VaR(0.9), by="design", loss="wait", replication="run", certify=True, confidence=0.9)


def test_copies_of_a_run_are_no_evidence():
    frame = log(30)
    copied = frame.assign(wait=frame.wait.to_numpy().reshape(2, RUNS, 30)[:, [0] * RUNS].ravel())
    result = ranked(copied.sample(frac=1, random_state=1))
    assert (result.confidence, "identical-runs" in [each.code for each in result.warnings]) == (None, True)
    one_twice = ranked(pd.concat([frame, frame[frame.run == 3].assign(run=99)]))
    assert one_twice.confidence is not None
    assert any(each.startswith("2 run(s)") for each in one_twice.warnings)


def test_short_runs_of_counts_repeat_by_chance():
    frame = log(2, runs=60)
    for waits in (frame.wait.round(), frame.wait * (frame.design == "b")):
        assert "identical-runs" not in [each.code for each in ranked(frame.assign(wait=waits)).warnings]
