"""The decisions on one state of a selection, whether it has a short list or a search."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..messages import CodedWarning
from ..policies.evidence import Context
from ..state.contents import State
from . import answers, planning, progress, stopping
from .answers import Decision

if TYPE_CHECKING:  # a search loads at its first use, which keeps importing the package quick
    from .searching import Searching


class Procedure(Protocol):
    def next_batch(self, pending: Mapping[int, int]) -> dict[int, int]:
        """What to draw next, by position in the settings."""

    def should_stop(self) -> bool:
        """Whether the stopping rule holds, after the warm-up."""

    def confidence(self) -> float | None: ...

    def decide(self) -> Decision: ...

    def is_settled(self, decision: Decision) -> bool:
        """Whether the answer may be announced: by the stopping rule if there is one, and else at the usual level."""

    def details(self) -> dict[str, Any]:
        """Its own entries for the result."""

    def warnings(self, decision: Decision) -> list[CodedWarning]:
        """About a selection that ended short of its aim, or that may never end."""


class ShortList:
    """Every alternative has losses of its own, and the policy judges them."""

    def __init__(self, state: State, context: Context) -> None:
        self._state, self._settings, self._context = state, state.settings, context

    def next_batch(self, pending: Mapping[int, int]) -> dict[int, int]:
        out = np.zeros(len(self._context.labels))
        out[list(pending)] = list(pending.values())
        counts = planning.next_batch(self._settings, self._context, out).tolist()
        return {position: count for position, count in enumerate(counts) if count > 0}

    def should_stop(self) -> bool:
        return stopping.should_stop(self._settings, self._context)

    def confidence(self) -> float | None:
        return stopping.confidence(self._settings, self._context)

    def decide(self) -> Decision:
        return answers.decide(self._settings, self._context)

    def is_settled(self, decision: Decision) -> bool:
        settings = self._settings
        if settings.confidence is not None:
            return decision.proven if settings.certify else self.should_stop()
        if settings.strategy.has_model:
            return decision.confidence is not None and decision.confidence >= settings.level
        return decision.contenders == decision.selected and not self._context.lacks_runs

    def details(self) -> dict[str, Any]:
        allocation = planning.target(self._settings, self._context)
        return {"shares": self._context.by_label(allocation.shares), "solver": allocation.solver}

    def warnings(self, decision: Decision) -> list[CodedWarning]:
        return progress.short_list_warnings(self._state, self._context, decision)


def procedure_of(state: State, context: Context) -> Procedure:
    if state.settings.search is None:
        return ShortList(state, context)
    return search_of(state, context)


def search_of(state: State, context: Context) -> "Searching":
    """Made once for the evidence, and with it all that it fits."""
    from .searching import Searching

    return context.once("search", lambda: Searching(state, context))
