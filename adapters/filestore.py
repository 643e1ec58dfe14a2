"""A selector in memory that follows a study's file, and writes each change through to it."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from tirostream import Selector
from tirostream.errors import InvalidValueError, StorageError
from tirostream.storage import schema

from . import leases, slots
from .journal import Head, Journal
from .stores import Change, apply

T = TypeVar("T")


class FileStore:
    """A study's file as a ``Store``. ``code`` holds the user's ``h`` and ``policy``."""

    expires = True

    def __init__(self, journal: Journal, code: dict[str, Any]) -> None:
        self.journal = journal
        self.code = code
        self._selector = Selector.__new__(Selector)
        self._head: Head | None = None  # the state that the selector is in; None when that is in doubt

    def read(self, look: Callable[[Selector], T]) -> T:
        with self.journal.lock:
            self.journal.transact(self._catch_up, write=False)
            return look(self._selector)

    def edit(self, decide: Callable[[Selector], tuple[Change, T]]) -> T:
        def work() -> tuple[Head, T]:
            head = self._catch_up()
            change, answer = decide(self._selector)
            if change:
                self._head = None  # until the commit, memory is ahead of the file
                apply(self._selector, change)
                head = self.journal.append(head, change, lambda: schema.encode(self._selector._state))
            return head, answer

        with self.journal.lock:
            self._head, answer = self.journal.transact(work, write=True)
            return answer

    def reserved(self, selector: Selector) -> Counter[int]:
        return leases.reserved(selector._state.driver)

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
            self._selector._adopt(schema.decode(self.journal.snapshot(head), **self.code))
            known = head._replace(entries=0)
        for change in self.journal.entries(head, known.entries):
            try:
                apply(self._selector, change)
            except (ValueError, TypeError, LookupError, AttributeError) as error:
                if any(code is not None for code in self.code.values()):
                    raise InvalidValueError(
                        f"the study's last tells cannot be replayed: {error!r}. Pass the h or policy it was made with."
                    ) from error
                raise self.journal.corrupted(f"its log holds an impossible change ({error!r})") from error
        self._head = head
        return head
