"""The measures. Each is one class, with an entry in ``MEASURES``."""

from collections.abc import Callable
from typing import Any

from ... import validation
from ...errors import InvalidValueError
from .base import RiskMeasure
from .levels import CVaR, LevelMeasure, VaR
from .mean import Mean
from .thresholds import ExpectedExcess, TailProbability, ThresholdMeasure, excess_of, extrapolated_excess

MEASURES: dict[str, type[RiskMeasure]] = {each.key: each for each in (TailProbability, ExpectedExcess, VaR, CVaR, Mean)}


def checked(name: str, measure: object) -> RiskMeasure:
    """A user's argument, if it is one of the measures."""
    if isinstance(measure, RiskMeasure) and isinstance(measure, tuple(MEASURES.values())):
        return measure
    raise InvalidValueError(
        f"{name} must be TailProbability(threshold), ExpectedExcess(threshold), VaR(level), CVaR(level) or Mean(); "
        f"got {validation.show(measure)}."
    )


def restored(tree: Any, h: Callable[[Any], Any] | None) -> RiskMeasure:
    """The inverse of ``RiskMeasure.saved``, given the user's code."""
    if tree["h"] and h is None:
        raise InvalidValueError("the measure has its own h, which a file cannot hold. Pass it again, as h=...")
    given = [] if tree["parameter"] is None else [tree["parameter"]]
    return MEASURES[tree["name"]](*given, *([h] if tree["h"] else []))


# Pickles from release 1.1 name the measures here.
__all__ = [
    "MEASURES",
    "CVaR",
    "ExpectedExcess",
    "LevelMeasure",
    "Mean",
    "RiskMeasure",
    "TailProbability",
    "ThresholdMeasure",
    "VaR",
    "checked",
    "excess_of",
    "extrapolated_excess",
    "restored",
]
