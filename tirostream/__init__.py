"""Find the simulated alternative with the least tail risk, in as few samples as possible.

The names exported here and by ``tirostream.adapters`` are the public interface. Submodules are not.
"""

import logging
from pkgutil import extend_path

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
from .summary.released import Tail

# Lets a source checkout find adapters/, which installs as tirostream.adapters.
__path__ = extend_path(__path__, __name__)
__version__ = "1.2.0"

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
    "AQD",
    "GJ",
    "ITIRO",
    "TIRO",
    "CVaR",
    "Cheapest",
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
    "Result",
    "RiskMeasure",
    "SamplerError",
    "Search",
    "Selector",
    "StorageError",
    "StudyExistsError",
    "Tail",
    "TailProbability",
    "Target",
    "TirostreamError",
    "Top",
    "VaR",
]
