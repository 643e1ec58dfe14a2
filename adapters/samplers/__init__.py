"""Samplers, ``sampler(alt, n, rng) -> losses``: one module for each kind of simulator."""

import sys

from .base import Sampler
from .batched import from_batched
from .callables import from_callables
from .command import from_command
from .grids import grid
from .outputs import Correlated
from .records import replay
from .seeded import from_seeded
from .simpy_models import from_simpy

__all__ = [
    "Correlated",
    "Sampler",
    "from_batched",
    "from_callables",
    "from_command",
    "from_seeded",
    "from_simpy",
    "grid",
    "replay",
]


def __getattr__(name: str) -> type:
    """Pickles of release 1.0 name the samplers' classes in this module."""
    if (module := {"_Callables": "callables", "_Replay": "records", "_SimPy": "simpy_models"}.get(name)) is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    kind: type = getattr(sys.modules[f"{__name__}.{module}"], name)
    return kind
