"""From tables to a selector that has been told every loss in them, once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from tirostream import Cheapest, Least, Result, Selector, Top
from tirostream.errors import InvalidValueError
from tirostream.messages import CodedWarning, Message, names, setting
from tirostream.selector import engine_of
from tirostream.state.cells import cell_of, position_of, slot_of
from tirostream.state.settings import Settings
from tirostream.validation import show, whole

from ..tables import Form, Frame, Table, flags, maps_labels_to_losses, together
from .costs import by_label, design_of
from .reading import readings
from .record import Record

FEW_LOSSES = 100
LEAST_BATCH = {"losses": 100, "runs": 10}
# A record has no warm-up, and a column that numbers its runs is no claim that they shared their inputs.
_NOT_OF_A_RECORD = {"warmup-unfinished", "lost-pairing"}


class Ranking:
    """Reads the tables. ``settings`` are those of a ``Selector`` that bear on the answer rather than on sampling."""

    def __init__(
        self,
        tables: Sequence[Table],
        form: Form,
        min_losses: int,
        settings: Mapping[str, Any],
        scenario_by: str | None = None,
    ) -> None:
        self._settings, self._min_losses = settings, whole("min_losses", min_losses, 2)
        self._question = question = _without_labels(settings)
        form = replace(form, may_be_one=question.goal.fewest_alternatives == 1)
        table, named = tables[0], form.named_columns or question.outputs or scenario_by
        if isinstance(table, Frame) and not named and maps_labels_to_losses(table.data):
            form = replace(form, columns=tuple(map(str, table.data)))
        found = readings(tables, form, question, scenario_by)
        self._records = {scenario: each.record for scenario, each in found.items()}
        outputs = [each.outputs for each in found.values()]
        self._tables = outputs[0].tables
        for each in outputs[1:]:
            self._tables.labels.update(each.tables.labels)
        names = {self._tables.native(name): name for name in sorted(self._tables.labels)}
        sizes = {label: min(each.sizes[name] for each in outputs) for label, name in names.items()}
        self._ranked = {label: name for label, name in names.items() if sizes[label] >= min_losses}
        self.left_out = {label: size for label, size in sizes.items() if label not in self._ranked}
        """The number of losses of each alternative that has too few, in the scenario where it has fewest."""
        self.missing = {label: sum(each.missing[name] for each in outputs) for label, name in names.items()}
        self.unit = "runs" if any(record.are_runs for record in self._records.values()) else "losses"
        """What the selector's next batch counts."""
        self.notes = together(
            {f"In {show(name)}": [*each.outputs.notes, *_on_replications(each.record)] for name, each in found.items()}
        )
        """Sentences on what was decided and what was left out."""

    def selector(self) -> Selector:
        """A selector whose next batch is a tenth of the record."""
        if len(self._ranked) < (fewest := self._question.goal.fewest_alternatives):
            raise InvalidValueError(
                flags(
                    f"ranking needs {'two alternatives' if fewest > 1 else 'an alternative'} with at least "
                    f"{self._min_losses:,} losses each, and ",
                    Message("only ", names(self._ranked), " has") if self._ranked else "none has",
                    " so many. Check the columns given to --by and --loss.",
                )
            )
        cells = {
            cell_of(position, slot): (record, name)
            for slot, record in enumerate(self._records.values())
            for position, name in enumerate(self._ranked.values())
        }
        records = {cell: tuple(record.tails[name]) for cell, (record, name) in cells.items()}
        spent = sum(map(replace(self._question, unit=self.unit).spent_on, records.values()))
        batch_size = int(float(f"{max(spent / 10, LEAST_BATCH[self.unit]):.0e}"))  # rounded to one digit
        settings = {"solver": "kkt", **self._settings}
        if isinstance(goal := settings.get("goal"), Cheapest | Least) and isinstance(goal.costs, Mapping):
            costs = by_label(goal.costs, self._tables)
            settings["goal"] = replace(goal, costs={key: costs[key] for key in costs if key not in self.left_out})
        if None not in self._records:
            settings["scenarios"] = {name: {"scenario": name} for name in self._records}
        designs = {label: design_of(name, self._tables) for label, name in self._ranked.items()}
        selector = Selector(designs, warmup=2, batch_size=batch_size, unit=self.unit, **settings)
        engine = engine_of(selector)
        slots = engine.settings.futures.asked
        moved = {cell: cell_of(position_of(cell), slots[slot_of(cell)]) for cell in cells}
        engine.start_from({moved[cell]: record for cell, record in records.items()})
        repeats = [(moved[cell], *record.repeats.get(name, (0, False))) for cell, (record, name) in cells.items()]
        engine.apply({"repeats": [each for each in repeats if each[1]], "cut_short": engine.state.warming_up > 0})
        return selector

    def result(self, selector: Selector, notes: list[CodedWarning]) -> Result:
        """Its result, with those notes and the warnings about short records before its own."""
        result = selector.result()
        warnings = list(notes)
        if self.left_out:
            reason = f"Not ranked, for having fewer than {self._min_losses:,} losses: "
            warnings.append(CodedWarning("left-out", reason, names(self.left_out, 10), "."))
        if few := [label for label, name in self._ranked.items() if self._has_few(name)]:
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
        warnings += [each for each in result.warnings if each.code not in _NOT_OF_A_RECORD]
        return replace(result, warnings=tuple(warnings), source=selector)

    def _has_few(self, name: str) -> bool:
        """Whether it has few losses of an output whose tail is asked about."""
        quantities = self._question.quantities  # none if only the tail index is
        outputs = {each.output for each in quantities if each.measure.is_tail} if quantities else {None}
        tails = (
            pair
            for each in self._records.values()
            for pair in zip(self._question.series, each.tails[name], strict=True)
        )
        return any(0 < tail.count < FEW_LOSSES for series, tail in tails if series.output in outputs)


def _without_labels(settings: Mapping[str, Any]) -> Settings:
    """The settings, checked as far as they can be before the labels are known. A mistake should not wait for those."""
    goal = settings.get("goal")
    if isinstance(goal, Cheapest | Least) and goal.costs is not None:
        goal = replace(goal, costs=dict.fromkeys((0, 1), min(goal.most_cost, 0)))
    named = {name for target in getattr(goal, "stated_targets", ()) for name in target.scenarios}
    scenarios = {name: {"scenario": name} for name in named} or None
    stand_ins = {"goal": Top(1) if isinstance(goal, Top) else goal, "scenarios": scenarios, "weights": None}
    return engine_of(Selector(2, **{**settings, **stand_ins})).settings


def _on_replications(record: Record) -> list[CodedWarning]:
    if record.shared is None:
        return []
    kind = "a run" if record.are_runs else "one loss"
    paired = f", and paired {f'{record.shared:,} of them' if record.shared else 'none'} across alternatives"
    return [CodedWarning("layout", f"Read each replication as {kind}{paired if len(record.tails) > 1 else ''}.")]
