"""The least cost among the alternatives that meet the targets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

import numpy as np

from .. import validation
from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages import Message, Phrase, names, setting
from ..result import FrozenMap
from ..space.levels import guarded
from ..validation import show
from . import feasibility, target
from .claims import Answer, Beliefs, at_most
from .single import SingleChoice
from .target import Quantity, Target


@dataclass(frozen=True)
class Cheapest(SingleChoice):
    """The least cost among the alternatives that meet every target; of equal costs, the least risk.

    Args:
        costs: A number for each label, or a function that gives the cost of a design.
        limit: A target on the selector's own ``risk``, with the selector's ``tolerance``.
        targets: Limits on any outputs and measures.
        cost_gap: A pick that costs up to this share more than the cheapest counts as right.
    """

    costs: Mapping[Any, float] | Callable[[Any], float]
    limit: float | None = None
    _: KW_ONLY
    targets: Sequence[Target] = ()
    cost_gap: float = 0.0

    name = "cheapest"
    compares_risks = False

    def __post_init__(self) -> None:
        given: Any = self.costs
        if isinstance(given, list | tuple | np.ndarray):
            given = dict(enumerate(given))
        if hasattr(given, "items"):
            given = FrozenMap({label: _cost(label, cost) for label, cost in given.items()})
        elif not callable(given):
            raise InvalidValueError(
                "costs must be a dict from labels to numbers, such as {'a': 3, 'b': 5}, or a function of the design; "
                f"got {show(given)}."
            )
        vars(self).update(
            costs=given,
            limit=target.limit_of("limit", self.limit),
            targets=target.checked(self.targets),
            cost_gap=validation.not_negative(setting("cost_gap"), self.cost_gap),
        )
        if self.limit is None and not self.targets:
            raise InvalidValueError(
                Message("the goal Cheapest needs ", setting("limit"), " or ", Phrase("targets", "--target"), ".")
            )

    def __hash__(self) -> int:
        return hash((frozenset(self.known_costs.items()), self.limit, self.targets, self.cost_gap))

    @property
    def needs_risk(self) -> bool:
        return self.limit is not None

    def implied_targets(self, risk: Quantity, tolerance: float) -> tuple[Target, ...]:
        return () if self.limit is None else (Target.on(risk, self.limit, tolerance),)

    @property
    def known_costs(self) -> Mapping[Label, float]:
        return self.costs if isinstance(self.costs, Mapping) else {}

    def precedence(self, costs: Floats) -> Floats:
        return costs

    def undercut(self, cost: Floats) -> Floats:
        return cost + self.cost_gap * np.abs(cost)

    def for_alternatives(self, labels: Sequence[Label], design_of: Callable[[Label], Any]) -> Self:
        if callable(self.costs):
            priced = replace(self, costs={label: _priced(self.costs, label, design_of(label)) for label in labels})
            vars(priced)["_function"] = self.costs  # for newcomers; it is no part of the question, and is not saved
            return priced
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
        return self

    def adding(self, label: Label, cost: float | None, design: Any) -> Self:
        function = vars(self).get("_function")
        if cost is None and function is not None and design is not None:
            cost = _priced(function, label, design)
        if cost is None:
            raise InvalidValueError(
                Message("the goal Cheapest needs a ", setting("cost"), " for ", names([label]), "; nothing was added.")
            )
        larger = replace(self, costs={**self.known_costs, label: cost})
        vars(larger)["_function"] = function
        return larger

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_function"}

    def described(self, labels: Sequence[Label]) -> dict[str, Any]:
        costs = {label: self.known_costs[label] for label in labels}
        gap = {"cost_gap": self.cost_gap} if self.cost_gap else {}
        return {"name": self.name, "costs": costs, "limit": self.limit, **gap}

    def saved(self, labels: Sequence[Label]) -> dict[str, Any]:
        tree = super().saved(labels)
        return tree | {"costs": list(tree["costs"].values())}  # JSON would turn labels that are keys into text

    @classmethod
    def restored(cls, tree: Any, labels: Sequence[Label], h: Callable[[Any], Any] | None) -> Self:
        return super().restored({**tree, "costs": dict(zip(labels, tree["costs"], strict=True))}, labels, h)

    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        costs, rest = beliefs.costs, answer.rest
        fails = feasibility.chance_to_miss(beliefs, np.arange(len(costs)))
        meets = feasibility.chance_to_meet(beliefs, rest)
        # It must meet the targets while every cheaper one misses. Their errors may move together, or be independent:
        # take whichever gives the greater chance.
        by_cost = costs.argsort()
        in_turn, cheaper = np.append(1.0, fails[by_cost]), costs[by_cost].searchsorted(costs[rest])
        together = np.minimum.accumulate(in_turn)[cheaper] - fails[rest]
        chances: Floats = np.minimum(np.maximum(together, in_turn.cumprod()[cheaper] * meets), meets)
        if self.limit is not None and answer.size and (tied := costs[rest] == costs[answer.selected]).any():
            beaten = beliefs.violation(at_most(answer.selected, rest[tied]))
            chances[tied] = np.minimum(chances[tied], beaten + fails[answer.selected])
        return chances


def _cost(label: object, cost: Any) -> float:
    if type(cost) is float and cost - cost == 0:  # spares a large grid the wording of the error
        return cost
    return validation.real(f"the cost of {show(label)}", cost)


def _priced(function: Callable[[Any], float], label: Label, design: Any) -> float:
    try:
        cost = function(guarded(design))
    except Exception as error:
        raise InvalidValueError(
            f"the function of costs failed for {show(label)} with {error!r}. It is called with one argument, the "
            f"design: {show(design)}."
        ) from error
    return float(cost) if type(cost) is int and abs(cost) < 2**53 else _cost(label, cost)
