"""The seam between the core and the adapters: a state behind a lock, with every change to it and every decision."""

import inspect
import logging
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

from . import validation
from .aliases import Floats, Label
from .decision import conclusion, inspection, readiness, requests, splitting
from .decision.comparison import compare
from .decision.inspection import Inspection
from .decision.procedure import claimed_in_history, procedure_of
from .decision.requests import Request
from .decision.unjudged import unjudged_rivals
from .errors import InvalidValueError
from .inference.evidence import Evidence
from .messages import Message, Phrase
from .policies.base import Policy
from .result import Difference, Result
from .risk import RiskMeasure
from .space.levels import restored_level
from .state import changes, keys, recording, revision, setting_aside, stratifying
from .state.cells import Part, cell_of, position_of, slot_of, strata_of, stratum_of
from .state.contents import State, capped
from .state.evidence import evidence_of, ignoring_overflow
from .state.exclusions import Exclusion
from .state.lone import LoneLosses
from .state.series import Record
from .state.settings import Settings
from .state.steps import Change, exclusions_in, told_losses, unkept_in

logger = logging.getLogger(__name__)

_COUNTS_WILL_NOT_DO = Message(
    "with scenarios or strata it matters which replications are run, and ask gives only counts. Use ",
    Phrase("requests()", "tirostream ask STUDY --requests"),
    ".",
)


class Engine:
    """What a ``Selector`` holds and a study keeps on file.

    Read ``state`` freely, and change it only by these methods, each of which happens wholly or not at all. Hold
    ``lock`` yourself to make several reads, or a read and a change, consistent.
    """

    def __init__(self, state: State) -> None:
        self.lock = threading.RLock()
        self._evidence: Evidence | None = None
        self._adopt(state)

    @classmethod
    def decode(cls, tree: Any, *, h: Callable[[Any], Any] | None, policy: Policy | None, costs: Any = None) -> Self:
        """The inverse of ``encode``, given the user's code."""
        from .state import schema

        return cls(schema.decode(tree, h=h, policy=policy, costs=costs))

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

    def cells_of(self, parts: Mapping[Part, int]) -> tuple[list[Label], dict[int, int]]:
        """The designs of a space that must first be met; and then the same counts by cell. It changes nothing."""
        designs = self.settings.designs
        fresh = designs.unmet(part.label for part in parts)
        new = {label: position for position, label in enumerate(fresh, len(designs.labels))}
        positions = (new[label] if label in new else designs.position(label) for label, _, _ in parts)
        return fresh, {
            cell_of(at, *part[1:]): count for at, (part, count) in zip(positions, parts.items(), strict=True)
        }

    def parts_of(self, cells: Mapping[int, int]) -> Counter[Part]:
        return Counter(
            {Part(self.state.label_of(at), slot_of(at), stratum_of(at)): count for at, count in cells.items()}
        )

    def describe(self) -> str:
        """One line, for a ``repr``."""
        settings = self.settings
        budget = "" if settings.budget is None else f" of {settings.budget:,}"
        return (
            f"{settings.designs}, {settings.measure_name if settings.lead else 'no measure'}, "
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

    def next_batch(self, pending: Mapping[Part, int] | None = None) -> dict[Part, int]:
        """What to draw next if not ``done``, planned around ``pending``. It reserves nothing."""
        with self.lock, ignoring_overflow():
            state, evidence, pending = self.state, self.evidence, pending or {}
            batch = procedure_of(state, evidence).next_batch(splitting.lots_of(state, pending))
            return splitting.parts_of(state, evidence, batch, pending)

    def counts_to_ask(self, pending: Mapping[int, int]) -> dict[Part, int]:
        """For ``ask``, planned around what is pending by cell."""
        if self.settings.chooses_replications:
            raise InvalidValueError(_COUNTS_WILL_NOT_DO)
        batch, positions = self.next_batch(self.parts_of(pending)), self.settings.designs.positions
        return dict(sorted(batch.items(), key=lambda item: positions.get(item[0].label, len(positions))))

    def requests(
        self, pending: Mapping[int, int], drawn: Mapping[int, int] | None = None
    ) -> tuple[list[Request], dict[int, int], Change]:
        """For ``requests``: those, and what would reserve them: their counts by cell, and a change to make first.

        ``drawn`` has, by cell, the first replication number that no runner has given out.
        """
        with self.lock:
            state = self.state
            ends_so_far = Counter(state.issued) | Counter(drawn)  # the greater of the two
            issued = {cell: end for cell, end in ends_so_far.items() if any(map(pending.get, strata_of(cell)))}
            parts = list(requests.numbered(state, self.next_batch(self.parts_of(pending)), issued))
            met, counts = self.cells_of({part: len(numbers) for part, numbers in parts})
            ends = [(cell, numbers[-1] + 1) for cell, (_, numbers) in zip(counts, parts, strict=True)]
            return requests.as_requests(state, parts), counts, Change(met=met, issued=ends)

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
            state = replace(self.state, settings=self.settings.meeting([a, b]))
            return compare(state, [state.settings.designs.position(each) for each in (a, b)], output, measure)

    # Tells.

    def tell(
        self,
        alt: Label,
        losses: Any,
        key: str | int | None = None,
        correlated: bool = False,
        replication: int | None = None,
        scenario: str | None = None,
    ) -> bool:
        """As ``Selector.tell``."""
        with self.lock:
            if key is None and not correlated and self._told_lone(alt, losses, replication, scenario):
                return True
            settings = self.settings
        settings.check_tell(alt, scenario)
        correlated = validation.flag("correlated", correlated) or settings.counts_runs
        arrays, unkept = settings.checked_losses(alt, losses, correlated)
        size = max(map(len, arrays.values()))
        digest = None if key is None else keys.digest(key)
        replication = validation.replication(replication, 1 if correlated else size)
        with self.lock:
            if self.settings.outputs != settings.outputs:  # another thread has revised the question
                self.settings.checked_losses(alt, arrays.get(None, arrays), correlated)
            if digest is not None and digest in self.state.keys:
                logger.info("ignored a tell for %r: its key %r was told before", alt, key)
                return False
            if not self.settings.would_record(size, correlated, replication):
                return False
            self._record(alt, self.settings.futures.slot(scenario), arrays, unkept, digest, correlated, replication)
            return True

    def _told_lone(self, alt: Any, losses: Any, replication: Any, scenario: Any) -> bool:
        """The hot path. False if the tell is not so plain."""
        state = self.state
        position = self._positions.get(alt) if type(alt) in (str, int) else None
        if position is None or position in state.excluded:
            return False
        cell = (
            position
            if scenario is None and self._is_plain
            else cell_of(position, state.settings.futures.slot(scenario))
        )
        if record := self._lone.extended(state.record(cell), losses, replication):
            self._commit(cell, record, 1, None)
        return record is not None

    def start_from(self, records: Mapping[int, Record]) -> None:
        """Take records by cell, made with the state's series, as the first tells."""
        with self._atomic():
            if self.state.samples or len(set(map(position_of, records))) != len(self.settings.alternatives):
                raise InvalidValueError("only a selector without losses can start from summaries, one for each label.")
            for cell, record in records.items():
                self._commit(cell, record, self.settings.spent_on(record), None)

    def _record(
        self,
        alt: Label,
        slot: int,
        arrays: Mapping[Any, Floats],
        unkept: Mapping[str, str],
        digest: bytes | None,
        is_run: bool,
        replication: int | None,
    ) -> None:
        """Most tells only lengthen one record, and need nothing undone. Any other is made atomic."""
        state, position = self.state, self._positions.get(alt)
        is_usual = arrays.keys() <= state.outputs and not unkept and all(map(len, arrays.values()))
        if is_usual and position is not None and position not in state.excluded and not state.settings.stratify:
            self._lengthen(cell_of(position, slot), arrays, digest, is_run, replication)
            return
        with self._atomic([digest] if digest else []):
            self.meet([alt])
            position = self.position(alt)
            if not is_usual:
                self._adopt(recording.with_outputs(self.state, position, arrays, unkept))
            self.state.sorting, cell = stratifying.sorted_run(self.state, cell_of(position, slot), arrays, replication)
            self._lengthen(cell, arrays, digest, is_run, replication)
            if self.settings.stratify and self.state.sorting is None:
                self._adopt(replace(self.state, sorting=stratifying.begun(self.state, cell)))
            if not is_usual or position in self.state.excluded:
                excluded = setting_aside.after_tell(self.state, position)
                if excluded is not self.state.excluded:
                    self._adopt(changes.with_exclusions(self.state, excluded))

    def _lengthen(
        self, cell: int, arrays: Mapping[Any, Floats], digest: bytes | None, is_run: bool, replication: int | None
    ) -> None:
        state = self.state
        record = recording.extended(state, cell, arrays, is_run, replication)
        self._commit(
            cell, record, state.settings.spent_on(record) - state.settings.spent_on(state.record(cell)), digest
        )

    def _commit(self, cell: int, record: Record, added: int, digest: bytes | None) -> None:
        self._evidence = None
        self._evidence = recording.commit(self.state, cell, record, added, digest, claimed_in_history)

    # Other changes.

    def add(self, label: Label, cost: float | None = None, design: Any = None) -> None:
        """As ``Selector.add``."""
        with self._atomic():
            self._adopt(changes.with_alternative(self.state, label, cost, design))

    def meet(self, labels: Iterable[Any]) -> None:
        """Give a position to each of these designs of a space that has none."""
        with self.lock:
            if fresh := self.settings.designs.unmet(labels):
                self._adopt(replace(self.state, settings=self.settings.meeting(fresh)))

    def exclude(self, label: Label, why: Exclusion) -> None:
        with self._atomic():
            self.meet([label])
            self._adopt(changes.excluding(self.state, self.position(label), why))

    def include(self, label: Label) -> None:
        with self._atomic():
            if not self.settings.designs.unmet([label]):
                self._adopt(changes.including(self.state, self.position(label)))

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
            if settings.own_costs not in (None, self.settings.own_costs):
                raise InvalidValueError(
                    "a study cannot change its function of costs, which its file cannot hold. Use Prices."
                )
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

    def release(self, label: Label | None) -> None:
        """Give back what is pending for one alternative, or with ``None`` for all."""
        with self.lock:
            pending = self.state.pending
            self.state.pending = (
                {} if label is None else {at: pending[at] for at in pending.keys() - self.cells_in(label, pending)}
            )

    def cells_in(self, label: Label, cells: Iterable[int]) -> list[int]:
        """Those that are of one alternative."""
        position = None if self.settings.designs.unmet([label]) else self.position(label)
        return [cell for cell in cells if position_of(cell) == position]

    def apply(self, change: Change, tell: Callable[..., object] | None = None) -> None:
        """Make several changes as one. ``tell`` stands in for this object's own, and must end up calling it."""
        with self._atomic([keys.digest(each[3]) for each in change.get("tells", ()) if each[3] is not None]):
            for label, cost, *design in change.get("added", ()):
                levels = design and design[0] and {axis: restored_level(each) for axis, each in design[0].items()}
                self.add(label, cost, levels or None)
            self.meet(change.get("met", ()))
            if "revised" in change:
                from .state import schema

                settings = self.settings
                code = settings.user_code, settings.own_costs
                self.revise(schema.decode_question(change["revised"], settings.alternatives, *code))
            if "budget" in change:
                self.set_budget(change["budget"])
            self._apply_tells(change, tell or self.tell)
            for position, why in exclusions_in(change):
                self.exclude(self.state.label_of(self.state.checked(position)), why)
            for position in change.get("included", ()):
                self.include(self.state.label_of(self.state.checked(position)))
            changes.add_remarks(self.state, change)

    def _apply_tells(self, change: Change, tell: Callable[..., object]) -> None:
        """These losses are not the ones that were reserved, so ``pending`` stays as it is."""
        tells, reserved = change.get("tells", ()), dict(self.state.pending)
        takes_numbers = bool(tells) and (tell == self.tell or _takes_numbers(tell))
        for cell, losses, correlated, key, *rest in tells:
            how: dict[str, Any] = {"replication": rest[0]} if rest and rest[0] is not None and takes_numbers else {}
            if (scenario := self.settings.futures.slots[slot_of(self.state.checked_cell(cell))].name) is not None:
                how["scenario"] = scenario
            if slot_of(cell) not in self.settings.futures.asked:
                continue  # a revision dropped its scenario while it was being drawn
            tell(self.state.label_of(cell), told_losses(losses), key=key, correlated=correlated, **how)
            self.state.unkept = self.state.unkept.plus(position_of(cell), unkept_in(losses), self.state.outputs)
        self.state.pending = reserved

    def _adopt(self, state: State) -> None:
        self.state = state
        self._lone = LoneLosses(state)
        self._positions, self._is_plain = state.settings.designs.positions, state.is_plain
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
