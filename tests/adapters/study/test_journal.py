"""A study's file when things go wrong."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import numpy as np
import pytest

from tests.adapters.simulators import pareto, selector, settings
from tirostream import FormatError, StorageError
from tirostream.adapters import Study
from tirostream.adapters.study.database import Commit, Database, uri_of
from tirostream.adapters.study.journal import Journal
from tirostream.adapters.study.space import Space


@pytest.fixture
def path(tmp_path):
    """A closed study with losses in its snapshot and in its log."""
    path, rng = tmp_path / "study.db", np.random.default_rng(0)
    with Study.create(path, **settings(budget=None, policy="equal")) as study:
        for alt, n in (("a", 300_000), ("b", 200), ("c", 200), ("b", 5)):
            study.tell(alt, pareto(alt, n, rng))
    return path


def alter(path, statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript(statements)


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
    alter(path, "PRAGMA user_version = 5")
    assert_refused(path, "version 5.*Upgrade")


@pytest.mark.parametrize("kept", [50, 4096, 50_000, -4096, -100])
def test_a_truncated_file_is_refused(path, kept):
    path.write_bytes(path.read_bytes()[:kept])
    assert_refused(path, "corrupted")


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM root",
        "UPDATE root SET content = zeroblob(length(content))",
        "UPDATE root SET content = 7",
        "DROP TABLE root",
        "DROP TABLE root; CREATE VIEW root AS WITH r(content) AS (SELECT 1 UNION SELECT content + 1 FROM r) "
        "SELECT max(content) content FROM r",
        "DROP TABLE space1",
        "DELETE FROM space2 WHERE rowid = 2",
        "UPDATE space1 SET content = (SELECT content FROM space0)",
        "UPDATE space1 SET content = 'text'",
    ],
)
def test_a_damaged_table_is_refused(path, damage):
    alter(path, damage)
    assert_refused(path, "corrupted")


@pytest.mark.parametrize(
    "change",
    [
        {"tells": [[9, b"", False, None, None]]},
        {"failures": [[3, 1]]},
        {"notes": {"seed": "-1"}},
        {"notes": {"leases:0": [["worker", "7", 1.0, 1.0, 1.0]]}},
        {"notes": {"leases:3": [["worker", 7, 1.0, 1.0, 1.0]]}},
        {"notes": {"track:0": [0, True, True, 0, 5]}},
        {"notes": {"batch:0": [[0, 0, 5, 1, False, 5]]}},
        {"notes": {"batch:0": [[0, 0, 5, 0, False, 5]], "cursor:0": [0, 0, 0, None]}},
        {"notes": {"batch:0": [[0, 0, 5, 1, False, 5]], "cursor:0": [1, 0, 0, None]}},
    ],
)
def test_an_impossible_change_under_a_sound_checksum_is_refused(path, change):
    follower, journal = Study.open(path), Journal(path)
    with journal.turn():
        journal.append(journal.news_in_turn(None).head, change, dict, most_entries=99)
    assert_refused(path, "impossible")
    with pytest.raises(FormatError, match="impossible"):
        follower.ask()


def overwrite(path, offset, content):
    with closing(Database(path, "it", "mode=rw")) as database, database.writing(Commit.UNSYNCED):
        Space.found_in(database).write(offset, content)


def test_a_record_of_an_absurd_size_is_refused(path):
    overwrite(path, Journal(path).news(None).head.log_start + 16, (2**60).to_bytes(8, "little"))
    assert_refused(path, "entry 1 of its log is damaged")


def test_damage_to_the_last_tell_is_not_taken_for_a_write_that_was_cut_short(path):
    overwrite(path, Journal(path).news(None).head.end - 60, b"damage")
    assert_refused(path, "entry 3 of its log is damaged")


def test_unused_room_that_shares_its_pages_with_the_records_is_refused(tmp_path):
    Study.create(path := tmp_path / "study.db", **settings()).tell("a", range(9_000))
    with closing(sqlite3.connect(path)) as database:
        pages = dict(database.execute("SELECT name, rootpage FROM sqlite_master"))
    content = bytearray(path.read_bytes())
    # The last block of space2 is empty. Point its last link at the last page of space0.
    last_link = len(content) - 2 * 4096
    assert int.from_bytes(content[last_link : last_link + 4]) == len(content) // 4096
    content[last_link : last_link + 4] = (pages["space1"] - 1).to_bytes(4)
    path.write_bytes(content)
    assert_refused(path, "damaged pages")


def test_a_study_goes_on_growing_if_sqlite_distrusts_its_stated_length(tmp_path):
    Study.create(path := tmp_path / "study.db", **settings())
    content = bytearray(path.read_bytes())
    content[95] ^= 1  # SQLite then takes the length of the file, and the room made for growing is left unused
    path.write_bytes(content)
    Study.open(path).tell("a", range(9_000))
    assert Study.open(path).samples == 9_000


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


def test_a_study_that_was_replaced_while_open_acknowledges_no_tell_until_it_is_closed(path):
    study = Study.open(path)
    Path(shutil.copy(path, path.with_name("backup"))).replace(path)
    with pytest.raises(StorageError, match="replaced"):
        study.tell("a", [1])
    study.close()
    assert study.tell("a", [1])


def test_a_full_disk_refuses_the_tell_and_leaves_the_state_whole(path, monkeypatch):
    study = Study.create(path.with_name("small.db"), **settings(budget=None, policy="equal"))
    for alt in "abc":
        study.tell(alt, range(100))
    before = study.result()
    sql = Database.sql

    def without_room(self, statement, *values, **options):
        if statement.startswith("INSERT"):
            sql(self, "PRAGMA max_page_count = 1")  # no more than it has
        return sql(self, statement, *values, **options)

    monkeypatch.setattr(Database, "sql", without_room)
    with pytest.raises(StorageError, match=r"disk is full.*Free some space"):
        study.tell("b", np.arange(20_000), key="k")
    assert study.result() == Study.open(study.path).result() == before
    monkeypatch.undo()
    assert study.tell("b", np.arange(20_000), key="k")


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


def test_a_read_only_study_can_be_read_and_a_change_names_the_cause(path):
    code = """
if os.getuid() == 0:  # permissions do not bind root; first load what the attempts will import
    Study.open(sys.argv[2]).tell("a", [])
    os.setuid(65534)
for attempt in (lambda: Study.open(path).tell("a", [1]), lambda: Study.create(path + "2", 2, VaR(0.9))):
    try:
        attempt()
    except StorageError as error:
        print(error)
print(Study.open(path).pending, Study.open(path).samples)
"""
    with tempfile.TemporaryDirectory() as folder:  # pytest's own folders are closed to other users
        copy = Path(shutil.copy(path, folder))
        copy.chmod(0o444)
        os.chmod(folder, 0o555)
        try:
            *messages, read = in_a_process(code, copy, path).splitlines()
        finally:
            os.chmod(folder, 0o755)
        assert ["must not be read-only" in message for message in messages] == [True, True]
        assert read == "{} 300405"
        assert copy.read_bytes() == path.read_bytes()


def test_running_out_of_descriptors_is_named_wherever_it_happens(path):
    code = """
import resource
study, spare = Study.open(path), []
study.tell("a", [1])
resource.setrlimit(resource.RLIMIT_NOFILE, (50, 50))
try:
    while True:
        spare.append(os.open(os.devnull, os.O_RDONLY))
except OSError:
    pass
while True:
    try:
        study.tell("b", range(100_000))  # which makes the file grow
        break
    except StorageError as error:
        print(error)
        os.close(spare.pop())
"""
    messages = in_a_process(code, path).splitlines()
    assert len(messages) >= 3
    assert all("Too many files are open" in message for message in messages)
    assert Study.open(path).counts["b"] == 100_205


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.db"), "file:////server/share/a%20b.db"),
        (PureWindowsPath(r"C:\data\s?#.db"), "file:///C:/data/s%3F%23.db"),
        (PurePosixPath("/data/%41.db"), "file:///data/%2541.db"),
    ],
)
def test_a_uri_has_no_authority(path, uri):
    assert uri_of(path) == uri


def test_sqlite_opens_a_path_of_the_unc_form(path):
    with closing(Database(Path(f"/{path}"), "it", "mode=rw")) as database:
        assert str(database.path).startswith("//")
        assert database.pragma("user_version") == 4
