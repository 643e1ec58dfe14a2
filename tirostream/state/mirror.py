"""``larger_is_better``: values change sign on the way in and on the way out, and all between only minimises."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..risk import ExpectedExcess, RiskMeasure, TailProbability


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
