"""The stored studies of each format version, and their upgrades."""

import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tests.fixtures import write_study
from tirostream import Cheapest, FormatError, StorageError, VaR
from tirostream.adapters import Study, from_seeded, run
from tirostream.adapters.study import version1
from tirostream.state import container

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(FIXTURES / "study-v1.db", tmp_path))


def connect(path):
    return closing(sqlite3.connect(path, isolation_level=None))


def version_of(path):
    with connect(path) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return database.execute("PRAGMA user_version").fetchone()[0]


def log_as_release_1(database, change):
    generation, entries = database.execute("SELECT generation, entries FROM head").fetchone()
    record = container.pack({"generation": generation, "number": entries + 1, "body": change})
    database.execute("INSERT INTO log VALUES (?, ?)", (entries + 1, record))
    database.execute("UPDATE head SET entries = entries + 1")


def told(count):
    return {"tells": [[0, np.ones(count).tobytes(), False, None]]}


def crash_as_release_1(path, *changes):
    """Leave the changes in a write-ahead log only."""
    live = Path(shutil.copy(path, path.with_name("live.db")))
    with connect(live) as database:
        for change in changes:
            log_as_release_1(database, change)
        shutil.copy(f"{live}-wal", f"{path}-wal")
    live.unlink()


def test_version_1_opens_and_goes_on(old):
    """The file has a snapshot, and a log with every kind of change. Never write it anew.

    It was told 1..300 for "fifo" under the key "first", 2, 4..600 for "東京", and 30 runs of 3, 6..30 for 7.
    The budget was raised from 900, and a reservation expired. Then a run with seed 11 and a sampler of zeros
    told 180 losses, of which one draw was retried, and stopped in the middle of a batch.
    """
    study = Study.open(old)
    assert (study.alternatives, study.risk, study.budget) == (("fifo", "東京", 7), VaR(0.9), 1_200)
    assert (study.counts, study.pending) == ({"fifo": 400, "東京": 360, 7: 320}, {})
    assert not study.tell("fifo", [1], key="first")
    assert not study.tell(7, [1], key=29)
    result = study.result()
    assert [estimate.risk for estimate in result.estimates.values()] == [260, 528, 27]
    assert (result.best, result.details["runs"][7], dict(result.details["failed_draws"])) == (7, 30, {"fifo": 1})

    calls = []

    def sampler(alt, n, rng):
        calls.append((alt, n, rng.random()))
        return np.zeros(n)

    assert run(study, sampler).samples == 1_200
    stream = np.random.default_rng(np.random.SeedSequence(11, spawn_key=(2, 0, 60, 0)))
    assert calls[0] == ("東京", 20, stream.random())


def test_version_2_opens_and_goes_on(tmp_path):
    """The file has a snapshot, and a log with every kind of change. Never write it anew.

    It was told 300 numbered losses for "fifo", 256 with even numbers for "東京", 30 runs for 7, and 300 losses for
    the newcomer. The budget was raised from 900. A run then told 47 zeros, as replications from 511 on.
    """
    path = shutil.copy(FIXTURES / "study-v2.db", tmp_path)
    study = Study.open(path)
    assert (study.goal, study.budget) == (Cheapest({"fifo": 3, "東京": 2, 7: 1, "new": 4}, 600), 1_300)
    assert (study.counts, study.pending) == ({"fifo": 301, "東京": 302, 7: 300, "new": 300}, {})
    assert (study.tell("fifo", [1], key="first"), study.tell(7, [1], key=29)) == (False, False)
    assert study.replications == {"fifo": 512, "東京": 557, 7: 30, "new": 0}
    assert version_of(path) == 2
    assert study.tell("東京", [0], replication=1)
    assert (version_of(path), Study.open(path).samples) == (4, 1_204)
    result = study.result()
    assert (result.details["runs"][7], sum(result.details["failed_draws"].values())) == (30, 1)
    assert run(study, lambda alt, n, rng: np.zeros(n)).samples == 1_300


@pytest.mark.parametrize("fixture", ["study-v3.db", "study-v4.db", None], ids=["3", "4", "written now"])
def test_versions_3_and_4_open_and_go_on(tmp_path, fixture):
    """``write_study`` says what they were told, but for ``include``, which version 3 did not have."""
    path, two, four = tmp_path / "study.db", "desks=2, rule=fifo", "desks=4, rule=東京"
    if fixture:
        shutil.copy(FIXTURES / fixture, path)
    else:
        write_study.write(path)
    study = Study.create(path, write_study.DESIGNS, exist_ok=True, **write_study.settings())
    assert (study.goal.targets, study.goal.costs["new"], study.pending) == (write_study.goal(40).targets, 30, {})
    assert not study.tell(two, write_study.day({"desks": 2}), key=259)
    result = study.result()
    assert [each.observed for each in result.targets[four]] == [36, 0.5, 7]
    assert study.compare(two, four).value == 36
    assert [each.alternatives for each in result.warnings if each.code == "excluded"] == [("desks=1, rule=fifo",)]
    study.budget = 280
    result = run(study, from_seeded(write_study.day, write_study.DESIGNS | {"new": {"desks": 3}}))
    assert sum(result.details["runs"].values()) == 280
    assert version_of(path) == 4


def test_a_script_with_a_grid_resumes_a_study_that_has_no_levels(tmp_path):
    path, costs = shutil.copy(FIXTURES / "study-v2.db", tmp_path), {"fifo": 3, "東京": 2, 7: 1}
    designs = {label: {"desks": cost} for label, cost in costs.items()}
    settings = {"goal": Cheapest(costs, 600), "policy": "equal", "warmup": 50, "batch_size": 40, "solver": "kkt"}
    assert Study.create(path, designs, VaR(0.9), budget=1_300, exist_ok=True, **settings).samples == 1_203


@pytest.mark.parametrize(("mode", "in_log"), [(0o444, 0), (0o666, 5)], ids=["closed", "after a crash"])
def test_version_1_is_read_in_a_folder_that_cannot_be_written(old, mode, in_log):
    code = """
import os, sys
from tirostream import StorageError
from tirostream.adapters import Study
if os.getuid() == 0:  # permissions do not bind root; first load what the attempts will import
    Study.open(sys.argv[2]).tell("fifo", [1])
    os.setuid(65534)
study = Study.open(sys.argv[1])
try:
    study.tell("fifo", [1])
except StorageError as error:
    print(study.counts["fifo"], error)
"""
    if in_log:
        crash_as_release_1(old, told(in_log))
    with tempfile.TemporaryDirectory() as folder:  # pytest's own folders are closed to other users
        copies = [Path(shutil.copy(file, folder)) for file in sorted(old.parent.iterdir())]
        before = [copy.chmod(mode) or copy.read_bytes() for copy in copies]
        Path(folder).chmod(0o555)
        output = subprocess.check_output([sys.executable, "-c", code, copies[0], old], text=True)
        assert [copy.read_bytes() for copy in copies] == before
    assert output.startswith(f"{400 + in_log} cannot use")
    assert "must not be read-only" in output


def test_version_1_is_read_as_it_is_and_upgraded_whole_by_its_first_change(old):
    before, study = old.read_bytes(), Study.open(old)
    result = study.result()
    assert not study.tell("fifo", [1], key="first")
    assert old.read_bytes() == before
    study.budget = study.budget
    assert (version_of(old), list(old.parent.iterdir())) == (4, [old])
    assert Study.open(old).result() == result
    assert not Study.open(old).tell("fifo", [1], key="first")


def test_version_1_keeps_the_tells_and_leases_in_its_write_ahead_log(old):
    leases = {"lease:01": [time.time() + 500, "w", 1, 30], "lease:02": [time.time() - 1, "w", 1, 9]}
    crash_as_release_1(old, told(5), {"notes": leases})
    study = Study.open(old)
    assert (study.counts["fifo"], study.pending) == (405, {"東京": 30})
    study.tell("東京", range(10))
    assert (version_of(old), list(old.parent.iterdir())) == (4, [old])
    assert (Study.open(old).counts["fifo"], Study.open(old).pending) == (405, {"東京": 20})


def test_version_1_is_followed_but_not_upgraded_while_another_process_has_it_open(old, monkeypatch):
    monkeypatch.setattr(version1, "PATIENCE_SECONDS", 0)
    study = Study.open(old)
    code = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('PRAGMA user_version')"
    code += "; print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", code, old], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with connect(old) as database:
            log_as_release_1(database, told(5))
        with pytest.raises(StorageError, match="another program has it open"):
            study.tell("fifo", [1])
        assert (study.counts["fifo"], version_of(old)) == (405, 1)
        other.communicate(b"\n")
    study.tell("fifo", [1])
    assert (Study.open(old).counts["fifo"], version_of(old)) == (406, 4)


def test_a_version_1_backup_beside_a_later_log_is_refused_and_left_whole(old):
    backup = old.read_bytes()
    with connect(old) as database:
        for _ in range(5):
            log_as_release_1(database, told(2_000))
    crash_as_release_1(old, told(5))
    old.write_bytes(backup)
    with pytest.raises(FormatError, match="-wal' beside it belongs to the file that it replaced"):
        Study.open(old)
    assert old.read_bytes() == backup
    Path(f"{old}-wal").unlink()
    assert Study.open(old).samples == 1_080


def test_a_later_backup_beside_a_version_1_log_is_itself(old, tmp_path):
    with Study.create(tmp_path / "backup.db", 2, VaR(0.9)) as backup:
        backup.tell(0, [1, 2])
    crash_as_release_1(old, told(5))
    log = Path(f"{old}-wal").read_bytes()
    shutil.copy(backup.path, old)
    assert Study.open(old).tell(1, [3])
    assert Study.open(old).counts == {0: 2, 1: 1}
    assert Path(f"{old}-wal.stale").read_bytes() == log


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM log WHERE number = 3",
        "DELETE FROM log WHERE number = 2",
        "UPDATE log SET content = (SELECT content FROM log WHERE number = 1) WHERE number = 2",
        "UPDATE log SET content = 'text'",
        "UPDATE head SET entries = 2",
        "UPDATE head SET entries = 9e18",
        "DELETE FROM head",
        "DELETE FROM snapshot",
        "DROP TABLE log",
    ],
)
def test_a_damaged_table_of_version_1_is_refused(old, damage):
    with connect(old) as database:
        database.execute(damage)
    with pytest.raises(FormatError, match="corrupted"):
        Study.open(old)
