"""An engine in memory that follows a study's file, and writes each change through to it."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from tirostream.engine import Engine
from tirostream.errors import InvalidValueError, StorageError
from tirostream.state.changes import Change

from . import leases, slots
from .journal import Head, Journal

T = TypeVar("T")


class FileStore:
    """A study's file as a ``Store``. ``code`` holds the user's ``h`` and ``policy``."""

    expires = True
    engine: Engine
    """As the last ``read`` or ``edit`` left it, and only there after one."""

    def __init__(self, journal: Journal, code: dict[str, Any]) -> None:
        self.journal = journal
        self.code = code
        self._head: Head | None = None  # the state that the engine is in; None when that is unknown

    def read(self, look: Callable[[Engine], T]) -> T:
        with self.journal.lock:
            self.journal.transact(self._catch_up, write=False)
            return look(self.engine)

    def edit(self, decide: Callable[[Engine], tuple[Change, T]]) -> T:
        def work() -> tuple[Head, T]:
            head = self._catch_up()
            change, answer = decide(self.engine)
            if change:
                self._head = None  # until the commit, memory is ahead of the file
                self.engine.apply(change)
                head = self.journal.append(head, change, self.engine.encode)
            return head, answer

        with self.journal.lock:
            self._head, answer = self.journal.transact(work, write=True)
            return answer

    def is_done(self, engine: Engine) -> bool:
        return engine.done

    def reserved(self, engine: Engine) -> Counter[int]:
        return leases.reserved(engine.notes)

    def claim(self, owner: object) -> int:
        return self.journal.transact(lambda: slots.claim(self.journal.path, owner), write=True)

    def vacate(self, owner: object) -> None:
        try:
            with suppress(StorageError):
                self.journal.transact(lambda: slots.vacate(owner, tidy=True), write=True)
        finally:
            slots.vacate(owner, tidy=False)
            self.journal.close()  # so that a finished job is one file

    def is_held(self, slot: int) -> bool:
        return slots.is_held(self.journal.path, slot)

    def _catch_up(self) -> Head:
        head, known = self.journal.head(), self._head
        if head == known:
            return head
        self._head = None
        if known is None or known.generation != head.generation or known.entries > head.entries:
            self.engine = Engine.decode(self.journal.snapshot(head), **self.code)
            known = head._replace(entries=0)
        for change in self.journal.entries(head, known.entries):
            try:
                self.engine.apply(change)
            except (ValueError, TypeError, LookupError, AttributeError) as error:
                if any(code is not None for code in self.code.values()):
                    raise InvalidValueError(
                        f"the study's last tells cannot be replayed: {error!r}. Pass the h or policy it was made with."
                    ) from error
                raise self.journal.corrupted(f"its log holds an impossible change ({error!r})") from error
        self._head = head
        return head
