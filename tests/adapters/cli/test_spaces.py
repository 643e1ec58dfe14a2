import json
import sys

import pytest

from tirostream import Constraint, InvalidValueError
from tirostream.adapters.cli.spaces import constraint

PROGRAM = "import sys; a, b, load, seed = map(float, sys.argv[1:]); print(load / a + load / b + seed % 97 / 1e3, 1)"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a+2*b<=20", Constraint({"a": 1, "b": 2}, at_most=20)),
        (" late >= early - 1.5 ", Constraint({"late": 1, "early": -1}, at_least=-1.5)),
        ("-0.5a + hour_1 + a = 1e1", Constraint({"a": 0.5, "hour_1": 1}, exactly=10)),
    ],
)
def test_rules_are_read(text, expected):
    assert constraint(text) == expected


@pytest.mark.parametrize("text", ["a*b<=2", "a+b", "1<=2", "a<=", "2*<=a", "a b<=2", "1<=a<=2", "a<2"])
def test_what_is_no_linear_rule_is_refused(text):
    with pytest.raises(InvalidValueError, match="linear rule"):
        constraint(text)


def test_a_space_with_scenarios_from_the_flags_to_the_pipe(cli):
    cli(
        *("new", "s.db", "--axis", "a=1..1000000", "--between", "b=0.5..12", "--constraint", "a+2*b<=40"),
        *("--price", "a=1,b=2", "--target", "mean<=2", "--unit", "runs", "--budget", "20"),
        *("--scenario", "usual:load=1", "--scenario", "winter:load=3", "--weight", "winter=0.25"),
    )
    assert "--requests" in cli("ask", "s.db", code=2).stderr
    first = cli.json("ask", "s.db", "--requests")["requests"][0]
    assert first["design"].keys() == {"a", "b", "load"}
    assert "needs its --scenario" in cli("tell", "s.db", "a=3,b=2", stdin="1", code=2).stderr
    cli("tell", "s.db", "b=2,a=3", "--scenario", "winter", stdin="1 2")
    lines = [
        {"op": "tell", "alt": "a=3,b=2", "losses": [1, 2], "scenario": "usual"},
        {"op": "requests"},
        {"op": "status"},
    ]
    told, asked, status = map(
        json.loads, cli("pipe", "s.db", stdin="\n".join(map(json.dumps, lines))).stdout.splitlines()
    )
    assert told["recorded"]
    assert asked["requests"]
    assert status["details"]["weights"] == {"usual": 0.75, "winter": 0.25}
    assert list(status["estimates"]) == ["a=3, b=2.0"]
    ran = cli.json("run", "s.db", "--json", "--", sys.executable, "-S", "-c", PROGRAM, "{a}", "{b}", "{load}", "{seed}")
    assert sum(ran["details"]["scenario_runs"].values()) == 20


def test_max_cost_and_revised_scenarios(cli):
    cli("new", "s.db", "--grid", "a=1..3", "--price", "a=10", "--max-cost", "25", "--risk", "mean", "--warmup", "2")
    for size in (1, 2, 3):
        cli("tell", "s.db", f"a={size}", stdin=f"{9 - size} {9.5 - size}")
    assert cli.json("status", "s.db", "--json")["best"] == "a=2"
    cli("revise", "s.db", "--max-cost", "30")
    assert cli.json("status", "s.db", "--json")["best"] == "a=3"
    cli("revise", "s.db", "--scenario", "usual", "--scenario", "winter:load=2")
    assert {each["scenario"] for each in cli.json("ask", "s.db", "--requests")["requests"]} == {"winter"}


def test_rank_by_scenario_from_standard_input(cli):
    rows = [
        f"{plan},{season},{mean + at % 3}"
        for plan, season, mean in ("xa1", "xb9", "ya4", "yb4")
        for mean in [int(mean)]
        for at in range(30)
    ]
    text = "\n".join(["plan,season,wait", *rows])
    assert cli.json("rank", "-", "--risk", "mean", "--scenario-by", "season", "--json", stdin=text)["best"] == "y"
