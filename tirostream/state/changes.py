"""Every change to a selector's state. Each one happens wholly or not at all."""

import logging
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from types import MappingProxyType
from typing import Any, TypedDict

import numpy as np

from .. import checks
from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages import Message, setting
from ..policies.evidence import Context, Evidence
from ..risk.empirical import summarise, tallied_above
from ..summary.tail import TailSummary
from ..summary.view import Tail
from ..text import name_some
from . import keys
from .contents import HISTORY_GROWTH, HistoryPoint, Progress, State
from .settings import Settings

logger = logging.getLogger(__name__)

Tell = tuple[int, bytes, bool, str | None]  # position, losses, correlated, key


class Change(TypedDict, total=False):
    """Several changes as one step. A study logs these as they are, so they are part of its file format."""

    tells: list[Tell]
    failures: list[tuple[int, int]]  # position, failed draws to add
    notes: dict[str, Any]  # entries to put in the notes; None removes one
    budget: int | None


def as_tell(position: int, losses: Floats, correlated: bool, key: str | None = None) -> Tell:
    return position, losses.astype("<f8", copy=False).tobytes(), correlated, key


def ignoring_overflow() -> np.errstate:
    """Extreme losses may overflow on the way to an answer; the code that follows deals with the infinities."""
    return np.errstate(all="ignore")


class Ledger(ABC):
    """A state, and the only code that changes it. Alternatives go by position, except in ``tell``.

    Each change takes ``lock``. Hold it yourself to make several reads, or a read and a change, consistent.
    """

    def __init__(self, state: State) -> None:
        self.lock = threading.RLock()
        self._state = state
        self._positions = {label: position for position, label in enumerate(state.settings.alternatives)}
        self._tallied_above = tallied_above(state.settings.risk)
        self._context: Context | None = None

    @abstractmethod
    def _confidence(self, settings: Settings, context: Context) -> float | None:
        """What the history records. It is a decision, so it comes from the layer above."""

    @property
    def settings(self) -> Settings:
        return self._state.settings

    @property
    def samples(self) -> int:
        return self._state.samples

    @property
    def counts(self) -> dict[Label, int]:
        with self.lock:
            state = self._state
            return {label: tail.count for label, tail in zip(state.settings.alternatives, state.tails, strict=True)}

    @property
    def pending(self) -> Mapping[int, int]:
        return MappingProxyType(self._state.pending)

    @property
    def notes(self) -> Mapping[str, Any]:
        """JSON that adapters keep with the state, each under names of its own. ``apply`` writes it."""
        return MappingProxyType(self._state.notes)

    @property
    def in_warmup(self) -> bool:
        return self._state.warming_up > 0

    @property
    def is_spent(self) -> bool:
        return _is_spent(self._state)

    @property
    def context(self) -> Context:
        """The evidence as it stands. It is kept until the next change, and with it all that was fitted."""
        if self._context is None:
            self._context = _context_of(self._state)
        return self._context

    def position(self, alt: Any) -> int:
        kind = type(alt)
        if kind is str or kind is int or isinstance(alt, str) or checks.is_integer(alt):
            position = self._positions.get(alt)
            if position is not None:
                return position
        raise InvalidValueError(
            f"unknown alternative {checks.show(alt)}; nothing was changed. "
            f"Use one of the labels {name_some(self.settings.alternatives, 10)}."
        )

    def labelled(self, counts: Mapping[int, int]) -> dict[Label, int]:
        labels = self.settings.alternatives
        return {labels[position]: counts[position] for position in sorted(counts)}

    def was_told(self, digest: bytes | None) -> bool:
        """Whether a tell with this key is remembered."""
        return digest is not None and digest in self._state.keys

    def tell(self, alt: Label, losses: Any, key: str | int | None = None, correlated: bool = False) -> bool:
        """As ``Selector.tell``."""
        position = self.position(alt)
        if isinstance(losses, float) and -math.inf < losses < self._tallied_above and key is None and not correlated:
            with self.lock:
                self._commit(position, self._state.tails[position].plus_one(losses), 1, None)
            return True

        array = checks.losses(self.settings.alternatives[position], losses)
        digest = None if key is None else keys.digest(key)
        correlated = checks.flag("correlated", correlated)
        with self.lock:
            if self.was_told(digest):
                logger.info("ignored a tell for %r: its key %r was told before", alt, key)
                return False
            if len(array):
                self._commit(position, self._extended(position, array, correlated), len(array), digest)
            return bool(len(array))

    def start_from(self, tails: Sequence[TailSummary]) -> None:
        """Take a summary for each alternative, made by ``summarise`` for the same measure, as the first tells."""
        with self._atomic():
            if self.samples or len(tails) != len(self._state.tails):
                raise InvalidValueError("only a selector without losses can start from summaries, one for each label.")
            for position, tail in enumerate(tails):
                self._commit(position, tail, tail.count, None)

    def set_budget(self, budget: int | None) -> None:
        with self.lock:
            changed = replace(self._state, settings=replace(self.settings, budget=budget))
            changed.progress, context = self._progressed(changed)
            self._state, self._context = changed, context

    def reserve(self, batch: Mapping[int, int]) -> None:
        with self.lock:
            pending = self._state.pending
            pending |= {position: pending.get(position, 0) + count for position, count in batch.items()}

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
        with self._atomic([keys.digest(key) for *_, key in tells if key is not None]):
            if "budget" in change:
                self.set_budget(change["budget"])
            state = self._state
            reserved = dict(state.pending)
            for position, losses, correlated, key in tells:
                label = state.settings.alternatives[position]
                (tell or self.tell)(label, np.frombuffer(losses, "<f8"), key=key, correlated=correlated)
            state.pending = reserved
            for position, failed in change.get("failures", ()):
                state.failures[position] = state.failures.get(position, 0) + failed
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
                self._state, self._context = before, None
                for digest in fresh:
                    before.keys.discard(digest)
                raise

    def _extended(self, position: int, losses: Floats, correlated: bool) -> TailSummary:
        settings = self._state.settings
        if correlated and settings.certify:
            raise InvalidValueError(
                Message(
                    setting("certify", True),
                    " holds for independent losses only, so ",
                    setting("correlated", True),
                    " is refused; nothing was recorded. Tell one loss from each run, such as its worst, or use "
                    "confidence without certify.",
                )
            )
        return summarise(settings.risk, self._state.tails[position], losses, correlated=correlated)

    def _commit(self, position: int, tail: TailSummary, added: int, digest: bytes | None) -> None:
        """Put a longer tail in place. A failing policy or a Ctrl-C leaves the state as it was."""
        state = self._state
        before, progress, pending = state.tails[position], state.progress, state.pending
        try:
            self._context = None
            state.tails[position] = tail
            state.samples += added
            if state.warming_up and before.count < state.settings.warmup <= tail.count:
                state.warming_up -= 1
            if position in pending:
                state.pending = pending | {position: pending[position] - added}
                if state.pending[position] <= 0:
                    del state.pending[position]
            if state.samples >= progress.batch_end and not state.warming_up:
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
        if state.warming_up or state.samples < batch_end or _is_spent(state):
            return state.progress, None
        with ignoring_overflow():
            context = _context_of(state)
            advanced = settings.policy.advance(context.evidence)
            if advanced != memory:
                memory = {str(name): checks.real(f"the policy's {name}", value) for name, value in advanced.items()}
                context = Context(replace(context.evidence, memory=MappingProxyType(memory)))  # keeps the fits
            if not history or state.samples >= HISTORY_GROWTH * history[-1].counts.sum():
                history = (*history, HistoryPoint(context.counts, self._confidence(settings, context)))
        return Progress(state.samples + settings.batch_after(state.samples), memory, history), context


def _is_spent(state: State) -> bool:
    return state.settings.budget is not None and state.samples >= state.settings.budget


def _context_of(state: State) -> Context:
    settings, tails, memory = state.settings, tuple(map(Tail, state.tails)), MappingProxyType(state.progress.memory)
    return Context(Evidence(settings.alternatives, tails, settings.risk, settings.budget, settings.solver, memory))
