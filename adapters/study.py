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

from tirostream import Policy, Result, RiskMeasure, Selector, checks, keys
from tirostream.aliases import Label
from tirostream.errors import InvalidValueError, StorageError
from tirostream.storage import container, schema
from tirostream.verdict import Inspection

from . import batches, leases
from .filestore import FileStore
from .journal import Journal
from .stores import Change, as_tell, ask_around

LEASE_SECONDS = 600.0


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
    _labels: Selector  # for what never changes: the labels and the measure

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
        state = Selector(alternatives, risk, **settings)._state
        exist_ok, lease, journal = checks.flag("exist_ok", exist_ok), _seconds(lease), Journal(path)

        def start_or_compare() -> None:
            if journal.is_blank():
                journal.initialise(schema.encode(state))
            elif exist_ok:
                _refuse_other_settings(journal, schema.encode_settings(state.settings))
            else:
                raise _ExistsError(
                    f"the study {journal.name} already exists. Pass exist_ok=True to resume it, or use another path."
                )

        try:
            journal.transact(start_or_compare, write=True, create=True)
        finally:
            journal.close()
        return cls.open(path, lease=lease, **schema.user_code(state.settings))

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
        study, journal = cls.__new__(cls), Journal(path)
        study._lease, study._token = _seconds(lease), secrets.token_hex(8)
        study._store = FileStore(journal, {"h": h, "policy": policy})
        try:
            journal.transact(journal.check_pages, write=False)
            study._labels = study._store.read(lambda selector: selector)
        except BaseException:
            journal.close()
            raise
        weakref.finalize(study, journal.close_if_idle)
        return study

    load = staticmethod(Selector.load)
    """Read what ``save`` wrote, as a ``Selector`` in memory."""

    @property
    def path(self) -> Path:
        """The file."""
        return self._store.journal.path

    @property
    def alternatives(self) -> tuple[Label, ...]:
        """The labels."""
        return self._labels.alternatives

    @property
    def risk(self) -> RiskMeasure | None:
        """The measure."""
        return self._labels.risk

    @property
    def budget(self) -> int | None:
        """The total number of losses, or ``None``. Raise it to go on after ``done``."""
        return self._store.read(lambda selector: selector.budget)

    @budget.setter
    def budget(self, budget: int | None) -> None:
        self._store.edit(
            lambda selector: (Change(budget=replace(selector._state.settings, budget=budget).budget), None)
        )

    @property
    def samples(self) -> int:
        """The number of losses told."""
        return self._store.read(lambda selector: selector.samples)

    @property
    def counts(self) -> dict[Label, int]:
        """The number of losses told for each alternative."""
        return self._store.read(lambda selector: selector.counts)

    @property
    def pending(self) -> dict[Label, int]:
        """The losses that are reserved, or that a live ``run`` is drawing, and not yet told."""
        return self._store.read(lambda selector: selector._labelled(self._pending(selector)))

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the stopping rule holds."""
        return self._store.read(lambda selector: selector.done)

    def ask(self, *, reserve: bool = False) -> dict[Any, int]:
        """As ``Selector.ask``. A reservation outlives this process, and expires after ``lease`` seconds."""

        def decide(selector: Selector) -> tuple[Change, dict[Label, int]]:
            if not (batch := ask_around(selector, self._pending(selector))):
                return Change(), {}
            notes = leases.granted(selector._state.driver, self._holder, self._lease, batch)
            return Change(notes=notes), selector._labelled(batch)

        return self._store.edit(decide) if reserve else self._store.read(Selector.ask)

    def release(self, alt: Label | None = None) -> None:
        """Give back what any process has reserved for ``alt``, or for every alternative."""

        def decide(selector: Selector) -> tuple[Change, None]:
            stored = selector._state.driver
            if alt is None:
                notes = leases.cleared(stored)
            else:
                notes = leases.drawn_down(stored, self._holder, selector._position(alt), math.inf)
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
        position = self._labels._position(alt)
        array = checks.losses(self.alternatives[position], losses)
        digest = None if key is None else keys.digest(key)
        tell = as_tell(position, array, checks.flag("correlated", correlated), None if key is None else str(key))

        def decide(selector: Selector) -> tuple[Change, bool]:
            if not len(array) or (digest is not None and digest in selector._state.keys):
                return Change(), selector.tell(alt, array, key=key)  # which records nothing, and logs why
            notes = leases.drawn_down(selector._state.driver, self._holder, position, len(array))
            return Change(tells=[tell], notes=notes), True

        return self._store.edit(decide)

    def result(self) -> Result:
        """The answer so far. Reading it changes no later decision, and holds up no other process."""
        return self._store.read(Selector.result)

    def save(self, path: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write the present state for ``Selector.load``. It is a safe backup, even while others tell."""
        if isinstance(path, str | os.PathLike) and Path(os.path.realpath(path)) == self.path:
            raise InvalidValueError(
                "save would overwrite the study itself, which is already on disk. Use another path."
            )

        def encode(selector: Selector) -> dict[str, Any]:
            state = selector._state
            driver = {name: note for name, note in state.driver.items() if not name.startswith(leases.PREFIX)}
            return schema.encode(replace(state, pending=dict(self._store.reserved(selector)), driver=driver))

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
        return self._store.read(repr).replace("<Selector", f"<Study {self._store.journal.name}", 1)

    def _inspect(self) -> Inspection:
        return self._store.read(Selector._inspect)

    @property
    def _holder(self) -> str:
        return f"{self._token}-{os.getpid()}"  # a forked child is another worker

    def _pending(self, selector: Selector) -> Counter[int]:
        return self._store.reserved(selector) + batches.being_drawn(self._store, selector)


class _ExistsError(StorageError, FileExistsError):
    """As ``exist_ok`` has it elsewhere in Python."""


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
        remedy = " To change the budget, open the study and set its budget." if "budget" in differing else ""
        raise InvalidValueError(
            f"the study {journal.name} exists with other settings: {differences}. "
            f"Pass the same settings to resume it, or use another path.{remedy}"
        )


def _difference(name: str, stored: Any, wanted: Any) -> str:
    if name == "alternatives" and len(stored) == len(wanted):
        place = next(place for place, label in enumerate(stored) if label != wanted[place])
        return f"alternatives[{place}] is {checks.show(stored[place])} there and {checks.show(wanted[place])} here"
    return f"{name} is {_described(stored)} there and {_described(wanted)} here"


def _described(setting: Any) -> str:
    match setting:
        case {"name": name, "parameter": parameter, "h": h}:
            return f"{name}:{parameter!r}{' with an h' if h else ''}"
        case {"name": name, "options": dict(options)}:
            return f"{name}({', '.join(f'{option}={value!r}' for option, value in options.items())})"
        case {"class": name}:
            return f"your own {name}"
        case list():
            return f"{checks.show(setting)} ({len(setting):,} labels)"
    return checks.show(setting)
