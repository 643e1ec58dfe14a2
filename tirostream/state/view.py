"""Reading a selector's state, and the evidence that the policies get from it."""

import math
import threading
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from .. import validation
from ..aliases import Label
from ..errors import InvalidValueError
from ..messages.text import name_some
from ..policies.evidence import Aim, Context, Evidence
from ..summary.numbers import Numbers
from ..summary.view import Tail
from .contents import Repeats, State
from .settings import Settings


class StateView:
    """A state behind a lock. Hold ``lock`` yourself to make several reads, or a read and a change, consistent."""

    def __init__(self, state: State) -> None:
        self.lock = threading.RLock()
        self._adopt(state)

    def _adopt(self, state: State) -> None:
        self._state = state
        self._positions = {label: position for position, label in enumerate(state.settings.alternatives)}
        self._context: Context | None = None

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
    def spent(self) -> int:
        """The losses told, or with ``unit="runs"`` the runs: what the budget counts."""
        return self._state.spent

    @property
    def spent_on(self) -> dict[Label, int]:
        """``spent``, for each alternative."""
        with self.lock:
            settings = self.settings
            return dict(zip(settings.alternatives, map(settings.spent_on, self._state.tails), strict=True))

    @property
    def replications(self) -> dict[Label, int]:
        with self.lock:
            state = self._state
            return dict(zip(state.settings.alternatives, [tail.numbers.end for tail in state.tails], strict=True))

    def numbers(self, position: int) -> Numbers:
        """The replication numbers that an alternative has."""
        return self._state.tails[position].numbers

    @property
    def added(self) -> int:
        """How many of the alternatives, the last ones, joined by ``add``."""
        return self._state.added

    @property
    def repeats(self) -> Mapping[int, Repeats]:
        return MappingProxyType(self._state.repeats)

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
        return self._state.is_spent

    @property
    def context(self) -> Context:
        """The evidence as it stands. It is kept until the next change, and with it all that was fitted."""
        if self._context is None:
            self._context = context_of(self._state)
        return self._context

    def position(self, alt: Any) -> int:
        kind = type(alt)
        if kind is str or kind is int or isinstance(alt, str) or validation.is_integer(alt):
            position = self._positions.get(alt)
            if position is not None:
                return position
        raise InvalidValueError(
            f"unknown alternative {validation.show(alt)}; nothing was changed. "
            f"Use one of the labels {name_some(self.settings.alternatives, 10)}."
        )

    def labelled(self, counts: Mapping[int, int]) -> dict[Label, int]:
        labels = self.settings.alternatives
        return {labels[position]: counts[position] for position in sorted(counts)}

    def was_told(self, digest: bytes | None) -> bool:
        """Whether a tell with this key is remembered."""
        return digest is not None and digest in self._state.keys

    def would_record(self, losses: int, correlated: bool, replication: int | None) -> bool:
        """Whether a tell of so many losses changes anything. An empty run does, if it is counted or numbered."""
        return losses > 0 or self.settings.counts_runs or (correlated and replication is not None)


def ignoring_overflow() -> np.errstate:
    """Extreme losses may overflow on the way to an answer; the code that follows deals with the infinities."""
    return np.errstate(all="ignore")


def context_of(state: State) -> Context:
    settings, tails, memory = state.settings, tuple(map(Tail, state.tails)), MappingProxyType(state.progress.memory)
    budget = settings.budget
    if budget is not None and settings.counts_runs and state.samples:  # a policy counts losses
        budget = math.ceil(budget * state.samples / state.spent)
    aim = Aim(
        settings.minimised_goal,
        settings.tolerance,
        settings.confidence,
        settings.counts_runs,
        settings.warmup,
        settings.negates_risk,
    )
    return Context(
        Evidence(settings.alternatives, tails, settings.minimised_risk, budget, settings.solver, memory, _aim=aim)
    )
