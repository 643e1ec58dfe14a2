"""The answer, and how it is shown."""

from . import records
from .records import Difference, Estimate, FrozenMap, TargetEstimate
from .result import Result

# Pickles from earlier releases name the classes here.
__all__ = ["Difference", "Estimate", "FrozenMap", "Result", "TargetEstimate"]

vars(records)["Result"] = Result  # pickles of releases 1.1 and 1.2 name it there
