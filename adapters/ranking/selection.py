"""From tables to a selector that has been told every loss in them, once."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tirostream import Cheapest, Result, RiskMeasure, Selector, Top
from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.messages import CodedWarning, Message, names, setting
from tirostream.selector import engine_of
from tirostream.state.settings import Settings
from tirostream.validation import show, whole

from ..tables import Tables
from .record import Record, record_of
from .replicated import replicated_record_of

FEW_LOSSES = 100
LEAST_BATCH = {"losses": 100, "runs": 10}


class Ranking:
    """Reads the tables. ``settings`` are those of a ``Selector`` that bear on the answer rather than on sampling."""

    def __init__(self, tables: Tables, risk: RiskMeasure, min_losses: int, settings: Mapping[str, Any]) -> None:
        self._tables, self._risk, self._settings = tables, risk, settings
        self._min_losses = whole("min_losses", min_losses, 2)
        read = record_of if tables.form.replication is None else replicated_record_of
        self._record: Record = read(tables, _without_labels(risk, settings))
        self._names = {tables.native(name): name for name in sorted(self._record.tails)}
        counts = {label: self._record.tails[name].count for label, name in self._names.items()}
        self._ranked = {label: count for label, count in counts.items() if count >= min_losses}
        self.left_out: dict[Label, int] = {label: count for label, count in counts.items() if count < min_losses}
        """The number of losses of each alternative that has too few."""
        self.unit = "losses" if self._record.runs is None else "runs"
        """What the selector's next batch counts."""
        self.notes = [*tables.notes, *_on_replications(self._record)]
        """Sentences on what was decided and what was left out."""

    def selector(self) -> Selector:
        """A selector whose next batch is a tenth of the record."""
        if len(self._ranked) < 2:
            raise InvalidValueError(
                Message(
                    f"ranking needs two alternatives with at least {self._min_losses:,} losses each, and ",
                    Message("only ", names(self._ranked), " has") if self._ranked else "none has",
                    " so many. Check the columns given to ",
                    setting("by"),
                    " and ",
                    setting("loss"),
                    ".",
                )
            )
        runs = self._record.runs
        spent = [count if runs is None else runs[self._names[label]] for label, count in self._ranked.items()]
        batch_size = int(float(f"{max(sum(spent) / 10, LEAST_BATCH[self.unit]):.0e}"))  # rounded to one digit
        settings = {"solver": "kkt", **self._settings}
        if isinstance(goal := settings.get("goal"), Cheapest):
            settings["goal"] = replace(goal, costs=self._costs(goal.known_costs))
        selector = Selector(self._ranked, self._risk, warmup=2, batch_size=batch_size, unit=self.unit, **settings)
        engine = engine_of(selector)
        engine.start_from([(self._record.tails[self._names[label]],) for label in self._ranked])
        repeats = [
            (at, *self._record.repeats.get(self._names[label], (0, False))) for at, label in enumerate(self._ranked)
        ]
        engine.apply({"repeats": [each for each in repeats if each[1]]})
        if engine.in_warmup:  # an alternative has a single run
            engine.apply({"cut_short": True})
        return selector

    def _costs(self, given: Mapping[Any, float]) -> dict[Any, float]:
        """By the labels that are ranked. A key that names no label stays, for the goal to refuse."""
        costs: dict[Any, float] = {}
        for (key, cost), label in zip(given.items(), self._tables.labels_for(given), strict=True):
            if (found := key if label is None else label) in costs:
                raise InvalidValueError(Message(setting("costs"), f" has two costs for {show(found)}. Give it one."))
            costs[found] = cost
        return {label: cost for label, cost in costs.items() if label not in self.left_out}

    def with_warnings(self, result: Result, notes: list[CodedWarning]) -> Result:
        """The result, with those notes and the warnings about short records before its own."""
        warnings = list(notes)
        if self.left_out:
            reason = f"Not ranked, for having fewer than {self._min_losses:,} losses: "
            warnings.append(CodedWarning("left-out", reason, names(self.left_out, 10), "."))
        if few := [label for label, count in self._ranked.items() if count < FEW_LOSSES]:
            warnings.append(
                CodedWarning(
                    "few-losses",
                    f"There are fewer than {FEW_LOSSES} losses of ",
                    names(few),
                    ", too few to show a tail, so these estimates are rough. Collect more, or leave such alternatives "
                    "out with ",
                    setting("min_losses", FEW_LOSSES),
                    ".",
                )
            )
        warnings += [each for each in result.warnings if each.code != "warmup-unfinished"]  # a record has no warm-up
        return replace(result, warnings=tuple(warnings))


def _without_labels(risk: RiskMeasure, settings: Mapping[str, Any]) -> Settings:
    """The settings, checked as far as they can be before the labels are known. A mistake should not wait for those."""
    goal = settings.get("goal")
    stand_in = Top(1) if isinstance(goal, Top | Cheapest) else goal
    return engine_of(Selector(2, risk, **{**settings, "goal": stand_in})).settings


def _on_replications(record: Record) -> list[CodedWarning]:
    if record.shared is None:
        return []
    kind = "one loss" if record.runs is None else "a run"
    paired = f"{record.shared:,} of them" if record.shared else "none"
    return [CodedWarning("layout", f"Read each replication as {kind}, and paired {paired} across alternatives.")]
