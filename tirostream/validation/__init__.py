"""What users pass in. Each function returns a clean value, or raises an error that names the cause."""

from .alternatives import MAX_ALTERNATIVES, MAX_LABEL_LENGTH, labels
from .told import losses
from .values import MAX_COUNT, flag, fraction, is_integer, real, replication, show, whole

__all__ = [
    "MAX_ALTERNATIVES",
    "MAX_COUNT",
    "MAX_LABEL_LENGTH",
    "flag",
    "fraction",
    "is_integer",
    "labels",
    "losses",
    "real",
    "replication",
    "show",
    "whole",
]
