import json
import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest

from tests.adapters.processes import eventually, is_alive
from tirostream import InvalidValueError, SamplerError, Selector, VaR
from tirostream.adapters import Correlated, run
from tirostream.adapters.samplers import programs
from tirostream.adapters.samplers.command import from_command


def python(code, *arguments, **options):
    return from_command([sys.executable, "-IS", "-c", code, *arguments], **options)


def draw(sampler, alt="a", n=3, seed=0):
    return sampler(alt, n, np.random.default_rng(seed))


@pytest.mark.parametrize("label", ["a; rm x", "{n}", "$x^2$", "<script>", "東京", "007", "two words", "\\1", 7])
def test_a_label_reaches_the_program_as_one_unchanged_argument(tmp_path, label):
    seen = tmp_path / "argv.json"
    code = "import json, sys; json.dump(sys.argv[2:], open(sys.argv[1], 'w')); print(1)"
    draw(python(code, seen, "{alt}", "--n={n}", "{other}"), label)
    assert json.loads(seen.read_text()) == [str(label), "--n=3", "{other}"]


def test_a_program_is_not_started_for_every_few_losses(tmp_path):
    log = tmp_path / "starts"
    sampler = from_command(["sh", "-c", 'echo >> "$0"; seq $1', log, "{n}"])
    run(Selector(2, VaR(0.9), budget=500, policy="equal"), sampler, seed=0)
    assert len(log.read_text()) == 500 // 25


def test_the_seed_follows_the_stream_and_survives_pickling():
    sampler = python("print({seed})")
    assert draw(sampler, seed=1) == draw(pickle.loads(pickle.dumps(sampler)), seed=1) != draw(sampler, seed=2)
    assert 0 < draw(sampler)[0] < 2**31


@pytest.mark.parametrize("text", ["1.5\r\n2\r\n-3e0\r\n", " 1.5 2\t-0.3D+01", "1.5,2.0,-3", "1.5, 2, -3", "[1.5,2,-3]"])
def test_output_forms(text):
    assert draw(python(f"print({text!r})")).tolist() == [1.5, 2, -3]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import sys; print(1); sys.exit('no licence\\x1b[2J')", r"(?s)status 1.*error output:\n  no licence\\x1b"),
        ("import os; os.kill(os.getpid(), 9)", "killed by signal 9"),
        ("print('1\\nstarting')", "'starting' on line 2"),
        ("print('nan')", "not a finite number"),
        ("print('1e999')", "not a finite number"),
        ("print('1,5')", "one number or several"),
        ("print('1,234.5')", "one number or several"),
    ],
)
def test_failures_say_what_happened(code, message):
    with pytest.raises(SamplerError, match=message):
        draw(python(code))


def test_an_absent_program_is_named(tmp_path):
    with pytest.raises(SamplerError, match=r"(?s)could not be started.*absent"):
        draw(from_command([tmp_path / "absent"]))


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_endless_output_is_cut_off(monkeypatch, stream):
    monkeypatch.setattr(programs, "MAX_OUTPUT_BYTES", 10**5)
    with pytest.raises(SamplerError, match="more than the limit") as raised:
        draw(python(f"import sys\nwhile True: print(1, file=sys.{stream})"))
    assert len(str(raised.value)) < 10_000


def test_the_time_limit_ends_what_the_program_started_too():
    with pytest.raises(SamplerError, match=r"timed out after 0\.5 s") as raised:
        draw(from_command(["sh", "-c", "sleep 60 & echo $! >&2; wait"], timeout=0.5))
    eventually(lambda: not is_alive(int(str(raised.value).split()[-1])))


def in_python(code, *arguments, **options):
    head = "import os, resource, sys, numpy\nfrom tirostream import *\nfrom tirostream.adapters import *\n"
    return subprocess.Popen([sys.executable, "-c", head + code, *arguments], text=True, **options)


@pytest.mark.parametrize(
    ("number", "options"),
    [(signal.SIGTERM, ""), (signal.SIGKILL, "executor=concurrent.futures.ProcessPoolExecutor(2)")],
    ids=["SIGTERM", "SIGKILL with a pool"],
)
def test_a_program_and_its_child_do_not_outlive_a_killed_run(tmp_path, number, options):
    code = f"""
import concurrent.futures
sampler = from_command(["sh", "-c", 'sleep 60 & sleep 0.2; echo $$ $! >> "$0"; wait', sys.argv[1]])
run(Selector(2, VaR(0.9), budget=200), sampler, {options})
"""
    pids = tmp_path / "pids"
    with in_python(code, pids) as process:
        eventually(lambda: pids.exists() and pids.read_text())
        process.send_signal(number)
    assert process.returncode == -number
    eventually(lambda: not any(is_alive(int(pid)) for pid in pids.read_text().split()))


def test_output_needs_no_room_on_a_disk_and_a_lack_of_descriptors_is_named():
    code = """
sampler = from_command(["sh", "-c", "trap '' XFSZ; seq 100001 130000; true"])
resource.setrlimit(resource.RLIMIT_FSIZE, (1_000, 1_000))  # a write to a file is cut short, as on a full disk
print(sampler(0, 1, numpy.random.default_rng()).tolist() == list(range(100_001, 130_001)))
resource.setrlimit(resource.RLIMIT_NOFILE, (3, 3))
try:
    sampler(0, 1, numpy.random.default_rng())
except SamplerError as error:
    print(error)
"""
    with in_python(code, stdout=subprocess.PIPE) as process:
        whole, refusal = process.communicate(timeout=120)[0].splitlines()[:2]
    assert whole == "True"
    assert refusal.endswith("Too many open files. Use fewer workers, or raise the limit (ulimit -n).")


def test_a_child_that_passes_on_the_output_may_finish(monkeypatch):
    monkeypatch.setattr(programs, "LINGER_SECONDS", 30)
    assert draw(from_command(["sh", "-c", "printf 1.2; (sleep 0.1; echo 5 7) &"])).tolist() == [1.25, 7]


def test_a_child_that_keeps_the_output_is_ended_and_leaves_no_stump(monkeypatch):
    monkeypatch.setattr(programs, "LINGER_SECONDS", 0.01)
    (pid,) = draw(from_command(["sh", "-c", "sleep 60 & echo $!"]))
    eventually(lambda: not is_alive(int(pid)))
    with pytest.raises(SamplerError, match="may be cut short"):
        draw(from_command(["sh", "-c", "printf 1.2; (sleep 60; echo 5) &"]))


def test_a_batch_file_gets_no_label_that_its_shell_would_run(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(InvalidValueError, match="batch file"):
        draw(from_command(["SIM.BAT", "{alt}"]), "R&D")


def printing(text, **options):
    return from_command(["printf", "%s", text], **options)


@pytest.mark.parametrize(
    ("text", "loss"),
    [
        ("1 0.5\n2   7\n", 2),
        ("1,0.5\r\n\r\n2,7\r\n", 2),
        ("id,wait\n1,0.5\n2,7", 2),
        ('who,wait\n"Doe, J",0.5\n,7', "wait"),
        ("the wait\tnote\n0.5\ta b\n7\t\n", "the wait"),
        ("2026-01-05 10:00:00;0.5\n2026-01-05 10:00:01;7", 2),
        ("2026-01-05 10:00:00,0.5\n2026-01-05 10:00:01,7", 2),
        ("  c1  0.5 ok\n c10    7 late", 2),
    ],
)
def test_a_column_can_be_named(text, loss):
    assert draw(printing(text, loss=loss)).tolist() == [0.5, 7]


@pytest.mark.parametrize(
    ("text", "loss", "message"),
    [
        ("1 0.5", 3, "no column 3"),
        ("id time\n1 0.5", "wait", "no columns named 'wait'.*'id'.*'time'"),
        ("wait wait\n1 0.5", "wait", "2 columns named"),
        ("1 0.5\n2", 2, "1 columns on line 2"),
        ("a nan\nb 1", 2, "'nan' on line 1"),
        ("a 5ms\nb 1", 2, "'5ms' on line 1"),
        ("1,\n2,3", 2, "'' on line 1"),
        ("7 1,5\n8 2,5", 2, "'1,5' on line 1"),
        ("7;1,5", 2, "'1,5' on line 1"),
    ],
)
def test_a_named_column_is_never_guessed_at(text, loss, message):
    with pytest.raises(SamplerError, match=message):
        draw(printing(text, loss=loss))


def test_a_run_on_unlike_columns_says_so_in_its_result():
    with pytest.warns(UserWarning, match="unlike"):
        result = run(Selector(2, VaR(0.9), budget=80, warmup=40), from_command(["echo", "{seed}", "0.5"]), seed=0)
    assert "unlike-columns" in result.to_dict()["warning_codes"]


def test_an_id_beside_the_loss_is_warned_of_and_still_read_as_before():
    with pytest.warns(UserWarning, match=r"column 1 counts the lines.*loss=2"):
        assert draw(printing("1 0.5\n2 7.1\n3 0.2")).tolist() == [1, 0.5, 2, 7.1, 3, 0.2]


@pytest.mark.parametrize(
    ("argv", "options"),
    [
        ("./sim -n {n}", {}),
        ([], {}),
        (["sim", 3], {}),
        (["sim"], {"timeout": 0}),
        (["sim"], {"loss": 0}),
        (["sim"], {"loss": True}),
    ],
)
def test_bad_arguments(argv, options):
    with pytest.raises(InvalidValueError):
        from_command(argv, **options)


def test_a_correlated_start_is_one_run():
    sampler = from_command(["echo", "1 2 3 {seed}"], correlated=True)
    assert isinstance(draw(sampler), Correlated)
    result = run(Selector(2, VaR(0.9), budget=16, warmup=8, policy="equal"), sampler, seed=1)
    assert dict(result.details["runs"]) == {0: 2, 1: 2}


@pytest.mark.parametrize("common", [True, False])
def test_common_random_numbers_share_seeds(common):
    selector = Selector(2, VaR(0.5), budget=10, warmup=5, policy="equal")
    estimates = run(selector, from_command(["echo", "{seed}"], common_random_numbers=common), seed=1).estimates
    assert (estimates[0].risk == estimates[1].risk) == common
