"""No acknowledged tell is lost or doubled, whatever is done to the files around a study."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest

from tests.adapters.simulators import pareto, settings
from tirostream import FormatError, StorageError
from tirostream.adapters import Study, run
from tirostream.adapters.stores import store_of
from tirostream.adapters.study import filestore, locks, records
from tirostream.adapters.study.database import Database
from tirostream.adapters.study.space import Space

PAGE = 4096
SETTINGS = settings(budget=None, policy="equal")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.db"


@pytest.fixture(params=["in the study", "beside it"])
def _either_kind_of_lock(request, monkeypatch):
    if request.param == "beside it":  # as on macOS
        monkeypatch.setattr(locks, "lock_on", locks.SideFileLock)


def test_tells_survive_a_copy_a_look_from_another_process_and_a_kill(path):
    code = """
import glob, os, shutil, sys
from tirostream import FormatError
from tirostream.adapters import Study
path = sys.argv[1]
study = Study.open(path)
study.tell("a", [1])
for name in glob.glob(path + "*"):
    shutil.copy(name, name + ".backup")
try:
    Study.load(path)
except FormatError:
    print(flush=True)
input()
for _ in range(20):
    study.tell("a", [1])
os.kill(os.getpid(), 9)
"""
    Study.create(path, **SETTINGS).close()
    with subprocess.Popen([sys.executable, "-c", code, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as teller:
        teller.stdout.readline()
        Study.open(path).close()
        teller.communicate(b"\n")
    assert (teller.returncode, Study.open(path).samples, Study.open(f"{path}.backup").samples) == (-9, 21, 1)


def test_a_handle_follows_a_copy_that_was_put_back_and_told_other_losses(path):
    study = Study.create(path, **SETTINGS)
    backup = path.read_bytes()
    study.tell("a", [1])
    path.write_bytes(backup)
    Study.open(path).tell("b", [1])
    assert study.counts == {"a": 0, "b": 1, "c": 0}


def test_sqlites_own_backup_is_a_study(path):
    Study.create(path, **SETTINGS).tell("a", range(100_000))
    with closing(sqlite3.connect(path)) as database:
        database.execute("VACUUM INTO ?", (f"{path}.backup",))
        database.execute("PRAGMA journal_mode = WAL")  # as a database browser may
    for each in (path, f"{path}.backup"):
        Study.open(each).tell("a", [1])
        assert Study.open(each).samples == 100_001


@pytest.mark.usefixtures("_either_kind_of_lock")
def test_a_live_run_is_seen_through_a_copy_of_the_files_and_leaves_only_the_study(path, tmp_path_factory):
    study, seen = Study.create(path, **settings(budget=300, policy="equal")), []

    def sampler(alt, n, rng):
        if not seen:
            shutil.copytree(path.parent, tmp_path_factory.mktemp("backup"), dirs_exist_ok=True)
            seen.append(Study.open(path).pending)
        return pareto(alt, n, rng)

    run(study, sampler, seed=0)
    assert (bool(seen[0]), study.pending, list(path.parent.iterdir())) == (True, {}, [path])


@pytest.mark.usefixtures("_either_kind_of_lock")
def test_a_second_run_after_a_tidy_up_repeats_no_draw(path):
    study, tidied = Study.create(path, **settings(budget=600, policy="equal")), []

    def sampler(alt, n, rng):
        if study.samples and not tidied:
            tidied.append([file.unlink() for file in path.parent.glob("study.db-*")])
            run(Study.open(path), pareto, callback=lambda _: True, time_limit=1)
        return pareto(alt, n, rng)

    with suppress(StorageError):  # if its lock was a file, the first run has lost its batch to the second
        run(study, sampler, seed=0)
    run(study, pareto)
    found = store_of(study).read(lambda engine: engine.inspect())
    losses = np.concatenate([found.worst(at, np.arange(tail.count) + 1) for at, tail in enumerate(found.tails)])
    assert len(losses) == len(set(losses)) == 600


@pytest.mark.parametrize("size", [1, 100_000], ids=["an entry", "a snapshot"])
@pytest.mark.parametrize("most_entries", [256, 0], ids=["after an entry", "after a snapshot"])
def test_a_writer_whose_lock_file_was_deleted_overwrites_no_tell(path, monkeypatch, size, most_entries):
    monkeypatch.setattr(locks, "lock_on", locks.SideFileLock)
    study, append = Study.create(path, **SETTINGS), records.append

    def overtaken(*arguments):
        monkeypatch.setattr(records, "append", append)
        monkeypatch.setattr(filestore, "LOG_ENTRIES", most_entries)
        path.with_name("study.db-0.lock").unlink()
        for _ in range(2):
            Study.open(path).tell("b", [1])
        return append(*arguments)

    monkeypatch.setattr(records, "append", overtaken)
    with pytest.raises(StorageError, match="nothing was recorded"):
        study.tell("a", np.ones(size))
    assert study.counts == Study.open(path).counts == {"a": 0, "b": 2, "c": 0}


def test_a_tell_goes_through_if_the_journal_is_deleted_under_it(path, monkeypatch):
    study, grow = Study.create(path, **SETTINGS), Space.grow

    def tidied(self, size):
        grow(self, size)
        path.with_name("study.db-journal").unlink()

    monkeypatch.setattr(Space, "grow", tidied)
    assert study.tell("a", np.arange(20_000))
    assert Study.open(path).samples == 20_000


def torn(before, after):
    """The file after some of a commit's pages, which SQLite writes in order, without its journal."""
    changed = [
        start for start in range(0, len(after), PAGE) if before[start : start + PAGE] != after[start : start + PAGE]
    ]
    for end in {*changed[:4], *changed[-2:], *changed[len(changed) // 2 :][:1], len(after)}:
        yield after[:end] + before[end:]


def test_a_change_cut_short_at_any_page_needs_no_journal(path, monkeypatch):
    commits, writing, acknowledged = [], Database.writing, [None]

    @contextmanager
    def watched(self, commit):
        before = path.read_bytes()
        with writing(self, commit):
            yield
        commits.append((before, path.read_bytes(), len(acknowledged) - 1))

    with monkeypatch.context() as patch:
        patch.setattr(Database, "writing", watched)
        study = Study.create(path, **SETTINGS)
        acknowledged.append(0)
        for size in (5, 9_000, 70_000, 70_000, 900):  # an entry, one that needs room, and snapshots after and before
            study.tell("a", np.arange(size))
            acknowledged.append(study.samples)

    outcomes = set()
    for before, after, step in commits:
        for content in torn(before, after):
            path.write_bytes(content)
            samples = None
            with suppress(FormatError):
                samples = Study.open(path).samples
            assert samples in acknowledged[step : step + 2]
            outcomes.add((step, samples))
            Study.create(path, **SETTINGS, exist_ok=True).tell("b", np.arange(20_000))
            assert Study.open(path).samples == (samples or 0) + 20_000
    assert len(outcomes) == 2 * 6
