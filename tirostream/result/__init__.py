"""The answer, and how it is shown."""

from .records import Difference, Estimate, FrozenMap, Result, TargetEstimate

# Pickles from earlier releases name the classes here.
__all__ = ["Difference", "Estimate", "FrozenMap", "Result", "TargetEstimate"]
