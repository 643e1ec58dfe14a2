"""What the runner needs of a selector or a study: atomic changes, and to know which other runs are alive."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any, Protocol, TypedDict, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from tirostream import Selector
from tirostream.aliases import Floats

T = TypeVar("T")
Tell = tuple[int, bytes, bool, str | None]  # position, losses, correlated, key


class Change(TypedDict, total=False):
    """One atomic step. A study logs these as they are, so they are part of its file format."""

    tells: list[Tell]
    failures: list[tuple[int, int]]  # position, failed draws to add
    notes: dict[str, Any]  # entries to put in the state's ``driver``; None removes one
    budget: int | None


def as_tell(position: int, losses: Floats, correlated: bool, key: str | None = None) -> Tell:
    return position, losses.astype("<f8", copy=False).tobytes(), correlated, key


def apply(selector: Selector, change: Change) -> None:
    """Make a change. The caller undoes it if this raises."""
    if "budget" in change:
        selector.budget = change["budget"]
    state = selector._state
    reserved, state.pending = state.pending, {}  # a run's losses are not the ones that others reserved
    for position, losses, correlated, key in change.get("tells", ()):
        selector.tell(selector.alternatives[position], np.frombuffer(losses, "<f8"), key=key, correlated=correlated)
    state.pending = reserved
    for position, failed in change.get("failures", ()):
        state.failures[position] = state.failures.get(position, 0) + failed
    for name, note in change.get("notes", {}).items():
        if note is None:
            state.driver.pop(name, None)
        else:
            state.driver[name] = note


def ask_around(selector: Selector, pending: Mapping[int, int]) -> dict[int, int]:
    """By position, what a reserving ask would give if ``pending`` were out. Nothing is reserved."""
    state = selector._state
    reserved = state.pending
    try:
        state.pending = dict(pending)
        return {selector._position(label): n for label, n in selector.ask(reserve=True).items()}
    finally:
        state.pending = reserved


class Store(Protocol):
    """A selector that several runs may share. Each run holds a numbered slot for as long as it lives."""

    expires: bool  # whether what ``ask(reserve=True)`` took comes back by itself

    def read(self, look: Callable[[Selector], T]) -> T:
        """Look at the present state."""

    def edit(self, decide: Callable[[Selector], tuple[Change, T]]) -> T:
        """Look at the present state and change it, with nobody in between, wholly or not at all."""

    def reserved(self, selector: Selector) -> Counter[int]:
        """What ``ask(reserve=True)`` has out, by position."""

    def claim(self, owner: object) -> int:
        """Take a free slot."""

    def vacate(self, owner: object) -> None:
        """Give up the owner's slot, if it got one."""

    def is_held(self, slot: int) -> bool: ...


# Slots by owner. They are no part of the state: a copy of a selector has no live run.
_held: WeakKeyDictionary[Selector, dict[object, int]] = WeakKeyDictionary()


class MemoryStore:
    """A ``Selector`` as a ``Store``."""

    expires = False

    def __init__(self, selector: Selector) -> None:
        self._selector = selector
        with selector._lock:
            self._slots = _held.setdefault(selector, {})

    def read(self, look: Callable[[Selector], T]) -> T:
        with self._selector._lock:
            return look(self._selector)

    def edit(self, decide: Callable[[Selector], tuple[Change, T]]) -> T:
        selector = self._selector
        with selector._lock:
            change, answer = decide(selector)
            state = selector._state
            before = replace(state, tails=list(state.tails), failures=dict(state.failures), driver=dict(state.driver))
            try:
                apply(selector, change)
            except BaseException:
                selector._state, selector._latest = before, None
                raise
            return answer

    def reserved(self, selector: Selector) -> Counter[int]:
        return Counter(selector._state.pending)

    def claim(self, owner: object) -> int:
        with self._selector._lock:
            return self._slots.setdefault(owner, next(slot for slot in count() if not self.is_held(slot)))

    def vacate(self, owner: object) -> None:
        with self._selector._lock:
            self._slots.pop(owner, None)

    def is_held(self, slot: int) -> bool:
        return slot in self._slots.values()
