"""The axes of a ``Space``. A search moves along each by a *coordinate*: a level's place, or a continuous value."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from .. import validation
from ..errors import InvalidValueError
from ..validation import MAX_DESIGNS, show
from .levels import is_number, level_text, native, restored_level, saved_level

MAX_LEVELS = 2**31  # of a range
DIGITS = 10  # of a continuous level that a search tells apart


@dataclass(frozen=True)
class Between:
    """A continuous axis of a ``Space``.

    Args:
        low: Its least level.
        high: Its greatest level.
        log: Search it by ratios, as for a rate that may be 0.001 or 10.
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False

    def __post_init__(self) -> None:
        low, high = validation.real("low", self.low), validation.real("high", self.high)
        vars(self).update(low=low, high=high, log=validation.flag("log", self.log))
        if not 0 < high - low < math.inf:
            raise InvalidValueError(f"Between needs low below high, got {low:g} and {high:g}.")
        if self.log and low <= 0:
            raise InvalidValueError(f"Between with log=True needs low above 0, got {low:g}.")


class Axis(ABC):
    name: str
    low: float  # the least coordinate
    high: float
    size: float  # its number of levels, which is infinite if it is continuous
    is_ordered: bool

    @abstractmethod
    def level(self, coordinate: float) -> Any: ...

    @abstractmethod
    def coordinate(self, level: Any) -> float: ...

    @abstractmethod
    def text(self, level: Any) -> str:
        """In a label. Refuses a level that the axis does not have."""

    @abstractmethod
    def parsed(self, text: str) -> Any:
        """The inverse of ``text``. Raises ``LookupError`` or ``ValueError`` if it is no level."""

    @abstractmethod
    def snapped(self, coordinate: float, step: float) -> float:
        """The nearest coordinate of a level, with no more digits than matter for a move of about ``step``."""

    @abstractmethod
    def nearest(self, number: float) -> float:
        """The coordinate of the level that is nearest to a number."""

    @abstractmethod
    def saved(self) -> Any: ...

    def _clipped(self, coordinate: float) -> float:
        return min(max(coordinate, self.low), self.high)

    def _refusal(self, level: Any) -> InvalidValueError:
        ends = f", which runs from {self.level(self.low)} to {self.level(self.high)}" * self.is_ordered
        return InvalidValueError(f"{show(level)} is no level of the axis {self.name!r}{ends}.")


class Stepped(Axis):
    """Levels that can be counted: ascending, if they are all numbers."""

    def __init__(self, name: str, levels: Sequence[Any]) -> None:
        self.name, self.levels = name, levels
        self.low, self.high, self.size = 0, len(levels) - 1, len(levels)
        self.is_ordered = isinstance(levels, range) or all(map(is_number, levels))

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {level_text(level): place for place, level in enumerate(self.levels)}

    def level(self, coordinate: float) -> Any:
        return self.levels[round(coordinate)]

    def coordinate(self, level: Any) -> float:
        level = native(level)
        try:
            if isinstance(self.levels, range):
                return self.levels.index(int(level) if is_number(level) and level == int(level) else -(2**63))
            return self._by_text[text] if (text := level_text(level)) in self._by_text else self.levels.index(level)
        except (ValueError, OverflowError):
            raise self._refusal(level) from None

    def text(self, level: Any) -> str:
        is_plain = type(level) is int and isinstance(self.levels, range) and level in self.levels
        return str(level) if is_plain else level_text(self.level(self.coordinate(level)))

    def parsed(self, text: str) -> Any:
        return self.level(self.levels.index(int(text)) if isinstance(self.levels, range) else self._by_text[text])

    def snapped(self, coordinate: float, step: float) -> float:
        return round(self._clipped(coordinate))

    def nearest(self, number: float) -> float:
        if isinstance(self.levels, range):
            return self.snapped((number - self.levels.start) / self.levels.step, 1)
        return min(range(len(self.levels)), key=lambda place: abs(float(self.levels[place]) - number))

    def saved(self) -> Any:
        return saved_level(self.levels) if isinstance(self.levels, range) else list(map(saved_level, self.levels))


class Continuous(Axis):
    """Its coordinate is the level or, with ``log``, the level's logarithm."""

    def __init__(self, name: str, between: Between) -> None:
        self.name, self.between, self.size, self.is_ordered = name, between, math.inf, True
        self.low, self.high = self.coordinate(between.low), self.coordinate(between.high)

    def level(self, coordinate: float) -> float:
        level = float(f"{math.exp(coordinate) if self.between.log else coordinate:.{DIGITS}g}")
        return min(max(level, self.between.low), self.between.high) + 0.0

    def coordinate(self, level: Any) -> float:
        if not (is_number(level := native(level)) and self.between.low <= level <= self.between.high):
            raise self._refusal(level)
        rounded = float(f"{float(level):.{DIGITS}g}")
        return math.log(rounded) if self.between.log else rounded

    def text(self, level: Any) -> str:
        self.coordinate(level)
        return repr(float(level) + 0.0)

    def parsed(self, text: str) -> float:
        return float(text)

    def snapped(self, coordinate: float, step: float) -> float:
        level = self.level(self._clipped(coordinate))
        if not self.low < coordinate < self.high:
            return self.coordinate(level)
        grain = step * level if self.between.log else step
        return self.nearest(round(level, -math.floor(math.log10(grain / 2))))

    def nearest(self, number: float) -> float:
        return self.coordinate(min(max(number, self.between.low), self.between.high))

    def saved(self) -> Any:
        return {"between": [self.between.low, self.between.high, self.between.log]}


def axis_of(name: Any, given: Any) -> Axis:
    if not isinstance(name, str) or not name:
        raise InvalidValueError(f"an axis is named by text, got {show(name)}.")
    if isinstance(given, Between):
        return Continuous(name, given)
    if isinstance(given, range) and given:
        if abs(given[-1] - given[0]) // abs(given.step) >= MAX_LEVELS:
            raise InvalidValueError(f"the axis {name!r} has over {MAX_LEVELS:,} levels. Use Between(low, high).")
        return Stepped(name, given if given.step > 0 else given[::-1])
    if isinstance(given, str | bytes | Mapping | set | frozenset) or not isinstance(given, Iterable):
        raise InvalidValueError(f"the axis {name!r} must be a range, a list of levels or a Between; got {show(given)}.")
    return Stepped(name, _checked_levels(name, [native(each) for each in islice(given, MAX_DESIGNS + 1)]))


def restored_axis(tree: Any) -> Any:
    """What ``axis_of`` was given."""
    if isinstance(tree, list):
        return list(map(restored_level, tree))
    if "between" not in tree:
        return restored_level(tree)
    low, high, log = tree["between"]
    return Between(low, high, log=log)


def _checked_levels(name: str, levels: list[Any]) -> tuple[Any, ...]:
    if not 0 < len(levels) <= MAX_DESIGNS:
        raise InvalidValueError(
            f"the axis {name!r} needs 1 to {MAX_DESIGNS:,} levels. For more, use a range or Between."
        )
    if any(is_number(level) and math.isnan(level) for level in levels):
        raise InvalidValueError(f"the axis {name!r} has a level that is NaN. Give it a number or a name.")
    are_numbers = all(map(is_number, levels))
    texts = set(map(level_text, levels))
    if len(texts) < len(levels) or (are_numbers and len(set(levels)) < len(levels)):
        raise InvalidValueError(f"the axis {name!r} has a level twice. Give each once, and each a name of its own.")
    return tuple(sorted(levels) if are_numbers else levels)
