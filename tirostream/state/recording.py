"""Recording a tell, wholly or not at all."""

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from .. import validation
from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..inference.evidence import Evidence
from ..messages import Message, message_of
from . import conflicts, keys, setting_aside
from .contents import HISTORY_GROWTH, HistoryPoint, Progress, State
from .exclusions import Exclusion
from .series import Record, Series
from .unkept import ONE_TOO_MANY
from .view import StateView, evidence_of, ignoring_overflow

logger = logging.getLogger(__name__)

_NUMBER_TYPES = (int, np.int64)  # of a replication on the hot path
_ABSENT = np.empty(0)


class Recorder(StateView, ABC):
    """Changes the state, always under ``lock``. Alternatives go by position, except in ``tell``."""

    def _adopt(self, state: State) -> None:
        super()._adopt(state)
        # Lone losses below these take the hot path, since no tally counts them. A run never does.
        self._plain = [
            (each.output, -1.0 if each.negated else 1.0, each.minimised.tallied_above if each.minimised else math.inf)
            for each in state.series
        ]
        self._outputs = {each.output for each in state.series}
        takes_lone = not state.settings.counts_runs
        self._takes_float = takes_lone and [each.output for each in state.series] == [None]
        self._takes_dict = takes_lone and None not in self._outputs

    @abstractmethod
    def _confidence(self, state: State, evidence: Evidence) -> float | None:
        """What the history records. It is a decision, so it comes from the layer above."""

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
            is_plain = key is None and not correlated and position not in self._state.excluded
            if is_plain and (record := self._with_lone(position, losses, replication)):
                self._commit(position, record, 1, None)
                return True
            settings = self._state.settings
        correlated = validation.flag("correlated", correlated) or settings.counts_runs
        arrays, unkept = self.checked(position, losses, correlated)
        size = max(map(len, arrays.values()))
        digest = None if key is None else keys.digest(key)
        replication = validation.replication(replication, 1 if correlated else size)
        with self.lock:
            if self._state.settings is not settings:  # another thread has revised the question
                self.checked(position, arrays.get(None, arrays), correlated)
            if self.was_told(digest):
                logger.info("ignored a tell for %r: its key %r was told before", alt, key)
                return False
            if not self.would_record(size, correlated, replication):
                return False
            if arrays.keys() <= self._outputs and not unkept:
                self._record(position, arrays, digest, correlated, replication)
            else:
                with self._atomic():
                    self._keep_outputs(position, arrays)
                    self._note_unkept(position, unkept)
                    self._record(position, arrays, digest, correlated, replication)
            return True

    def checked(self, position: int, losses: Any, correlated: bool) -> validation.Checked:
        """What was told, as an array for each output that can be kept."""
        settings = self._state.settings
        label = settings.alternatives[position]
        if settings.outputs:
            return validation.named_losses(label, losses, settings.outputs, is_run=correlated or settings.counts_runs)
        return validation.Checked({None: validation.losses(label, losses)})

    def _with_lone(self, position: int, losses: Any, replication: Any) -> Record | None:
        """The hot path: the record with one more float of each output, or ``None`` if the tell is not so plain."""
        if replication is not None:
            if type(replication) not in _NUMBER_TYPES or not 0 <= replication < validation.MAX_COUNT:
                return None
            replication = int(replication)
        try:
            if self._takes_float and isinstance(losses, float):
                _, sign, below = self._plain[0]
                if -math.inf < (loss := sign * losses) < below:
                    tail = (self._state.records.get(position) or self._state.record(position))[0]
                    return (tail.plus_one(loss) if replication is None else tail.plus_numbered(loss, replication),)
            elif self._takes_dict and type(losses) is dict and losses.keys() == self._outputs:
                record, tails = [], self._state.record(position)
                for index, (output, sign, below) in enumerate(self._plain):
                    if not (isinstance(value := losses[output], float) and -math.inf < (loss := sign * value) < below):
                        return None
                    tail = tails[index]
                    record.append(tail.plus_one(loss) if replication is None else tail.plus_numbered(loss, replication))
                return tuple(record)
        except InvalidValueError:  # a repeated replication, which the general path words
            pass
        return None

    def _keep_outputs(self, position: int, names: Iterable[str]) -> None:
        """Start a series for each output that is new, while there is room."""
        state = self._state
        unknown = [name for name in names if name not in self._outputs]
        room = 0 if state.unkept.is_full else validation.MAX_OUTPUTS - len(self._outputs)
        if new := tuple(map(Series, unknown[:room])):
            records = {at: record + (record[0].emptied(),) * len(new) for at, record in state.records.items()}
            self._adopt(replace(state, series=state.series + new, records=records))
        self._note_unkept(position, dict.fromkeys(unknown[room:], ONE_TOO_MANY))

    def _note_unkept(self, position: int, causes: Mapping[str, str]) -> None:
        self._state.unkept = self._state.unkept.plus(position, causes, self._outputs)

    def _record(
        self,
        position: int,
        arrays: Mapping[Any, Floats],
        digest: bytes | None,
        correlated: bool,
        replication: int | None,
    ) -> None:
        state = self._state
        settings, before = state.settings, state.record(position)
        record = list(before)
        try:
            if correlated:
                conflicts.check_run(settings)
            for index, each in enumerate(state.series):
                if correlated or each.output in arrays:
                    values = arrays.get(each.output, _ABSENT)
                    record[index] = each.extended(record[index], values, correlated=correlated, replication=replication)
        except InvalidValueError as error:
            about = Message(f"for {settings.alternatives[position]!r}, ", message_of(error))
            raise InvalidValueError(about) from error.__cause__
        told = tuple(record)
        added = settings.spent_on(told) - settings.spent_on(before)
        excluded = setting_aside.after_tell(state, position, told)
        if excluded is state.excluded:
            self._commit(position, told, added, digest)
            return
        with self._atomic([digest] if digest else []):
            self._commit(position, told, added, digest)
            self._set_exclusions(excluded)

    def _set_exclusions(self, excluded: Mapping[int, Exclusion]) -> None:
        """Nothing stays pending for an alternative that is excluded."""
        pending = {at: count for at, count in self._state.pending.items() if at not in excluded}
        self._adopt(replace(self._state, excluded=excluded, pending=pending))
        self._state.recount()

    def start_from(self, records: Sequence[Record]) -> None:
        """Take a record for each alternative, made with ``series``, as the first tells."""
        with self._atomic():
            if self.samples or len(records) != len(self.settings.alternatives):
                raise InvalidValueError("only a selector without losses can start from summaries, one for each label.")
            for position, record in enumerate(records):
                self._commit(position, record, self.settings.spent_on(record), None)

    @contextmanager
    def _atomic(self, digests: Sequence[bytes] = ()) -> Iterator[None]:
        """Undo several steps if one fails. The keys are too many to copy, so name those that may be added."""
        with self.lock:
            state = self._state
            before = replace(state, records=dict(state.records), failures=dict(state.failures), notes=dict(state.notes))
            fresh = [digest for digest in digests if digest not in state.keys]
            try:
                yield
            except BaseException:
                self._adopt(before)
                for digest in fresh:
                    before.keys.discard(digest)
                raise

    def _commit(self, position: int, record: Record, added: int, digest: bytes | None) -> None:
        """Put in a record that is ``added`` losses or runs longer. A failing policy or a Ctrl-C changes nothing."""
        state = self._state
        before, progress, pending = state.records.get(position), state.progress, state.pending
        try:
            self._evidence = None
            state.records[position] = record
            state.samples += record[0].count - (before[0].count if before else 0)
            state.spent += added
            was_waited_for = state.warming_up and position not in state.excluded
            if was_waited_for and not (before and state.settings.is_warm(before)) and state.settings.is_warm(record):
                state.warming_up -= 1
            if position in pending:
                state.pending = pending | {position: pending[position] - added}
                if state.pending[position] <= 0:
                    del state.pending[position]
            if state.spent >= progress.batch_end and not state.warming_up:
                state.progress, self._evidence = self._progressed(state)
            if digest is not None:
                state.keys.add(digest)
        except BaseException:
            state.progress, state.pending, self._evidence = progress, pending, None
            if before:
                state.records[position] = before
            else:
                state.records.pop(position, None)
            state.recount()
            if digest is not None:
                state.keys.discard(digest)
            raise

    def _progressed(self, state: State) -> tuple[Progress, Evidence | None]:
        """Let the policy advance if a batch has been told in full, and extend the history when it is due.

        As in Algorithm 2, the policy does not advance after the last batch; it does if the budget is raised.
        """
        settings, (batch_end, memory, history) = state.settings, state.progress
        if state.warming_up or state.spent < batch_end or state.is_spent:
            return state.progress, None
        with ignoring_overflow():
            evidence = evidence_of(state)
            advanced = settings.policy.advance(evidence)
            if advanced != memory:
                memory = {str(name): validation.real(f"the policy's {name}", value) for name, value in advanced.items()}
                evidence = replace(evidence, memory=MappingProxyType(memory))  # keeps the fits
            if not history or state.samples >= HISTORY_GROWTH * history[-1].counts.sum():
                claimed = None if state.is_degenerate else self._confidence(state, evidence)
                history = (*history, HistoryPoint(np.array(state.candidates), evidence.counts, claimed))
        return Progress(capped(state.spent + settings.batch_after(state.spent)), memory, history), evidence


def capped(count: int) -> int:
    """A sum of counts, as far as a saved state can hold it."""
    return min(count, validation.MAX_COUNT)
