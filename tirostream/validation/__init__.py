"""What users pass in. Each function returns a clean value, or raises an error that names the cause."""

from .alternatives import MAX_ALTERNATIVES, MAX_DESIGNS, MAX_LABEL_LENGTH, label, labels
from .named import MAX_OUTPUTS, Checked, Unusable, known_outputs, named_losses, output_name, outputs
from .told import losses
from .values import MAX_COUNT, flag, fraction, is_integer, not_negative, real, replication, show, whole

__all__ = [
    "MAX_ALTERNATIVES",
    "MAX_COUNT",
    "MAX_DESIGNS",
    "MAX_LABEL_LENGTH",
    "MAX_OUTPUTS",
    "Checked",
    "Unusable",
    "flag",
    "fraction",
    "is_integer",
    "known_outputs",
    "label",
    "labels",
    "losses",
    "named_losses",
    "not_negative",
    "output_name",
    "outputs",
    "real",
    "replication",
    "show",
    "whole",
]
