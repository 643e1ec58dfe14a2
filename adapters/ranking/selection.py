"""From tables to a selector that has been told every loss in them, once."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tirostream import Result, RiskMeasure, Selector
from tirostream.aliases import Label
from tirostream.checks import whole
from tirostream.errors import InvalidValueError
from tirostream.messages import CodedWarning, Message, names, setting

from ..tables import Tables
from .record import Record

FEW_LOSSES = 100


class Ranking:
    """Reads the tables. ``settings`` are those of a ``Selector`` that bear on the answer rather than on sampling."""

    def __init__(self, tables: Tables, risk: RiskMeasure, min_losses: int, settings: Mapping[str, Any]) -> None:
        self._risk, self._settings, self._min_losses = risk, settings, whole("min_losses", min_losses, 2)
        Selector(2, risk, **settings)  # a mistake in these should not wait for a long file
        self._record = Record(risk, tables)
        self._names = {tables.native(name): name for name in self._record.counts}
        counts = {label: self._record.counts[name] for label, name in self._names.items()}
        self._ranked = {label: count for label, count in counts.items() if count >= min_losses}
        self.left_out: dict[Label, int] = {label: count for label, count in counts.items() if count < min_losses}
        """The number of losses of each alternative that has too few."""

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
        batch_size = int(float(f"{max(sum(self._ranked.values()) / 10, 100):.0e}"))  # rounded to one digit
        settings = {"solver": "kkt", **self._settings}
        selector = Selector(self._ranked, self._risk, warmup=2, batch_size=batch_size, **settings)
        self._record.tell(selector, [self._names[label] for label in self._ranked])
        return selector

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
        return replace(result, warnings=(*warnings, *result.warnings))
