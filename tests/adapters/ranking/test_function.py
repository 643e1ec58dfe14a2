import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from tirostream import Cheapest, InvalidValueError, Least, TailProbability, Top, VaR
from tirostream.adapters import rank

# Ten values each: the 90th percentile is the ninth.
WAITS = {desks: np.arange(1, 11) * scale for desks, scale in {2: 4.5, 3: 2.5, 4: 1.5}.items()}
LONG = pd.DataFrame(WAITS).melt(var_name="desks", value_name="wait")
COLUMNS = {"by": "desks", "loss": "wait"}


def ranked(data, risk=None, **named):
    return rank(data, risk or VaR(0.9), policy="equal", **named)


def risks(result):
    return {label: estimate.risk for label, estimate in result.estimates.items()}


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (WAITS, {}),
        ({desks: [*waits, None] for desks, waits in WAITS.items()}, {}),
        ({"run": range(10), **WAITS}, {}),
        ({"seed": np.arange(10) * 7919 % 1009, **WAITS}, {"wide": True}),
        (pd.DataFrame(WAITS), {}),
        (LONG, COLUMNS),
        (LONG.astype({"desks": "category", "wait": "Float64"}), COLUMNS),
        (LONG.set_index("desks").wait, COLUMNS),
        (LONG.to_dict("list"), COLUMNS),
        (LONG.to_dict("records"), COLUMNS),
        (LONG.to_records(index=False), COLUMNS),
        (LONG.assign(wait=pd.to_timedelta(LONG.wait, unit="s")), COLUMNS),
        (pa.table(LONG), COLUMNS),
    ],
)
def test_tables_in_memory_keep_their_whole_labels(data, named):
    result = ranked(data, **named)
    assert (result.best, risks(result)) == (4, {2: 40.5, 3: 22.5, 4: 13.5})


def test_an_open_text_file():
    assert risks(ranked(io.StringIO(LONG.to_csv()), **COLUMNS)) == {"2": 40.5, "3": 22.5, "4": 13.5}


def test_a_variant_beside_a_control_is_no_column_of_labels():
    rng = np.random.default_rng(1)
    latencies = {"control": rng.lognormal(4, 1, 2_000).astype(int), "variant": rng.lognormal(3, 1, 2_000).astype(int)}
    expected = {label: np.sort(each)[1_799] for label, each in latencies.items()}
    assert risks(ranked(latencies)) == risks(ranked(io.StringIO(pd.DataFrame(latencies).to_csv()))) == expected


def test_a_path_and_several(tmp_path):
    LONG.to_parquet(tmp_path / "waits")
    for desks, waits in WAITS.items():
        np.savetxt(tmp_path / f"{desks}.txt", waits)
    expected = {"2": 40.5, "3": 22.5, "4": 13.5}
    assert risks(ranked(tmp_path / "waits", **COLUMNS)) == risks(ranked(tmp_path.glob("*.txt"))) == expected


@pytest.mark.parametrize(
    ("goal", "selected"),
    [
        (Top(2), (4, 3)),
        (Least(max_mean=8), ()),
        (Least(max_mean=9), (4,)),
        (Cheapest({2: 20, 3: 30, 4: 40}, 30), (3,)),
        (Cheapest({"2": 20, 3.0: 30, np.int64(4): 40}, 45), (2,)),
        (Cheapest({2: 20, 3: 30, 4: 40}, 10), ()),
    ],
)
def test_goals(goal, selected):
    assert ranked(LONG, goal=goal, **COLUMNS).selected == selected


def test_costs_go_by_combination_and_pass_over_what_is_left_out():
    frame = pd.concat([LONG.assign(rule="fifo"), LONG[:1].assign(rule="srpt")])
    costs = {(2, "fifo"): 2, (3, "fifo"): 3, "desks=4, rule=fifo": 4, (2, "srpt"): 1}
    result = ranked(frame, by=["desks", "rule"], loss="wait", goal=Cheapest(costs, 30))
    assert result.best == "desks=3, rule=fifo"


def test_larger_is_better():
    result = ranked(WAITS, TailProbability(10), larger_is_better=True)
    assert (result.best, risks(result)) == (2, {2: 0.2, 3: 0.3, 4: 0.6})


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ({"goal": Cheapest({2: 1, 3: 1}, 30)}, "no cost for 4"),
        ({"goal": Cheapest({2: 1, 3: 1, 4: 1, 5: 1}, 30)}, r"unknown label\(s\) 5"),
        ({"goal": Cheapest({2: 1, "2": 1, 3: 1, 4: 1}, 30)}, "two costs for 2"),
        ({"goal": Top(3)}, "from 1 to 2"),
        ({"goal": "top"}, "goal must be"),
        ({"replication": "seed"}, "no column is named 'seed'"),
    ],
)
def test_refusals(named, message):
    with pytest.raises(InvalidValueError, match=message):
        ranked(LONG, **COLUMNS, **named)


def test_a_wrong_setting_does_not_wait_for_the_file():
    with pytest.raises(InvalidValueError, match="can only look for the least risk"):
        rank("absent.csv", VaR(0.9), policy="itiro", goal=Top(5))


def test_the_export_of_k6():
    lines = ["metric_name,timestamp,metric_value,check,error,group,method,name,scenario,status,extra_tags"]
    for at, (desks, wait) in enumerate(LONG.itertuples(index=False)):
        lines += [
            f"vus,{1700000000 + at},10.000000,,,,,,,,",
            f"http_reqs,{1700000000 + at},1.000000,,,,GET,/cart,pool{desks},200,",
            f"http_req_duration,{1700000000 + at},{wait:.6f},,,,GET,/cart,pool{desks},200,",
            f'checks,{1700000000 + at},1.000000,"is 200, or 304",,,,,pool{desks},,',
        ]
    export = "\n".join(lines).encode()
    result = ranked(io.BytesIO(export), by="scenario", where={"metric_name": "http_req_duration"})
    assert risks(result) == {"pool2": 40.5, "pool3": 22.5, "pool4": 13.5}
    assert "where={'metric_name': 'http_req_duration'}" in " ".join(ranked(io.BytesIO(export), by="scenario").warnings)


def test_the_export_of_jmeter():
    lines = ["timeStamp,elapsed,label,responseCode,responseMessage,threadName,success,failureMessage,bytes,Latency"]
    for at, (desks, wait) in enumerate(LONG.itertuples(index=False)):
        lines += [
            f'{1700000000000 + at},{2 * wait:.0f},"Pool, {desks}",200,OK,Group 1-{at},true,,5120,3',
            f'{1700000000000 + at},60000,"Pool, {desks}",Non HTTP response code,,Group 1-1,false,"a\n\n""b""",0,0',
        ]
    result = ranked(io.BytesIO("\n".join(lines).encode()), loss="elapsed", where={"success": True})
    assert risks(result) == {"Pool, 2": 81, "Pool, 3": 45, "Pool, 4": 27}


def test_an_alternative_in_a_dict_may_be_called_iteration():
    rng = np.random.default_rng(0)
    losses = {"iteration": rng.poisson(9, 300), "recursion": rng.poisson(12, 300)}
    assert rank(losses, VaR(0.9)).ranking == ("iteration", "recursion")
