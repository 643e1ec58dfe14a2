"""Stands in for the modules that an ``Evidence`` or a ``Tail`` names, if release 1.1 or 1.2 pickled it."""

import sys
from typing import Self

from .evidence import Aim, Evidence


class _Discarded:
    """Something that was only cached, and that is computed again when it is needed."""

    def __new__(cls, *fields: object) -> Self:
        return super().__new__(cls)


Influence = Observation = Precision = _Kernel = _Discarded

__all__ = ["Aim", "Evidence"]

for _name in ("policies.evidence", "risk.influence", "inference.observed"):
    sys.modules[f"tirostream.{_name}"] = sys.modules[__name__]
