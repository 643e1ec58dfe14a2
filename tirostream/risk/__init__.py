"""The measures, and the formulas that belong to each.

``measures`` has the definitions. Each says how uncertain its estimate is, in the terms of ``averages``, ``quantiles``
and ``uncertain``. ``pareto`` and ``fitted`` read the tail measures off a model of the tail: each is a few generic
functions, with a case for each measure that it serves.
"""

from .measures import CVaR, ExpectedExcess, LevelMeasure, Mean, RiskMeasure, TailProbability, ThresholdMeasure, VaR

# Pickles from release 1.0 name the measures here.
__all__ = [
    "CVaR",
    "ExpectedExcess",
    "LevelMeasure",
    "Mean",
    "RiskMeasure",
    "TailProbability",
    "ThresholdMeasure",
    "VaR",
]
