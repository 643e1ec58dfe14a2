"""A result's question, and its labels and numbers as words. The report overrides these with the user's own."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, filterfalse, islice, zip_longest
from typing import Any

from ..aliases import Label
from ..messages import spell
from ..messages.text import counted, name_some, printable
from . import naming
from .records import ResultData
from .rounding import Figure, amount, exact, rounded, significant

NEAR_MISSES = 5


class Wording:
    def __init__(self, result: ResultData) -> None:
        self.result, self.details = result, result.details
        self.selected = frozenset(result.selected)
        self.targets: Sequence[Mapping[str, Any]] = self.details.get("targets", ())
        self.costs: Mapping[Label, float] = self.details.get("goal", {}).get("costs", {})
        self.search: Mapping[str, Any] = self.details.get("search", {})
        self.settled: bool = self.details.get("settled", True)
        # What chooses among those that meet the targets: "cost", "risk", or None if they are all chosen.
        self.chosen_by: str | None = self.details.get("chosen_by", "cost" if self.costs else "risk")
        self.noun = "design" if self.costs or self.search else "alternative"

    @property
    def lead_target(self) -> int | None:
        """The target that has the same figures as the result's ``estimates``, if one has."""
        return next((at for at, each in enumerate(self.targets) if each["name"] == self.details["measure"]), None)

    @cached_property
    def knobs(self) -> Mapping[str, Any]:
        """The levels of the first design, if they are too many for its label to serve as a name.

        It is then given as a table, and every other design goes by how it differs from it.
        """
        first = self.result.ranking[0]
        design = self.result.levels.get(first, {})
        return design if len(self.selected) < 2 and naming.is_unwieldy(first, design) else {}

    @property
    def role(self) -> str:
        """Of the first design."""
        return "the pick" if self.selected else "the nearest miss"

    @property
    def scenarios(self) -> list[str]:
        return list(self.details.get("scenario_runs", ()))

    @property
    def unjudged(self) -> str | None:
        """The warning that designs which failed or gave no values might have been the answer."""
        return next((each for each in self.result.warnings if getattr(each, "code", "") == "unjudged-rivals"), None)

    @property
    def all_targets(self) -> str:
        return {1: "the target", 2: "both targets"}.get(len(self.targets), f"all {len(self.targets)} targets")

    @property
    def runs(self) -> int:
        """Their number, if all that was told came in runs."""
        runs = self.details.get("runs", {}).values()
        return sum(runs) if self.details.get("unit") == "runs" or all(runs) else 0

    @property
    def rivals(self) -> list[Label]:
        """The contenders that are not selected."""
        return list(filterfalse(self.selected.__contains__, self.result.contenders))

    def by_relevance(self) -> list[Label]:
        """The ranking, with the contenders and the near misses moved ahead of the many that meet the targets."""
        result = self.result
        if not self.targets:
            return list(result.ranking)
        rivals = [label for label in self.rivals if label in result.estimates]
        first = result.selected or result.ranking[:1]
        # The pick can lose to one that turns out to meet the targets, or miss one itself. Both kinds take turns.
        turns = zip_longest(filter(self.would_win, rivals), filterfalse(self.would_win, rivals), fillvalue=first[0])
        steps = self.search.get("steps_down") or filter(None, [self.details.get("binding")])
        nearest = [step["alternative"] for step in steps if step["alternative"] in result.estimates]
        misses = islice(filter(self.would_win, result.ranking), NEAR_MISSES)
        return list(dict.fromkeys(chain(first, nearest, *turns, misses, result.ranking)))

    def would_win(self, label: Label) -> bool:
        """Whether only the targets keep it from being the answer."""
        best = self.result.best
        if best is None or self.chosen_by is None:
            return label not in self.selected
        if self.chosen_by == "cost":
            return self.costs[label] < self.costs[best]
        risk, least = (self.result.estimates[each].risk for each in (label, best))
        if risk is None or least is None:
            return False
        return risk > least if self.details.get("larger_risk_is_better") else risk < least

    def verdicts(self, label: Label) -> list[str]:
        return [each.verdict for each in self.result.targets[label]]

    def missed(self, label: Label) -> list[int]:
        """The targets that it misses, that it seems to miss by more than their tolerance, or has no values for."""
        return [
            at
            for at, (target, entry) in enumerate(zip(self.targets, self.result.targets[label], strict=True))
            if entry.verdict == "misses" or entry.value is None or is_beyond(target, entry.value, target["tolerance"])
        ]

    def figure(self, label: Label, target: int | None = None) -> Figure:
        """For one of the targets or, by default, for the result's ``estimates``."""
        target = self.lead_target if target is None else target
        if target is None:
            row = self.result.estimates[label]
            return rounded(row.risk, row.lower, row.upper, row.observed)
        entry = self.result.targets[label][target]
        return rounded(entry.value, entry.lower, entry.upper, entry.observed, limit=self.targets[target]["limit"])

    def mean(self, label: Label) -> str:
        return significant(self.result.estimates[label].mean, beside=self.figure(label).value)

    def tail_index(self, label: Label) -> str:
        index = self.result.estimates[label].tail_index
        return "" if index is None else f"{index:.2f}"

    def name(self, label: Label) -> str:
        """As a noun."""
        short = self.short_name(label)
        return (
            f"the design with {short}" if self.knobs and short != self.role and label in self.result.levels else short
        )

    def short_name(self, label: Label) -> str:
        """For a table."""
        design = self.result.levels.get(label) if self.knobs else None
        return printable(label) if design is None else self.differing(design)

    def differing(self, design: Mapping[str, Any], most: int = naming.MOST_CHANGES) -> str:
        is_same = all(str(level) == str(self.knobs[axis]) for axis, level in design.items())
        return self.role if is_same else naming.difference(design, self.knobs, most)

    def listed(self, labels: Sequence[Label], most: int = 3) -> str:
        """Labels that hold commas, as those of a grid do, are quoted."""
        if self.knobs and len(labels) > 1:
            return counted(len(labels), "design")
        plain = len(labels) == 1 or not any("," in str(label) for label in labels[:most])
        return name_some(labels, most, self.name if plain else lambda label: f'"{self.name(label)}"')

    def warning(self, warning: str) -> str:
        """With unwieldy labels put in words."""
        return printable(spell(warning, "python", self.name) if self.knobs else warning)

    def cost(self, cost: float) -> str:
        return amount(cost)

    def value(self, label: Label, target: int) -> str:
        return self.figure(label, target).value

    def measure(self, target: int) -> str:
        return printable(self.targets[target]["name"])

    def limit(self, target: int) -> str:
        return exact(self.targets[target]["limit"])


def is_beyond(target: Mapping[str, Any], value: float, slack: float = 0.0) -> bool:
    return bool((value - target["limit"]) * (1 if target["side"] == "at_most" else -1) > slack)
