"""Find the simulated alternative with the least tail risk, in as few samples as possible.

The names exported here and by ``tirostream.adapters`` are the public interface. Submodules are not.
"""

import logging
from pkgutil import extend_path

from .decision.requests import Request
from .errors import (
    FormatError,
    InvalidLossError,
    InvalidValueError,
    MissingExtraError,
    NotReadyError,
    SamplerError,
    StorageError,
    StudyExistsError,
    TirostreamError,
)
from .goals import Cheapest, Least, Meets, Target, Top
from .inference.released import Evidence
from .policies import AQD, GJ, ITIRO, TIRO, Equal, Policy, Pooled
from .result import Estimate, Result
from .risk import CVaR, ExpectedExcess, Mean, RiskMeasure, TailProbability, VaR
from .search import Search
from .selector import Selector
from .space import Between, Constraint, Prices, Space
from .summary.released import Tail

# Lets a source checkout find adapters/, which installs as tirostream.adapters.
__path__ = extend_path(__path__, __name__)
__version__ = "1.3.0"

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
    "AQD",
    "GJ",
    "ITIRO",
    "TIRO",
    "Between",
    "CVaR",
    "Cheapest",
    "Constraint",
    "Equal",
    "Estimate",
    "Evidence",
    "ExpectedExcess",
    "FormatError",
    "InvalidLossError",
    "InvalidValueError",
    "Least",
    "Mean",
    "Meets",
    "MissingExtraError",
    "NotReadyError",
    "Policy",
    "Pooled",
    "Prices",
    "Request",
    "Result",
    "RiskMeasure",
    "SamplerError",
    "Search",
    "Selector",
    "Space",
    "StorageError",
    "StudyExistsError",
    "Tail",
    "TailProbability",
    "Target",
    "TirostreamError",
    "Top",
    "VaR",
]
