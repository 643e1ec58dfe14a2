"""Which designs exist, with their labels, levels, costs and neighbours; and the scenarios that they meet."""

from .axes import Between
from .constraints import Constraint
from .designs import Designs
from .prices import Prices
from .space import Space

__all__ = ["Between", "Constraint", "Designs", "Prices", "Space"]
