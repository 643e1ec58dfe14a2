"""The seam between the core and the adapters: a selector's state, its changes and its decisions, by plain names."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from .aliases import Floats, Ints, Label
from .decision import conclusion, planning, stopping
from .errors import NotReadyError
from .messages import RAISE_THE_BUDGET, Message, Phrase, names
from .policies.base import Policy
from .policies.evidence import Context
from .result import Result
from .state.changes import Ledger
from .state.contents import HistoryPoint, State
from .state.settings import Settings
from .state.view import context_of, ignoring_overflow
from .summary.tail import TailSummary

_TELL_MORE = Phrase("Tell what ask() requests", "Tell what ask requests")


class Inspection(NamedTuple):
    """What plots and reports draw on, in the user's sign. An added alternative is left out until it is ranked."""

    result: Result
    settings: Settings
    tails: tuple[TailSummary, ...]  # as minimised: with ``larger_is_better``, of the negated values
    curve: Callable[[Floats], Floats] | None  # see Assessment.curve
    history: tuple[HistoryPoint, ...]  # ends with the present

    def worst(self, position: int, ranks: Ints) -> Floats:
        """An alternative's values at these ranks from the bad end, which is rank 1."""
        losses = self.tails[position].sketch.at(ranks)
        return 0.0 - losses if self.settings.larger_is_better else losses


class Engine(Ledger):
    """What a ``Selector`` holds and a study keeps on file. ``Ledger`` has the changes; nothing here makes one."""

    @classmethod
    def decode(cls, tree: Any, *, h: Callable[[Any], Any] | None, policy: Policy | None) -> Self:
        """The inverse of ``encode``, given the user's code."""
        from .state import schema

        return cls(schema.decode(tree, h=h, policy=policy))

    def encode(self, **instead: Any) -> dict[str, Any]:
        """The saved form, as a tree for ``container.pack``. Keywords, such as ``pending``, replace parts of it."""
        from .state import schema

        with self.lock:
            return schema.encode(replace(self._state, **instead))

    @property
    def done(self) -> bool:
        with self.lock:
            state = self._state
            if self.is_spent:
                return True
            if state.warming_up or state.settings.confidence is None or state.is_degenerate:
                return False
            with ignoring_overflow():
                return stopping.should_stop(state.settings, self.context)

    def next_batch(self, pending: Mapping[int, int] | None = None) -> dict[int, int]:
        """What to draw next if not ``done``, by position, planned around ``pending``. It reserves nothing."""
        with self.lock, ignoring_overflow():
            out = None
            if pending is not None:
                out = np.zeros(len(self._state.tails))
                out[list(pending)] = list(pending.values())
            counts = planning.next_batch(self._state.settings, self.context, out).tolist()
            return {position: count for position, count in enumerate(counts) if count > 0}

    def result(self) -> Result:
        with self.lock, ignoring_overflow():
            state, context, waiting = self._ranked()
            return conclusion.with_newcomers(conclusion.conclude(state, context, waiting), self.settings, waiting)

    def inspect(self) -> Inspection:
        """One consistent view of the result and what lies behind it."""
        with self.lock, ignoring_overflow():
            state, context, waiting = self._ranked()
            result, history = conclusion.conclude(state, context, waiting), state.progress.history
            if not history or history[-1].counts.sum() < state.samples:
                history = (*history, HistoryPoint(context.counts, result.confidence))
            curve = fitted = state.settings.strategy.assessment(context).curve
            if fitted is not None and state.settings.larger_is_better:
                curve = lambda shares: -fitted(shares)  # noqa: E731
            return Inspection(result, state.settings, context.tails, curve, history)

    def _ranked(self) -> tuple[State, Context, dict[Label, TailSummary]]:
        """The part of the state that can be ranked, its evidence, and the newcomers that cannot."""
        state, settings = self._state, self.settings
        # A budget that overlong deliveries used up must still lead to an answer, where one is possible.
        lenient = state.cut_short or state.is_spent
        short = [at for at, tail in enumerate(state.tails) if not (tail.count if lenient else settings.is_warm(tail))]
        if not short:
            return state, self.context, {}
        waiting = {settings.alternatives[position]: state.tails[position] for position in short}
        if short[0] < len(state.tails) - state.added:
            emptied = any(state.tails[position].runs.empty for position in short) and settings.counts_runs
            raise NotReadyError(
                Message(
                    f"there is no result before the warm-up ends, at {settings.warmup:,} {settings.unit} from every "
                    f"alternative{' and two losses in them' if emptied else ''}; more are needed from ",
                    names(waiting),
                    ". ",
                    RAISE_THE_BUDGET if state.is_spent else _TELL_MORE,
                    ".",
                )
            )
        part = state.without(short)
        return part, context_of(part), waiting

    def describe(self) -> str:
        """One line, for a ``repr``."""
        settings = self.settings
        budget = "" if settings.budget is None else f" of {settings.budget:,}"
        return (
            f"{len(settings.alternatives):,} alternatives, {settings.measure_name if settings.risk else 'no measure'}, "
            f"{settings.policy.name}, {self.spent:,}{budget} {settings.unit}"
        )

    def _confidence(self, settings: Settings, context: Context) -> float | None:
        return stopping.confidence(settings, context)
