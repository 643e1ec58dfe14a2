import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tirostream.adapters import Study
from tirostream.adapters.cli.pipe import MAX_LINE_BYTES

BAD_LINES = {
    "not json": "not JSON",
    "[1]": "is an object",
    "[" * 100_000: "not JSON",
    '{"op": "fly"}': '"op" must be',
    '{"op": ["ask"]}': '"op" must be',
    '{"op": "ask", "id": NaN}': '"id" must be',
    '{"op": "ask", "reserve": "yes"}': "reserve must be",
    '{"op": "tell", "alt": "a"}': "needs 'losses'",
    '{"op": "tell", "alt": "c", "losses": [1]}': "unknown alternative",
    '{"op": "tell", "alt": ["a"], "losses": [1]}': "unknown alternative",
    '{"op": "tell", "alt": "a", "losses": [1, null]}': "position 1",
    '{"op": "tell", "alt": "a", "losses": [1, NaN]}': "position 1",
    '{"op": "tell", "alt": "a", "losses": [true]}': "boolean",
    '{"op": "tell", "alt": "a", "losses": [1], "corelated": true}': "no field 'corelated'",
    '{"op": "tell", "alt": "a", "losses": [1], "replication": -1}': "replication must be",
    '{"op": "ask", "reserve": true, "replications": true}': "two workers",
    '{"op": "add"}': "needs the new label",
    '{"op": "add", "alt": "a"}': "repeated",
    '{"op": "add", "alt": "c", "cost": 1}': "only for the goal Cheapest",
    '{"op": "ask", "designs": true}': "have no levels",
    '{"op": "add", "design": {"desks": 1}}': "have no levels",
    '{"op": "add", "design": [1]}': "a label must be",
    '{"op": "exclude", "alt": "a"}': "only a search",
    '{"op": "revise"}': "needs something to change",
    '{"op": "revise", "risk": 5}': "risk must be text",
    '{"op": "revise", "targets": [{}]}': "a target must be text",
    '{"op": "revise", "limit": 3, "costs": [1, 2]}': "costs must be an object",
    '{"op": "revise", "limit": 3, "costs": {"a": 1, "b": "x"}}': "the cost of 'b'",
    '{"op": "revise", "limit": 3, "prices": {"a": 1}}': "prices need designs",
    '{"op": "revise", "costs": null}': "cannot be cleared",
    '{"op": "compare", "a": "a", "b": "b"}': "no values",
    '{"op": "ask"}' + " " * MAX_LINE_BYTES + "x": "longer than the limit",
    " " * (MAX_LINE_BYTES + 5) + "x": "longer than the limit",
}


def test_a_conversation(cli, study):
    with cli.start("pipe", "s.db") as process:

        def call(**request):
            print(json.dumps(request), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        assert call(op="ask", id=1, reserve=True) == {"ok": True, "id": 1, "batch": {"a": 50, "b": 50}, "done": False}
        assert call(op="tell", alt="a", losses=list(range(150)), key="k") == {"ok": True, "recorded": True}
        assert call(op="tell", alt="a", losses=[1], key="k") == {"ok": True, "recorded": False}
        assert study.counts["a"] == 150
        assert call(op="status")["pending"] == {"b": 50}
        assert call(op="release") == {"ok": True}
        assert not study.pending
        assert call(op="tell", alt="c", losses=1, id="x")["id"] == "x"
        call(op="tell", alt="b", losses=list(range(500, 650)))
        assert call(op="ask") == {"ok": True, "batch": {}, "done": True}
        assert call(op="status")["best"] == "a"
        assert process.communicate() == ("", "")
    assert process.returncode == 0


def test_numbers_and_new_alternatives(cli, study):
    requests = [
        {"op": "add", "alt": "c"},
        {"op": "add", "label": 4},
        {"op": "tell", "alt": "c", "losses": [1, 2], "replication": 5},
        {"op": "ask", "replications": True},
    ]
    *_, last = map(json.loads, cli("pipe", "s.db", stdin="\n".join(map(json.dumps, requests))).stdout.splitlines())
    assert last["batch"] == {"a": 50, "b": 50, "c": 48, "4": 50}
    assert last["replications"] == {"a": 0, "b": 0, "c": 7, "4": 0}


def test_a_grid_with_named_outputs_and_a_second_question(cli):
    cli("new", "g.db", "--grid", "desks=1,2", "--price", "desks=5", "--target", "wait:mean<=9", "--warmup", "2")
    requests = [
        {"op": "ask", "designs": True},
        {"op": "tell", "alt": "desks=1", "losses": {"wait": [7, 8], "idle": [0, 1]}},
        {"op": "tell", "alt": "desks=2", "losses": {"wait": [3, 4], "idle": [5, 6]}},
        {"op": "compare", "a": "desks=2", "b": "desks=1", "output": "idle", "measure": "mean"},
        {"op": "revise", "targets": ["wait:mean<=5"], "confidence": None},
        {"op": "status"},
        {"op": "add", "design": {"desks": 3}},
    ]
    replies = cli("pipe", "g.db", stdin="\n".join(map(json.dumps, requests))).stdout.splitlines()
    asked, _, _, compared, revised, status, added = map(json.loads, replies)
    assert asked["designs"] == {"desks=1": {"desks": 1}, "desks=2": {"desks": 2}}
    assert (compared["value"], revised, status["best"]) == (5, {"ok": True, "done": False}, "desks=2")
    assert Study.open(cli.folder / "g.db").goal.costs[added["alt"]] == 15


def test_an_error_names_a_field_and_not_its_flag(cli):
    cli("new", "c.db", "--alternatives", "a,b", "--risk", "p99", "--limit", "3", "--costs", "a=1,b=2")
    reply = json.loads(cli("pipe", "c.db", stdin='{"op": "add", "alt": "c"}').stdout)
    assert "needs a cost for 'c'" in reply["error"]


def test_each_bad_line_gets_one_error_and_the_stream_goes_on(cli, study):
    stdout = cli("pipe", "s.db", stdin="\n".join([*BAD_LINES, "", '{"op": "ask"}'])).stdout
    *errors, last = map(json.loads, stdout.splitlines())
    for reply, message in zip(errors, BAD_LINES.values(), strict=True):
        assert (reply["ok"], reply["kind"]) == (False, "request")
        assert message in reply["error"]
    assert last["batch"] == {"a": 50, "b": 50}


@pytest.mark.skipif(shutil.which("node") is None, reason="needs Node.js")
def test_the_javascript_host(tmp_path):
    host = Path(__file__).parents[3] / "examples" / "pipe_host.mjs"
    env = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    stdout = subprocess.check_output(["node", host], cwd=tmp_path, env=env, text=True, timeout=120)
    assert stdout.startswith("Best: hedge-at-20ms")
    with Study.open(tmp_path / "hedging.db") as study:
        assert study.samples == 20_000
