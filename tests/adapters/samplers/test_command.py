import json
import pickle
import sys
import time

import numpy as np
import psutil
import pytest

from tirostream import InvalidValueError, SamplerError, Selector, VaR
from tirostream.adapters import Correlated, run
from tirostream.adapters.samplers import command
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
    monkeypatch.setattr(command, "MAX_OUTPUT_BYTES", 10**5)
    with pytest.raises(SamplerError, match="more than the limit") as raised:
        draw(python(f"import sys\nwhile True: print(1, file=sys.{stream})"))
    assert len(str(raised.value)) < 10_000


def test_the_time_limit_ends_what_the_program_started_too():
    with pytest.raises(SamplerError, match=r"timed out after 0\.5 s") as raised:
        draw(from_command(["sh", "-c", "sleep 60 & echo $! >&2; wait"], timeout=0.5))
    pid, deadline = int(str(raised.value).split()[-1]), time.monotonic() + 10
    with pytest.raises(psutil.NoSuchProcess):  # noqa: PT012
        while time.monotonic() < deadline:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                raise psutil.ZombieProcess(pid)


@pytest.mark.parametrize(
    ("argv", "options"), [("./sim -n {n}", {}), ([], {}), (["sim", 3], {}), (["sim"], {"timeout": 0})]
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
