"""The ask-tell loop."""

import logging
import math
import os
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from types import MappingProxyType
from typing import IO, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import checks, keys, planning, verdict
from .aliases import Floats, Label
from .errors import InvalidValueError, NotReadyError
from .policies import Evidence, Policy
from .result import Result
from .risk import RiskMeasure
from .settings import Settings
from .state import HISTORY_GROWTH, Moment, Progress, State
from .tail import Tail
from .text import name_some

logger = logging.getLogger(__name__)


def quietly() -> np.errstate:
    """Extreme losses may overflow on the way to an answer; the code that follows deals with the infinities."""
    return np.errstate(all="ignore")


class Selector:
    """Finds the alternative with the least tail risk: ``ask`` what to sample, and ``tell`` the losses.

    It is deterministic, and safe to share between threads.

    Args:
        alternatives: A count k, for the labels 0..k-1, or 2 to 10,000 distinct str or int labels.
        risk: The measure to rank by. Only TIRO runs without one.
        budget: The total number of losses, or ``None`` for no limit.
        policy: ``"pooled"``, ``"itiro"``, ``"tiro"``, ``"gj"``, ``"aqd"``, ``"equal"``, or a ``Policy``.
        warmup: The losses from every alternative before the first adaptive batch.
        batch_size: The losses in each later batch. ``None`` lets the policy choose.
        solver: ``"cvxpy"``, or ``"kkt"`` for the same allocation from NumPy alone, faster.
        confidence: Stop early once the pick is this sure.
        tolerance: A pick within this much of the least risk counts as right. In the measure's own units.
        certify: Stop on a distribution-free guarantee instead of the model's confidence.

    >>> from tirostream import VaR
    >>> rng = np.random.default_rng(1)
    >>> shape = {"light": 4.0, "heavy": 2.0}
    >>> selector = Selector(shape, VaR(0.99), budget=2_000)
    >>> while not selector.done:
    ...     for alt, n in selector.ask().items():
    ...         _ = selector.tell(alt, rng.pareto(shape[alt], n))
    >>> selector.result().best
    'light'
    """

    def __init__(
        self,
        alternatives: int | Iterable[Label],
        risk: RiskMeasure | None = None,
        *,
        budget: int | None = None,
        policy: str | Policy = "pooled",
        warmup: int = 100,
        batch_size: int | None = None,
        solver: str = "cvxpy",
        confidence: float | None = None,
        tolerance: float = 0.0,
        certify: bool = False,
    ) -> None:
        raw: Any = (
            alternatives,
            risk,
            budget,
            policy,
            warmup,
            batch_size,
            solver,
            confidence,
            tolerance,
            certify,
        )
        self._adopt(State.new(Settings(*raw)))

    def _adopt(self, state: State) -> None:
        self._state = state
        self._lock = threading.RLock()
        self._positions = {label: position for position, label in enumerate(state.settings.alternatives)}
        self._counted_above = state.settings.risk._counted_above if state.settings.risk else math.inf
        self._latest: Evidence | None = None

    @property
    def alternatives(self) -> tuple[Label, ...]:
        """The labels."""
        return self._state.settings.alternatives

    @property
    def risk(self) -> RiskMeasure | None:
        """The measure."""
        return self._state.settings.risk

    @property
    def budget(self) -> int | None:
        """The total number of losses, or ``None``. Raise it to go on after ``done``."""
        return self._state.settings.budget

    @budget.setter
    def budget(self, budget: int | None) -> None:
        with self._lock:
            state = self._state
            changed = replace(state, settings=replace(state.settings, budget=budget))
            changed.progress, latest = _progressed(changed)
            self._state, self._latest = changed, latest

    @property
    def samples(self) -> int:
        """The number of losses told."""
        return self._state.samples

    @property
    def counts(self) -> dict[Label, int]:
        """The number of losses told for each alternative."""
        with self._lock:
            return {label: tail.count for label, tail in zip(self.alternatives, self._state.tails, strict=True)}

    @property
    def pending(self) -> dict[Label, int]:
        """The losses that are reserved and not yet told."""
        with self._lock:
            return self._labelled(self._state.pending)

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the stopping rule holds."""
        with self._lock:
            state = self._state
            if _is_spent(state):
                return True
            if state.cold or state.settings.confidence is None:
                return False
            with quietly():
                return verdict.is_sure(state.settings, self._evidence())

    def ask(self, *, reserve: bool = False) -> dict[Any, int]:
        """How many losses to draw next from which alternatives. Empty exactly when ``done``.

        With ``reserve=True`` the batch counts as pending, and later reserving asks plan around it; they are
        also empty while the rest of the budget is pending.
        """
        with self._lock, quietly():
            if self.done:
                return {}
            state = self._state
            pending = None
            if reserve:
                pending = np.zeros(len(state.tails))
                pending[list(state.pending)] = list(state.pending.values())
            counts = planning.next_batch(state.settings, self._evidence(), pending).tolist()
            batch = {position: count for position, count in enumerate(counts) if count > 0}
            if reserve:
                state.pending |= {each: state.pending.get(each, 0) + count for each, count in batch.items()}
            return self._labelled(batch)

    def release(self, alt: Label | None = None) -> None:
        """Give back what is pending for ``alt``, or for every alternative."""
        with self._lock:
            if alt is None:
                self._state.pending.clear()
            else:
                self._state.pending.pop(self._position(alt), None)

    def tell(
        self,
        alt: Label,
        losses: ArrayLike | Iterable[float],
        *,
        key: str | int | None = None,
        correlated: bool = False,
    ) -> bool:
        """Record losses of ``alt``: all of them or, if the call is refused, none.

        Args:
            alt: The alternative's label.
            losses: One finite number or any flat collection of them, asked for or not.
            key: Names this tell, so that a repeat of it is ignored. Keys are shared by all alternatives,
                and the last 100,000 are remembered.
            correlated: These losses are one whole run of a process, not independent draws.

        Returns:
            Whether anything was recorded: ``False`` for no losses or a repeated key.
        """
        position = self._position(alt)
        if isinstance(losses, float) and -math.inf < losses < self._counted_above and key is None and not correlated:
            with self._lock:
                self._commit(position, self._state.tails[position]._plus_one(losses), 1, None)
            return True

        array = checks.losses(self.alternatives[position], losses)
        digest = None if key is None else keys.digest(key)
        correlated = checks.flag("correlated", correlated)
        with self._lock:
            if digest is not None and digest in self._state.keys:
                logger.info("ignored a tell for %r: its key %r was told before", alt, key)
                return False
            if len(array):
                self._commit(position, self._extended(position, array, correlated), len(array), digest)
            return bool(len(array))

    def result(self) -> Result:
        """The answer so far. Reading it changes no later decision."""
        with self._lock, quietly():
            state = self._state
            # A budget that overlong deliveries used up must still lead to an answer, where one is possible.
            needed = 1 if _is_spent(state) else state.settings.warmup
            if short := [label for label, count in self.counts.items() if count < needed]:
                remedy = "Raise the budget" if _is_spent(state) else "Tell the losses that ask() requests"
                raise NotReadyError(
                    f"there is no result before the warm-up ends, at {state.settings.warmup:,} losses from every "
                    f"alternative; more are needed from {name_some(short)}. {remedy}."
                )
            return verdict.conclude(state.settings, self._evidence(), self._labelled(state.failures))

    def save(self, path: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write the whole state to a path, atomically, or to a binary file."""
        from .storage import container, schema

        with self._lock:
            tree = schema.encode(self._state)
        container.write(path, container.pack(tree))

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str] | IO[bytes],
        *,
        h: Callable[[Any], Any] | None = None,
        policy: Policy | None = None,
    ) -> Self:
        """Read what ``save`` wrote. Code is never stored, so pass your own ``h`` or ``policy`` again."""
        from .storage import container, schema

        selector = cls.__new__(cls)
        selector._adopt(schema.decode(container.read(path), h=h, policy=policy))
        return selector

    def __getstate__(self) -> dict[str, Any]:
        from .storage import container, schema

        with self._lock:
            state = self._state
            return {"saved": container.pack(schema.encode(state)), **schema.user_code(state.settings)}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        from .storage import container, schema

        self._adopt(schema.decode(container.unpack(pickled["saved"]), h=pickled["h"], policy=pickled["policy"]))

    def __repr__(self) -> str:
        budget = "" if self.budget is None else f" of {self.budget:,}"
        return (
            f"<Selector: {len(self.alternatives):,} alternatives, {self.risk or 'no measure'}, "
            f"{self._state.settings.policy.name}, {self.samples:,}{budget} losses>"
        )

    def _inspect(self) -> verdict.Inspection:
        """One consistent view of the result and what lies behind it, for plots."""
        with self._lock, quietly():
            result, state, evidence = self.result(), self._state, self._evidence()
            history = state.progress.history
            if not history or history[-1].counts.sum() < state.samples:
                history = (*history, Moment(evidence.counts, result.confidence))
            curve = verdict.assessment(state.settings, evidence).curve
            return verdict.Inspection(result, state.settings, evidence.tails, curve, history)

    def _position(self, alt: Any) -> int:
        kind = type(alt)
        if kind is str or kind is int or isinstance(alt, str) or checks.is_integer(alt):
            position = self._positions.get(alt)
            if position is not None:
                return position
        raise InvalidValueError(
            f"unknown alternative {checks.show(alt)}; nothing was changed. "
            f"Use one of the labels {name_some(self.alternatives, 10)}."
        )

    def _labelled(self, counts: dict[int, int]) -> dict[Label, int]:
        labels = self.alternatives
        return {labels[position]: counts[position] for position in sorted(counts)}

    def _evidence(self) -> Evidence:
        if self._latest is None:
            self._latest = _evidence_of(self._state)
        return self._latest

    def _extended(self, position: int, losses: Floats, correlated: bool) -> Tail:
        settings = self._state.settings
        if correlated and settings.certify:
            raise InvalidValueError(
                "certify=True holds for independent losses only, so correlated=True is refused; nothing was "
                "recorded. Tell one loss from each run, such as its worst, or use confidence without certify."
            )
        tally = None if settings.risk is None else settings.risk._count(losses)
        return self._state.tails[position]._plus(losses, tally, correlated=correlated)

    def _commit(self, position: int, tail: Tail, added: int, digest: bytes | None) -> None:
        """Put a longer tail in place. A failing policy or a Ctrl-C leaves the state as it was."""
        state = self._state
        before, progress, pending = state.tails[position], state.progress, state.pending
        try:
            self._latest = None
            state.tails[position] = tail
            state.samples += added
            if state.cold and before.count < state.settings.warmup <= tail.count:
                state.cold -= 1
            if position in pending:
                state.pending = pending | {position: pending[position] - added}
                if state.pending[position] <= 0:
                    del state.pending[position]
            if state.samples >= progress.batch_end and not state.cold:
                state.progress, self._latest = _progressed(state)
            if digest is not None:
                state.keys.add(digest)
        except BaseException:
            state.tails[position], state.progress, state.pending, self._latest = (
                before,
                progress,
                pending,
                None,
            )
            state.recount()
            if digest is not None:
                state.keys.discard(digest)
            raise


def _is_spent(state: State) -> bool:
    return state.settings.budget is not None and state.samples >= state.settings.budget


def _evidence_of(state: State) -> Evidence:
    settings, memory = state.settings, MappingProxyType(state.progress.memory)
    return Evidence(settings.alternatives, tuple(state.tails), settings.risk, settings.budget, settings.solver, memory)


def _progressed(state: State) -> tuple[Progress, Evidence | None]:
    """Let the policy advance if a batch has been told in full, and extend the history when it is due.

    As in Algorithm 2, the policy does not advance after the last batch; it does if the budget is raised.
    """
    settings, (batch_end, memory, history) = state.settings, state.progress
    if state.cold or state.samples < batch_end or _is_spent(state):
        return state.progress, None
    with quietly():
        evidence = _evidence_of(state)
        advanced = settings.policy.advance(evidence)
        if advanced != memory:
            memory = {str(name): checks.real(f"the policy's {name}", value) for name, value in advanced.items()}
            evidence = replace(evidence, memory=MappingProxyType(memory))  # keeps the fits made so far
        if not history or state.samples >= HISTORY_GROWTH * history[-1].counts.sum():
            history = (*history, Moment(evidence.counts, verdict.confidence(settings, evidence)))
    return Progress(state.samples + settings.batch_after(state.samples), memory, history), evidence
