"""A function of costs that a file can hold."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .. import validation
from ..errors import InvalidValueError
from ..messages.text import name_some
from ..result import FrozenMap
from ..validation import show
from .levels import native, restored_level, saved_level


@dataclass(frozen=True)
class Prices:
    """A design's cost, as a sum over its axes. Unlike any other function of costs, it is saved with the selector.

    Args:
        prices: For each axis that costs something, its price for one unit, or ``{level: price}``.
        fixed: What every design costs besides.

    >>> Prices({"nurses": 40, "scanner": {"old": 0, "new": 250}}, fixed=100)({"nurses": 3, "scanner": "new"})
    470.0
    """

    prices: Mapping[str, float | Mapping[Any, float]]
    _: KW_ONLY
    fixed: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.prices, Mapping) or not self.prices:
            raise InvalidValueError(f'prices must be a dict such as {{"doctors": 900}}, got {show(self.prices)}.')
        checked = {axis: _checked(axis, price) for axis, price in self.prices.items()}
        vars(self).update(prices=FrozenMap(checked), fixed=validation.real("fixed", self.fixed))

    def __hash__(self) -> int:
        return hash((frozenset(self.prices), self.fixed))

    def __call__(self, design: Mapping[str, Any]) -> float:
        if not isinstance(design, Mapping):
            raise InvalidValueError("prices need designs with levels, as a grid or a Space has. Give costs instead.")
        terms = [self.fixed]
        for axis, price in self.prices.items():
            if axis not in design:
                raise InvalidValueError(
                    f"there is a price for the unknown axis {show(axis)}. Use {name_some(list(design), 12)}."
                )
            level = design[axis]
            if not isinstance(price, Mapping):
                terms.append(
                    price
                    * (level if type(level) in (int, bool) else validation.real(f"the priced level of {axis}", level))
                )
            elif level in price:
                terms.append(price[level])
            else:
                raise InvalidValueError(f"there is no price for the level {show(level)} of {axis!r}. Give each one.")
        return float(f"{math.fsum(terms):.15g}")  # so that 3 at 0.1 ties with 1 at 0.3


def saved_prices(prices: Prices) -> list[Any]:
    """As JSON, for ``restored_prices``."""
    each = {
        axis: [[saved_level(level), own] for level, own in price.items()] if isinstance(price, Mapping) else price
        for axis, price in prices.prices.items()
    }
    return [each, prices.fixed]


def restored_prices(tree: Any) -> Prices:
    each, fixed = tree
    by_level = {
        axis: {restored_level(level): own for level, own in price}
        for axis, price in each.items()
        if isinstance(price, list)
    }
    return Prices(each | by_level, fixed=fixed)


def _checked(axis: Any, price: Any) -> Any:
    if not isinstance(axis, str):
        raise InvalidValueError(f"prices go by the names of axes, got {show(axis)}.")
    if isinstance(price, Mapping):
        return {native(level): validation.real(f"the price of {axis}={level}", own) for level, own in price.items()}
    return validation.real(f"the price of {axis}", price)
