"""A selector in a SQLite file."""

import math
import os
import secrets
import weakref
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

from numpy.typing import ArrayLike

from tirostream import Policy, Result, RiskMeasure, Selector, checks
from tirostream.aliases import Label
from tirostream.engine import Engine
from tirostream.errors import InvalidValueError, StudyExistsError
from tirostream.messages import Message, Phrase, setting
from tirostream.selector import engine_of
from tirostream.state import container, keys, schema
from tirostream.state.changes import Change, as_tell

from ..runner import batches
from ..stores import store_of
from . import leases
from .filestore import FileStore
from .journal import Journal

LEASE_SECONDS = 600.0

_TO_CHANGE_BUDGET = Message(
    " To change the budget, ", Phrase("open the study and set its budget", "run: tirostream budget STUDY N"), "."
)


class Study:
    """A ``Selector`` in one SQLite file, with the same members. Make one with ``create`` or ``open``.

    A tell that has returned is on disk. Any number of threads and processes on one machine may ask, tell and
    read at once. A copy, or a pickle sent to another process, is one more handle on the same file.

    >>> import tempfile
    >>> from tirostream import VaR
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     with Study.create(f"{folder}/desks.db", ["fifo", "priority"], VaR(0.99), budget=1_000) as study:
    ...         _ = study.tell("fifo", [3.1, 0.4])
    ...     with Study.open(f"{folder}/desks.db") as study:
    ...         study.ask()
    {'fifo': 98, 'priority': 100}
    """

    _store: FileStore
    _lease: float
    _token: str

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise InvalidValueError("make a study with Study.create(path, alternatives, risk) or Study.open(path).")

    @classmethod
    def create(
        cls,
        path: str | os.PathLike[str],
        alternatives: int | Iterable[Label],
        risk: RiskMeasure | None = None,
        *,
        exist_ok: bool = False,
        lease: float = LEASE_SECONDS,
        **settings: Any,
    ) -> Self:
        """Start a study. Other keywords, such as ``budget``, are those of ``Selector``.

        Args:
            exist_ok: Resume the study at ``path``, if there is one. Its settings must be the same.
            lease: The seconds after which what this handle reserves with ``ask(reserve=True)`` expires.
        """
        fresh = engine_of(Selector(alternatives, risk, **settings))
        exist_ok, lease, journal = checks.flag("exist_ok", exist_ok), _seconds(lease), Journal(path)

        def start_or_compare() -> None:
            if journal.is_blank():
                journal.initialise(fresh.encode())
            elif exist_ok:
                _refuse_other_settings(journal, schema.encode_settings(fresh.settings))
            else:
                raise StudyExistsError(
                    Message(
                        f"the study {journal.name} already exists. Pass ",
                        setting("exist_ok", True),
                        " to resume it, or use another path.",
                    )
                )

        try:
            journal.transact(start_or_compare, write=True, create=True)
        finally:
            journal.close()
        return cls.open(path, lease=lease, **schema.user_code(fresh.settings))

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        *,
        h: Callable[[Any], Any] | None = None,
        policy: Policy | None = None,
        lease: float = LEASE_SECONDS,
    ) -> Self:
        """Open a study. Code is never stored, so pass your own ``h`` or ``policy`` again."""
        self, journal = cls.__new__(cls), Journal(path)
        self._lease, self._token = _seconds(lease), secrets.token_hex(8)
        self._store = FileStore(journal, {"h": h, "policy": policy})
        try:
            journal.transact(journal.check_pages, write=False)
            self._store.read(lambda engine: None)  # loads the state, so that a damaged one is refused here
        except BaseException:
            journal.close()
            raise
        weakref.finalize(self, journal.close_if_idle)
        return self

    load = staticmethod(Selector.load)
    """Read what ``save`` wrote, as a ``Selector`` in memory."""

    @property
    def path(self) -> Path:
        """The file."""
        return self._store.journal.path

    @property
    def alternatives(self) -> tuple[Label, ...]:
        """The labels."""
        return self._store.engine.settings.alternatives

    @property
    def risk(self) -> RiskMeasure | None:
        """The measure."""
        return self._store.engine.settings.risk

    @property
    def budget(self) -> int | None:
        """The total number of losses, or ``None``. Raise it to go on after ``done``."""
        return self._store.read(lambda engine: engine.settings.budget)

    @budget.setter
    def budget(self, budget: int | None) -> None:
        self._store.edit(lambda engine: (Change(budget=replace(engine.settings, budget=budget).budget), None))

    @property
    def samples(self) -> int:
        """The number of losses told."""
        return self._store.read(lambda engine: engine.samples)

    @property
    def counts(self) -> dict[Label, int]:
        """The number of losses told for each alternative."""
        return self._store.read(lambda engine: engine.counts)

    @property
    def pending(self) -> dict[Label, int]:
        """The losses that are reserved, or that a live ``run`` is drawing, and not yet told."""
        return self._store.read(lambda engine: engine.labelled(self._pending(engine)))

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the stopping rule holds."""
        return self._store.read(lambda engine: engine.done)

    def ask(self, *, reserve: bool = False) -> dict[Any, int]:
        """As ``Selector.ask``. A reservation outlives this process, and expires after ``lease`` seconds."""

        def decide(engine: Engine) -> tuple[Change, dict[Label, int]]:
            if engine.done or not (batch := engine.next_batch(self._pending(engine))):
                return Change(), {}
            notes = leases.granted(engine.notes, self._holder, self._lease, batch)
            return Change(notes=notes), engine.labelled(batch)

        if reserve:
            return self._store.edit(decide)
        return self._store.read(lambda engine: {} if engine.done else engine.labelled(engine.next_batch()))

    def release(self, alt: Label | None = None) -> None:
        """Give back what any process has reserved for ``alt``, or for every alternative."""

        def decide(engine: Engine) -> tuple[Change, None]:
            stored = engine.notes
            if alt is None:
                notes = leases.cleared(stored)
            else:
                notes = leases.drawn_down(stored, self._holder, engine.position(alt), math.inf)
            return Change(notes=notes) if notes else Change(), None

        self._store.edit(decide)

    def tell(
        self,
        alt: Label,
        losses: ArrayLike | Iterable[float],
        *,
        key: str | int | None = None,
        correlated: bool = False,
    ) -> bool:
        """As ``Selector.tell``. When it returns, the losses and the key are on disk."""
        position = self._store.engine.position(alt)
        array = checks.losses(self.alternatives[position], losses)
        digest = None if key is None else keys.digest(key)
        tell = as_tell(position, array, checks.flag("correlated", correlated), None if key is None else str(key))

        def decide(engine: Engine) -> tuple[Change, bool]:
            if not len(array) or engine.was_told(digest):
                return Change(), engine.tell(alt, array, key=key)  # which records nothing, and logs why
            notes = leases.drawn_down(engine.notes, self._holder, position, len(array))
            return Change(tells=[tell], notes=notes), True

        return self._store.edit(decide)

    def result(self) -> Result:
        """The answer so far. Reading it changes no later decision, and holds up no other process."""
        return self._store.read(Engine.result)

    def save(self, path: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write the present state for ``Selector.load``. It is a safe backup, even while others tell."""
        if isinstance(path, str | os.PathLike) and Path(os.path.realpath(path)) == self.path:
            raise InvalidValueError(
                "save would overwrite the study itself, which is already on disk. Use another path."
            )

        def encode(engine: Engine) -> dict[str, Any]:
            return engine.encode(pending=dict(self._store.reserved(engine)), notes=leases.without_leases(engine.notes))

        container.write(path, container.pack(self._store.read(encode)))

    def close(self) -> None:
        """Let go of the file. Nothing is lost without it, and using the study again reopens the file."""
        self._store.journal.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self).open, self.path, lease=self._lease, **self._store.code), ()

    def __repr__(self) -> str:
        return f"<Study {self._store.journal.name}: {self._store.read(Engine.describe)}>"

    @property
    def _holder(self) -> str:
        return f"{self._token}-{os.getpid()}"  # a forked child is another worker

    def _pending(self, engine: Engine) -> Counter[int]:
        return self._store.reserved(engine) + batches.being_drawn(self._store, engine)


@store_of.register(Study)
def _store_of(study: Study) -> FileStore:
    return study._store  # noqa: SLF001 (this module's own class)


def _seconds(lease: float) -> float:
    if (seconds := checks.real("lease", lease)) <= 0:
        raise InvalidValueError(f"lease must be a number of seconds above 0, got {seconds:g}.")
    return seconds


def _refuse_other_settings(journal: Journal, wanted: dict[str, Any]) -> None:
    head = journal.head()
    stored = journal.snapshot(head)["settings"]
    for change in journal.entries(head, 0):
        stored["budget"] = change.get("budget", stored["budget"])
    differing = [name for name in wanted if stored.get(name) != wanted[name]]
    if differing:
        differences = "; ".join(_difference(name, stored.get(name), wanted[name]) for name in differing)
        remedy = _TO_CHANGE_BUDGET if "budget" in differing else ""
        raise InvalidValueError(
            Message(
                f"the study {journal.name} exists with other settings: {differences}. "
                "Pass the same settings to resume it, or use another path.",
                remedy,
            )
        )


def _difference(name: str, stored: Any, wanted: Any) -> str:
    if name == "alternatives" and len(stored) == len(wanted):
        place = next(place for place, label in enumerate(stored) if label != wanted[place])
        return f"alternatives[{place}] is {checks.show(stored[place])} there and {checks.show(wanted[place])} here"
    return f"{name} is {_described(stored)} there and {_described(wanted)} here"


def _described(value: Any) -> str:
    match value:
        case {"name": name, "parameter": parameter, "h": h}:
            return f"{name}:{parameter!r}{' with an h' if h else ''}"
        case {"name": name, "options": dict(options)}:
            return f"{name}({', '.join(f'{option}={each!r}' for option, each in options.items())})"
        case {"class": name}:
            return f"your own {name}"
        case list():
            return f"{checks.show(value)} ({len(value):,} labels)"
    return checks.show(value)
