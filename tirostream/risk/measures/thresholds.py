"""Measures of what lies above a given loss."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ... import validation
from ...aliases import Floats
from ...errors import InvalidValueError
from ...summary.tail import TailSummary, Tally
from ...summary.view import Tail, summary_of
from ..averages import Averages
from ..uncertain import Uncertain
from .base import RiskMeasure


@dataclass(frozen=True)
class ThresholdMeasure(RiskMeasure):
    """A measure of what lies above ``threshold``."""

    threshold: float

    is_signed = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "threshold", validation.real("threshold", self.threshold))

    def share(self, tail: TailSummary) -> float:
        return tail.tally.hits / tail.count

    @property
    def tallied_above(self) -> float:
        return self.threshold


@dataclass(frozen=True)
class TailProbability(ThresholdMeasure):
    """P(L > threshold).

    >>> print(TailProbability(120))
    P(loss > 120)
    """

    key = "prob"
    span = (0.0, 1.0)

    def standard(self, tail: Tail) -> float:
        return summary_of(tail).tally.hits / tail.count

    def uncertain(self, averages: Averages) -> Uncertain:
        return averages.share_above(self.threshold, averages.tail.tally.hits)

    def described(self, larger_is_better: bool) -> str:
        return f"P({'value <' if larger_is_better else 'loss >'} {self.threshold:.12g})"

    def mirrored(self) -> RiskMeasure:
        return TailProbability(0.0 - self.threshold)

    def tally(self, losses: Floats, weights: Floats | None = None) -> Tally:
        above = losses > self.threshold
        return Tally(int(np.count_nonzero(above) if weights is None else weights[above].sum()))


@dataclass(frozen=True)
class ExpectedExcess(ThresholdMeasure):
    """E[max(h(L) - h(threshold), 0)], for an increasing ``h`` that is the identity by default.

    ``h`` may take arrays or single numbers. It is only called at and above the threshold.

    >>> print(ExpectedExcess(120))
    expected excess over 120
    """

    h: Callable[[Any], Any] | None = None

    key = "excess"
    is_average = True
    span = (0.0, math.inf)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.h is not None and not callable(self.h):
            raise InvalidValueError(f"h must be an increasing function or None, got {validation.show(self.h)}.")
        if not np.isfinite(excess_of(self, np.array([self.threshold]))).all():
            raise InvalidValueError(f"h must be finite at the threshold {self.threshold:g}.")

    def standard(self, tail: Tail) -> float:
        return summary_of(tail).tally.excess / tail.count

    def uncertain(self, averages: Averages) -> Uncertain:
        return averages.excess_over(self.threshold, partial(extrapolated_excess, self), averages.tail.tally.excess)

    def described(self, larger_is_better: bool) -> str:
        what, side = ("shortfall", "below") if larger_is_better else ("excess", "over")
        return f"expected {what}{'' if self.h is None else ' of h'} {side} {self.threshold:.12g}"

    def mirrored(self) -> RiskMeasure:
        return ExpectedExcess(0.0 - self.threshold, None if self.h is None else _Reflected(self.h))

    def check_mirrored(self, values: Floats) -> None:
        if self.h is not None:
            below = values[values < self.threshold]
            _check_excesses(-excess_of(self, below), below, "h(threshold) - h(value)", "value", "below")

    def tally(self, losses: Floats, weights: Floats | None = None) -> Tally | None:
        above = losses > self.threshold
        if not above.any():
            return None
        excess = excess_of(self, losses[above])
        _check_excesses(excess, losses[above], "h(loss) - h(threshold)", "loss", "above")
        times = np.ones(len(excess)) if weights is None else weights[above]
        with np.errstate(over="ignore"):
            total, squared = float((times * excess).sum()), float((times * excess**2).sum())
        return Tally(int(times.sum()), total, squared, float(excess.max()))

    @property
    def user_code(self) -> Callable[[Any], Any] | None:
        return self.h.h if isinstance(self.h, _Reflected) else self.h


@dataclass(frozen=True)
class _Reflected:
    """x ↦ -h(-x), which increases where ``h`` does. Its excess over -t is the shortfall of ``h`` below t."""

    h: Callable[[Any], Any]

    def __call__(self, losses: Any) -> Any:
        return np.negative(self.h(-losses))


def _check_excesses(excesses: Floats, values: Floats, formula: str, noun: str, side: str) -> None:
    if not (valid := np.isfinite(excesses) & (excesses >= 0)).all():
        bad = valid.argmin()
        raise InvalidValueError(
            f"{formula} is {excesses[bad]:g} at the {noun} {values[bad]:g}; nothing was recorded. "
            f"h must be finite and increasing {side} the threshold."
        )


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
