"""The least cost within a limit on the risk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .. import validation
from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages import Message, names, setting
from ..result import FrozenMap
from ..risk import RiskMeasure
from ..validation import show
from .base import Answer, Beliefs, Comparisons, Goal, at_most, beyond, within

UNLIKELY = 0.025  # half the usual error, which is what the contenders may spend


@dataclass(frozen=True)
class Cheapest(Goal):
    """The least ``costs[label]`` among those with a risk of at most ``limit``; of equal costs, the least risk.

    It is right if its risk is at most ``limit + tolerance``, and none cheaper has a risk below ``limit - tolerance``.
    """

    costs: Mapping[Any, float]
    limit: float

    name = "cheapest"

    def __post_init__(self) -> None:
        given: Any = self.costs
        if isinstance(given, list | tuple | np.ndarray):
            given = dict(enumerate(given))
        if not hasattr(given, "items"):
            raise InvalidValueError(
                f"costs must be a dict from labels to numbers, such as {{'a': 3, 'b': 5}}; got {show(given)}."
            )
        costs = {label: validation.real(f"the cost of {show(label)}", cost) for label, cost in given.items()}
        object.__setattr__(self, "costs", FrozenMap(costs))
        object.__setattr__(self, "limit", validation.real(setting("limit"), self.limit))

    def __hash__(self) -> int:
        return hash((frozenset(self.costs.items()), self.limit))

    def check(self, labels: Sequence[Label], risk: RiskMeasure | None, measure_name: str) -> None:
        known = set(labels)
        if unknown := [label for label in self.costs if label not in known]:
            raise InvalidValueError(
                Message(
                    setting("costs"), " has the unknown label(s) ", names(unknown), ". Use ", names(labels, 10), "."
                )
            )
        if missing := [label for label in labels if label not in self.costs]:
            raise InvalidValueError(
                Message(setting("costs"), " has no cost for ", names(missing), ". Give every alternative one.")
            )
        least, most = (-np.inf, np.inf) if risk is None else risk.span
        if not least <= self.limit <= most:
            span = f"at least {least:g}" if most == np.inf else f"from {least:g} to {most:g}"
            raise InvalidValueError(
                Message(setting("limit"), f" on the {measure_name} must be {span}, got {self.limit:g}.")
            )

    def adding(self, label: Label, cost: float | None) -> Self:
        if cost is None:
            raise InvalidValueError(
                Message("the goal Cheapest needs a ", setting("cost"), " for ", names([label]), "; nothing was added.")
            )
        return replace(self, costs={**self.costs, label: cost})

    def mirrored(self, *, risks: bool) -> Self:
        return replace(self, limit=-self.limit) if risks else self

    def answer(self, beliefs: Beliefs) -> Answer:
        order = beliefs.order
        meets = beliefs.risks[order] <= self.limit
        by_cost = order[meets][self._costs(beliefs)[order[meets]].argsort(kind="stable")]
        return Answer(np.append(by_cost, order[~meets]), int(meets.any()))

    def comparisons(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        costs = self._costs(beliefs)
        cheaper = np.flatnonzero(costs < costs[answer.selected].min(initial=np.inf))
        return [within(answer.selected, self.limit, tolerance), beyond(cheaper, self.limit, tolerance)]

    def tie_breaks(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        costs = self._costs(beliefs)
        return [at_most(best, answer.rest[costs[answer.rest] == costs[best]], tolerance) for best in answer.selected]

    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        costs, rest = self._costs(beliefs), answer.rest
        fails = beliefs.violation(within(np.arange(len(costs)), self.limit))
        # It must meet the limit, and every cheaper one must fail it.
        by_cost = costs.argsort()
        in_turn, cheaper = np.append(1.0, fails[by_cost]), costs[by_cost].searchsorted(costs[rest])
        all_fail = np.minimum.accumulate(in_turn)[cheaper]  # at most
        # Behind a design that is all but sure to meet it, the dearer ones share one small chance, and do not each have
        # it. Their errors may move together or be independent; take whichever gives the greater share.
        shared = np.maximum(all_fail - fails[rest], in_turn.cumprod()[cheaper] * (1 - fails[rest]))
        chances = np.where(all_fail < UNLIKELY, shared, np.minimum(1 - fails[rest], all_fail))
        if answer.size and (tied := costs[rest] == costs[answer.selected]).any():
            chances[tied] = np.minimum(chances[tied], beliefs.violation(at_most(answer.selected, rest[tied])))
        return chances

    def _costs(self, beliefs: Beliefs) -> Floats:
        return np.array([self.costs[label] for label in beliefs.labels])
