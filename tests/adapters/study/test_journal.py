"""A study's file when things go wrong, and the file of version 1."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tests.adapters.simulators import pareto, selector, settings
from tirostream import FormatError, StorageError, VaR
from tirostream.adapters import Study, run
from tirostream.state import container

FIXTURE = Path(__file__).parents[1] / "fixtures" / "study-v1.db"


@pytest.fixture
def path(tmp_path):
    """A closed study with losses in its snapshot and in its log."""
    path, rng = tmp_path / "study.db", np.random.default_rng(0)
    with Study.create(path, **settings(budget=None, policy="equal")) as study:
        for alt, n in (("a", 300_000), ("b", 200), ("c", 200), ("b", 5)):
            study.tell(alt, pareto(alt, n, rng))
    return path


def alter(path, statement, *values):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(statement, values)


def assert_refused(path, message):
    before = path.read_bytes()
    with pytest.raises(FormatError, match=message):
        Study.open(path)
    with pytest.raises(FormatError, match=message):
        Study.create(path, **settings(budget=None, policy="equal"), exist_ok=True)
    assert path.read_bytes() == before


def in_a_process(code, *arguments):
    head = "import os, sys\nfrom tirostream import *\nfrom tirostream.adapters import Study\npath = sys.argv[1]\n"
    done = subprocess.run([sys.executable, "-c", head + code, *arguments], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_missing_study_is_not_created_by_opening_it(tmp_path):
    for attempt, message in (
        (lambda: Study.open(tmp_path / "missing.db"), "no study at"),
        (lambda: Study.open(tmp_path), "not a file"),
        (lambda: Study.create(tmp_path / "missing" / "study.db", **settings()), "folder must exist"),
    ):
        with pytest.raises(StorageError, match=message):
            attempt()
    assert not list(tmp_path.iterdir())


def test_foreign_files_are_refused_and_left_alone(tmp_path):
    (tmp_path / "text").write_text("carrier,delay\n" * 100)
    assert_refused(tmp_path / "text", "not a tirostream study")
    alter(tmp_path / "other.db", "CREATE TABLE trials (x)")
    assert_refused(tmp_path / "other.db", "not a tirostream study")
    selector().save(tmp_path / "saved")
    assert_refused(tmp_path / "saved", "Selector.load")


@pytest.mark.parametrize("content", [b"7", b"7\n"])
def test_a_tiny_file_is_not_taken_for_an_empty_one(tmp_path, content):
    (tmp_path / "tiny").write_bytes(content)
    assert_refused(tmp_path / "tiny", "not a tirostream study")


def test_an_empty_file_cannot_be_opened_but_a_study_can_be_created_in_it(tmp_path):
    (tmp_path / "empty").touch()
    with pytest.raises(FormatError, match="is empty"):
        Study.open(tmp_path / "empty")
    assert Study.create(tmp_path / "empty", **settings()).samples == 0


def test_a_newer_file_says_to_upgrade(path):
    alter(path, "PRAGMA user_version = 2")
    assert_refused(path, "version 2.*Upgrade")


@pytest.mark.parametrize("kept", [50, 4096, 50_000, -4096, -100])
def test_a_truncated_file_is_refused(path, kept):
    path.write_bytes(path.read_bytes()[:kept])
    assert_refused(path, "corrupted")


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
def test_a_damaged_table_is_refused(path, damage):
    alter(path, damage)
    assert_refused(path, "corrupted")


def test_absurd_sizes_are_refused(path):
    huge = container.MAGIC + (1).to_bytes(4, "little") + (2**60).to_bytes(8, "little") * 2
    alter(path, "UPDATE snapshot SET content = ?", huge)
    assert_refused(path, "snapshot is damaged")


def test_a_flipped_bit_is_refused_or_harmless_but_never_misread(path):
    whole, rng, refused = path.read_bytes(), np.random.default_rng(0), 0
    with Study.open(path) as study:
        expected = study.result()
    page_starts = np.arange(0, 5 * 4096, 4096)[:, None] + np.arange(12)
    for offset in [*range(16, 120, 2), *page_starts.ravel(), *rng.integers(len(whole), size=60)]:
        damaged = bytearray(whole)
        damaged[offset] ^= 1 << rng.integers(8)
        copy = path.with_name(f"{offset}.db")
        copy.write_bytes(damaged)
        try:
            with Study.open(copy) as study:
                assert study.result() == expected
        except StorageError:
            refused += 1
    assert refused > 60


def test_a_study_that_was_deleted_while_open_acknowledges_no_tell(path):
    study = Study.open(path)
    path.unlink()
    with pytest.raises(StorageError, match="deleted"):
        study.tell("a", [1])


def test_a_full_disk_refuses_the_tell_and_leaves_the_state_whole(path):
    study = Study.open(path)
    before = study.result()
    study._store.journal._connection.execute("PRAGMA max_page_count = 1")  # no more than it has
    with pytest.raises(StorageError, match=r"disk is full.*Free some space"):
        study.tell("b", np.ones(100_000), key="k")
    assert study.result() == Study.open(path).result() == before
    assert study.tell("b", np.ones(100_000), key="k")


def test_a_write_that_the_system_cuts_short_loses_no_acknowledged_tell(path):
    code = """
import resource
study = Study.open(path)
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
told = 0
try:
    while told < 1_000:
        told += study.tell("c", range(500))
except StorageError as error:
    print(told, study.counts["c"], error)
"""
    told, count, message = in_a_process(code, path).split(maxsplit=2)
    assert "may be full" in message
    assert 200 < Study.open(path).counts["c"] == int(count) == 200 + 500 * int(told)


def test_a_read_only_folder_is_named(path):
    code = """
if os.getuid() == 0:  # permissions do not bind root; first load what the attempts will import
    Study.open(sys.argv[2]).tell("a", [])
    os.setuid(65534)
for attempt in (lambda: Study.open(path).tell("a", [1]), lambda: Study.create(path + "2", 2, VaR(0.9))):
    try:
        attempt()
    except StorageError as error:
        print(error)
"""
    with tempfile.TemporaryDirectory() as folder:  # pytest's own folders are closed to other users
        copy = Path(shutil.copy(path, folder))
        os.chmod(folder, 0o555)
        try:
            messages = in_a_process(code, copy, path).splitlines()
        finally:
            os.chmod(folder, 0o755)
        assert ["must not be read-only" in message for message in messages] == [True, True]
        assert copy.read_bytes() == path.read_bytes()


def test_version_1_opens_and_goes_on(tmp_path):
    """The file has a snapshot, and a log with every kind of change. Never write it anew.

    It was told 1..300 for "fifo" under the key "first", 2, 4..600 for "東京", and 30 runs of 3, 6..30 for 7.
    The budget was raised from 900, and a reservation expired. Then a run with seed 11 and a sampler of zeros
    told 180 losses, of which one draw was retried, and stopped in the middle of a batch.
    """
    study = Study.open(shutil.copy(FIXTURE, tmp_path))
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
