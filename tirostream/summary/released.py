"""Stands in for the three modules that a ``Tail`` pickled by release 1.0 names."""

import sys

from .runs import Runs
from .sketch import Sketch
from .tail import Settled, Tally
from .view import Tail

__all__ = ["Runs", "Settled", "Sketch", "Tail", "Tally"]

sys.modules.update({f"tirostream.{name}": sys.modules[__name__] for name in ("runs", "sketch", "tail")})
