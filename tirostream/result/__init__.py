"""The answer, and how it is shown."""

from .records import Estimate, FrozenMap, Result

# Pickles from earlier releases name the classes here.
__all__ = ["Estimate", "FrozenMap", "Result"]
