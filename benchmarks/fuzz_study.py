"""Feeds damaged study files, of every format version, to ``Study.open``.

``files`` damages bytes and tables, as a disk or another program might. The study must be refused and left as it
is, or else hold exactly what it held, and keep a further tell. ``records`` logs a damaged change under a correct
checksum, where it reaches the decoder. The study must be refused with a clear error, or else go on working.
"""

import json
import random
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, cast

import numpy as np

from tirostream import TirostreamError, VaR
from tirostream.adapters import Study, run
from tirostream.adapters.study.journal import Journal
from tirostream.state import container

from . import fuzzing
from .fuzz_state import damage, saved

FIXTURES = Path(__file__).parents[1] / "tests" / "adapters" / "fixtures"
PAGE_BYTES = 4096
VALUES = ["NULL", "0", "-1", "9e18", "'text'", "x''", "zeroblob(44)", "zeroblob(32768)", "zeroblob(5000000)"]


def damage_bytes(path: Path, rng: random.Random) -> None:
    """It favours the starts of the file and of its pages, where SQLite keeps its sizes and pointers."""
    data = bytearray(path.read_bytes())
    for _ in range(rng.choice([1, 1, 1, 2, 5, 50])):
        page, other = (PAGE_BYTES * rng.randrange(len(data) // PAGE_BYTES) for _ in range(2))
        at = rng.choice([rng.randrange(120), rng.randrange(2 * PAGE_BYTES), page + rng.randrange(12)])
        at = rng.choice([at, rng.randrange(len(data))])
        match rng.randrange(6):
            case 0:
                data[at : at + 4] = rng.choice([b"\xff" * 4, bytes(4), b"\x7f\xff\xff\xff", b"\0\0\0\2"])
            case 1:
                data[page : page + PAGE_BYTES] = rng.choice([bytes(PAGE_BYTES), data[other : other + PAGE_BYTES]])
            case _:
                data[at] ^= 1 << rng.randrange(8)
    path.write_bytes(rng.choice([*[data] * 17, data[:at], data[:page], data + bytes(PAGE_BYTES)]))


def damage_tables(path: Path, rng: random.Random) -> None:
    with closing(sqlite3.connect(path, isolation_level=None)) as database, suppress(sqlite3.Error):
        table = rng.choice(database.execute("SELECT name FROM sqlite_master").fetchall())[0]
        column = rng.choice(database.execute(f"PRAGMA table_info({table})").fetchall())[1]
        endless = "WITH RECURSIVE r(content) AS (SELECT 1 UNION ALL SELECT 1 FROM r) SELECT max(content) content FROM r"
        statements = [
            f"UPDATE {table} SET {column} = {rng.choice(VALUES)} WHERE rowid = {rng.randint(1, 3)}",
            f"UPDATE {table} SET rowid = rowid + 1000",
            f"DELETE FROM {table} WHERE rowid = {rng.randint(1, 3)}",
            f"INSERT INTO {table} SELECT * FROM {table}",
            f"DROP TABLE {table}; CREATE VIEW {table} AS {endless}",
            f"CREATE INDEX extra ON {table} ({column})",
            f"CREATE TRIGGER extra BEFORE INSERT ON {table} BEGIN {endless}; END",
            f"CREATE TABLE space{rng.randrange(9)} (content BLOB)",
            f"CREATE VIEW space{rng.randrange(9)} AS {endless}",
            f"PRAGMA journal_mode = DELETE; PRAGMA page_size = {rng.choice([512, 65536])}; VACUUM",
            "PRAGMA auto_vacuum = FULL; VACUUM",
            f"PRAGMA user_version = {rng.choice([-1, 0, 1, 2, 3, 4])}",
        ]
        database.executescript(rng.choice(statements))


def told(study: Study, losses: Any) -> Any:
    """The same losses for each of its outputs, if they have names."""
    return {target.output: losses for target in study.goal.stated_targets} or losses


def files(folder: Path) -> Callable[[int], str]:
    with Study.create(folder / "grown.db", ["fifo", 7], VaR(0.9), policy="equal") as study:
        for number, size in enumerate([9_000, 70_000, 70_000, 300, 5]):
            study.tell(study.alternatives[number % 2], np.random.default_rng(number).random(size), key=number)
    sound = [*(Path(shutil.copy(each, folder)) for each in sorted(FIXTURES.glob("*.db"))), study.path]
    states = {each: saved(Study.open(each)) for each in sound}

    def attempt(seed: int) -> str:
        rng = random.Random(seed)
        for left in folder.glob("case.db*"):
            left.unlink()
        path = Path(shutil.copy(original := rng.choice(sound), folder / "case.db"))
        (damage_bytes if rng.random() < 0.85 else damage_tables)(path, rng)
        before = path.read_bytes()
        try:
            study = Study.open(path)
        except TirostreamError:
            return "refused" if path.read_bytes() == before else "it was refused, and changed"
        if saved(study) != states[original]:
            return "it was misread"
        expected = study.samples
        with suppress(TirostreamError):
            size = rng.choice([1, 30_000])
            study.tell(study.alternatives[1], told(study, np.arange(size)))
            expected += size
        return "accepted" if Study.open(path).samples == expected else "a tell was lost"

    return attempt


class Unread(dict[str, Any]):
    """A change that the writer does not look into."""

    def get(self, key: str, default: Any = None) -> Any:
        return default


def records(folder: Path) -> Callable[[int], str]:
    sound = Path(shutil.copy(FIXTURES / "study-v3.db", folder))
    with Study.open(sound) as study:
        study.ask(reserve=True)
    kinds: dict[str, Any] = {}
    for change in Journal(sound).news(None).changes:
        kinds[json.dumps([sorted(change), sorted(change.get("notes", ()))])] = change

    def attempt(seed: int) -> str:
        rng, journal = random.Random(seed), Journal(shutil.copy(sound, folder / "case.db"))
        damage(change := container.unpack(container.pack(rng.choice(list(kinds.values())))), rng)
        with journal.turn():
            journal.append(journal.news_in_turn(None).head, cast(Any, Unread(change)), dict, most_entries=10**6)
        try:
            study = Study.open(journal.path)
            json.dumps([study.pending, study.ask(reserve=True)], allow_nan=False)
            study.tell(study.alternatives[1], told(study, [1]))
            study.release()
            study.budget = 270
            run(study, lambda alt, n, stream: told(study, stream.random(n)), progress=False)
            again = Study.open(journal.path)
        except TirostreamError:
            return "refused"
        return "accepted" if saved(again) == saved(study) else "it reopens as something else"

    return attempt


if __name__ == "__main__":
    fuzzing.main(__doc__, {"files": files, "records": records})
