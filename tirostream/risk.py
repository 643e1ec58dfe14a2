"""The four risk measures: their definitions and their estimators.

Each has the paper's *standard* estimator (section 3), which assumes nothing and sees only as far as the data
reach, and an *extrapolated* one from a Pareto tail (section 5.1).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from . import checks
from .aliases import Floats
from .atoms import rounded, unrounded
from .curves import NEVER, TAIL_NODES, TAIL_WEIGHTS, Curves, Reading
from .errors import InvalidValueError
from .intervals import count_bounds, proportion_bounds, sum_bounds
from .scales import ExcessScale, LossScale, ProbabilityScale, Scale
from .tail import Tail, Tally, rank_of_level


class ParetoTail(NamedTuple):
    """P(L > x) = share · (x / anchor) ** (-1 / beta), for an anchor and a beta above 0."""

    anchor: float
    share: float
    beta: float

    def log_quantile(self, share: float) -> float:
        return math.log(self.anchor) + self.beta * math.log(self.share / share)

    def log_probability(self, threshold: float) -> float:
        if threshold <= 0:
            return math.inf
        return math.log(self.share) + (math.log(self.anchor) - math.log(threshold)) / self.beta


def _exp(exponent: float) -> float:
    return math.exp(exponent) if exponent < 709 else math.inf


class RiskMeasure(ABC):
    """The type of the four measures. Less is better."""

    _name: ClassVar[str]  # in files and on the command line
    _needs_mean: ClassVar[bool] = False  # whether a tail index of 1 makes it infinite
    _counted_above: float = math.inf  # losses up to here leave the tally alone

    @abstractmethod
    def standard(self, tail: Tail) -> float:
        """The paper's standard estimator: the measure of the losses as they were observed."""

    @abstractmethod
    def _bounds(self, tail: Tail, z: float) -> tuple[float, float]:
        """A model-free interval, ``z`` standard errors either way."""

    @abstractmethod
    def _observed_share(self, tail: Tail) -> float:
        """The share of the losses that the measure is about."""

    @abstractmethod
    def _extrapolated(self, pareto: ParetoTail) -> float:
        """The measure of a Pareto tail."""

    @abstractmethod
    def _criterion(self, pareto: ParetoTail) -> float:
        """I-TIRO's selection criterion: the log of p̂ or q̂ in equation (17)."""

    @abstractmethod
    def _read(self, curves: Curves, scale: LossScale, lumpy: dict[int, Tail]) -> Reading:
        """The measure of fitted curves, as a score. ``lumpy`` has the rows whose ties were smoothed."""

    def _scale(self, losses: LossScale) -> Scale:
        """The scale of that score, given the one for losses."""
        return losses

    def _attainable(self, tail: Tail, risk: float) -> float:
        """The value that a risk stands for, when it was read off losses whose ties were smoothed."""
        return risk

    def _overturning(self, rival: float, share: float) -> tuple[float, float]:
        """A loss, and a share of losses above it that would be enough to make the risk worse than ``rival``.

        ``share`` is the part of the tail that the measure is about. For a mean over the tail, any share
        would do if the losses were large enough; we ask about a quarter of that part.
        """
        return math.inf, share / 4

    def _count(self, losses: Floats) -> Tally | None:
        """The exact sums to keep about these losses."""
        return None


@dataclass(frozen=True)
class ThresholdMeasure(RiskMeasure):
    """A measure of what lies above a given loss."""

    threshold: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "threshold", checks.real("threshold", self.threshold))
        object.__setattr__(self, "_counted_above", self.threshold)

    def _observed_share(self, tail: Tail) -> float:
        return tail._tally.hits / tail.count

    def _criterion(self, pareto: ParetoTail) -> float:
        return pareto.log_probability(self.threshold)


@dataclass(frozen=True)
class LevelMeasure(RiskMeasure):
    """A measure of the worst ``1 - level`` of the losses. The paper's ν is ``1 / (1 - level)``."""

    level: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", checks.fraction("level", self.level, 0.999))

    def _observed_share(self, tail: Tail) -> float:
        return 1 - self.level

    def _criterion(self, pareto: ParetoTail) -> float:
        return pareto.log_quantile(1 - self.level)

    def _read_mean(self, curves: Curves, scale: LossScale, nodes: Floats, weights: Floats) -> Reading:
        """A weighted mean of the losses at depths ``nodes`` past the level."""
        depths = np.zeros_like(curves.origin) - math.log1p(-self.level) + nodes
        losses, growth = curves.losses(depths)
        risks = losses @ weights
        return Reading(scale.score(risks), depths, growth * weights * scale.slope(risks)[:, None])

    def _quantile_bounds(self, tail: Tail, z: float) -> tuple[float, float]:
        worth = tail.effective_count
        fewest, most = count_bounds(1 - self.level, worth, z)
        scale, sketch = tail.count / worth, tail._sketch
        low, high = math.ceil(most * scale) + 1, math.floor(fewest * scale)
        return (
            sketch.largest(low) if low <= tail.count else -math.inf,
            sketch.largest(high) if high >= 1 else math.inf,
        )


@dataclass(frozen=True)
class TailProbability(ThresholdMeasure):
    """P(L > threshold).

    >>> print(TailProbability(120))
    P(loss > 120)
    """

    _name = "prob"

    def __str__(self) -> str:
        return f"P(loss > {self.threshold:.12g})"

    def standard(self, tail: Tail) -> float:
        return self._observed_share(tail)

    def _bounds(self, tail: Tail, z: float) -> tuple[float, float]:
        return proportion_bounds(self.standard(tail), tail.effective_count, z)

    def _extrapolated(self, pareto: ParetoTail) -> float:
        return math.exp(min(self._criterion(pareto), 0.0))

    def _read(self, curves: Curves, scale: LossScale, lumpy: dict[int, Tail]) -> Reading:
        thresholds = np.full_like(curves.origin, self.threshold)
        for row, tail in lumpy.items():
            thresholds[row] = unrounded(tail, self.threshold)
        depths = np.maximum(curves.depth_of(thresholds), 1e-12)
        slopes = (depths < NEVER) / (depths * curves.index_at(depths[:, 0])[:, None])
        return Reading(-np.log(depths[:, 0]), depths, slopes)

    def _scale(self, losses: LossScale) -> Scale:
        return ProbabilityScale()

    def _overturning(self, rival: float, share: float) -> tuple[float, float]:
        return self.threshold, min(rival, 1.0)

    def _count(self, losses: Floats) -> Tally | None:
        return Tally(int(np.count_nonzero(losses > self.threshold)))


@dataclass(frozen=True)
class ExpectedExcess(ThresholdMeasure):
    """E[max(h(L) - h(threshold), 0)], for an increasing ``h`` that is the identity by default.

    ``h`` may take arrays or single numbers. It is only called at and above the threshold.

    >>> print(ExpectedExcess(120))
    expected excess over 120
    """

    h: Callable[[Any], Any] | None = None

    _name = "excess"
    _needs_mean = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.h is not None and not callable(self.h):
            raise InvalidValueError(f"h must be an increasing function or None, got {checks.show(self.h)}.")
        if not np.isfinite(self._excess(np.array([self.threshold]))).all():
            raise InvalidValueError(f"h must be finite at the threshold {self.threshold:g}.")

    def __str__(self) -> str:
        return f"expected excess{'' if self.h is None else ' of h'} over {self.threshold:.12g}"

    def _excess(self, losses: Floats) -> Floats:
        """h(loss) - h(threshold), for losses at or above the threshold."""
        with np.errstate(all="ignore"):
            if self.h is None:
                return losses - self.threshold
            values = _apply(self.h, np.append(losses, self.threshold))
            excess: Floats = (values[:-1] - values[-1]).reshape(losses.shape)
        return excess

    def _imagined_excess(self, losses: Floats) -> Floats:
        """``_excess`` at extrapolated losses, which may lie outside what ``h`` was written for: then NaN."""
        try:
            return self._excess(losses)
        except InvalidValueError:
            return np.full_like(losses, np.nan)

    def _count(self, losses: Floats) -> Tally | None:
        above = losses[losses > self.threshold]
        if not len(above):
            return None
        excess = self._excess(above)
        valid = np.isfinite(excess) & (excess >= 0)
        if not valid.all():
            bad = valid.argmin()
            raise InvalidValueError(
                f"h(loss) - h(threshold) is {excess[bad]:g} at the loss {above[bad]:g}; nothing was "
                "recorded. h must be finite and increasing above the threshold."
            )
        with np.errstate(over="ignore"):
            return Tally(len(above), float(excess.sum()), float((excess**2).sum()), float(excess.max()))

    def standard(self, tail: Tail) -> float:
        return tail._tally.excess / tail.count

    def _bounds(self, tail: Tail, z: float) -> tuple[float, float]:
        return sum_bounds(tail._tally, tail.count, tail.effective_count, z)

    def _extrapolated(self, pareto: ParetoTail) -> float:
        start = max(self.threshold, _exp(pareto.log_quantile(1.0)))
        share = math.exp(min(pareto.log_probability(start), 0.0))
        if self.h is None:
            beyond = start * pareto.beta / (1 - pareto.beta) if pareto.beta < 1 else math.inf
            return share * (beyond + start - self.threshold) if share else 0.0
        depths, weights = np.polynomial.laguerre.laggauss(48)
        with np.errstate(all="ignore"):
            excess = self._imagined_excess(start * np.exp(pareto.beta * depths))
            damped = excess[-2:] * np.exp(-depths[-2:])
        if np.isinf(excess).any() or damped[1] >= 0.999 * damped[0] > 0:
            return math.inf
        return share * float(weights @ excess)

    def _read(self, curves: Curves, scale: LossScale, lumpy: dict[int, Tail]) -> Reading:
        start = curves.depth_of(self.threshold)
        depths = start + TAIL_NODES
        losses, growth = curves.losses(depths)
        losses = np.maximum(losses, self.threshold)
        excess = self._imagined_excess(losses)
        if self.h is not None:
            growth = (self._imagined_excess(losses + 1e-6 * growth) - excess) / 1e-6
        mean = excess @ TAIL_WEIGHTS
        slopes = growth * TAIL_WEIGHTS / np.maximum(mean, 1e-300)[:, None]
        return Reading(np.maximum(np.log(mean) - start[:, 0], -NEVER), depths, slopes)

    def _scale(self, losses: LossScale) -> Scale:
        return ExcessScale()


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


@dataclass(frozen=True)
class VaR(LevelMeasure):
    """Value at risk: the least x with P(L > x) ≤ 1 - level.

    >>> print(VaR(0.999))
    VaR 0.999
    """

    _name = "var"

    def __str__(self) -> str:
        return f"VaR {self.level!r}"

    def standard(self, tail: Tail) -> float:
        return tail.quantile(self.level)

    def _bounds(self, tail: Tail, z: float) -> tuple[float, float]:
        return self._quantile_bounds(tail, z)

    def _extrapolated(self, pareto: ParetoTail) -> float:
        return _exp(self._criterion(pareto))

    def _read(self, curves: Curves, scale: LossScale, lumpy: dict[int, Tail]) -> Reading:
        return self._read_mean(curves, scale, np.zeros(1), np.ones(1))

    def _attainable(self, tail: Tail, risk: float) -> float:
        return rounded(tail, risk)

    def _overturning(self, rival: float, share: float) -> tuple[float, float]:
        return rival, share


@dataclass(frozen=True)
class CVaR(LevelMeasure):
    """Conditional value at risk: the mean of VaR over the levels from ``level`` to 1.

    >>> print(CVaR(0.99))
    CVaR 0.99
    """

    _name = "cvar"
    _needs_mean = True

    def __str__(self) -> str:
        return f"CVaR {self.level!r}"

    def _split(self, tail: Tail) -> tuple[float, Tally]:
        """VaR, and the excesses over it."""

        def compute() -> tuple[float, Tally]:
            rank = rank_of_level(self.level, tail.count)
            values, weights = tail._sketch.points(rank)
            var = tail._sketch.largest(rank)
            with np.errstate(over="ignore"):
                excess = np.maximum(values - var, 0)
                return var, Tally(rank - 1, float(weights @ excess), float(weights @ excess**2), excess.item(0))

        return tail._once(("cvar", self.level), compute)

    def standard(self, tail: Tail) -> float:
        var, tally = self._split(tail)
        return var + tally.excess / (tail.count * (1 - self.level))

    def _bounds(self, tail: Tail, z: float) -> tuple[float, float]:
        var, tally = self._split(tail)
        least, most = self._quantile_bounds(tail, z)
        low, high = sum_bounds(tally, tail.count, tail.effective_count, z)
        if most == math.inf:  # too few losses beyond VaR for their sum to say anything
            return least, most
        if not tally.excess:
            return least, var
        return max(least, var + low / (1 - self.level)), var + high / (1 - self.level)

    def _extrapolated(self, pareto: ParetoTail) -> float:
        return _exp(self._criterion(pareto)) / (1 - pareto.beta) if pareto.beta < 1 else math.inf

    def _read(self, curves: Curves, scale: LossScale, lumpy: dict[int, Tail]) -> Reading:
        return self._read_mean(curves, scale, TAIL_NODES, TAIL_WEIGHTS)


MEASURES: dict[str, Callable[..., RiskMeasure]] = {
    measure._name: measure for measure in (TailProbability, ExpectedExcess, VaR, CVaR)
}
