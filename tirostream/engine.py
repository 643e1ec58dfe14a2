"""The seam between the core and the adapters: a state behind a lock, with every change to it and every decision."""

import inspect
import logging
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

from . import validation
from .aliases import Floats, Label
from .decision import conclusion, inspection, readiness
from .decision.comparison import compare
from .decision.inspection import Inspection
from .decision.procedure import claimed_in_history, procedure_of
from .decision.unjudged import unjudged_rivals
from .errors import InvalidValueError
from .inference.evidence import Evidence
from .policies.base import Policy
from .result import Difference, Result
from .risk import RiskMeasure
from .space.levels import restored_level
from .state import changes, keys, recording, revision, setting_aside
from .state.cells import Lot
from .state.contents import State, capped
from .state.evidence import evidence_of, ignoring_overflow
from .state.exclusions import Exclusion
from .state.lone import LoneLosses
from .state.series import Record
from .state.settings import Settings
from .state.steps import Change, exclusions_in, told_losses, unkept_in

logger = logging.getLogger(__name__)


class Engine:
    """What a ``Selector`` holds and a study keeps on file. Alternatives go by position, except in ``tell``.

    Read ``state`` freely, and change it only by these methods, each of which happens wholly or not at all. Hold
    ``lock`` yourself to make several reads, or a read and a change, consistent.
    """

    def __init__(self, state: State) -> None:
        self.lock = threading.RLock()
        self._evidence: Evidence | None = None
        self._adopt(state)

    @classmethod
    def decode(cls, tree: Any, *, h: Callable[[Any], Any] | None, policy: Policy | None) -> Self:
        """The inverse of ``encode``, given the user's code."""
        from .state import schema

        return cls(schema.decode(tree, h=h, policy=policy))

    def encode(self, **instead: Any) -> dict[str, Any]:
        """The saved form, as a tree for ``container.pack``. Keywords, such as ``pending``, replace parts of it."""
        from .state import schema

        with self.lock:
            return schema.encode(replace(self.state, **instead))

    # Reading.

    @property
    def settings(self) -> Settings:
        return self.state.settings

    @property
    def notes(self) -> Mapping[str, Any]:
        """JSON that adapters keep with the state, each under names of its own. ``apply`` writes it."""
        return self.state.notes

    @property
    def evidence(self) -> Evidence:
        """The evidence as it stands. It is kept until the next change, and with it all that was fitted."""
        if self._evidence is None:
            self._evidence = evidence_of(self.state)
        return self._evidence

    def position(self, alt: Any) -> int:
        return self.state.settings.designs.position(alt)

    def describe(self) -> str:
        """One line, for a ``repr``."""
        settings = self.settings
        budget = "" if settings.budget is None else f" of {settings.budget:,}"
        return (
            f"{len(settings.alternatives):,} alternatives, {settings.measure_name if settings.lead else 'no measure'}, "
            f"{settings.policy.name}, {self.state.spent:,}{budget} {settings.unit}"
        )

    # Decisions. They change nothing.

    @property
    def done(self) -> bool:
        with self.lock:
            state = self.state
            if state.is_spent:
                return True
            if state.warming_up or state.settings.confidence is None or state.is_degenerate:
                return False
            with ignoring_overflow():
                return procedure_of(state, self.evidence).should_stop()

    def next_batch(self, pending: Mapping[int, int] | None = None) -> dict[int, int]:
        """What to draw next if not ``done``, by position, planned around ``pending``. It reserves nothing."""
        with self.lock, ignoring_overflow():
            labels = self.settings.alternatives
            out = {Lot(labels[position]): count for position, count in (pending or {}).items()}
            batch = procedure_of(self.state, self.evidence).next_batch(out)
            return {self.position(lot.label): count for lot, count in batch.items()}

    def result(self) -> Result:
        with self.lock, ignoring_overflow():
            evidence, waiting = readiness.ranked(self.state, self.evidence)
            result = conclusion.with_set_aside(conclusion.conclude(self.state, evidence, waiting), self.state)
            return conclusion.with_newcomers(result, self.settings, waiting)

    def inspect(self) -> Inspection:
        with self.lock, ignoring_overflow():
            return inspection.inspect(self.state, self.evidence)

    def unjudged_rivals(self) -> list[int]:
        """The positions of the designs that failed or gave no values, and that might be the answer."""
        with self.lock, ignoring_overflow():
            state, evidence = self.state, self.evidence
            if state.warming_up:
                return unjudged_rivals(state, (), lambda _: False)
            procedure = procedure_of(state, evidence)
            selected = [evidence.labels[row] for row in procedure.decide().selected]
            return unjudged_rivals(state, selected, procedure.is_dominated)

    def compare(self, a: Label, b: Label, output: str | None, measure: RiskMeasure | None) -> Difference:
        """As ``Selector.compare``."""
        with self.lock, ignoring_overflow():
            return compare(self.state, [self.position(a), self.position(b)], output, measure)

    # Tells.

    def tell(
        self,
        alt: Label,
        losses: Any,
        key: str | int | None = None,
        correlated: bool = False,
        replication: int | None = None,
    ) -> bool:
        """As ``Selector.tell``."""
        position = self.position(alt)
        with self.lock:
            state = self.state
            is_plain = key is None and not correlated and position not in state.excluded
            if is_plain and (record := self._lone.extended(state.record(position), losses, replication)):
                self._commit(position, record, 1, None)
                return True
        settings = state.settings
        correlated = validation.flag("correlated", correlated) or settings.counts_runs
        arrays, unkept = settings.checked_losses(alt, losses, correlated)
        size = max(map(len, arrays.values()))
        digest = None if key is None else keys.digest(key)
        replication = validation.replication(replication, 1 if correlated else size)
        with self.lock:
            if self.settings is not settings:  # another thread has revised the question
                self.settings.checked_losses(alt, arrays.get(None, arrays), correlated)
            if digest is not None and digest in self.state.keys:
                logger.info("ignored a tell for %r: its key %r was told before", alt, key)
                return False
            if not self.settings.would_record(size, correlated, replication):
                return False
            if arrays.keys() <= self.state.outputs and not unkept:
                self._record(position, arrays, digest, correlated, replication)
                return True
            with self._atomic():
                self._adopt(recording.with_outputs(self.state, position, arrays, unkept))
                self._record(position, arrays, digest, correlated, replication)
            return True

    def start_from(self, records: Sequence[Record]) -> None:
        """Take a record for each alternative, made with the state's series, as the first tells."""
        with self._atomic():
            if self.state.samples or len(records) != len(self.settings.alternatives):
                raise InvalidValueError("only a selector without losses can start from summaries, one for each label.")
            for position, record in enumerate(records):
                self._commit(position, record, self.settings.spent_on(record), None)

    def _record(
        self, position: int, arrays: Mapping[Any, Floats], digest: bytes | None, is_run: bool, replication: int | None
    ) -> None:
        state = self.state
        record = recording.extended(state, position, arrays, is_run, replication)
        added = state.settings.spent_on(record) - state.settings.spent_on(state.record(position))
        excluded = setting_aside.after_tell(state, position, record)
        if excluded is state.excluded:
            self._commit(position, record, added, digest)
            return
        with self._atomic([digest] if digest else []):
            self._commit(position, record, added, digest)
            self._adopt(changes.with_exclusions(self.state, excluded))

    def _commit(self, position: int, record: Record, added: int, digest: bytes | None) -> None:
        self._evidence = None
        self._evidence = recording.commit(self.state, position, record, added, digest, claimed_in_history)

    # Other changes.

    def add(self, label: Label, cost: float | None = None, design: Any = None) -> None:
        """As ``Selector.add``."""
        with self._atomic():
            self._adopt(changes.with_alternative(self.state, label, cost, design))

    def exclude(self, position: int, why: Exclusion) -> None:
        with self._atomic():
            self._adopt(changes.excluding(self.state, position, why))

    def include(self, position: int) -> None:
        with self._atomic():
            self._adopt(changes.including(self.state, position))

    def revise(self, question: Mapping[str, Any]) -> None:
        """As ``Selector.revise``."""
        with self._atomic():
            self._adopt(changes.revised(self.state, question))

    def revision(self, question: Mapping[str, Any]) -> Change:
        """``revise`` as a step that a file can hold. It is checked, and not yet made."""
        from .state import schema

        with self.lock:
            settings = revision.revised(self.state, question).settings
            if settings.user_code != self.settings.user_code:
                raise InvalidValueError("a study cannot gain, change or lose its h, which its file cannot hold.")
            return Change(revised=schema.encode_question(settings))

    def set_budget(self, budget: int | None) -> None:
        with self.lock:
            changed = replace(self.state, settings=replace(self.settings, budget=budget))
            changed.settings.check_budget()
            changed.progress, evidence = recording.progressed(changed, claimed_in_history)
            self._adopt(changed)
            self._evidence = evidence

    def reserve(self, batch: Mapping[int, int]) -> None:
        with self.lock:
            pending = self.state.pending
            pending |= {at: capped(pending.get(at, 0) + count) for at, count in batch.items()}

    def release(self, position: int | None) -> None:
        """Give back what is pending for one alternative, or with ``None`` for all."""
        with self.lock:
            if position is None:
                self.state.pending.clear()
            else:
                self.state.pending.pop(position, None)

    def apply(self, change: Change, tell: Callable[..., object] | None = None) -> None:
        """Make several changes as one. ``tell`` stands in for this object's own, and must end up calling it."""
        with self._atomic([keys.digest(each[3]) for each in change.get("tells", ()) if each[3] is not None]):
            for label, cost, *design in change.get("added", ()):
                levels = design and design[0] and {axis: restored_level(each) for axis, each in design[0].items()}
                self.add(label, cost, levels or None)
            if "revised" in change:
                from .state import schema

                settings = self.settings
                self.revise(schema.decode_question(change["revised"], settings.alternatives, settings.user_code))
            if "budget" in change:
                self.set_budget(change["budget"])
            self._apply_tells(change, tell or self.tell)
            for position, why in exclusions_in(change):
                self.exclude(self.state.checked(position), why)
            for position in change.get("included", ()):
                self.include(position)
            changes.add_remarks(self.state, change)

    def _apply_tells(self, change: Change, tell: Callable[..., object]) -> None:
        """These losses are not the ones that were reserved, so ``pending`` stays as it is."""
        tells, reserved = change.get("tells", ()), dict(self.state.pending)
        takes_numbers = bool(tells) and (tell == self.tell or _takes_numbers(tell))
        for position, losses, correlated, key, *rest in tells:
            numbered = {"replication": rest[0]} if rest and rest[0] is not None and takes_numbers else {}
            tell(self.settings.alternatives[position], told_losses(losses), key=key, correlated=correlated, **numbered)
            self.state.unkept = self.state.unkept.plus(position, unkept_in(losses), self.state.outputs)
        self.state.pending = reserved

    def _adopt(self, state: State) -> None:
        self.state = state
        self._lone = LoneLosses(state)
        self._evidence = None

    @contextmanager
    def _atomic(self, digests: Sequence[bytes] = ()) -> Iterator[None]:
        """Undo several steps if one fails. The keys are too many to copy, so name those that may be added."""
        with self.lock:
            before = replace(self.state, records=dict(self.state.records))
            fresh = [digest for digest in digests if digest not in before.keys]
            try:
                yield
            except BaseException:
                self._adopt(before)
                for digest in fresh:
                    before.keys.discard(digest)
                raise


def _takes_numbers(tell: Callable[..., object]) -> bool:
    """Whether a ``tell`` takes ``replication``. One that overrides that of release 1.0 does not."""
    parameters = inspect.signature(tell).parameters.values()
    return any(each.name == "replication" or each.kind is each.VAR_KEYWORD for each in parameters)
