"""Samplers, ``sampler(alt, n, rng) -> losses``: one module for each kind of simulator."""

from .base import Correlated, Sampler
from .callables import from_callables
from .command import from_command
from .grids import grid
from .records import replay
from .seeded import from_seeded
from .simpy_models import from_simpy

__all__ = ["Correlated", "Sampler", "from_callables", "from_command", "from_seeded", "from_simpy", "grid", "replay"]
