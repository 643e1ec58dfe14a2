"""``larger_is_better``: values change sign on the way in and on the way out, and all between only minimises."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ..aliases import Floats
from ..errors import InvalidValueError
from ..risk import ExpectedExcess, LevelMeasure, RiskMeasure, TailProbability, VaR
from ..risk.measures import excess_of


@dataclass(frozen=True)
class _Reflected:
    """x ↦ -h(-x), which increases where ``h`` does. Its excess over -t is the shortfall of ``h`` below t."""

    h: Callable[[Any], Any]

    def __call__(self, losses: Any) -> Any:
        return np.negative(self.h(-losses))


def mirrored(risk: RiskMeasure | None) -> RiskMeasure | None:
    """The measure of the negated values. A level counts from the good end either way, so it stays."""
    if isinstance(risk, TailProbability):
        return TailProbability(0.0 - risk.threshold)
    if isinstance(risk, ExpectedExcess):
        return ExpectedExcess(0.0 - risk.threshold, None if risk.h is None else _Reflected(risk.h))
    return risk


def check_shortfalls(risk: RiskMeasure | None, values: Floats) -> None:
    """Refuse values that ``h`` fails on, while they still have the sign that the user knows them by."""
    if isinstance(risk, ExpectedExcess) and risk.h is not None:
        below = values[values < risk.threshold]
        shortfalls = -excess_of(risk, below)
        if not (valid := np.isfinite(shortfalls) & (shortfalls >= 0)).all():
            bad = valid.argmin()
            raise InvalidValueError(
                f"h(threshold) - h(value) is {shortfalls[bad]:g} at the value {below[bad]:g}; nothing was recorded. "
                "h must be finite and increasing below the threshold."
            )


def described(risk: RiskMeasure | None, larger_is_better: bool) -> str:
    """The name of what is ranked.

    >>> described(TailProbability(120), True)
    'P(value < 120)'
    """
    if risk is None:
        return "tail index"
    if not larger_is_better:
        return str(risk)
    if isinstance(risk, TailProbability):
        return f"P(value < {risk.threshold:.12g})"
    if isinstance(risk, ExpectedExcess):
        return f"expected shortfall{'' if risk.h is None else ' of h'} below {risk.threshold:.12g}"
    return f"{risk} of the low tail"


def meaning(risk: LevelMeasure, larger_is_better: bool) -> str:
    """A VaR or a CVaR in everyday words.

    >>> meaning(VaR(0.99), False), meaning(VaR(0.99), True)
    ('99th percentile', '1st percentile')
    """
    below = 100 * Decimal(repr(risk.level))  # in decimal, since 1 - 0.99 is not 0.01 in binary
    if not isinstance(risk, VaR):
        return f"mean of the worst {(100 - below).normalize():f}%"
    number = f"{(100 - below if larger_is_better else below).normalize():f}"
    is_regular = "." in number or number[-2:-1] == "1"
    return f"{number}{'th' if is_regular else {'1': 'st', '2': 'nd', '3': 'rd'}.get(number[-1], 'th')} percentile"
