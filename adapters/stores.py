"""How adapters reach the ``Engine`` of a selector or a study: to read it, change it atomically, and share it."""

from collections import Counter
from collections.abc import Callable
from functools import singledispatch
from itertools import count
from typing import Protocol, TypeVar
from weakref import WeakKeyDictionary

from tirostream import Selector
from tirostream.aliases import Label
from tirostream.engine import Engine
from tirostream.result import Result
from tirostream.selector import engine_of
from tirostream.state.steps import Change

T = TypeVar("T")


class Selection(Protocol):
    """A ``Selector`` or a ``Study``, by the public members that adapters use."""

    @property
    def alternatives(self) -> tuple[Label, ...]: ...

    def result(self) -> Result: ...


class Store(Protocol):
    """A selector that several runs may share. Each run holds a numbered slot for as long as it lives."""

    expires: bool  # whether what ``ask(reserve=True)`` took comes back by itself

    def read(self, look: Callable[[Engine], T]) -> T:
        """Look at the present state."""

    def edit(self, decide: Callable[[Engine], tuple[Change, T]]) -> T:
        """Look at the present state and change it, with nobody in between, wholly or not at all."""

    def is_done(self, engine: Engine) -> bool:
        """Whether to stop asking, for use within ``read`` or ``edit``."""

    def reserved(self, engine: Engine) -> Counter[int]:
        """What ``ask(reserve=True)`` has out, by position."""

    def claim(self, owner: object) -> int:
        """Take a free slot."""

    def vacate(self, owner: object) -> None:
        """Give up the owner's slot, if it got one."""

    def is_held(self, slot: int) -> bool: ...


# Slots by owner. They are no part of the state: a copy of a selector has no live run.
_held: WeakKeyDictionary[Engine, dict[object, int]] = WeakKeyDictionary()


class MemoryStore:
    """A ``Selector`` as a ``Store``. It goes through the selector's ``tell`` and ``done``, which may be overridden."""

    expires = False

    def __init__(self, selector: Selector) -> None:
        self._selector, self._engine = selector, engine_of(selector)
        with self._engine.lock:
            self._slots = _held.setdefault(self._engine, {})

    def read(self, look: Callable[[Engine], T]) -> T:
        with self._engine.lock:
            return look(self._engine)

    def edit(self, decide: Callable[[Engine], tuple[Change, T]]) -> T:
        with self._engine.lock:
            change, answer = decide(self._engine)
            self._engine.apply(change, self._selector.tell)
            return answer

    def is_done(self, engine: Engine) -> bool:
        return self._selector.done

    def reserved(self, engine: Engine) -> Counter[int]:
        return Counter(engine.state.pending)

    def claim(self, owner: object) -> int:
        with self._engine.lock:
            return self._slots.setdefault(owner, next(slot for slot in count() if not self.is_held(slot)))

    def vacate(self, owner: object) -> None:
        with self._engine.lock:
            self._slots.pop(owner, None)

    def is_held(self, slot: int) -> bool:
        return slot in self._slots.values()


@singledispatch
def store_of(selection: object) -> Store | None:
    """The store behind a ``Selector`` or a ``Study``, which registers itself here. ``None`` for anything else."""
    return MemoryStore(selection) if isinstance(selection, Selector) else None
