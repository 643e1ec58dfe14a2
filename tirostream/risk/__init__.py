"""The measures and, apart from them, each way to estimate or bound one.

``measures`` has the definitions. Every measure can be judged by the losses alone, in ``averages`` and ``quantiles``.
``empirical``, ``pareto``, ``fitted`` and ``confidence_sequences`` are further ways for some: each is a few generic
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
