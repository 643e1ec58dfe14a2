"""What is measured, and the limits that it must keep."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from .. import validation
from ..errors import InvalidValueError
from ..messages import Message, Phrase, setting
from ..messages.text import name_some
from ..risk import RiskMeasure, measures
from ..space.scenarios import scenario_name
from ..validation import show

MAX_TARGETS = 32
_AS_A_LIMIT = Phrase(
    'Write "80% within 20 s" as Target(output, TailProbability(20), at_most=0.2), or as '
    "Target(output, VaR(0.8), at_most=20).",
    "Write \"80% within 20 s\" as 'wait:prob:20<=0.2', or as 'wait:p80<=20'.",
)


@dataclass(frozen=True)
class Quantity:
    """A measure of one output. Where larger is better, values change sign on the way in, so all else minimises."""

    output: str | None
    measure: RiskMeasure
    larger_is_better: bool

    @cached_property
    def minimised(self) -> RiskMeasure:
        """The measure of the values as they are summarised."""
        return self.measure.mirrored() if self.larger_is_better else self.measure

    @property
    def sign(self) -> int:
        """-1 if the user's figure is minus the minimised one. A probability or a shortfall keeps its sign."""
        return -1 if self.larger_is_better and self.measure.is_signed else 1

    @property
    def name(self) -> str:
        described = self.measure.described(self.larger_is_better)
        return described if self.output is None else f"{described} of {self.output}"

    def shown(self, value: float, lower: float, upper: float) -> tuple[float, float, float]:
        """A minimised value and its interval, in the user's sign."""
        return (value, lower, upper) if self.sign > 0 else (0.0 - value, 0.0 - upper, 0.0 - lower)


class Limit(NamedTuple):
    """A target as it is minimised."""

    bound: float
    tolerance: float


@dataclass(frozen=True)
class Target:
    """A limit on a measure of one output, such as ``Target("wait", VaR(0.95), at_most=30, tolerance=3)``.

    Args:
        output: The output's name, or ``None`` for unnamed losses.
        measure: What is limited.
        at_most: The limit, where large values are bad.
        at_least: The limit, where small values are bad. A level then counts from the top: ``VaR(0.99)`` is the 1st
            percentile.
        tolerance: A design that is this near the limit may count as meeting it or as missing it.
        larger_is_better: For a probability or an excess, whether it is of the values below its threshold.
        scenario: The name of a scenario, or a list of them, to which this target alone applies.

    >>> from tirostream import Mean
    >>> print(Target("treated", Mean(), at_least=200))
    mean of treated at least 200
    """

    output: str | None
    measure: RiskMeasure
    _: KW_ONLY
    at_most: float | None = None
    at_least: float | None = None
    tolerance: float = 0.0
    larger_is_better: bool | None = None
    scenario: str | Sequence[str] | None = None

    def __post_init__(self) -> None:
        if (self.at_most is None) == (self.at_least is None):
            raise InvalidValueError("a Target takes one of at_most and at_least. For a range, give two targets.")
        side = "at_most" if self.at_least is None else "at_least"
        vars(self).update(
            {side: validation.real(side, getattr(self, side))},
            output=None if self.output is None else validation.output_name(self.output),
            measure=measures.checked("a target's measure", self.measure),
            tolerance=validation.not_negative("a target's tolerance", self.tolerance),
        )
        if isinstance(self.scenario, list | tuple) and self.scenario:
            vars(self)["scenario"] = tuple(dict.fromkeys(map(scenario_name, self.scenario)))
        elif self.scenario is not None:
            vars(self)["scenario"] = scenario_name(self.scenario)
        if self.larger_is_better is not None:
            vars(self)["larger_is_better"] = validation.flag("larger_is_better", self.larger_is_better)
        if not self.measure.is_signed and self.at_least is not None:
            raise InvalidValueError(
                Message(f"{self.measure} measures what goes wrong, so it takes only an upper limit. ", _AS_A_LIMIT)
            )
        if self.measure.is_signed and self.larger_is_better not in (None, self.at_least is not None):
            raise InvalidValueError(
                f"{side} contradicts larger_is_better={self.larger_is_better}. Leave larger_is_better out: at_most "
                "limits the high values, and at_least the low ones."
            )
        least, most = self.measure.span
        if not least <= self.limit <= most:
            span = f"at least {least:g}" if most == float("inf") else f"from {least:g} to {most:g}"
            raise InvalidValueError(f"the limit on the {self.quantity.name} must be {span}, got {self.limit:g}.")

    @classmethod
    def on(cls, quantity: Quantity, limit: float, tolerance: float) -> "Target":
        """The target that keeps a quantity on the good side of ``limit``."""
        at_most, at_least = (limit, None) if quantity.sign > 0 else (None, limit)
        return cls(
            quantity.output,
            quantity.measure,
            at_most=at_most,
            at_least=at_least,
            tolerance=tolerance,
            larger_is_better=quantity.larger_is_better,
        )

    @property
    def limit(self) -> float:
        """Whichever of the two limits was given."""
        return self.at_most if self.at_most is not None else self.at_least or 0.0

    @property
    def scenarios(self) -> tuple[str, ...]:
        """Those that it names. Empty if it applies to all."""
        return (self.scenario,) if isinstance(self.scenario, str) else tuple(self.scenario or ())

    @cached_property
    def quantity(self) -> Quantity:
        return Quantity(self.output, self.measure, self.at_least is not None or bool(self.larger_is_better))

    @property
    def minimised(self) -> Limit:
        return Limit(self.quantity.sign * self.limit, self.tolerance)

    def where_larger_is_better(self) -> "Target":
        """The target for an output that the selector says this of. One that states its own direction keeps it."""
        is_open = self.larger_is_better is None and not self.measure.is_signed
        return replace(self, larger_is_better=True) if is_open else self

    def saved(self) -> dict[str, Any]:
        """As JSON, for ``restored``."""
        names = ("output", "at_most", "at_least", "tolerance", "larger_is_better")
        named = {"scenario": self.scenario if isinstance(self.scenario, str) else list(self.scenarios)}
        tree = {"measure": self.measure.saved(), **{name: getattr(self, name) for name in names}}
        return tree | named if self.scenarios else tree

    @classmethod
    def restored(cls, tree: Any, h: Callable[[Any], Any] | None) -> "Target":
        return cls(**{**tree, "measure": measures.restored(tree["measure"], h)})

    def __str__(self) -> str:
        where = f" in {name_some(self.scenarios, 10, str)}" if self.scenarios else ""
        return f"{self.quantity.name} {'at most' if self.at_least is None else 'at least'} {self.limit:.12g}{where}"


def limit_of(name: str, given: Any) -> float | None:
    """A goal's argument that spells a target as one number."""
    if any(isinstance(each, Target) for each in (given if isinstance(given, list | tuple) else [given])):
        raise InvalidValueError(f"{name} is one number. Pass targets by name, as in targets=[Target(...)].")
    return None if given is None else validation.real(setting(name), given)


def checked(given: Any) -> tuple[Target, ...]:
    """A goal's ``targets`` argument."""
    targets = (given,) if isinstance(given, Target) else given
    if not isinstance(targets, list | tuple) or not all(isinstance(each, Target) for each in targets):
        raise InvalidValueError(
            f'targets must be a list such as [Target("wait", VaR(0.95), at_most=30)], got {show(given)}.'
        )
    if len(targets) > MAX_TARGETS:
        raise InvalidValueError(f"a goal takes at most {MAX_TARGETS} targets, got {len(targets):,}.")
    return tuple(targets)
