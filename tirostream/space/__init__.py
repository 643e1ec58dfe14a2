"""Which designs exist: their labels, levels, costs and neighbours."""

from .designs import Designs

__all__ = ["Designs"]
