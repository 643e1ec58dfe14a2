import inspect
import os

import numpy as np
import pytest

from tirostream import Cheapest, Selector, TailProbability
from tirostream.adapters import Study
from tirostream.adapters.cli import question
from tirostream.adapters.cli.program import program

LABELS = ["<script>", "a; rm x", "{n}", "$x^2$", "NA", "007", "東京", "x, y"]


def warm(study):
    rng = np.random.default_rng(1)
    study.tell("a", rng.pareto(5, 50))
    study.tell("b", rng.pareto(2, 50))


def test_the_loop_agrees_with_the_library(cli):
    cli("new", "s.db", "--alternatives", "a,b", "--risk", "prob:2", "--budget", "3e2", "--solver", "kkt")
    twin, rng = Selector(["a", "b"], TailProbability(2), budget=300, solver="kkt"), np.random.default_rng(1)
    early = cli.json("status", "s.db", "--json")
    assert (early["best"], early["done"], early["estimates"]["a"]["samples"]) == (None, False, 0)
    while batch := cli.json("ask", "s.db"):
        assert batch == twin.ask()
        for alt, n in batch.items():
            twin.tell(alt, losses := rng.pareto({"a": 4, "b": 2}[alt], n))
            assert not cli("tell", "s.db", alt, stdin="\n".join(map(str, losses))).stdout
    final = cli.json("status", "s.db", "--json")
    assert final == twin.result().to_dict() | {
        "done": True,
        "budget": 300,
        "pending": {},
        "replications": {"a": 0, "b": 0},
    }
    assert final.keys() == early.keys()
    assert cli("status", "s.db").stdout.startswith("Best: a")


def test_every_selector_setting_has_a_flag_that_reaches_it(cli, tmp_path):
    names = {*inspect.signature(Selector).parameters, *question.GOAL_ARGUMENTS}
    assert names - {each.name for each in program.commands["new"].params} == {"goal", "least"}
    settings = {"budget": 900, "policy": "equal", "warmup": 7, "batch_size": 9, "solver": "kkt", "confidence": 0.9}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    cli("new", "s.db", "--alternatives", "3", "--risk", "prob:-1.5", *flags, "--tolerance", "0.1", "--certify")
    cli("tell", "s.db", "2", stdin="1 2")
    same = {"tolerance": 0.1, "certify": True, "exist_ok": True, **settings}
    with Study.create(tmp_path / "s.db", 3, TailProbability(-1.5), **same) as study:
        assert study.counts == {0: 0, 1: 0, 2: 2}


def test_labels_stay_text_in_any_locale(cli):
    cli("new", "s.db", "--alternatives", ",".join(LABELS).replace("x, y", '"x, y"'), "--risk", "var:0.9")
    cli("tell", "s.db", "007", stdin="k,v\n007,1\n7,2\nNA,3\n")
    narrow = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert cli.json("ask", "s.db", env=narrow) == dict.fromkeys(LABELS, 100) | {"007": 99}
    assert "\\u6771" in cli("tell", "s.db", "東京", stdin="1", env=narrow).stderr


def test_tell_is_all_or_nothing_and_keyed(cli, study, tmp_path):
    (tmp_path / "bad.csv").write_text("a,b\n1,2\n3,4\noops,5\n")
    assert "bad.csv: row 4, column 'a'" in cli("tell", "s.db", "a", "bad.csv", "--key", "k", code=2).stderr
    assert study.samples == 0
    assert "1 missing cell" in cli("tell", "s.db", "a", "--key", "k", "--correlated", stdin="1\nNA\n2").stderr
    assert "told before" in cli("tell", "s.db", "a", "--key", "k", stdin="1\n2").stderr
    assert study.counts == {"a": 2, "b": 0}
    warm(study)
    assert study.result().details["runs"]["a"] == 1


def test_reserve_release_and_budget(cli, study):
    assert cli.json("ask", "s.db", "--reserve") == study.pending == {"a": 50, "b": 50}
    cli("release", "s.db", "a")
    assert study.pending == {"b": 50}
    cli("budget", "s.db", "5e3")
    assert study.budget == 5_000
    cli("budget", "s.db", "none")
    assert study.budget is None


def test_report(cli, study, tmp_path):
    assert "warm-up" in cli("report", "s.db", "-o", "s.html", code=4).stderr
    warm(study)
    study.tell("a", np.linspace(0, 1, 500))
    cli("report", "s.db", "-o", "s.html")
    assert "with --correlated" in (tmp_path / "s.html").read_text("utf-8")
    wording = ["--title", "Desks", "--quantity", "wait", "--unit", "minutes", "--name", "a=one = <1>"]
    cli("report", "s.db", "-o", "s.html", *wording)
    page = (tmp_path / "s.html").read_text("utf-8")
    assert all(each in page for each in ("<title>Desks<", "the mean wait is", " minutes", "<bdi>one = &lt;1&gt;<"))
    assert "does not start with a label" in cli("report", "s.db", "-o", "s.html", "--name", "z=Z", code=2).stderr


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("new t.db --alternatives a,b --risk var:99", 2, "write 0.99"),
        ("new t.db --alternatives a,b --risk worst", 2, "like var:0.999"),
        ("new t.db --alternatives a,b", 2, "--risk var:0.999"),
        ("new t.db --alternatives a,b --risk var:0.9 --budget 10", 2, "lower --warmup"),
        ("new s.db --alternatives a,b --risk var:0.9", 1, "--exist-ok"),
        ("ask t.db", 1, "t.db"),
        ("tell s.db c", 2, "'a' and 'b'"),
        ("tell s.db a absent.csv", 1, "No such file"),
        ("frobnicate", 2, "No such command"),
    ],
)
def test_mistakes(cli, study, tmp_path, line, code, message):
    finished = cli(*line.split(), code=code)
    assert message in finished.stderr
    assert not finished.stdout
    assert not (tmp_path / "t.db").exists()


def test_help_has_examples(cli):
    assert "Exit codes" in cli("--help").stdout
    assert all("Example" in command.help for command in program.commands.values())


def test_a_missing_extra_is_named(cli, study):
    for module, arguments, extra in [("click", "ask s.db", "cli"), ("matplotlib", "report s.db -o s.html", "plot")]:
        finished = cli(*arguments.split(), before=f"import sys; sys.modules[{module!r}] = None", code=5)
        assert f'pip install ".[{extra}]"' in finished.stderr


@pytest.mark.parametrize("line", ["ask s.db", "status s.db", "tell s.db a"])
def test_everyday_commands_import_nothing_heavy(cli, study, line):
    warm(study)
    before = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    modules = set(cli(*line.split(), stdin="1 2 3", before=before).stderr.split())
    assert "click" in modules
    assert not modules & {"pandas", "matplotlib", "pyarrow", "openpyxl"}


def test_a_closed_pipe_is_quiet(cli, study):
    with cli.start("status", "s.db") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


def test_numbered_runs_and_a_new_alternative(cli, tmp_path):
    goal = ["--limit", "-5", "--costs", "0=3,1=5", "--larger-is-better"]
    cli("new", "s.db", "--alternatives", "2", "--risk", "p90", "--unit", "runs", "--budget", "20", *goal)
    assert "a run with 3 losses" in cli("tell", "s.db", "0", "--replication", "7", stdin="1 2 3").stderr
    assert "replication 7 was told" in cli("tell", "s.db", "0", "--replication", "7", stdin="1", code=2).stderr
    assert "a run with 0 losses" in cli("tell", "s.db", "1", "--replication", "0").stderr
    expected = {"batch": {"0": 9, "1": 9}, "done": False, "replications": {"0": 8, "1": 1}}
    assert cli.json("ask", "s.db", "--replications") == expected
    assert "needs a --cost" in cli("add", "s.db", "2", code=2).stderr
    cli("add", "s.db", "2", "--cost", "4")
    assert "2 of 20 runs told" in cli("status", "s.db").stdout
    with Study.open(tmp_path / "s.db") as study:
        assert study.goal == Cheapest([3, 5, 4], -5)


def test_a_low_level_is_warned_of_when_the_study_is_made(cli):
    said = cli("new", "s.db", "--alternatives", "2", "--risk", "var:0.05").stderr
    assert "write --risk var:0.95 with --larger-is-better" in said
