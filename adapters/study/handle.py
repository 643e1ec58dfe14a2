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

from tirostream import Policy, Request, Result, RiskMeasure, Selector, Space, validation
from tirostream.aliases import Floats, Label
from tirostream.engine import Engine
from tirostream.errors import InvalidValueError, StudyExistsError
from tirostream.goals import Goal
from tirostream.messages import Message, setting
from tirostream.result import Difference
from tirostream.selector import UNCHANGED, check_settable, engine_of, revision
from tirostream.space.met import SpaceDesigns
from tirostream.state import container, keys, schema
from tirostream.state.cells import Part, strata_of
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
        alternatives: int | Iterable[Label] | Space,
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
        costs: Callable[[Any], float] | None = None,
        lease: float = LEASE_SECONDS,
    ) -> Self:
        """Open a study. Code is never stored, so pass your own ``h``, ``policy`` or ``costs`` again."""
        self, journal = cls.__new__(cls), Journal(path)
        self._lease, self._token = _seconds(lease), secrets.token_hex(8)
        self._store = FileStore(journal, {"h": h, "policy": policy, "costs": costs})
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
        return self._store.read(lambda engine: engine.state.by_label(self._pending(engine)))

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the stopping rule holds."""
        return self._store.read(lambda engine: engine.done)

    def ask(self, *, reserve: bool = False) -> dict[Any, int]:
        """As ``Selector.ask``. A reservation outlives this process, and expires after ``lease`` seconds."""

        def look(engine: Engine, pending: Mapping[int, int]) -> dict[Part, int]:
            return {} if engine.done and not engine.settings.chooses_replications else engine.counts_to_ask(pending)

        def decide(engine: Engine) -> tuple[Change, dict[Part, int]]:
            met, cells = engine.cells_of(batch := look(engine, self._pending(engine)))
            return self._reserving(engine, cells, Change(met=met)), batch

        batch = self._store.edit(decide) if reserve else self._store.read(lambda engine: look(engine, {}))
        return {part.label: count for part, count in batch.items()}

    def requests(self, *, reserve: bool = False) -> list[Request]:
        """As ``Selector.requests``. A reservation outlives this process, and expires after ``lease`` seconds."""

        def decide(engine: Engine) -> tuple[Change, list[Request]]:
            if engine.done:
                return Change(), []
            requests, cells, change = engine.requests(self._pending(engine), batches.places(engine.notes))
            return self._reserving(engine, cells, change), requests

        if reserve:
            return self._store.edit(decide)
        return self._store.read(lambda engine: [] if engine.done else engine.requests({})[0])

    def release(self, alt: Label | None = None) -> None:
        """Give back what any process has reserved for ``alt``, or for every alternative."""

        def decide(engine: Engine) -> tuple[Change, None]:
            notes = leases.cleared(engine.notes) if alt is None else self._released(engine, alt)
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
        scenario: str | None = None,
    ) -> bool:
        """As ``Selector.tell``. When it returns, every output, the numbers and the key are on disk."""
        is_run = validation.flag("correlated", correlated) or self._store.engine.settings.counts_runs
        arrays, unkept = self._checked(alt, scenario, losses, is_run)  # not in a turn: a generator may be slow
        size = max(map(len, arrays.values()))
        digest, name = (None, None) if key is None else (keys.digest(key), str(key))
        first = validation.replication(replication, 1 if is_run else size)

        def decide(engine: Engine) -> tuple[Change, bool]:
            if (digest is not None and digest in engine.state.keys) or not engine.settings.would_record(
                size, is_run, first
            ):
                return Change(), engine.tell(
                    alt, arrays.get(None, arrays), key, is_run, first, scenario
                )  # which only logs why
            met, (cell,) = engine.cells_of({Part(alt, engine.settings.futures.slot(scenario)): 1})
            notes = leases.drawn_down(
                engine.notes, self._holder, _leased(engine, cell, first), 1 if engine.settings.counts_runs else size
            )
            change = Change(tells=[(cell, _uncopied(arrays, unkept), is_run, name, first)], notes=notes)
            return change | Change(met=met) if met else change, True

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
            met, (position,) = engine.cells_of({Part(alt): 1})
            return Change(met=met, excluded=[(position, BY_USER, None)], notes=self._released(engine, alt)), None

        self._store.edit(decide)

    def include(self, label: Label) -> None:
        """As ``Selector.include``."""

        def decide(engine: Engine) -> tuple[Change, None]:
            _, (position,) = engine.cells_of({Part(label): 1})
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
        scenarios: Mapping[str, Mapping[str, Any]] | None = UNCHANGED,
        weights: Mapping[str, float] | None = UNCHANGED,
    ) -> None:
        """As ``Selector.revise``. Other handles see it at their next call, and a live ``run`` at its next batch."""

        def decide(engine: Engine) -> tuple[Change, Goal]:
            settings, priced = engine.settings, goal
            if isinstance(goal, Goal) and not isinstance(settings.designs, SpaceDesigns):
                priced = goal.for_alternatives(settings.alternatives, settings.designs.design_of)
            change = engine.revision(revision(risk, output, priced, tolerance, confidence, rarest, scenarios, weights))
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

    def _checked(self, alt: Label, scenario: str | None, losses: Any, is_run: bool) -> validation.Checked:
        """Another handle may have added the label, or revised the question. Unnamed losses, once told, stay so."""
        settings = self._store.engine.settings
        is_known = isinstance(alt, str | int) and alt in settings.designs.positions and self._store.engine.state.spent
        if not is_known or settings.outputs or settings.scenarios or scenario is not None:
            settings = self._store.read(lambda engine: engine.settings)
        settings.check_tell(alt, scenario)
        return settings.checked_losses(alt, losses, is_run)

    def _reserving(self, engine: Engine, cells: Mapping[int, int], first: Change) -> Change:
        return (
            first | Change(notes=leases.granted(engine.notes, self._holder, self._lease, cells)) if cells else Change()
        )

    def _released(self, engine: Engine, alt: Label) -> dict[str, Any]:
        """The notes that give back all that is reserved for one alternative."""
        notes: dict[str, Any] = {}
        for cell in engine.cells_in(alt, leases.cells_in(engine.notes)):
            notes |= leases.drawn_down(engine.notes, self._holder, cell, math.inf)
        return notes

    def _pending(self, engine: Engine) -> Counter[int]:
        return self._store.reserved(engine) + batches.being_drawn(self._store, engine)


@store_of.register(Study)
def _store_of(study: Study) -> FileStore:
    return study._store  # noqa: SLF001 (this module's own class)


def _leased(engine: Engine, cell: int, number: int | None) -> int:
    """The cell under which a run was reserved: that of its number's stratum, if there is a lease on it."""
    sorting = engine.state.sorting
    if sorting is None or number is None:
        return cell
    own = strata_of(cell)[sorting.stratum_of(number)]
    return own if own in leases.cells_in(engine.notes) else cell


def _uncopied(arrays: Mapping[Any, Floats], unkept: Mapping[str, str]) -> Told:
    """As ``steps.as_tell`` has them, but as views: a tell may be huge."""
    views = {name: cast(bytes, np.ascontiguousarray(each, "<f8").view(np.uint8).data) for name, each in arrays.items()}
    return views[None] if None in views else [*views.items(), *unkept.items()]


def _seconds(lease: float) -> float:
    if (seconds := validation.real("lease", lease)) <= 0:
        raise InvalidValueError(f"lease must be a number of seconds above 0, got {seconds:g}.")
    return seconds
