"""Grids, searches, revisions and named outputs. The commands run in this process, which is quicker."""

import json
import logging
import shlex
import sys
from pathlib import Path

import click
import pytest

from tirostream import Cheapest, InvalidValueError, Least, Mean, Meets, Search, Target, Top, VaR
from tirostream.adapters import Study, grid
from tirostream.adapters.cli.pipe import reply_to
from tirostream.adapters.cli.program import program

WARD = "--grid doctors=3..5 --grid beds=10..30:10 --price doctors=900,beds=0.1 --target 'wait:p95<=30+-3' --unit runs"
WAIT = Target("wait", VaR(0.95), at_most=30, tolerance=3)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("tirostream"), "handlers", [])

    def command(line):
        program.main(shlex.split(line), standalone_mode=False)
        return capsys.readouterr()

    return command


def test_a_search_is_the_one_that_python_makes(command):
    order = "--more-helps beds --more-helps wait:doctors --fewer-helps idle:doctors --start beds=20,doctors=4"
    command(f"new s.db {WARD} --target 'idle:mean<=2' --cost-gap 0.02 --rarest 0.1 --search --no-predict {order}")
    designs = grid(doctors=[3, 4, 5], beds=[10, 20, 30])
    costs = {label: 900 * each["doctors"] + each["beds"] // 10 for label, each in designs.items()}
    goal = Cheapest(costs, targets=[WAIT, Target("idle", Mean(), at_most=2)], cost_gap=0.02)
    more, fewer = {"wait": ["beds", "doctors"], "idle": ["beds"]}, {"wait": [], "idle": ["doctors"]}
    search = Search(more, fewer, ["doctors=4, beds=20"], predict=False)
    assert Study.create("s.db", designs, goal=goal, search=search, unit="runs", rarest=0.1, exist_ok=True).goal == goal


def test_levels_are_numbers_where_they_are_written_so(command):
    command("""new s.db --grid 'x=-1..0,0.1..0.35:0.1,1e3,007,"a, b"' --risk mean""")
    designs = json.loads(command("ask s.db --designs").out)["designs"]
    assert [repr(each["x"]) for each in designs.values()] == [
        "-1",
        "0",
        "0.1",
        "0.2",
        "0.3",
        "1000.0",
        "'007'",
        "'a, b'",
    ]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--risk mean", "either --alternatives"),
        ("--grid a=1,2 --alternatives 2", "either --alternatives"),
        ("--grid doctors", "not an axis"),
        ("--grid a=5..1", "must rise"),
        ("--grid a=1..5:0", "must rise"),
        ("--grid a=1..1e9", "at most 200,000"),
        ("--grid a=1...5x", "neither a level nor a range"),
        ("--grid n=1,2", "cannot be called n"),
        ("--grid a=1,2 --grid a=3", "'a' twice"),
        ("--grid a=1,2 --price b=1 --target mean<=1", "unknown axis 'b'"),
        ("--grid a=x,y --price a=1 --target mean<=1", "priced level of a"),
        ("--grid a=1,2 --price a=x --target mean<=1", "price of a"),
        ("--grid a=1,2 --price a=1 --costs a=1=1 --target mean<=1", "Choose one"),
        ("--alternatives 2 --price a=1 --target mean<=1", "need designs with levels"),
        ("--alternatives 2 --risk mean --search", "--search needs designs"),
        ("--grid a=1,2 --risk mean --more-helps a", "need --search"),
        ("--grid a=1,2 --risk mean --search --start a=3", "unknown 'a=3'"),
    ],
)
def test_mistakes_in_a_grid(command, flags, words):
    with pytest.raises((InvalidValueError, click.UsageError), match=words):
        command(f"new s.db {flags}")
    assert not Path("s.db").exists()


def test_revise_keeps_what_is_not_given(command):
    command("new s.db --alternatives 3 --costs 0=1,1=2,2=3 --target 'p95<=30' --target 'mean<=9' --cost-gap 0.1")
    study, target = Study.open("s.db"), Target(None, VaR(0.95), at_most=25)
    assert "No longer a target: mean at most 9" in command("revise s.db --target 'p95<=25' --confidence 0.9").err
    assert (study.goal, study.confidence) == (Cheapest([1, 2, 3], targets=[target], cost_gap=0.1), 0.9)
    for flags, goal in {
        "--meets": Meets([target]),
        "--least --risk p99": Least(targets=[target]),
        "--max-mean 4 --mean-tolerance 1 --clear target": Least(4, mean_tolerance=1),
        "--clear max-mean --clear confidence": Least(),
        "--top 2": Top(2),
    }.items():
        command(f"revise s.db {flags}")
        assert study.goal == goal
    assert (study.risk, study.confidence) == (VaR(0.99), None)


def test_a_newcomer_is_priced_for_as_long_as_the_prices_hold(command):
    command(f"new s.db {WARD} --search")
    command("add s.db beds=40,doctors=6")
    assert "no price on 'beds'" in command("revise s.db --price doctors=1000").err
    assert "keeps the revised question" in command(f"new s.db {WARD} --search --exist-ok").err
    command("add s.db big --design doctors=9 --design beds=90")
    study = Study.open("s.db")
    assert list(study.goal.costs.items())[-2:] == [("doctors=6, beds=40", 6_000), ("big", 9_000)]
    study.revise(goal=Cheapest(lambda design: design["beds"], targets=[WAIT]))
    with pytest.raises(InvalidValueError, match="needs a cost"):
        command("add s.db doctors=7,beds=40")


@pytest.mark.parametrize(
    "text",
    [
        '{"wait": [1, 5], "idle": 4, "note": "text"}',
        "wait,idle,note\n1,4,x\n5,,y\n",
        "design;wait;idle\nb;70;70\na;1;4\na;5;4\n",
        '{"design": "a", "wait": 1, "idle": 4}\n{"design": "b", "wait": 9, "idle": 9}\n{"design": "a", "wait": 5}',
    ],
)
def test_named_outputs_are_told_with_those_that_no_target_needs(command, text):
    command("new s.db --alternatives a,b --target 'wait:mean<=3' --meets --unit runs")
    Study.open("s.db").tell("b", {"wait": 0, "idle": 0})
    Path("day.txt").write_text(text)
    command("tell s.db a day.txt")
    assert json.loads(command("compare s.db a b --json").out)["value"] == 3
    assert command("compare s.db a b --output idle --measure mean").out.startswith("a less b: 4")


def test_outputs_by_class_may_be_absent_but_not_all(command):
    command(
        "new s.db --alternatives a --target 'urgent:mean<=3' --target 'minor:mean<=9' --meets --unit runs --warmup 2"
    )
    for rows in ("urgent,1\nminor,7\nurgent,3", "minor,9"):
        Path("day.csv").write_text(f"class,wait\n{rows}\n")
        said = command("tell s.db a day.csv --output-by class").err
    assert "No row is of the output 'urgent'" in said
    assert [each.observed for each in Study.open("s.db").result().targets["a"]] == [2, 8]
    Path("day.csv").write_text("class,wait\nmajor,1\n")
    with pytest.raises(InvalidValueError, match="no row of 'a'"):
        command("tell s.db a day.csv --output-by class")


def test_a_search_of_ten_thousand_designs_runs_a_program_and_stays_short(command):
    axes = "--grid a=1..100 --grid b=1..100 --price a=1,b=2"
    command(f"new s.db {axes} --target 'wait:mean<=1' --search --more-helps all --unit runs --budget 12")
    assert len(command("status s.db --json").out) < 1_000
    model = "import random; random.seed({seed}); print('wait'); print(20 / {a} + 20 / {b} + random.random())"
    finished = command(f"run s.db --seed 1 -- {shlex.join([sys.executable, '-S', '-c', model])}")
    assert ("Warning" not in finished.err, len(finished.out) < 4_000) == (True, True)
    status = json.loads(command("status s.db --json").out)
    assert status["replications"].keys() == status["estimates"].keys()
    for label, (target,) in status["targets"].items():
        a, b = (int(part[2:]) for part in label.split(", "))
        assert 0 < target["observed"] - 20 / a - 20 / b < 1


def test_a_baseline_may_be_spelled_in_any_order(command):
    command("new s.db --grid a=1,2 --grid b=1 --price a=70 --target 'mean<=9' --warmup 20")
    for label in ("a=1, b=1", "a=2, b=1"):
        Study.open("s.db").tell(label, [1, 2] * 10)
    command("report s.db -o s.html --baseline b=1,a=2")
    assert "Against" in Path("s.html").read_text("utf-8")


def test_an_exclusion_is_taken_back_by_the_command_and_by_the_pipe(command):
    command(f"new s.db {WARD} --search")
    with Study.open("s.db") as study:
        for label in study.alternatives[:2]:
            study.exclude(label)
        assert "Included 'doctors=3, beds=10'" in command("include s.db beds=10,doctors=3").err
        assert reply_to(study, b'{"op": "include", "alt": "doctors=3,beds=20"}') == {"ok": True}
        study.tell("doctors=5, beds=30", {"wait": [1.0, 2.0]})
        assert study.result().details["ruled_out"]["excluded"] == 0
