"""An engine in memory that follows a study's file, and writes each change through to it."""

from collections import Counter
from collections.abc import Callable
from itertools import count
from typing import Any, TypeVar

from tirostream import validation
from tirostream.engine import Engine
from tirostream.errors import InvalidValueError
from tirostream.state.schema import LONG_LIST
from tirostream.state.steps import Change

from . import faults, leases, locks, notes
from .journal import TURN, Journal
from .records import Head, News

T = TypeVar("T")

# The log is cut off by a snapshot at this many entries, which bounds the time to open a study. A snapshot takes
# time for each alternative that has losses, so with many of them the log may have an entry for every second one.
LOG_ENTRIES = 256
# Replaying one of these checks every alternative again. In a long list it starts a snapshot, so that it is done once.
_OF_SETTINGS = {"added", "revised", "budget"}

_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError)


class FileStore:
    """A study's file as a ``Store``. ``code`` holds the user's ``h``, ``policy`` and ``costs``.

    A run's slot is a lock, so a resumed job waits for no timeout, and a slow one is never taken for dead.
    """

    expires = True
    engine: Engine
    """As the last ``read`` or ``edit`` left it, and only there after one."""

    def __init__(self, journal: Journal, code: dict[str, Any]) -> None:
        self.journal = journal
        self.code = code
        self._head: Head | None = None  # the state that the engine is in; None when that is unknown
        self._slots: dict[object, locks.Lock] = {}  # by owner

    def read(self, look: Callable[[Engine], T]) -> T:
        with self.journal.lock:
            self._catch_up(self.journal.news(self._head))
            return look(self.engine)

    def edit(self, decide: Callable[[Engine], tuple[Change, T]]) -> T:
        with self.journal.turn():
            head = self._catch_up(self.journal.news_in_turn(self._head))
            change, answer = decide(self.engine)
            if change:
                self._head = None  # until it is written, memory is ahead of the file
                try:
                    self.engine.apply(change)
                except InvalidValueError:  # refused whole, so there is nothing to load again
                    self._head = head
                    raise
                self._head = self.journal.append(head, change, self.engine.encode, self._most_entries(change))
            return answer

    def is_done(self, engine: Engine) -> bool:
        return engine.done

    def reserved(self, engine: Engine) -> Counter[int]:
        return leases.reserved(engine.notes)

    def claim(self, owner: object) -> int:
        def take(slot: int) -> bool:
            lock = self._slots[owner] = self._lock_of(slot)  # before it is locked, so that Ctrl-C cannot strand it
            return lock.acquire()

        with self.journal.lock, faults.explained(self.journal.name):
            return next(filter(take, count()))

    def vacate(self, owner: object) -> None:
        if (lock := self._slots.pop(owner, None)) is not None:
            lock.release()

    def is_held(self, slot: int) -> bool:
        with faults.explained(self.journal.name):
            return self._lock_of(slot).is_taken()

    def _most_entries(self, change: Change) -> int:
        if len(self.engine.settings.alternatives) > LONG_LIST and change.keys() & _OF_SETTINGS:
            return 0
        return max(LOG_ENTRIES, len(self.engine.state.told) // 2)

    def _lock_of(self, slot: int) -> locks.Lock:
        return locks.lock_on(self.journal.path, TURN + 1 + slot)

    def _catch_up(self, news: News) -> Head:
        if news.head == self._head:
            return news.head
        self._head = None
        if news.snapshot is not None:
            self.engine = Engine.decode(news.snapshot, **self.code)
        for change in news.changes:
            try:
                self._replay(change)
            except _MALFORMED as error:
                if any(code is not None for code in self.code.values()):
                    raise InvalidValueError(
                        f"the study's last tells cannot be replayed: {error!r}. Pass the h or policy it was made with."
                    ) from error
                raise faults.corrupted(self.journal.name, f"its log holds an impossible change ({error!r})") from error
        try:
            self._check_notes(news)
        except _MALFORMED as error:
            raise faults.corrupted(self.journal.name, f"it holds an impossible note ({error!r})") from error
        self._head = news.head
        return news.head

    def _replay(self, change: Change) -> None:
        self.engine.apply(change)
        for cell, failed in change.get("failures", ()):  # the one part that the engine takes on trust
            validation.whole("a cell", cell, 0)
            validation.whole("a count", failed, 1)

    def _check_notes(self, news: News) -> None:
        engine = self.engine
        if news.head.version == 1:
            engine.apply(Change(notes=leases.upgraded(engine.notes)))
        changed = {name for change in news.changes for name in change.get("notes", ())}
        notes.check(engine.notes, changed if news.snapshot is None else engine.notes, len(engine.settings.alternatives))
