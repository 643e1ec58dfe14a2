"""The four risk measures: what each one is, and so what it is for the losses as observed."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import validation
from ..aliases import Floats
from ..errors import InvalidValueError
from ..summary.view import Tail, summary_of


class RiskMeasure(ABC):
    """The type of the four measures. Less is better."""

    @abstractmethod
    def standard(self, tail: Tail) -> float:
        """The paper's standard estimator: the measure of the losses as they were observed."""


@dataclass(frozen=True)
class ThresholdMeasure(RiskMeasure):
    """A measure of what lies above a given loss."""

    threshold: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "threshold", validation.real("threshold", self.threshold))


@dataclass(frozen=True)
class LevelMeasure(RiskMeasure):
    """A measure of the worst ``1 - level`` of the losses. The paper's ν is ``1 / (1 - level)``."""

    level: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", validation.fraction("level", self.level, 0.999))


@dataclass(frozen=True)
class TailProbability(ThresholdMeasure):
    """P(L > threshold).

    >>> print(TailProbability(120))
    P(loss > 120)
    """

    def __str__(self) -> str:
        return f"P(loss > {self.threshold:.12g})"

    def standard(self, tail: Tail) -> float:
        return summary_of(tail).tally.hits / tail.count


@dataclass(frozen=True)
class ExpectedExcess(ThresholdMeasure):
    """E[max(h(L) - h(threshold), 0)], for an increasing ``h`` that is the identity by default.

    ``h`` may take arrays or single numbers. It is only called at and above the threshold.

    >>> print(ExpectedExcess(120))
    expected excess over 120
    """

    h: Callable[[Any], Any] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.h is not None and not callable(self.h):
            raise InvalidValueError(f"h must be an increasing function or None, got {validation.show(self.h)}.")
        if not np.isfinite(excess_of(self, np.array([self.threshold]))).all():
            raise InvalidValueError(f"h must be finite at the threshold {self.threshold:g}.")

    def __str__(self) -> str:
        return f"expected excess{'' if self.h is None else ' of h'} over {self.threshold:.12g}"

    def standard(self, tail: Tail) -> float:
        return summary_of(tail).tally.excess / tail.count


@dataclass(frozen=True)
class VaR(LevelMeasure):
    """Value at risk: the least x with P(L > x) ≤ 1 - level.

    >>> print(VaR(0.999))
    VaR 0.999
    """

    def __str__(self) -> str:
        return f"VaR {self.level!r}"

    def standard(self, tail: Tail) -> float:
        return tail.quantile(self.level)


@dataclass(frozen=True)
class CVaR(LevelMeasure):
    """Conditional value at risk: the mean of VaR over the levels from ``level`` to 1.

    >>> print(CVaR(0.99))
    CVaR 0.99
    """

    def __str__(self) -> str:
        return f"CVaR {self.level!r}"

    def standard(self, tail: Tail) -> float:
        var, tally = summary_of(tail).excess_over_quantile(self.level)
        return var + tally.excess / (tail.count * (1 - self.level))


# By their names in files and on the command line.
MEASURES: dict[str, type[ThresholdMeasure | LevelMeasure]] = {
    "prob": TailProbability,
    "excess": ExpectedExcess,
    "var": VaR,
    "cvar": CVaR,
}


def name_of(risk: RiskMeasure) -> str:
    return next(name for name, kind in MEASURES.items() if isinstance(risk, kind))


def needs_mean(risk: RiskMeasure) -> bool:
    """Whether it is a mean over the tail, which a tail index of 1 makes infinite."""
    return isinstance(risk, (ExpectedExcess, CVaR))


def value_range(risk: RiskMeasure) -> tuple[float, float]:
    """The least and the greatest value that the measure can take."""
    if isinstance(risk, ThresholdMeasure):
        return 0.0, math.inf if needs_mean(risk) else 1.0
    return -math.inf, math.inf


def excess_of(risk: ExpectedExcess, losses: Floats) -> Floats:
    """h(loss) - h(threshold), for losses at or above the threshold."""
    with np.errstate(all="ignore"):
        if risk.h is None:
            return losses - risk.threshold
        values = _apply(risk.h, np.append(losses, risk.threshold))
        excess: Floats = (values[:-1] - values[-1]).reshape(losses.shape)
    return excess


def extrapolated_excess(risk: ExpectedExcess, losses: Floats) -> Floats:
    """``excess_of`` at extrapolated losses, which may lie outside what ``h`` was written for: then NaN."""
    try:
        return excess_of(risk, losses)
    except InvalidValueError:
        return np.full_like(losses, np.nan)


def _apply(h: Callable[[Any], Any], losses: Floats) -> Floats:
    """A user's function on a flat array, whether it was written for arrays or for numbers."""
    try:
        values = np.asarray(h(losses.copy()), dtype=np.float64)
        if values.shape == losses.shape:
            return values
    except Exception:  # a real fault in h shows again below, with the loss that causes it
        pass
    values = np.empty(len(losses))
    for position, loss in enumerate(losses.tolist()):
        try:
            values[position] = float(h(loss))
        except OverflowError:
            values[position] = math.inf
        except Exception as error:
            raise InvalidValueError(
                f"h({loss:g}) failed with {error!r}; nothing was recorded. "
                "h must return a number for every loss from the threshold up."
            ) from error
    return values
