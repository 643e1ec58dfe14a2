"""The seam between the core and the adapters: a selector's state, its changes and its decisions, by plain names."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from .aliases import Floats, Ints, Label
from .decision import conclusion
from .decision.comparison import compare
from .decision.procedure import procedure_of, search_of
from .decision.unjudged import unjudged_rivals
from .errors import NotReadyError
from .inference.evidence import Evidence
from .messages import RAISE_THE_BUDGET, Message, Phrase, names
from .policies.base import Policy
from .result import Difference, Result
from .risk import RiskMeasure
from .state.changes import Ledger
from .state.contents import HistoryPoint, State
from .state.emptiness import has_values
from .state.settings import Settings
from .state.view import evidence_of, ignoring_overflow
from .summary.tail import TailSummary

if TYPE_CHECKING:
    from .search.standing import Standing

_TELL_MORE = Phrase("Tell what ask() requests", "Tell what ask requests")


class Inspection(NamedTuple):
    """What plots and reports draw on, in the user's sign. An added alternative is left out until it is ranked."""

    result: Result
    settings: Settings
    labels: tuple[Label, ...]  # those that are ranked, in the order of ``tails``, ``curve`` and ``history``
    tails: tuple[TailSummary, ...]  # of the lead's output, as minimised
    negated: bool  # whether those hold the negated values
    curve: Callable[[Floats], Floats] | None  # see PolicyEstimates.curve
    history: tuple[HistoryPoint, ...]  # ends with the present
    standing: "Standing | None" = None  # of every design of a search

    def worst(self, position: int, ranks: Ints) -> Floats:
        """An alternative's values at these ranks from the bad end, which is rank 1."""
        losses = self.tails[position].sketch.at(ranks)
        return 0.0 - losses if self.negated else losses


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
                return procedure_of(state, self.evidence).should_stop()

    def next_batch(self, pending: Mapping[int, int] | None = None) -> dict[int, int]:
        """What to draw next if not ``done``, by position, planned around ``pending``. It reserves nothing."""
        with self.lock, ignoring_overflow():
            return procedure_of(self._state, self.evidence).next_batch(pending or {})

    def result(self) -> Result:
        with self.lock, ignoring_overflow():
            evidence, waiting = self._ranked()
            result = conclusion.with_set_aside(conclusion.conclude(self._state, evidence, waiting), self._state)
            return conclusion.with_newcomers(result, self.settings, waiting)

    def unjudged_rivals(self) -> list[int]:
        """The positions of the designs that failed or gave no values, and that might be the answer."""
        with self.lock, ignoring_overflow():
            state, evidence = self._state, self.evidence
            if state.warming_up:
                return unjudged_rivals(state, (), lambda _: False)
            procedure = procedure_of(state, evidence)
            selected = [evidence.labels[row] for row in procedure.decide().selected]
            return unjudged_rivals(state, selected, procedure.is_dominated)

    @property
    def has_values(self) -> bool:
        """Whether some alternative has values of every output that the answer rests on."""
        return has_values(self._state)

    def compare(self, a: Label, b: Label, output: str | None, measure: RiskMeasure | None) -> Difference:
        """As ``Selector.compare``."""
        with self.lock, ignoring_overflow():
            return compare(self._state, [self.position(a), self.position(b)], output, measure)

    def inspect(self) -> Inspection:
        """One consistent view of the result and what lies behind it."""
        with self.lock, ignoring_overflow():
            state, (evidence, waiting) = self._state, self._ranked()
            result, positions = conclusion.conclude(state, evidence, waiting), list(map(self.position, evidence.labels))
            history = tuple(point.among(positions) for point in state.progress.history)
            if not history or history[-1].counts.sum() < evidence.samples:
                history = (*history, HistoryPoint(np.array(positions), evidence.counts, result.confidence))
            curve = fitted = state.settings.strategy.estimates(evidence).curve
            if fitted is not None and state.series[0].negated:
                curve = lambda shares: -fitted(shares)  # noqa: E731
            standing = search_of(state, evidence).standing if state.settings.search else None
            negated = state.series[0].negated
            return Inspection(
                result, state.settings, evidence.labels, evidence.summaries, negated, curve, history, standing
            )

    def _ranked(self) -> tuple[Evidence, dict[Label, TailSummary]]:
        """The evidence on the alternatives that can be ranked, and the newcomers that cannot."""
        state, settings = self._state, self.settings
        if settings.search:
            if not state.candidates:
                raise NotReadyError(Message("there is no result before some design has losses. ", _TELL_MORE, "."))
            return self.evidence, {}
        # A budget that overlong deliveries used up must still lead to an answer, where one is possible.
        lenient = state.cut_short or state.is_spent
        records = {at: state.record(at) for at in state.candidates}
        told = {at for at, each in state.records.items() if each[0].count or not settings.fewest_losses}
        short = [at for at, each in records.items() if not (settings.is_warm(each) or (lenient and at in told))]
        if not short:
            return self.evidence, {}
        waiting = {settings.alternatives[position]: records[position][0] for position in short}
        if short[0] < len(settings.alternatives) - state.added:
            raise self._not_ready(list(waiting), any(tail.runs.empty for tail in waiting.values()))
        return evidence_of(state, sorted(records.keys() - set(short))), waiting

    def _not_ready(self, short: Sequence[Label], emptied: bool) -> NotReadyError:
        settings = self.settings
        lacks_losses = emptied and settings.counts_runs and settings.fewest_losses
        remedy = RAISE_THE_BUDGET if self.is_spent else _TELL_MORE
        if lacks_losses and not self.samples:
            remedy = Phrase("Every run so far was empty, so check that the model gives values")
        return NotReadyError(
            Message(
                f"there is no result before the warm-up ends, at {settings.warmup:,} {settings.unit} from every "
                f"alternative{' and two losses in them' if lacks_losses else ''}; more are needed from ",
                names(short),
                ". ",
                remedy,
                ".",
            )
        )

    def describe(self) -> str:
        """One line, for a ``repr``."""
        settings = self.settings
        budget = "" if settings.budget is None else f" of {settings.budget:,}"
        return (
            f"{len(settings.alternatives):,} alternatives, {settings.measure_name if settings.lead else 'no measure'}, "
            f"{settings.policy.name}, {self.spent:,}{budget} {settings.unit}"
        )

    def _confidence(self, state: State, evidence: Evidence) -> float | None:
        # A search fits its surfaces when it is asked, and never within a tell.
        return None if state.settings.search else procedure_of(state, evidence).confidence()
