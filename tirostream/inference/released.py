"""Stands in for the modules that an ``Evidence`` or a ``Tail`` names, if release 1.1 or 1.2 pickled it."""

import sys
from typing import Self

from .evidence import Evidence


class _Discarded:
    """Something that was only cached, or that had its default value."""

    def __new__(cls, *fields: object) -> Self:
        return super().__new__(cls)


Aim = Influence = Observation = Precision = _Kernel = _Discarded

__all__ = ["Evidence"]

for _name in ("policies.evidence", "risk.influence", "risk.observed"):
    sys.modules[f"tirostream.{_name}"] = sys.modules[__name__]
