"""The decisions on one state of a selection, whether it has a short list or a search."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..aliases import Floats, Ints
from ..allocation import track
from ..inference.evidence import Evidence
from ..messages import CodedWarning
from ..state.cells import Lot
from ..state.contents import State
from . import answers, case_planning, planning, progress, stopping
from .answers import Placings

if TYPE_CHECKING:  # a search loads at its first use, which keeps importing the package quick
    from ..search.standing import Standing
    from .grid_searching import Exhausted


class Procedure(Protocol):
    @property
    def standing(self) -> "Standing | None":
        """What is concluded of every design, if a grid is searched."""

    def next_batch(self, pending: Mapping[Lot, int]) -> dict[Lot, int]:
        """What to draw next."""

    def should_stop(self) -> bool:
        """Whether the stopping rule holds, after the warm-up."""

    def confidence(self) -> float | None: ...

    def decide(self) -> Placings: ...

    def is_settled(self, placings: Placings) -> bool:
        """Whether the answer may be announced: by the stopping rule if there is one, and else at the usual level."""

    def is_dominated(self, position: int) -> bool:
        """Whether a stated order rules this alternative out, by the runs of another."""

    def details(self) -> dict[str, Any]:
        """Its own entries for the result."""

    def warnings(self, placings: Placings) -> list[CodedWarning]:
        """About a selection that ended short of its aim, or that may never end."""


class ShortList:
    """Every alternative has losses of its own, and the policy judges them."""

    def __init__(self, state: State, evidence: Evidence) -> None:
        self._state, self._settings, self._evidence = state, state.settings, evidence

    @property
    def standing(self) -> "Standing | None":
        return None

    def next_batch(self, pending: Mapping[Lot, int]) -> dict[Lot, int]:
        lots, budget = list(map(Lot, self._evidence.labels)), self._settings.budget
        room = np.inf if budget is None else budget - self._state.spent - sum(pending.values())
        if not self._state.is_plain:
            return case_planning.next_batch(self._state, self._evidence, pending, room)
        counts = self._batch(np.array([pending.get(lot, 0) for lot in lots], dtype=np.float64), room).tolist()
        return {lot: count for lot, count in zip(lots, counts, strict=True) if count > 0}

    def _batch(self, pending: Floats, room: float) -> Ints:
        return planning.next_batch(self._settings, self._evidence, pending, room)

    def should_stop(self) -> bool:
        return stopping.should_stop(self._settings, self._evidence)

    def confidence(self) -> float | None:
        return stopping.confidence(self._settings, self._evidence)

    def decide(self) -> Placings:
        return answers.decide(self._settings, self._evidence)

    def is_settled(self, placings: Placings) -> bool:
        settings = self._settings
        if settings.confidence is not None:
            return placings.proven if settings.certify else self.should_stop()
        if settings.strategy.has_model:
            return placings.confidence is not None and placings.confidence >= settings.level
        return placings.contenders == placings.selected and not self._evidence.lacks_runs

    def is_dominated(self, position: int) -> bool:
        return False

    def details(self) -> dict[str, Any]:
        if not self._state.is_plain:
            shares = case_planning.shares(self._state, self._evidence).sum(axis=0)
            return {"shares": self._evidence.by_label(shares), "solver": self._settings.solver}
        allocation = planning.target(self._settings, self._evidence)
        return {"shares": self._evidence.by_label(allocation.shares), "solver": allocation.solver}

    def warnings(self, placings: Placings) -> list[CodedWarning]:
        return progress.short_list_warnings(self._state, self._evidence, placings)


class Unopposed(ShortList):
    """So many were set aside that the rest have no rival. They get equal shares, and nothing is claimed."""

    def _batch(self, pending: Floats, room: float) -> Ints:
        counts = self._evidence.spent + pending
        size = max(min(self._settings.batch_after(self._state.spent), room), 0)
        return track(np.full(len(counts), 1 / len(counts)), counts, int(size))

    def should_stop(self) -> bool:
        return True

    def confidence(self) -> float | None:
        return None

    def decide(self) -> Placings:
        order = self._settings.strategy.estimates(self._evidence).order.tolist()
        return Placings(order, order, order, None, False)

    def details(self) -> dict[str, Any]:
        return {"shares": dict.fromkeys(self._evidence.labels, 1 / len(self._evidence.labels)), "solver": None}

    def warnings(self, placings: Placings) -> list[CodedWarning]:
        return []


class AllTried(ShortList):
    """A search in which every design has had a list's warm-up is a list. Its result still has a search's details."""

    @cached_property
    def _as_search(self) -> "Exhausted":
        from .grid_searching import Exhausted

        return Exhausted(self._state, self._evidence, self.decide())

    @property
    def standing(self) -> "Standing":
        return self._as_search.standing

    def details(self) -> dict[str, Any]:
        return self._as_search.details()

    def warnings(self, placings: Placings) -> list[CodedWarning]:
        return self._as_search.own_warnings() + super().warnings(placings)


def procedure_of(state: State, evidence: Evidence) -> Procedure:
    """Made once for the evidence, and with it all that it fits."""
    settings = state.settings
    if evidence.searches and not settings.designs.is_listable:
        from .wide_searching import WideSearching

        return evidence.once("search", lambda: WideSearching(state, evidence))
    if evidence.searches:
        from .grid_searching import GridSearching

        return evidence.once("search", lambda: GridSearching(state, evidence))
    if settings.search:
        return AllTried(state, evidence)
    if settings.targets or settings.goal.is_open_among(len(evidence.labels)):
        return ShortList(state, evidence)
    return Unopposed(state, evidence)


def claimed_in_history(state: State, evidence: Evidence) -> float | None:
    """A search fits its surfaces when it is asked, and never within a tell."""
    return None if evidence.searches else procedure_of(state, evidence).confidence()
