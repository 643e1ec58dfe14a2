"""Reading a selector's state, and the evidence that the policies get from it."""

import math
import threading
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from .. import validation
from ..aliases import Label
from ..errors import InvalidValueError
from ..inference.evidence import Evidence, Measured
from ..messages.text import name_some
from ..summary.numbers import Numbers
from ..summary.view import Tail
from .contents import Repeats, State
from .exclusions import Exclusion
from .series import Series
from .settings import Settings


class StateView:
    """A state behind a lock. Hold ``lock`` yourself to make several reads, or a read and a change, consistent."""

    def __init__(self, state: State) -> None:
        self.lock = threading.RLock()
        self._adopt(state)

    def _adopt(self, state: State) -> None:
        self._state = state
        self._positions = state.settings.positions
        self._evidence: Evidence | None = None

    @property
    def settings(self) -> Settings:
        return self._state.settings

    @property
    def series(self) -> tuple[Series, ...]:
        """What is summarised of each alternative: first for the question, and then any other outputs told."""
        return self._state.series

    @property
    def samples(self) -> int:
        return self._state.samples

    @property
    def counts(self) -> dict[Label, int]:
        with self.lock:
            return self._for_all({at: record[0].count for at, record in self._state.records.items()})

    @property
    def spent(self) -> int:
        """The losses told, or with ``unit="runs"`` the runs: what the budget counts."""
        return self._state.spent

    @property
    def spent_on(self) -> dict[Label, int]:
        """``spent``, for each alternative."""
        with self.lock:
            return self._for_all({at: self.settings.spent_on(record) for at, record in self._state.records.items()})

    @property
    def replications(self) -> dict[Label, int]:
        with self.lock:
            return self._for_all({at: record[0].numbers.end for at, record in self._state.records.items()})

    def _for_all(self, counts: Mapping[int, int]) -> dict[Label, int]:
        return dict.fromkeys(self.settings.alternatives, 0) | self.labelled(counts)

    @property
    def told(self) -> list[int]:
        """The positions that have had a tell. Under a search they are few, so prefer this to a loop over all."""
        return sorted(self._state.records)

    def output_counts(self, position: int) -> dict[str | None, int]:
        """How many values of each output an alternative has."""
        return {each.output: tail.count for each, tail in zip(self.series, self._state.record(position), strict=True)}

    def numbers(self, position: int) -> Numbers:
        """The replication numbers that an alternative has."""
        return self._state.record(position)[0].numbers

    @property
    def added(self) -> int:
        """How many of the alternatives, the last ones, joined by ``add``."""
        return self._state.added

    @property
    def repeats(self) -> Mapping[int, Repeats]:
        return MappingProxyType(self._state.repeats)

    @property
    def suspect_repeats(self) -> Mapping[int, Repeats]:
        return self._state.suspect_repeats

    @property
    def excluded(self) -> Mapping[int, Exclusion]:
        return MappingProxyType(self._state.excluded)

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
    def evidence(self) -> Evidence:
        """The evidence as it stands. It is kept until the next change, and with it all that was fitted."""
        if self._evidence is None:
            self._evidence = evidence_of(self._state)
        return self._evidence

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


def evidence_of(state: State, positions: Sequence[int] | None = None) -> Evidence:
    """The evidence on these alternatives: by default on all or, under a search, on those that were simulated."""
    settings, budget = state.settings, state.settings.budget
    positions = state.candidates if positions is None else positions
    records = [state.record(position) for position in positions]
    if budget is not None and settings.counts_runs and state.samples:  # a policy counts losses
        budget = math.ceil(budget * state.samples / state.spent)
    sources = [state.source(target.quantity) for target in settings.targets]
    labels, tails = tuple(settings.alternatives[at] for at in positions), tuple(Tail(each[0]) for each in records)
    risk = state.source(settings.lead).measure if settings.lead else None
    memory = MappingProxyType(state.progress.memory)
    return Evidence(
        labels,
        tails,
        risk,
        budget,
        settings.solver,
        memory,
        goal=settings.goal,
        targets=tuple(Measured(measure, tuple(each[series] for each in records)) for series, measure in sources),
        limits=tuple(target.minimised for target in settings.targets),
        ranks_by_risk=settings.risk is not None,
        tolerance=settings.tolerance,
        confidence=settings.confidence,
        rarest=settings.rarest,
        judges_averages=any(each.measure.is_average for each in settings.judged),
        counts_runs=settings.counts_runs,
        warmup=settings.warmup,
        negates_risk=settings.negates_risk,
        searches=settings.search is not None,
    )
