"""The seam between the core and the adapters: a selector's state, its changes and its decisions, by plain names."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from .aliases import Floats
from .decision import conclusion, planning, stopping
from .errors import NotReadyError
from .messages import RAISE_THE_BUDGET, Message, Phrase, names
from .policies.base import Policy
from .policies.evidence import Context
from .result import Result
from .state.changes import Ledger, ignoring_overflow
from .state.contents import HistoryPoint
from .state.settings import Settings
from .summary.tail import TailSummary

_TELL_MORE = Phrase("Tell the losses that ask() requests", "Tell the losses that ask requests")


class Inspection(NamedTuple):
    """What plots and reports draw on."""

    result: Result
    settings: Settings
    tails: tuple[TailSummary, ...]
    curve: Callable[[Floats], Floats] | None  # see Assessment.curve
    history: tuple[HistoryPoint, ...]  # ends with the present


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
            if state.warming_up or state.settings.confidence is None:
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
            settings = self.settings
            # A budget that overlong deliveries used up must still lead to an answer, where one is possible.
            needed = 1 if self.is_spent else settings.warmup
            if short := [label for label, count in self.counts.items() if count < needed]:
                raise NotReadyError(
                    Message(
                        f"there is no result before the warm-up ends, at {settings.warmup:,} losses from every "
                        "alternative; more are needed from ",
                        names(short),
                        ". ",
                        RAISE_THE_BUDGET if self.is_spent else _TELL_MORE,
                        ".",
                    )
                )
            return conclusion.conclude(settings, self.context, self.labelled(self._state.failures))

    def inspect(self) -> Inspection:
        """One consistent view of the result and what lies behind it."""
        with self.lock, ignoring_overflow():
            result, context, history = self.result(), self.context, self._state.progress.history
            if not history or history[-1].counts.sum() < self.samples:
                history = (*history, HistoryPoint(context.counts, result.confidence))
            curve = conclusion.assessment(self.settings, context).curve
            return Inspection(result, self.settings, context.tails, curve, history)

    def describe(self) -> str:
        """One line, for a ``repr``."""
        settings = self.settings
        budget = "" if settings.budget is None else f" of {settings.budget:,}"
        return (
            f"{len(settings.alternatives):,} alternatives, {settings.risk or 'no measure'}, "
            f"{settings.policy.name}, {self.samples:,}{budget} losses"
        )

    def _confidence(self, settings: Settings, context: Context) -> float | None:
        return stopping.confidence(settings, context)
