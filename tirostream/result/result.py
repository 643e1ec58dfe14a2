"""The result, and its forms: as text, as JSON and as a frame."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import MissingExtraError
from . import printing
from .records import ResultData, strict
from .table import SIGNS

if TYPE_CHECKING:
    import pandas as pd

_REAL_COLUMNS = ("risk", "lower", "upper", "mean", "tail_index")


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultData):
    """The answer and the evidence for it. It prints as a ranked table.

    Attributes:
        best: The pick's label, or ``None`` if no design seems to meet the targets.
        selected: The chosen labels, best first: one, several under ``Top`` or ``Meets``, or none.
        ranking: All labels that have runs: the selected, then the nearest miss and the rest.
        contenders: The labels that are not yet ruled out, the selected among them.
        confidence: The chance that the whole answer is right, within the tolerances. ``None`` if none can be told.
        certified: Whether the distribution-free guarantee of ``certify=True`` holds.
        estimates: An ``Estimate`` of the risk, by label.
        targets: By label, a ``TargetEstimate`` for each target.
        warnings: Sentences. Each also has a ``code``, and the ``alternatives`` that it is about.
        samples: How many losses were told in all.
        details: More, by name. ``details["settled"]`` says whether the answer may be announced.
    """

    @property
    def design(self) -> dict[str, Any] | None:
        """The pick's levels, or ``None`` if there is no pick or it has none."""
        levels = self.levels.get(self.best) if self.best is not None else None
        return None if levels is None else dict(levels)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON: keys are strings, and an infinite number is ``None``."""
        return {
            "best": self.best,
            "samples": self.samples,
            "confidence": self.confidence,
            "certified": self.certified,
            "warnings": list(map(str, self.warnings)),
            "estimates": strict({label: vars(each) for label, each in self.estimates.items()}),
            "details": strict(self.details),
            "warning_codes": [warning.code for warning in self.warnings],
            "selected": list(self.selected),
            "contenders": list(self.contenders),
            "targets": strict(self.targets),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each alternative, by label and in the order of ``ranking``."""
        try:
            import pandas as pd
        except ImportError as error:
            raise MissingExtraError("to_frame needs pandas. Run: pip install pandas") from error

        labels, rows = self.ranking, [self.estimates[label] for label in self.ranking]
        table: dict[str, Any] = {name: [getattr(row, name) for row in rows] for name in _REAL_COLUMNS}
        table["samples"] = [row.samples for row in rows]
        if runs := self.details.get("runs"):
            table["runs"] = [runs[label] for label in labels]
        if costs := self.details.get("goal", {}).get("costs"):
            table["cost"] = [costs[label] for label in labels]
        table["observed"] = np.array([row.observed for row in rows], float)
        for index, target in enumerate(self.details.get("targets", ())):
            heading = f"{target['name']} {SIGNS[target['side']]} {target['limit']:.12g}"
            for name in ("value", "observed", "lower", "upper", "verdict"):
                column = [getattr(self.targets[label][index], name) for label in labels]
                table[f"{heading}: {name}"] = column if name == "verdict" else np.array(column, float)
        for name, members in (("selected", set(self.selected)), ("contender", set(self.contenders))):
            table[name] = [label in members for label in labels]
        frame = pd.DataFrame(table, index=pd.Index(labels, name="alternative"))
        return frame.astype(dict.fromkeys(_REAL_COLUMNS, float))

    def __repr__(self) -> str:
        return printing.as_text(self)

    def _repr_html_(self) -> str:
        return printing.as_html(self)
