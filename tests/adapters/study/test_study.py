import multiprocessing
import os
import shutil
import signal
import sqlite3
import threading
import time
from collections import Counter
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks import kills, kills_search
from tests.adapters import simulators
from tests.adapters.processes import eventually
from tests.adapters.simulators import pareto, selector, settings
from tirostream import Cheapest, CVaR, ExpectedExcess, InvalidValueError, Mean, Meets, Policy, StorageError, Target, VaR
from tirostream.adapters import Study, grid, run
from tirostream.adapters.runner import loop
from tirostream.adapters.study import database, journal, leases, space

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["tirostream.adapters"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.db"


@pytest.fixture
def start():
    started = []

    def start(target, *arguments, context=PROCESSES):
        started.append(context.Process(target=target, args=arguments))
        started[-1].start()
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.join()


def exit_codes(processes):
    for process in processes:
        process.join(120)
    return [process.exitcode for process in processes]


def test_create_refuses_an_existing_study_unless_it_is_to_be_resumed(path):
    Study.create(path, **settings()).tell("a", [1, 2])
    with pytest.raises(StorageError, match="exist_ok=True") as raised:
        Study.create(path, **settings())
    assert isinstance(raised.value, FileExistsError)
    assert Study.create(path, **settings(), exist_ok=True).samples == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": 2_000}, "budget is 1000 there and 2000 here.*set its budget"),
        ({"risk": CVaR(0.99)}, "risk is var:0.99 there and cvar:0.99 here"),
        ({"alternatives": ["a", "c", "b"]}, r"alternatives\[1\] is 'b' there and 'c' here"),
        ({"alternatives": ["a", "b"]}, r"3 labels.*2 labels"),
        ({"policy": "tiro", "warmup": 50}, r"policy is .* and tiro\(delta=0.8\) here; warmup is 100 there"),
    ],
)
def test_resuming_with_other_settings_names_the_difference(path, change, message):
    Study.create(path, **settings())
    with pytest.raises(InvalidValueError, match=message):
        Study.create(path, **settings(**change), exist_ok=True)


def test_a_raised_budget_is_the_one_to_resume_with(path):
    Study.create(path, **settings()).budget = 5_000
    assert Study.create(path, **settings(budget=5_000), exist_ok=True).budget == 5_000


def test_a_script_resumes_with_or_without_the_alternatives_that_were_added(path):
    def create(**costs):
        return Study.create(path, list(costs), VaR(0.9), goal=Cheapest(costs, 5), exist_ok=True)

    create(a=1, b=2, c=3).add("d", 4)
    assert create(a=1, b=2, c=3).alternatives == create(a=1, b=2, c=3, d=4).alternatives == tuple("abcd")
    for other in ({"a": 1, "b": 2}, {"a": 1, "b": 2, "c": 9}, {"a": 1, "b": 2, "c": 3, "e": 4}):
        with pytest.raises(InvalidValueError, match="other settings"):
            create(**other)


def test_a_script_resumes_with_any_question_that_the_study_has_had(path, caplog):
    def create(limit, **costs):
        goal = Cheapest({"a": 1, "b": 2} | costs, targets=[Target("wait", Mean(), at_most=limit)])
        return Study.create(path, list(goal.costs), goal=goal, exist_ok=True)

    study = create(30)
    for limit in (25, 20):
        study.revise(goal=replace(study.goal, targets=[Target("wait", Mean(), at_most=limit)]))
    study.add("c", 3)
    assert (create(20).goal, caplog.text) == (study.goal, "")
    assert create(30).goal == create(25, c=3).goal == study.goal
    assert "keeps the revised question" in caplog.text
    with pytest.raises(InvalidValueError, match=r"goal.targets\[0\].at_most is 20.0 there and 15.0 here.*revise"):
        create(15)
    with pytest.raises(InvalidValueError, match="other settings"):
        create(30, b=9)


def test_resuming_compares_levels_and_keeps_the_function_of_costs(path):
    def create(designs):
        goal = Cheapest(lambda design: 10 * design["desks"], 5)
        return Study.create(path, designs, VaR(0.9), goal=goal, exist_ok=True)

    designs = grid(desks=[2, 4], rule=["fifo"])
    create(designs)
    create(designs).add("three", design={"desks": 3, "rule": "lifo"})
    assert create(designs).goal.costs["three"] == 30
    with pytest.raises(InvalidValueError, match="needs a cost"):
        Study.open(path).add("five", design={"desks": 5, "rule": "lifo"})
    with pytest.raises(InvalidValueError, match="rule is 'fifo' there and 'lifo' here"):
        create({label: design | {"rule": "lifo"} for label, design in designs.items()})


def test_a_handle_tells_the_outputs_of_the_question_as_another_revised_it(path):
    wait, idle = Target("wait", Mean(), at_most=1), Target("idle", Mean(), at_most=1)
    study = Study.create(path, ["today"], goal=Meets([wait, idle]))
    study.tell("today", {"wait": 1, "idle": 1})
    Study.open(path).revise(goal=Meets([wait]))
    assert study.tell("today", {"wait": 2})


def test_a_live_run_goes_on_with_the_question_as_another_handle_revised_it(path):
    study = Study.create(path, **settings(budget=600, policy="equal"))

    def sampler(alt, n, rng):
        if study.samples >= 300:
            Study.open(path).revise(risk=Mean())
        return np.arange(n) % 2

    assert {round(each.risk, 1) for each in run(study, sampler, seed=0).estimates.values()} == {0.5}


@pytest.mark.parametrize("change", [{"budget": 5}, {"lease": 0}, {"exist_ok": "yes"}])
def test_bad_settings_leave_no_file(path, change):
    with pytest.raises(InvalidValueError):
        Study.create(path, **settings(**change))
    assert not path.exists()


def test_a_users_code_is_passed_again(path):
    class Even(Policy):
        def shares(self, evidence):
            return [1, 1, 1]

    own = settings(risk=ExpectedExcess(1, h=np.square), policy=Even())
    result = run(Study.create(path, **own), pareto, seed=0)
    with pytest.raises(InvalidValueError, match="h="):
        Study.open(path)
    with pytest.raises(InvalidValueError, match="policy="):
        Study.open(path, h=np.square)
    assert Study.open(path, h=np.square, policy=Even()).result() == result
    assert Study.create(path, **own, exist_ok=True).result() == result


def test_odd_paths_and_labels_stay_text(tmp_path, monkeypatch):
    labels, name = ["'; DROP TABLE log; --", "東京", 7], "a b?mode=ro#%41.db"
    monkeypatch.chdir(tmp_path)
    study = Study.create(name, labels, VaR(0.9))
    monkeypatch.chdir("/")
    study.close()
    study.tell(labels[0], [1])
    assert Study.open(tmp_path / name).counts == {labels[0]: 1, "東京": 0, 7: 0}
    assert repr(study).startswith(f"<Study {name!r}: 3 alternatives")


def test_save_does_not_overwrite_the_study(path):
    with pytest.raises(InvalidValueError, match="overwrite"):
        Study.create(path, **settings()).save(path)


def test_the_file_and_the_log_stay_bounded(path):
    rng = np.random.default_rng(0)
    with Study.create(path, **settings(budget=None, policy="equal")) as study:
        for number in range(600):
            study.tell("abc"[number % 3], rng.random(10_000 if number < 300 else 1), key=number)
    assert journal.Journal(path).news(None).head.entries <= 256
    assert path.stat().st_size < 4.3e6  # 24 MB were told
    reopened = Study.open(path)
    assert (reopened.samples, reopened.tell("a", [1], key=0)) == (3_000_300, False)


def test_a_reader_in_the_middle_of_a_read_does_not_block_a_tell(path, monkeypatch):
    monkeypatch.setattr(database, "PATIENCE_SECONDS", 0)
    study, read = Study.create(path, **settings(budget=None, policy="equal")), space.Space.read

    def interrupted(self, start, size):
        monkeypatch.setattr(space.Space, "read", read)
        for _ in range(3):  # each writes a snapshot, and the later ones overwrite what is being read
            study.tell("a", np.arange(100_000))
        return read(self, start, size)

    monkeypatch.setattr(space.Space, "read", interrupted)
    assert Study.open(path).samples == 300_000


def test_a_writer_that_never_lets_go_is_named_and_blocks_no_reader(path, monkeypatch, caplog):
    monkeypatch.setattr(database, "PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(journal, "SILENT_SECONDS", 0)
    study = Study.create(path, **settings())
    with journal.Journal(path).turn():
        shutil.copy(path, path.with_name("backup"))  # which would drop a POSIX lock
        assert Study.open(path).samples == 0
        with pytest.raises(StorageError, match="locked"):
            study.tell("a", [1])
    assert caplog.text.count("may be suspended") == 1
    with closing(sqlite3.connect(path, isolation_level=None)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        assert Study.open(path).samples == 0
        with pytest.raises(StorageError, match="locked"):
            study.tell("a", [1])
    assert study.tell("a", [1])
    assert study.samples == 1


@pytest.mark.parametrize(
    ("wall", "steady", "holds"),
    [
        (50, 50, True),
        (-1e7, 50, True),  # the clock was set back
        (-1e7, 101, False),
        (101, 1, False),  # the machine slept
        (50, -1e3, True),  # it started again
        (-1e7, -1e3, False),  # and came up with a wrong clock
    ],
)
def test_a_reservation_expires_by_whichever_clock_has_gone_further(path, monkeypatch, wall, steady, holds):
    study = Study.create(path, **settings(), lease=100)
    batch = study.ask(reserve=True)
    wall, steady = time.time() + wall, time.monotonic() + steady
    monkeypatch.setattr(leases, "time", SimpleNamespace(time=lambda: wall, monotonic=lambda: steady))
    assert study.pending == (batch if holds else {})


def test_a_tell_reads_no_lease_of_another_alternative():
    class Watched(dict):
        def __iter__(self):
            raise AssertionError

        items = values = keys = __iter__

    notes = Watched(leases.granted({}, "worker", 100, dict.fromkeys(range(1_000), 7)))
    assert leases.reserved(leases.drawn_down(notes, "worker", 5, 3)) == {5: 4}


def test_a_dead_workers_reservation_expires_and_a_late_tell_counts(path, start, monkeypatch):
    study = Study.create(path, **settings(budget=300))
    assert exit_codes([start(simulators.reserve_and_die, path, 100)]) == [-9]
    assert (study.pending, study.ask(reserve=True)) == ({"a": 100, "b": 100, "c": 100}, {})
    later = time.time() + 101
    monkeypatch.setattr(leases.time, "time", lambda: later)
    assert study.pending == {}
    assert study.tell("a", range(100))
    assert study.ask(reserve=True) == {"b": 100, "c": 100}


def test_tells_draw_down_the_tellers_own_reservation(path, monkeypatch):
    Study.create(path, **settings(), lease=100).ask(reserve=True)
    alive = Study.open(path, lease=1_000)
    for alt, n in alive.ask(reserve=True).items():
        alive.tell(alt, range(n))
    later = time.time() + 101
    monkeypatch.setattr(leases.time, "time", lambda: later)
    assert alive.pending == {}


def test_a_run_waits_for_a_reservation_to_expire(path):
    study = Study.create(path, **settings(budget=300), lease=0.5)
    study.ask(reserve=True)
    assert run(study, pareto, seed=0) == run(selector(budget=300), pareto, seed=0)


def test_a_live_runs_batch_is_left_alone_and_a_dead_ones_is_taken_at_once(path, start):
    study, drawing = Study.create(path, **settings(budget=300, policy="equal")), PROCESSES.Event()
    stuck = start(simulators.hang_in_a_draw, path, drawing)
    assert drawing.wait(60)
    theirs = study.pending
    assert sum(theirs.values()) > 0

    second = threading.Thread(target=run, args=(Study.open(path), pareto), daemon=True)
    second.start()
    deadline = time.monotonic() + 60
    while study.samples < 300 - sum(theirs.values()) and time.monotonic() < deadline:
        time.sleep(0.01)
    second.join(0.3)
    assert (second.is_alive(), study.pending, study.samples) == (True, theirs, 300 - sum(theirs.values()))

    stuck.kill()
    second.join(60)
    assert (study.samples, study.pending) == (300, {})


def test_a_run_that_waits_behind_a_suspended_one_says_so(path, start, monkeypatch, caplog):
    monkeypatch.setattr(loop, "STALLED_SECONDS", 0.05)
    study, drawing = Study.create(path, **settings(budget=300, policy="equal")), PROCESSES.Event()
    stuck = start(simulators.hang_in_a_draw, path, drawing)
    assert drawing.wait(60)
    os.kill(stuck.pid, signal.SIGSTOP)
    second = threading.Thread(target=run, args=(study, pareto), daemon=True)
    second.start()
    eventually(lambda: "suspended" in caplog.text)
    stuck.kill()
    second.join(60)
    assert study.samples == 300


def test_a_live_run_takes_in_what_another_handle_adds(path):
    study = Study.create(path, **settings(alternatives=["a", "b"], budget=600, policy="equal"))

    def sampler(alt, n, rng):
        if study.samples >= 200 and "c" not in study.alternatives:
            Study.open(path).add("c")
        return pareto(alt, n, rng)

    assert list(run(study, sampler, seed=0).estimates) == ["a", "b", "c"]
    assert study.counts == dict.fromkeys("abc", 200)


def test_four_processes_create_and_run_one_study_within_the_budget_on_distinct_streams(path, start):
    log, barrier = path.with_name("streams"), PROCESSES.Barrier(4)
    assert exit_codes([start(simulators.run_with_others, path, log, barrier) for _ in range(4)]) == [0] * 4
    processes, streams, sizes = zip(*map(str.split, log.read_text().splitlines()), strict=True)
    assert Study.open(path).samples == sum(map(int, sizes)) == 2_000
    assert len(set(streams)) == len(streams)
    assert len(set(processes)) > 1


def test_four_processes_that_reserve_and_tell_stay_within_the_budget(path, start):
    study, barrier = Study.create(path, **settings(budget=3_000, policy="equal")), PROCESSES.Barrier(4)
    assert exit_codes([start(simulators.ask_and_tell, path, barrier) for _ in range(4)]) == [0] * 4
    assert (study.samples, study.pending) == (3_000, {})


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_loses_no_tell_when_its_parent_closes_the_study(path, start):
    fork = multiprocessing.get_context("fork")
    study, turn = Study.create(path, **settings()), fork.Barrier(2)

    def child():
        study.tell("a", [1])
        turn.wait(60)
        turn.wait(60)
        study.tell("a", [2])
        os._exit(0)

    process = start(child, context=fork)
    turn.wait(60)
    study.close()
    turn.wait(60)
    assert exit_codes([process]) == [0]
    assert Study.open(path).samples == 2


@pytest.mark.parametrize("scenario", [kills.kill_tellers, kills.kill_runs])
def test_kills_copies_and_restores_lose_no_acknowledged_tell_and_count_none_twice(tmp_path, scenario):
    tally = kills.campaign(scenario, tmp_path, 16, seed=1)
    assert [tally[fault] for fault in kills.FAULTS] == [0, 0, 0]
    assert tally["acknowledged tells"] or tally["kills inside a batch"]


def test_a_search_with_a_revision_ends_as_if_it_had_not_been_killed(path, monkeypatch):
    monkeypatch.setattr(kills_search, "RUNS_BETWEEN_KILLS", 10**6)  # so the first kill comes at the revision
    kills_search.kill_searches(path, 2, np.random.default_rng(1), tally := Counter(), confidence=0.6)
    assert [tally[fault] for fault in kills.FAULTS] == [0, 0, 0]
    assert (tally["kills"], tally["kills before it"]) == (2, 0)
