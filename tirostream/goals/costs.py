"""What a goal does with costs: a number for each label, or a function of the design."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np

from .. import validation
from ..aliases import Label
from ..errors import InvalidValueError
from ..messages import Message, names, setting
from ..result import FrozenMap
from ..space.levels import guarded
from ..space.prices import Prices, restored_prices, saved_prices
from ..validation import show
from .single import SingleChoice

Costs: TypeAlias = Mapping[Any, float] | Callable[[Any], float]
OWN_FUNCTION = "function"  # in a file, in place of costs that only the user's code knows


@dataclass(frozen=True)
class Price:
    """A function of costs, with its answers checked."""

    function: Callable[[Any], float]

    def __call__(self, label: Label, design: Any) -> float:
        try:
            cost = self.function(guarded(design))
        except Exception as error:
            if isinstance(self.function, Prices) and isinstance(error, InvalidValueError):
                raise
            raise InvalidValueError(
                f"the function of costs failed for {show(label)} with {error!r}. It is called with one argument, the "
                f"design: {show(design)}."
            ) from error
        return float(cost) if type(cost) is int and abs(cost) < 2**53 else _cost(label, cost)


class WithCosts(SingleChoice):
    """For a dataclass with a field ``costs``. Where the designs are listed, a function is turned into its values."""

    costs: Any

    @property
    def known_costs(self) -> Mapping[Label, float]:
        return self.costs if isinstance(self.costs, Mapping) else {}

    @property
    def cost_function(self) -> Callable[[Any], float] | None:
        function: Callable[[Any], float] | None = self.costs if callable(self.costs) else vars(self).get("_function")
        return function

    def for_alternatives(self, labels: Sequence[Label], design_of: Callable[[Label], Any]) -> Self:
        if self.costs is None:
            return self
        if callable(self.costs):
            price = Price(self.costs)
            return self._with({label: price(label, design_of(label)) for label in labels}, self.costs)
        known, costs = set(labels), setting("costs")
        if unknown := [label for label in self.costs if label not in known]:
            raise InvalidValueError(
                Message(costs, " has the unknown label(s) ", names(unknown), ". Use ", names(labels, 10), ".")
            )
        if missing := [label for label in labels if label not in self.costs]:
            raise InvalidValueError(
                Message(costs, " has no cost for ", names(missing), ". Give every alternative one.")
            )
        return self

    def adding(self, label: Label, cost: float | None, design: Any) -> Self:
        if self.costs is None:
            return super().adding(label, cost, design)
        if cost is None and (function := self.cost_function) is not None and design is not None:
            cost = Price(function)(label, design)
        if cost is None:
            needs = f"the goal {type(self).__name__} needs a "
            raise InvalidValueError(Message(needs, setting("cost"), " for ", names([label]), "; nothing was added."))
        return self._with({**self.known_costs, label: cost}, self.cost_function)

    def saved(self, labels: Sequence[Label]) -> dict[str, Any]:
        tree, function = super().saved(labels), self.cost_function
        if self.costs is None:
            return tree
        # JSON would turn labels that are keys into text.
        tree["costs"] = OWN_FUNCTION if callable(self.costs) else [self.costs[label] for label in labels]
        return tree | {"prices": saved_prices(function)} if isinstance(function, Prices) else tree

    @classmethod
    def restored(cls, tree: Any, labels: Sequence[Label], h: Any, costs: Callable[[Any], float] | None = None) -> Self:
        arguments = dict(tree)
        function = restored_prices(arguments.pop("prices")) if "prices" in tree else costs
        if "costs" not in tree:
            return super().restored(arguments, labels, h)
        if tree["costs"] == OWN_FUNCTION:
            return super().restored(arguments | {"costs": function}, labels, h)
        goal = super().restored(arguments | {"costs": dict(zip(labels, tree["costs"], strict=True))}, labels, h)
        vars(goal)["_function"] = function
        return goal

    def _with(self, costs: Mapping[Label, float], function: Callable[[Any], float] | None) -> Self:
        """The function is kept for newcomers. It is no part of the question."""
        priced: Self = replace(self, costs=costs)  # type: ignore[type-var]
        vars(priced)["_function"] = function
        return priced

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_function" or isinstance(value, Prices)}


def checked_costs(given: Any) -> Costs:
    if isinstance(given, list | tuple | np.ndarray):
        given = dict(enumerate(given))
    if hasattr(given, "items"):
        return FrozenMap({label: _cost(label, cost) for label, cost in given.items()})
    if not callable(given):
        raise InvalidValueError(
            "costs must be a dict from labels to numbers, such as {'a': 3, 'b': 5}, or a function of the design; "
            f"got {show(given)}."
        )
    function: Callable[[Any], float] = given
    return function


def _cost(label: object, cost: Any) -> float:
    if type(cost) is float and cost - cost == 0:  # spares a large grid the wording of the error
        return cost
    return validation.real(f"the cost of {show(label)}", cost)
