"""A selector in a SQLite file."""

import math
import os
import secrets
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from tirostream import Policy, Result, RiskMeasure, Selector, validation
from tirostream.aliases import Floats, Label
from tirostream.engine import Engine
from tirostream.errors import InvalidValueError, StudyExistsError
from tirostream.goals import Goal
from tirostream.messages import Message, setting
from tirostream.result import Difference
from tirostream.selector import UNCHANGED, check_settable, engine_of, revision
from tirostream.state import container, keys, schema
from tirostream.state.exclusions import BY_USER
from tirostream.state.steps import Change, Told, as_newcomer

from ..runner import batches
from ..stores import store_of
from . import leases, resuming
from .filestore import FileStore
from .journal import Journal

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
    _priced: Goal | None = None  # the last goal that this handle was given, with any function of costs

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
            exist_ok: Resume the study at ``path``, if there is one. The settings must be those that it has, or had
                before an ``add`` or a ``revise``. It keeps what those changed.
            lease: The seconds after which what this handle reserves with ``ask(reserve=True)`` expires.
        """
        fresh = engine_of(Selector(alternatives, risk, **settings))
        exist_ok, lease, journal = validation.flag("exist_ok", exist_ok), _seconds(lease), Journal(path)

        is_new, code = journal.create(fresh.encode), schema.user_code(fresh.settings)
        if not (is_new or exist_ok):
            journal.news(None)  # a file that is no study is refused as such
            raise StudyExistsError(
                Message(
                    f"the study {journal.name} already exists. Pass ",
                    setting("exist_ok", True),
                    " to resume it, or use another path.",
                )
            )
        try:
            self = cls.open(path, lease=lease, **code)
        except InvalidValueError:  # the user's code does not go with it
            stored, wanted = schema.settings_in(journal.news(None).snapshot), schema.encode_settings(fresh.settings)
            resuming.refuse_other_settings(journal.name, stored, {key: wanted[key] for key in ("risk", "policy")})
            raise
        if not is_new:
            resuming.check_resumable(journal.name, self._store.engine, fresh.settings)
        self._priced = fresh.settings.goal
        return self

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
        self._store.read(lambda engine: None)  # loads the state, so that a damaged one is refused here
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
        return self._store.read(lambda engine: engine.settings.alternatives)

    @property
    def risk(self) -> RiskMeasure | None:
        """The measure."""
        return self._store.read(lambda engine: engine.settings.risk)

    @property
    def goal(self) -> Goal:
        """The question."""
        return self._store.read(lambda engine: engine.settings.goal)

    @property
    def budget(self) -> int | None:
        """The total number of losses or runs, or ``None``. Raise it to go on after ``done``."""
        return self._store.read(lambda engine: engine.settings.budget)

    @budget.setter
    def budget(self, budget: int | None) -> None:
        self._store.edit(lambda engine: (Change(budget=replace(engine.settings, budget=budget).budget), None))

    @property
    def tolerance(self) -> float:
        """Setting it is ``revise(tolerance=...)``."""
        return self._store.read(lambda engine: engine.settings.tolerance)

    @tolerance.setter
    def tolerance(self, tolerance: float) -> None:
        self.revise(tolerance=tolerance)

    @property
    def confidence(self) -> float | None:
        """The level at which to stop. Setting it is ``revise(confidence=...)``."""
        return self._store.read(lambda engine: engine.settings.confidence)

    @confidence.setter
    def confidence(self, confidence: float | None) -> None:
        self.revise(confidence=confidence)

    @property
    def samples(self) -> int:
        """The number of losses told."""
        return self._store.read(lambda engine: engine.state.samples)

    @property
    def counts(self) -> dict[Label, int]:
        """The number of losses told for each alternative."""
        return self._store.read(lambda engine: engine.state.counts)

    @property
    def replications(self) -> dict[Label, int]:
        """For each alternative, one past the highest replication number told: where to go on."""
        return self._store.read(lambda engine: engine.state.replications)

    @property
    def pending(self) -> dict[Label, int]:
        """The losses or runs that are reserved, or that a live ``run`` is drawing, and not yet told."""
        return self._store.read(lambda engine: engine.settings.designs.labelled(self._pending(engine)))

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
            return Change(notes=notes), engine.settings.designs.labelled(batch)

        if reserve:
            return self._store.edit(decide)
        return self._store.read(
            lambda engine: {} if engine.done else engine.settings.designs.labelled(engine.next_batch())
        )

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
        losses: ArrayLike | Iterable[float] | Mapping[str, Any],
        *,
        key: str | int | None = None,
        correlated: bool = False,
        replication: int | None = None,
    ) -> bool:
        """As ``Selector.tell``. When it returns, every output, the numbers and the key are on disk."""
        is_run = validation.flag("correlated", correlated) or self._store.engine.settings.counts_runs
        arrays, unkept = self._checked(alt, losses, is_run)  # not in a turn: a generator may be slow
        size = max(map(len, arrays.values()))
        digest, name = (None, None) if key is None else (keys.digest(key), str(key))
        first = validation.replication(replication, 1 if is_run else size)

        def decide(engine: Engine) -> tuple[Change, bool]:
            if (digest is not None and digest in engine.state.keys) or not engine.settings.would_record(
                size, is_run, first
            ):
                return Change(), engine.tell(alt, arrays.get(None, arrays), key, is_run, first)  # which only logs why
            position, spent = engine.position(alt), 1 if engine.settings.counts_runs else size
            notes = leases.drawn_down(engine.notes, self._holder, position, spent)
            return Change(tells=[(position, _uncopied(arrays, unkept), is_run, name, first)], notes=notes), True

        return self._store.edit(decide)

    def add(self, label: Label, cost: float | None = None, design: Mapping[str, Any] | None = None) -> None:
        """As ``Selector.add``. Other handles see it at their next call, and a live ``run`` at its next batch.

        A function of costs is not stored, so only the handle that was given one can do without ``cost``.
        """

        def decide(engine: Engine) -> tuple[Change, None]:
            price, priced, costs = cost, self._priced, engine.settings.goal.known_costs
            if price is None and priced and costs and priced.known_costs.items() <= costs.items():
                price = priced.adding(validation.label(label), None, design).known_costs.get(label)
            checked = engine.settings.with_alternative(label, price, design)  # as plain values, which the log can hold
            added, levels = checked.alternatives[-1], checked.designs.design(-1) if checked.designs.axes else None
            return Change(added=[as_newcomer(added, checked.goal.known_costs.get(added), levels)]), None

        self._store.edit(decide)

    def exclude(self, alt: Label) -> None:
        """As ``Selector.exclude``."""

        def decide(engine: Engine) -> tuple[Change, None]:
            position = engine.position(alt)
            notes = leases.drawn_down(engine.notes, self._holder, position, math.inf)
            return Change(excluded=[(position, BY_USER, None)], notes=notes), None

        self._store.edit(decide)

    def include(self, label: Label) -> None:
        """As ``Selector.include``."""

        def decide(engine: Engine) -> tuple[Change, None]:
            position = engine.position(label)
            return Change(included=[position]) if position in engine.state.excluded else Change(), None

        self._store.edit(decide)

    def revise(
        self,
        *,
        risk: RiskMeasure | None = UNCHANGED,
        output: str | None = UNCHANGED,
        goal: Goal = UNCHANGED,
        tolerance: float = UNCHANGED,
        confidence: float | None = UNCHANGED,
        rarest: float | None = UNCHANGED,
    ) -> None:
        """As ``Selector.revise``. Other handles see it at their next call, and a live ``run`` at its next batch."""

        def decide(engine: Engine) -> tuple[Change, Goal]:
            settings, priced = engine.settings, goal
            if isinstance(goal, Goal):
                priced = goal.for_alternatives(settings.alternatives, settings.designs.design_of)
            change = engine.revision(revision(risk, output, priced, tolerance, confidence, rarest))
            if change["revised"] == schema.encode_question(settings):
                return Change(), priced
            return change | Change(notes={resuming.question_note(engine, settings): True}), priced

        if (priced := self._store.edit(decide)) is not UNCHANGED:
            self._priced = priced

    def compare(
        self, a: Label, b: Label, *, output: str | None = None, measure: RiskMeasure | None = None
    ) -> Difference:
        """As ``Selector.compare``."""
        return self._store.read(lambda engine: engine.compare(a, b, output, measure))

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
            notes = leases.without_leases(engine.notes)
            notes = {name: note for name, note in notes.items() if not name.startswith(resuming.ASKED)}
            return engine.encode(pending=dict(self._store.reserved(engine)), notes=notes)

        container.write(path, container.pack(self._store.read(encode)))

    def close(self) -> None:
        """Let go of the file. Nothing is lost without it, and further use goes to whatever file is at the path."""
        self._store.journal.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()

    def __setattr__(self, name: str, value: Any) -> None:
        check_settable(self, name)
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self).open, self.path, lease=self._lease, **self._store.code), ()

    def __repr__(self) -> str:
        return f"<Study {self._store.journal.name}: {self._store.read(Engine.describe)}>"

    @property
    def _holder(self) -> str:
        return f"{self._token}-{os.getpid()}"  # a forked child is another worker

    def _checked(self, alt: Label, losses: Any, is_run: bool) -> validation.Checked:
        """Another handle may have added the label, or revised the outputs. Unnamed losses, once told, stay so."""
        engine = self._store.engine
        is_known = isinstance(alt, str | int) and alt in engine.settings.designs.positions
        if not (is_known and engine.state.spent) or engine.settings.outputs:
            engine = self._store.read(lambda engine: engine)
        engine.position(alt)  # refuses an unknown label
        return engine.settings.checked_losses(alt, losses, is_run)

    def _pending(self, engine: Engine) -> Counter[int]:
        return self._store.reserved(engine) + batches.being_drawn(self._store, engine)


@store_of.register(Study)
def _store_of(study: Study) -> FileStore:
    return study._store  # noqa: SLF001 (this module's own class)


def _uncopied(arrays: Mapping[Any, Floats], unkept: Mapping[str, str]) -> Told:
    """As ``steps.as_tell`` has them, but as views: a tell may be huge."""
    views = {name: cast(bytes, np.ascontiguousarray(each, "<f8").view(np.uint8).data) for name, each in arrays.items()}
    return views[None] if None in views else [*views.items(), *unkept.items()]


def _seconds(lease: float) -> float:
    if (seconds := validation.real("lease", lease)) <= 0:
        raise InvalidValueError(f"lease must be a number of seconds above 0, got {seconds:g}.")
    return seconds
