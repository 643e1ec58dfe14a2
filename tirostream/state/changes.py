"""Every change to a selector's state. Each one happens wholly or not at all."""

import inspect
import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from types import MappingProxyType
from typing import Any, TypedDict

import numpy as np

from .. import validation
from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages import Message, message_of
from ..policies.evidence import Context
from ..summary.tail import NO_LOSSES, TailSummary
from . import keys
from .contents import HISTORY_GROWTH, HistoryPoint, Progress, Repeats, State
from .settings import Settings
from .view import StateView, context_of, ignoring_overflow

logger = logging.getLogger(__name__)

_NUMBER_TYPES = (int, np.int64)  # of a replication on the hot path

# Position, losses, correlated, key and replication. A log of version 1 has only the first four.
Tell = tuple[int, bytes, bool, str | None, int | None]


class Change(TypedDict, total=False):
    """Several changes as one step. A study logs these as they are, so they are part of its file format."""

    added: list[tuple[Label, float | None]]  # label, cost
    tells: list[Tell]
    failures: list[tuple[int, int]]  # position, failed draws to add
    repeats: list[tuple[int, int, bool]]  # position and its ``Repeats``, which replace the last
    cut_short: bool  # from now on, there is a result as soon as every alternative has a loss
    notes: dict[str, Any]  # entries to put in the notes; None removes one
    budget: int | None


def as_tell(
    position: int, losses: Floats, correlated: bool, key: str | None = None, replication: int | None = None
) -> Tell:
    return position, losses.astype("<f8", copy=False).tobytes(), correlated, key, replication


class Ledger(StateView, ABC):
    """The only code that changes a state, always under ``lock``. Alternatives go by position, except in ``tell``."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._negates = state.settings.larger_is_better
        # A lone loss below this takes the hot path. A run never does.
        self._plain_below = (
            -math.inf
            if state.settings.counts_runs
            else getattr(state.settings.minimised_risk, "tallied_above", math.inf)
        )

    @abstractmethod
    def _confidence(self, settings: Settings, context: Context) -> float | None:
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
        if isinstance(losses, float) and key is None and not correlated:
            loss = -losses if self._negates else losses
            if -math.inf < loss < self._plain_below:
                if replication is None:
                    with self.lock:
                        self._commit(position, self._state.tails[position].plus_one(loss), 1, None)
                    return True
                if type(replication) in _NUMBER_TYPES and 0 <= (number := int(replication)) < validation.MAX_COUNT:
                    with self.lock:
                        try:
                            tail = self._state.tails[position].plus_numbered(loss, number)
                        except InvalidValueError as error:
                            raise _about(self.settings.alternatives[position], error) from None
                        self._commit(position, tail, 1, None)
                    return True

        label = self.settings.alternatives[position]
        array = validation.losses(label, losses)
        digest = None if key is None else keys.digest(key)
        correlated = validation.flag("correlated", correlated) or self.settings.counts_runs
        replication = validation.replication(replication, 1 if correlated else len(array))
        with self.lock:
            if self.was_told(digest):
                logger.info("ignored a tell for %r: its key %r was told before", alt, key)
                return False
            if not self.would_record(len(array), correlated, replication):
                return False
            tail = self._state.tails[position]
            try:
                tail = self.settings.extended(tail, array, correlated=correlated, replication=replication)
            except InvalidValueError as error:
                raise _about(label, error) from error.__cause__
            self._commit(position, tail, 1 if self.settings.counts_runs else len(array), digest)
            return True

    def start_from(self, tails: Sequence[TailSummary]) -> None:
        """Take a summary for each alternative, made by ``summarise`` for the same measure, as the first tells."""
        with self._atomic():
            if self.samples or len(tails) != len(self._state.tails):
                raise InvalidValueError("only a selector without losses can start from summaries, one for each label.")
            for position, tail in enumerate(tails):
                self._commit(position, tail, self.settings.spent_on(tail), None)

    def add(self, label: Label, cost: float | None = None) -> None:
        """As ``Selector.add``."""
        with self._atomic():
            state = self._state
            history = tuple(point._replace(counts=np.append(point.counts, 0.0)) for point in state.progress.history)
            self._adopt(
                replace(
                    state,
                    settings=state.settings.with_alternative(label, cost),
                    tails=[*state.tails, NO_LOSSES],
                    warming_up=state.warming_up + 1,
                    progress=state.progress._replace(history=history),
                    added=state.added + 1,
                )
            )

    def set_budget(self, budget: int | None) -> None:
        with self.lock:
            changed = replace(self._state, settings=replace(self.settings, budget=budget))
            changed.settings.check_budget()
            changed.progress, context = self._progressed(changed)
            self._state, self._context = changed, context

    def reserve(self, batch: Mapping[int, int]) -> None:
        with self.lock:
            pending = self._state.pending
            pending |= {at: _capped(pending.get(at, 0) + count) for at, count in batch.items()}

    def release(self, position: int | None) -> None:
        """Give back what is pending for one alternative, or with ``None`` for all."""
        with self.lock:
            if position is None:
                self._state.pending.clear()
            else:
                self._state.pending.pop(position, None)

    def apply(self, change: Change, tell: Callable[..., object] | None = None) -> None:
        """Make a change. Its losses are not the ones that were reserved, so ``pending`` stays as it is.

        ``tell`` stands in for this object's own, and must end up calling it.
        """
        tells = change.get("tells", ())
        takes_numbers = (
            tell is None or not any(each[4:] and each[4] is not None for each in tells) or _takes_numbers(tell)
        )
        with self._atomic([keys.digest(each[3]) for each in tells if each[3] is not None]):
            for label, cost in change.get("added", ()):
                self.add(label, cost)
            if "budget" in change:
                self.set_budget(change["budget"])
            state = self._state
            reserved = dict(state.pending)
            for position, losses, correlated, key, *rest in tells:
                label, array = state.settings.alternatives[position], np.frombuffer(losses, "<f8")
                numbered = {"replication": rest[0]} if rest and rest[0] is not None and takes_numbers else {}
                (tell or self.tell)(label, array, key=key, correlated=correlated, **numbered)
            state.pending = reserved
            for position, failed in change.get("failures", ()):
                state.failures[position] = _capped(state.failures.get(position, 0) + failed)
            for position, *seen in change.get("repeats", ()):
                state.repeats = state.repeats | {range(len(state.tails)).index(position): Repeats.checked(*seen)}
            state.cut_short = validation.flag("cut_short", change.get("cut_short", state.cut_short))
            for name, note in change.get("notes", {}).items():
                if note is None:
                    state.notes.pop(name, None)
                else:
                    state.notes[name] = note

    @contextmanager
    def _atomic(self, digests: Sequence[bytes] = ()) -> Iterator[None]:
        """Undo several steps if one fails. The keys are too many to copy, so name those that may be added."""
        with self.lock:
            state = self._state
            before = replace(state, tails=list(state.tails), failures=dict(state.failures), notes=dict(state.notes))
            fresh = [digest for digest in digests if digest not in state.keys]
            try:
                yield
            except BaseException:
                self._adopt(before)
                for digest in fresh:
                    before.keys.discard(digest)
                raise

    def _commit(self, position: int, tail: TailSummary, added: int, digest: bytes | None) -> None:
        """Put in a tail that is ``added`` losses or runs longer. A failing policy or a Ctrl-C changes nothing."""
        state = self._state
        before, progress, pending = state.tails[position], state.progress, state.pending
        try:
            self._context = None
            state.tails[position] = tail
            state.samples += tail.count - before.count
            state.spent += added
            if state.warming_up and state.settings.is_warm(tail) and not state.settings.is_warm(before):
                state.warming_up -= 1
            if position in pending:
                state.pending = pending | {position: pending[position] - added}
                if state.pending[position] <= 0:
                    del state.pending[position]
            if state.spent >= progress.batch_end and not state.warming_up:
                state.progress, self._context = self._progressed(state)
            if digest is not None:
                state.keys.add(digest)
        except BaseException:
            state.tails[position], state.progress, state.pending, self._context = before, progress, pending, None
            state.recount()
            if digest is not None:
                state.keys.discard(digest)
            raise

    def _progressed(self, state: State) -> tuple[Progress, Context | None]:
        """Let the policy advance if a batch has been told in full, and extend the history when it is due.

        As in Algorithm 2, the policy does not advance after the last batch; it does if the budget is raised.
        """
        settings, (batch_end, memory, history) = state.settings, state.progress
        if state.warming_up or state.spent < batch_end or state.is_spent:
            return state.progress, None
        with ignoring_overflow():
            context = context_of(state)
            advanced = settings.policy.advance(context.evidence)
            if advanced != memory:
                memory = {str(name): validation.real(f"the policy's {name}", value) for name, value in advanced.items()}
                context = Context(replace(context.evidence, memory=MappingProxyType(memory)))  # keeps the fits
            if not history or state.samples >= HISTORY_GROWTH * history[-1].counts.sum():
                claimed = None if state.is_degenerate else self._confidence(settings, context)
                history = (*history, HistoryPoint(context.counts, claimed))
        return Progress(_capped(state.spent + settings.batch_after(state.spent)), memory, history), context


def _capped(count: int) -> int:
    """A sum of counts, as far as a saved state can hold it."""
    return min(count, validation.MAX_COUNT)


def _about(label: Label, error: InvalidValueError) -> InvalidValueError:
    return InvalidValueError(Message(f"for {label!r}, ", message_of(error)))


def _takes_numbers(tell: Callable[..., object]) -> bool:
    """Whether a ``tell`` takes ``replication``. One that overrides that of release 1.0 does not."""
    parameters = inspect.signature(tell).parameters.values()
    return any(each.name == "replication" or each.kind is each.VAR_KEYWORD for each in parameters)
