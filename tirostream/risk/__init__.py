"""The measures and, apart from them, each way to estimate or bound one.

``measures`` has the definitions. ``empirical``, ``pareto``, ``fitted`` and ``confidence_sequences`` are the ways: each
is a few generic functions, with a case for each measure.
"""

from .measures import CVaR, ExpectedExcess, LevelMeasure, RiskMeasure, TailProbability, ThresholdMeasure, VaR

# Pickles from release 1.0 name the measures here.
__all__ = ["CVaR", "ExpectedExcess", "LevelMeasure", "RiskMeasure", "TailProbability", "ThresholdMeasure", "VaR"]
